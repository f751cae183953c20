#include "spline/evaluate.hpp"

#include <type_traits>

#include "spline/pieces.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

constexpr std::size_t kGrain = 4096;

void store(double* at, Vec3 value) { at[0] = value.x, at[1] = value.y, at[2] = value.z; }

// Calls body(order as a compile-time constant, i, put) for every i; put(block, value) writes.
template <class Body>
void for_each_point(std::size_t count, int order, double* out, const Body& body) {
  const auto run = [&](auto constant) {
    parallel_for(count, kGrain, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        for (std::size_t i = begin; i < end; ++i)
          body(constant, i,
               [&](std::size_t block, Vec3 value) { store(out + 3 * (block * count + i), value); });
      });
    });
  };
  if (order == 0) run(std::integral_constant<int, 0>{});
  if (order == 1) run(std::integral_constant<int, 1>{});
  if (order == 2) run(std::integral_constant<int, 2>{});
}

template <int Degree>
void evaluate_pieces(const Surface& surface, const double* uv, std::size_t count, double* out) {
  const Pieces<Degree> in_u(surface.basis(0)), in_v(surface.basis(1));
  const Vec4* poles = surface.poles().data();
  const std::size_t columns = surface.basis(1).size();
  parallel_for(count, 4 * kGrain, [&](std::size_t begin, std::size_t end) {
    vectorised([&] {
      // Two short loops keep more points in flight than one long one.
      constexpr std::size_t kBatch = 64;
      typename Pieces<Degree>::Values u[kBatch], v[kBatch];
      for (std::size_t start = begin; start < end; start += kBatch) {
        const std::size_t size = std::min(kBatch, end - start);
        for (std::size_t k = 0; k < size; ++k)
          u[k] = in_u.at(uv[2 * (start + k)]), v[k] = in_v.at(uv[2 * (start + k) + 1]);
        for (std::size_t k = 0; k < size; ++k) {
          const Vec4* corner = poles + u[k].first_pole * columns + v[k].first_pole;
          Vec4 sum;
          for (int i = 0; i <= Degree; ++i) {
            Vec4 row;
            for (int j = 0; j <= Degree; ++j) row.add(v[k][j], corner[i * columns + j]);
            sum.add(u[k][i], row);
          }
          store(out + 3 * (start + k), (1 / sum.weight()) * sum.head());
        }
      }
    });
  });
}

// The basis functions and their slopes at each parameter along one axis of a grid.
struct GridAxis {
  GridAxis(const Basis& basis, Parameters parameters)
      : width(basis.degree() + 1), first(parameters.count), values(2 * width * parameters.count) {
    BasisValues found;
    for (std::size_t i = 0; i < parameters.count; ++i) {
      const double t = basis.clamp(parameters.values[i]);
      const int span = basis.span(t);
      basis.evaluate<1>(span, t, found);
      first[i] = span - basis.degree();
      for (int order = 0; order < 2; ++order)
        std::copy_n(found[order], width, &values[(2 * i + order) * width]);
    }
  }

  int width;
  std::vector<int> first;
  std::vector<double> values;
};

// One row of a grid, from the poles of its curve and of that curve's derivative by u.
template <int Width, bool Normals>
void evaluate_row(const GridAxis& axis, const Vec4* curve, const Vec4* slope, double* points,
                  double* normals) {
  const int width = Width ? Width : axis.width;
  for (std::size_t j = 0, count = axis.first.size(); j < count; ++j) {
    const double* values = &axis.values[2 * j * width];
    const int first = axis.first[j];
    Vec4 sum, by_u, by_v;
    for (int r = 0; r < width; ++r) {
      sum.add(values[r], curve[first + r]);
      if (!Normals) continue;
      by_u.add(values[r], slope[first + r]);
      by_v.add(values[width + r], curve[first + r]);
    }
    Vec4 point;
    point.add(1 / sum.weight(), sum);
    store(points + 3 * j, point.head());
    if (!Normals) continue;
    by_u.add(-by_u.weight(), point);
    by_v.add(-by_v.weight(), point);
    store(normals + 3 * j, unit(cross(by_u.head(), by_v.head())));
  }
}

}  // namespace

void evaluate_grid(const Surface& surface, Parameters u, Parameters v, double* points,
                   double* normals) {
  const GridAxis in_u(surface.basis(0), u), in_v(surface.basis(1), v);
  const std::size_t columns = surface.basis(1).size();
  parallel_for(u.count, 4 * kGrain / (v.count + columns), [&](std::size_t begin, std::size_t end) {
    std::vector<Vec4> curves(2 * columns);
    vectorised([&] {
      for (std::size_t i = begin; i < end; ++i) {
        std::fill(curves.begin(), curves.end(), Vec4{});
        for (int order = 0; order < (normals ? 2 : 1); ++order)
          for (int r = 0; r < in_u.width; ++r) {
            const double share = in_u.values[(2 * i + order) * in_u.width + r];
            const Vec4* row = &surface.pole(in_u.first[i] + r, 0);
            for (std::size_t j = 0; j < columns; ++j)
              curves[order * columns + j].add(share, row[j]);
          }
        const Vec4 *curve = curves.data(), *slope = curve + columns;
        const std::size_t at = 3 * i * v.count;
        if (!normals)
          evaluate_row<0, false>(in_v, curve, slope, points + at, nullptr);
        else if (in_v.width == 4)
          evaluate_row<4, true>(in_v, curve, slope, points + at, normals + at);
        else
          evaluate_row<0, true>(in_v, curve, slope, points + at, normals + at);
      }
    });
  });
}

void evaluate(const Curve& curve, const double* t, std::size_t count, int order, double* out) {
  for_each_point(count, order, out, [&](auto constant, std::size_t i, const auto& put) {
    constexpr int kOrder = decltype(constant)::value;
    const CurvePoint at = curve.at<kOrder>(curve.basis().clamp(t[i]));
    put(0, at.point);
    if constexpr (kOrder >= 1) put(1, at.first);
    if constexpr (kOrder >= 2) put(2, at.second);
  });
}

void evaluate(const Surface& surface, const double* uv, std::size_t count, int order, double* out) {
  const Basis &u = surface.basis(0), &v = surface.basis(1);
  if (order == 0 && u.degree() == v.degree() && count / 64 > u.knots().size() + v.knots().size()) {
    if (u.degree() == 3) return evaluate_pieces<3>(surface, uv, count, out);
    if (u.degree() == 5) return evaluate_pieces<5>(surface, uv, count, out);
  }
  for_each_point(count, order, out, [&](auto constant, std::size_t i, const auto& put) {
    constexpr int kOrder = decltype(constant)::value;
    const SurfacePoint at = surface.at<kOrder>(u.clamp(uv[2 * i]), v.clamp(uv[2 * i + 1]));
    put(0, at.point);
    if constexpr (kOrder >= 1) put(1, at.du), put(2, at.dv);
    if constexpr (kOrder >= 2) put(3, at.duu), put(4, at.duv), put(5, at.dvv);
  });
}

void collocate(const Basis& basis, double* band) {
  const auto points = basis.greville_points();
  const int p = basis.degree();
  BasisValues values;
  for (int i = 0; i < basis.size(); ++i) {
    const int span = basis.span(points[i]);
    basis.evaluate<0>(span, points[i], values);
    for (int j = std::max(span, i) - p; j <= std::min(span, i + p); ++j)
      band[static_cast<std::size_t>(j) * (3 * p + 1) + (2 * p + i - j)] = values[0][j - span + p];
  }
}

}  // namespace keijo
