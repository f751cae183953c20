#include "fill/least_squares.hpp"

#include <numeric>

#include "fill/envelope.hpp"
#include "support/errors.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

// This stands in place of the unknown of a pole that does not move.
constexpr int kFixedPole = -1;
// A matrix of so many entries takes 2 GB.
constexpr double kMaxEntries = 2.5e8;
// A pole resists moving by this much, beside 1 for bending. More would keep the change nearer to
// the loop, and less would make it smoother.
constexpr double kDamping = 0.05;

// A penalty on a weighted sum of the movements of up to six poles.
struct Penalty {
  int count;
  std::size_t poles[6];
  double factors[6];
};

// A run of conditions in one knot cell.
struct Cell {
  int first_row, first_column;
  std::size_t begin, end;
};

class LeastSquares {
 public:
  LeastSquares(const Surface& surface, const std::vector<Condition>& conditions)
      : surface_(surface),
        conditions_(conditions),
        p_(surface.basis(0).degree()),
        q_(surface.basis(1).degree()),
        unknown_(surface.poles().size(), kFixedPole) {
    for (std::size_t k = 0; k < conditions.size(); ++k) {
      const int i = surface.basis(0).span(conditions[k].uv.x) - p_;
      const int j = surface.basis(1).span(conditions[k].uv.y) - q_;
      if (cells_.empty() || cells_.back().first_row != i || cells_.back().first_column != j)
        cells_.push_back({i, j, k, k});
      cells_.back().end = k + 1;
    }
  }

  template <class Visit>
  void for_each_cell_pole(const Visit& visit) const {
    for (const Cell& cell : cells_) for_each_pole(cell, [&](int i, int j) { visit(i, j); });
  }

  bool moves(std::size_t pole) const { return unknown_[pole] != kFixedPole; }

  void release(std::size_t pole) {
    if (moves(pole)) return;
    unknown_[pole] = static_cast<int>(moving_.size());
    moving_.push_back(pole);
  }

  const std::vector<std::size_t>& moving() const { return moving_; }
  void add(const Penalty& penalty) { penalties_.push_back(penalty); }

  Surface solve() {
    EnvelopeMatrix matrix(order_unknowns());
    std::vector<Vec4> right(moving_.size());
    vectorised([&] { add_conditions(matrix, right); });
    for (const Penalty& penalty : penalties_)
      for (int a = 0; a < penalty.count; ++a)
        for (int b = 0; b <= a; ++b)
          if (moves(penalty.poles[a]) && moves(penalty.poles[b]))
            matrix.at(unknown_[penalty.poles[a]], unknown_[penalty.poles[b]]) +=
                penalty.factors[a] * penalty.factors[b];
    matrix.solve(right);

    std::vector<Vec4> poles = surface_.poles();
    for (const std::size_t pole : moving_)
      poles[pole].add(poles[pole].weight(), right[unknown_[pole]]);
    return Surface(surface_.basis(0), surface_.basis(1), std::move(poles));
  }

 private:
  template <class Visit>
  void for_each_pole(const Cell& cell, const Visit& visit) const {
    for (int i = cell.first_row; i <= cell.first_row + p_; ++i)
      for (int j = cell.first_column; j <= cell.first_column + q_; ++j) visit(i, j);
  }

  // Numbers the unknowns in this order, and returns the first column of each row of the matrix.
  std::vector<int> number(const std::vector<std::size_t>& order) {
    std::vector<int> first(order.size()), coupled;
    for (std::size_t k = 0; k < order.size(); ++k)
      unknown_[order[k]] = first[k] = static_cast<int>(k);
    const auto collect = [&](std::size_t pole) {
      if (moves(pole)) coupled.push_back(unknown_[pole]);
    };
    const auto couple = [&] {
      if (coupled.empty()) return;
      const int lowest = *std::min_element(coupled.begin(), coupled.end());
      for (const int k : coupled) first[k] = std::min(first[k], lowest);
      coupled.clear();
    };
    for (const Cell& cell : cells_) {
      for_each_pole(cell, [&](int i, int j) { collect(surface_.index(i, j)); });
      couple();
    }
    for (const Penalty& penalty : penalties_) {
      std::for_each(penalty.poles, penalty.poles + penalty.count, collect);
      couple();
    }
    return first;
  }

