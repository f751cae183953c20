// Assembles the normal equations cell by cell, where a cell is one span in u by one span in v.
//
// A product of two basis functions is a polynomial of twice the degree. So each cell needs only the
// sums of that degree's Bernstein products over its points: 121 for a quintic, not 666. All terms
// are positive, so nothing cancels.

#include "fit/heights.hpp"

#include <utility>
#include <vector>

#include "spline/power_basis.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

// So many points are sorted by cell together. A larger batch gives each cell longer runs for the
// vector lanes, but needs more memory and leaves the cache.
constexpr std::size_t kBatch = 1 << 18;
// One task sorts so many points of a batch. Each slice counts into its own array of all cells, so
// smaller slices cost memory, and larger ones leave threads idle.
constexpr std::size_t kSlice = 1 << 14;

struct CellPoint {
  double x, y, height;  // x and y run from 0 to 1 in the cell.
};

// Holds, for each a and b, the sum over a cell's points of
// weight x^a (1 - x)^(Degree - a) y^b (1 - y)^(Degree - b).
template <int Degree>
struct BernsteinSums {
  static constexpr int kPacks = Degree / 4 + 1;
  Vec4 sums[Degree + 1][kPacks];

  double at(int a, int b) const { return sums[a][b / 4].c[b % 4]; }

  // Adds points, four to a vector. The weight is the height if `Weighted`, and else 1.
  template <bool Weighted>
  void add(const CellPoint* points, std::size_t count) {
    constexpr std::size_t kGroups = 16;
    Vec4 in_x[kGroups][Degree + 1], in_y[kGroups][Degree + 1];
    for (std::size_t start = 0; start < count; start += 4 * kGroups) {
      const std::size_t groups = std::min(kGroups, (count - start + 3) / 4);
      for (std::size_t g = 0; g < groups; ++g) {
        Vec4 x, y, weight;
        for (std::size_t lane = 0, i = start + 4 * g; lane < 4; ++lane, ++i) {
          const CellPoint& point = points[std::min(i, count - 1)];
          x.c[lane] = point.x, y.c[lane] = point.y;
          weight.c[lane] = i >= count ? 0 : Weighted ? point.height : 1;
        }
        fill_products(x, weight, in_x[g]);
        fill_products(y, {{1, 1, 1, 1}}, in_y[g]);
      }
      for (int a = 0; a <= Degree; ++a) {
        Vec4 row[Degree + 1];
        for (std::size_t g = 0; g < groups; ++g)
          for (int b = 0; b <= Degree; ++b) row[b].add(in_x[g][a], in_y[g][b]);
        for (int b = 0; b <= Degree; ++b) sums[a][b / 4].c[b % 4] += row[b].total();
      }
    }
  }

  static void fill_products(const Vec4& x, Vec4 rising, Vec4* out) {
    Vec4 rest{{1, 1, 1, 1}}, falling = rest;
    rest.add(-1, x);
    for (int k = 0; k <= Degree; ++k) out[k] = rising, rising = rising.times(x);
    for (int k = Degree; k >= 0; --k) out[k] = out[k].times(falling), falling = falling.times(rest);
  }
};

// Holds the basis functions of one span, and their products in pairs, as coefficients of
// x^k (1 - x)^(degree - k).
template <int P>
struct SpanPolynomials {
  double single[P + 1][P + 1] = {}, paired[P + 1][P + 1][2 * P + 1] = {};

  SpanPolynomials(const Basis& basis, int index) {
    const int span = index + P;
    const auto to_bezier = basis.to_bezier(span, basis.knots()[span], basis.knots()[span + 1]);
    for (int r = 0; r <= P; ++r)
      for (int k = 0; k <= P; ++k) single[r][k] = binomial(P, k) * to_bezier[k * (P + 1) + r];
    for (int r = 0; r <= P; ++r)
      for (int s = 0; s <= P; ++s)
        for (int k = 0; k <= P; ++k)
          for (int l = 0; l <= P; ++l) paired[r][s][k + l] += single[r][k] * single[s][l];
  }
};