  // Picks the numbering with the smallest envelope. One along the loop suits a wide outline, and
  // one across the net suits a sliver, whose sides share poles.
  std::vector<int> order_unknowns() {
    const auto entries = [](const std::vector<int>& first) {
      double sum = 0;
      for (std::size_t k = 0; k < first.size(); ++k) sum += static_cast<double>(k - first[k] + 1);
      return sum;
    };
    std::vector<int> first = number(moving_);
    const double narrow = 3.0 * (p_ + 1) * (q_ + 1) * static_cast<double>(moving_.size());
    const int rows = surface_.basis(0).size(), columns = surface_.basis(1).size();
    for (int by_rows = 0; by_rows < 2 && entries(first) > narrow; ++by_rows) {
      std::vector<std::size_t> order;
      for (int a = 0; a < (by_rows ? rows : columns); ++a)
        for (int b = 0; b < (by_rows ? columns : rows); ++b) {
          const std::size_t pole = by_rows ? surface_.index(a, b) : surface_.index(b, a);
          if (moves(pole)) order.push_back(pole);
        }
      if (entries(number(order)) < entries(first)) moving_ = order;
      first = number(moving_);
    }
    require(entries(first) <= kMaxEntries, "The fit needs more than 2 GB. Raise the tolerance.");
    return first;
  }

  // Writes how the condition's point or derivative follows each pole of its cell, times its weight.
  void influence(const Cell& cell, const Condition& condition, double* out) const {
    if (condition.is_second) return second_influence(cell, condition, out);
    BasisValues in_u, in_v;
    surface_.basis(0).evaluate<1>(cell.first_row + p_, condition.uv.x, in_u);
    surface_.basis(1).evaluate<1>(cell.first_column + q_, condition.uv.y, in_v);
    const Vec3 direction = condition.direction;
    const bool is_point = direction.x == 0 && direction.y == 0;
    const auto for_each_share = [&](const auto& visit) {
      for (int a = 0, k = 0; a <= p_; ++a) {
        const Vec4* row = &surface_.pole(cell.first_row + a, cell.first_column);
        for (int b = 0; b <= q_; ++b, ++k)
          visit(k, row[b].weight() * in_u[0][a] * in_v[0][b],
                row[b].weight() * (direction.x * in_u[1][a] * in_v[0][b] +
                                   direction.y * in_u[0][a] * in_v[1][b]));
      }
    };
    double total = 0, total_slope = 0;
    for_each_share([&](int k, double value, double slope) {
      out[k] = value;
      total += value;
      total_slope += slope;
    });
    const double scale = condition.weight / total, drift = total_slope / total;
    if (is_point)
      for (int k = 0; k < (p_ + 1) * (q_ + 1); ++k) out[k] *= scale;
    else
      for_each_share(
          [&](int k, double value, double slope) { out[k] = scale * (slope - drift * value); });
  }

  // Does that for a second derivative, by the quotient rule.
  void second_influence(const Cell& cell, const Condition& condition, double* out) const {
    BasisValues in_u, in_v;
    surface_.basis(0).evaluate<2>(cell.first_row + p_, condition.uv.x, in_u);
    surface_.basis(1).evaluate<2>(cell.first_column + q_, condition.uv.y, in_v);
    const double x = condition.direction.x, y = condition.direction.y;
    const auto share = [&](int k) {  // It holds the value and its two derivatives.
      const int a = k / (q_ + 1), b = k % (q_ + 1);
      return surface_.pole(cell.first_row + a, cell.first_column + b).weight() *
             Vec3{in_u[0][a] * in_v[0][b],
                  x * in_u[1][a] * in_v[0][b] + y * in_u[0][a] * in_v[1][b],
                  x * x * in_u[2][a] * in_v[0][b] + 2 * x * y * in_u[1][a] * in_v[1][b] +
                      y * y * in_u[0][a] * in_v[2][b]};
    };
    Vec3 total;
    for (int k = 0; k < (p_ + 1) * (q_ + 1); ++k) total = total + share(k);
    for (int k = 0; k < (p_ + 1) * (q_ + 1); ++k) {
      const Vec3 own = share(k);
      const double value = own.x / total.x, slope = (own.y - value * total.y) / total.x;
      out[k] = condition.weight * (own.z - 2 * slope * total.y - value * total.z) / total.x;
    }
  }

  void add_conditions(EnvelopeMatrix& matrix, std::vector<Vec4>& right) const {
    const std::size_t count = (p_ + 1) * (q_ + 1), stride = (count + 3) / 4 * 4;
    std::vector<double> rows, products(stride);
    std::vector<int> unknowns;
    for (const Cell& cell : cells_) {
      const std::size_t height = cell.end - cell.begin;
      rows.assign(height * stride, 0.0);
      for (std::size_t r = 0; r < height; ++r)
        influence(cell, conditions_[cell.begin + r], &rows[r * stride]);
      unknowns.clear();
      for_each_pole(cell,
                    [&](int i, int j) { unknowns.push_back(unknown_[surface_.index(i, j)]); });

      for (std::size_t a = 0; a < count; ++a) {
        if (unknowns[a] == kFixedPole) continue;
        for (std::size_t b = 0; b <= a; b += 4) {
          double sums[4] = {};
          for (std::size_t r = 0; r < height; ++r)
            for (int s = 0; s < 4; ++s) sums[s] += rows[r * stride + a] * rows[r * stride + b + s];
          std::copy_n(sums, 4, &products[b]);
        }
        for (std::size_t b = 0; b <= a; ++b)
          if (unknowns[b] != kFixedPole) matrix.at(unknowns[a], unknowns[b]) += products[b];
        for (std::size_t r = 0; r < height; ++r) {
          const Condition& condition = conditions_[cell.begin + r];
          const Vec3 change = condition.change;
          right[unknowns[a]].add(rows[r * stride + a] * condition.weight,
                                 {{change.x, change.y, change.z, 0}});
        }
      }
    }
  }

  const Surface& surface_;
  const std::vector<Condition>& conditions_;
  int p_, q_;
  std::vector<Cell> cells_;
  std::vector<int> unknown_;
  std::vector<std::size_t> moving_;
  std::vector<Penalty> penalties_;
};

// Penalises how far a pole lies off the line between its neighbours along one axis, times `scale`.
Penalty bending(std::size_t pole, std::size_t stride, const double* abscissa, double scale) {
  const double share = (abscissa[0] - abscissa[-1]) / (abscissa[1] - abscissa[-1]);
  const double after = std::isfinite(share) ? share : 0.5;
  return {3, {pole - stride, pole, pole + stride}, {scale * (after - 1), scale, -scale * after}};
}

// Gives pole i of a spline's derivative, as a mix of the poles from i on, with its share of the
// range. The parameter is measured in multiples of `length`.
struct DerivativePole {
  DerivativePole(const Basis& basis, int i, int order, double length) : factors(order + 1) {
    factors[0] = 1;
    const double* knots = &basis.knots()[i];
    const int p = basis.degree();
    width = (knots[p + 1] - knots[order]) / (length * (p + 1 - order));
    for (int level = order; level > 0; --level)
      for (int k = order - level; k >= 0; --k) {
        const double span = knots[k + p + 1] - knots[k + level];
        factors[k] *= span > 0 ? -(p + 1 - level) * length / span : 0;
        factors[k + 1] -= factors[k];
      }
  }

  std::vector<double> factors;
  double width;
};

// Penalises the four third derivatives.
void add_fairing(const Surface& surface, const std::vector<double>& stiffness, double fairing,
                 double length, LeastSquares& system) {
  for (int a = 0, b = 3; a <= 3; ++a, --b) {
    if (a > surface.basis(0).degree() || b > surface.basis(1).degree()) continue;
    for (int i = 0; i + a < surface.basis(0).size(); ++i)
      for (int j = 0; j + b < surface.basis(1).size(); ++j) {
        const DerivativePole u(surface.basis(0), i, a, length), v(surface.basis(1), j, b, length);
        const double stiff = stiffness[surface.index(i + a / 2, j + b / 2)] +
                             stiffness[surface.index(i + (a + 1) / 2, j + (b + 1) / 2)];
        const double scale = std::sqrt(fairing * binomial(3, a) * stiff / 2 * u.width * v.width);
        Penalty penalty{};
        for (int k = 0; k <= a; ++k)
          for (int l = 0; l <= b; ++l, ++penalty.count) {
            penalty.poles[penalty.count] = surface.index(i + k, j + l);
            penalty.factors[penalty.count] = scale * u.factors[k] * v.factors[l];
          }
        system.add(penalty);
      }
  }
}

}  // namespace