template <int P>
class NormalEquations {
 public:
  NormalEquations(const HeightNet& net, bool with_gram)
      : net_(net),
        cells_(static_cast<std::size_t>(net.spans[0]) * net.spans[1]),
        heights_(cells_),
        products_(with_gram ? cells_ : 0) {
    for (int axis = 0; axis < 2; ++axis) {
      const Basis basis = even_basis(P, net.spans[axis]);
      for (int k = 0; k < net.spans[axis]; ++k) polynomials_[axis].emplace_back(basis, k);
    }
  }

  void add(UvPoints points, const double* heights) {
    std::vector<CellPoint> sorted(std::min(points.count, kBatch));
    for (std::size_t first = 0; first < points.count; first += kBatch) {
      ProgressScope::checkpoint(static_cast<double>(first) / static_cast<double>(points.count));
      const std::size_t size = std::min(points.count - first, kBatch);
      const auto ends = sort_by_cell(points.uv + 2 * first, heights + first, size, sorted);
      parallel_for(cells_, 4096 * cells_ / size, [&](std::size_t begin, std::size_t end) {
        vectorised([&] {
          for (std::size_t cell = begin; cell < end; ++cell) {
            const std::size_t start = cell ? ends[cell - 1] : 0, count = ends[cell] - start;
            heights_[cell].template add<true>(sorted.data() + start, count);
            if (!products_.empty())
              products_[cell].template add<false>(sorted.data() + start, count);
          }
        });
      });
    }
  }

  // Each row of poles collects from its own cells, so no two threads write to one place.
  void write(double* right, double* gram) const {
    const std::size_t columns = net_.poles(1);
    parallel_for(net_.poles(0), 64 / columns, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        for (std::size_t i = begin; i < end; ++i)
          for (int r = 0; r <= P; ++r) {
            const int row = static_cast<int>(i) - r;
            if (row < 0 || row >= net_.spans[0]) continue;
            for (int column = 0; column < net_.spans[1]; ++column) {
              collect_right(row, column, r, right + i * columns);
              if (gram) collect_gram(row, column, r, gram + i * (P + 1) * columns * (2 * P + 1));
            }
          }
      });
    });
  }

 private:
  // Sorts the points by cell with a stable counting sort. Returns where each cell's points end.
  std::vector<unsigned> sort_by_cell(const double* uv, const double* heights, std::size_t count,
                                     std::vector<CellPoint>& sorted) const {
    const std::size_t slices = (count + kSlice - 1) / kSlice;
    const double spans[2] = {static_cast<double>(net_.spans[0]),
                             static_cast<double>(net_.spans[1])};
    const auto scaled = [=](std::size_t i, int axis) {
      const double above = uv[2 * i + axis] > 0 ? uv[2 * i + axis] : 0;
      return (above < 1 ? above : 1) * spans[axis];
    };
    const auto span_of = [=](double t, int axis) {
      return static_cast<int>(t < spans[axis] - 0.5 ? t : spans[axis] - 0.5);
    };
    std::vector<unsigned> slots(count), next(slices * cells_);
    parallel_for(count, kSlice, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        const int columns = net_.spans[1];
        for (std::size_t i = begin; i < end; ++i)
          slots[i] = span_of(scaled(i, 0), 0) * columns + span_of(scaled(i, 1), 1);
        unsigned* counts = &next[begin / kSlice * cells_];
        for (std::size_t i = begin; i < end; ++i) ++counts[slots[i]];
      });
    });
    unsigned total = 0;
    for (std::size_t cell = 0; cell < cells_; ++cell)
      for (std::size_t slice = 0; slice < slices; ++slice)
        total = total + std::exchange(next[slice * cells_ + cell], total);
    parallel_for(count, kSlice, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        unsigned* own = &next[begin / kSlice * cells_];
        for (std::size_t i = begin; i < end; ++i) slots[i] = own[slots[i]]++;
        for (std::size_t i = begin; i < end; ++i) {
          const double x = scaled(i, 0), y = scaled(i, 1);
          sorted[slots[i]] = {x - span_of(x, 0), y - span_of(y, 1), heights[i]};
        }
      });
    });
    return {next.end() - static_cast<std::ptrdiff_t>(cells_), next.end()};
  }

  std::size_t cell_at(int row, int column) const {
    return static_cast<std::size_t>(row) * net_.spans[1] + column;
  }

  void collect_right(int row, int column, int r, double* right) const {
    const BernsteinSums<P>& cell = heights_[cell_at(row, column)];
    for (int b = 0; b <= P; ++b) {
      double sum = 0;
      for (int a = 0; a <= P; ++a) sum += polynomials_[0][row].single[r][a] * cell.at(a, b);
      for (int s = 0; s <= P; ++s) right[column + s] += polynomials_[1][column].single[s][b] * sum;
    }
  }

  void collect_gram(int row, int column, int r, double* gram) const {
    const BernsteinSums<2 * P>& cell = products_[cell_at(row, column)];
    if (cell.at(0, 0) + cell.at(0, 2 * P) + cell.at(2 * P, 0) + cell.at(2 * P, 2 * P) == 0)
      return;  // The cell is empty.
    for (int other = r; other <= P; ++other) {
      Vec4 sums[BernsteinSums<2 * P>::kPacks];
      for (int a = 0; a <= 2 * P; ++a)
        for (int pack = 0; pack < BernsteinSums<2 * P>::kPacks; ++pack)
          sums[pack].add(polynomials_[0][row].paired[r][other][a], cell.sums[a][pack]);
      double* out = gram + ((other - r) * net_.poles(1) + column) * (2 * P + 1);
      for (int s = 0; s <= P; ++s)
        for (int t = s; t <= P; ++t) {
          double sum = 0;
          for (int b = 0; b <= 2 * P; ++b)
            sum += polynomials_[1][column].paired[s][t][b] * sums[b / 4].c[b % 4];
          out[s * (2 * P + 1) + P + t - s] += sum;
          if (t > s) out[t * (2 * P + 1) + P + s - t] += sum;
        }
    }
  }

  HeightNet net_;
  std::size_t cells_;
  std::vector<SpanPolynomials<P>> polynomials_[2];
  std::vector<BernsteinSums<P>> heights_;
  std::vector<BernsteinSums<2 * P>> products_;
};

}  // namespace