Surface fit_thin_plate(const Surface& surface, const std::vector<Condition>& conditions,
                       const std::vector<double>& stiffness, double tension, double fairing) {
  require(stiffness.size() == surface.poles().size(),
          "The stiffness needs one value for each pole.");
  LeastSquares system(surface, conditions);
  const int size[2] = {surface.basis(0).size(), surface.basis(1).size()};
  const std::size_t stride[2] = {surface.index(1, 0), 1};
  std::vector<double> abscissae[2] = {surface.basis(0).greville_points(),
                                      surface.basis(1).greville_points()};
  const double length = std::max(abscissae[0].back() - abscissae[0].front(),
                                 abscissae[1].back() - abscissae[1].front());
  for (auto& axis : abscissae)
    for (double& value : axis) value /= length;

  for (std::size_t pole = 0; pole < surface.poles().size(); ++pole) {
    system.release(pole);
    const int at[2] = {static_cast<int>(pole / stride[0]), static_cast<int>(pole % stride[0])};
    double before[2], after[2];
    for (int axis = 0; axis < 2; ++axis) {
      const double* here = &abscissae[axis][at[axis]];
      before[axis] = at[axis] > 0 ? here[0] - here[-1] : 0;
      after[axis] = at[axis] + 1 < size[axis] ? here[1] - here[0] : 0;
    }
    const double stiff = stiffness[pole];
    for (int axis = 0; axis < 2; ++axis) {
      if (after[axis] <= 0) continue;
      const double breadth = (before[1 - axis] + after[1 - axis]) / 2;
      const double membrane = std::sqrt(stiff * tension * breadth / after[axis]);
      system.add({2, {pole, pole + stride[axis]}, {membrane, -membrane}});
      if (before[axis] <= 0) continue;
      const double area = breadth * (before[axis] + after[axis]) / 2;
      system.add(bending(pole, stride[axis], &abscissae[axis][at[axis]],
                         2 * std::sqrt(stiff * area) / (before[axis] * after[axis])));
    }
    if (after[0] > 0 && after[1] > 0) {
      const double twist = std::sqrt(2 * stiff / (after[0] * after[1]));
      system.add({4,
                  {pole, pole + 1, pole + stride[0], pole + stride[0] + 1},
                  {twist, -twist, -twist, twist}});
    }
  }
  if (fairing > 0) add_fairing(surface, stiffness, fairing, length, system);
  return system.solve();
}

Surface least_change_update(const Surface& surface, const std::vector<Condition>& conditions,
                            FixedBorders fixed) {
  LeastSquares system(surface, conditions);
  const int size[2] = {surface.basis(0).size(), surface.basis(1).size()};
  system.for_each_cell_pole([&](int i, int j) {
    const bool stays = (fixed[0] && j == 0) || (fixed[1] && i + 1 == size[0]) ||
                       (fixed[2] && j + 1 == size[1]) || (fixed[3] && i == 0);
    if (!stays) system.release(surface.index(i, j));
  });

  const std::size_t stride[2] = {surface.index(1, 0), 1};
  const std::vector<double> abscissae[2] = {surface.basis(0).greville_points(),
                                            surface.basis(1).greville_points()};
  for (const std::size_t pole : system.moving()) {
    system.add({1, {pole}, {kDamping}});
    const int at[2] = {static_cast<int>(pole / stride[0]), static_cast<int>(pole % stride[0])};
    for (int axis = 0; axis < 2; ++axis)
      for (int side = -1; side <= 1; ++side) {
        // The still poles beside the moving ones resist too, so that the change fades smoothly.
        const int neighbour = at[axis] + side;
        if (neighbour < 1 || neighbour + 1 >= size[axis]) continue;
        const std::size_t centre = pole + side * stride[axis];
        if (side == 0 || !system.moves(centre))
          system.add(bending(centre, stride[axis], &abscissae[axis][neighbour], 1));
      }
  }
  return system.solve();
}

}  // namespace keijo