void add_normal_equations(const HeightNet& net, UvPoints points, const double* heights,
                          double* right, double* gram) {
  with_degree(net.degree, [&](auto degree) {
    NormalEquations<decltype(degree)::value> equations(net, gram != nullptr);
    equations.add(points, heights);
    equations.write(right, gram);
  });
}

void residuals(const HeightNet& net, const double* poles, UvPoints points, const double* heights,
               double* out) {
  const std::size_t columns = net.poles(1);
  std::vector<double> padded(poles, poles + net.poles(0) * columns);
  padded.resize(padded.size() + 4);  // The spare lanes read past the last pole.
  with_degree(net.degree, [&](auto degree) {
    constexpr int kDegree = decltype(degree)::value;
    const PowerBasis<kDegree> in_u(even_basis(kDegree, net.spans[0]));
    const PowerBasis<kDegree> in_v(even_basis(kDegree, net.spans[1]));
    parallel_for(points.count, 8192, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        for_each_pair(
            in_u, in_v, points.uv, begin, end, [&](std::size_t i, const auto& u, const auto& v) {
              const double* corner = padded.data() + u.first_pole * columns + v.first_pole;
              Vec4 height;
              for (int pack = 0; pack < PowerBasis<kDegree>::kPacks; ++pack) {
                Vec4 sum;
                for (int r = 0; r <= kDegree; ++r)
                  sum.add(u[r], Vec4::load(corner + r * columns + 4 * pack));
                height.add(sum, v.packs[pack]);
              }
              out[i] = heights[i] - height.total();
            });
      });
    });
  });
}

}  // namespace keijo
