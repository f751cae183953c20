#include "spline/evaluate.hpp"

#include <type_traits>

#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

constexpr std::size_t kGrain = 4096;

// Calls body(order as a compile-time constant, i, store) for every i; store(block, value) writes.
template <class Body>
void for_each_point(std::size_t count, int order, double* out, const Body& body) {
  const auto run = [&](auto constant) {
    parallel_for(count, kGrain, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        for (std::size_t i = begin; i < end; ++i)
          body(constant, i, [&](std::size_t block, Vec3 value) {
            double* at = out + 3 * (block * count + i);
            at[0] = value.x, at[1] = value.y, at[2] = value.z;
          });
      });
    });
  };
  if (order == 0) run(std::integral_constant<int, 0>{});
  if (order == 1) run(std::integral_constant<int, 1>{});
  if (order == 2) run(std::integral_constant<int, 2>{});
}

}  // namespace

void evaluate(const Curve& curve, const double* t, std::size_t count, int order, double* out) {
  for_each_point(count, order, out, [&](auto constant, std::size_t i, const auto& store) {
    constexpr int kOrder = decltype(constant)::value;
    const CurvePoint at = curve.at<kOrder>(curve.basis().clamp(t[i]));
    store(0, at.point);
    if constexpr (kOrder >= 1) store(1, at.first);
    if constexpr (kOrder >= 2) store(2, at.second);
  });
}

void evaluate(const Surface& surface, const double* uv, std::size_t count, int order, double* out) {
  for_each_point(count, order, out, [&](auto constant, std::size_t i, const auto& store) {
    constexpr int kOrder = decltype(constant)::value;
    const SurfacePoint at = surface.at<kOrder>(surface.basis(0).clamp(uv[2 * i]),
                                               surface.basis(1).clamp(uv[2 * i + 1]));
    store(0, at.point);
    if constexpr (kOrder >= 1) store(1, at.du), store(2, at.dv);
    if constexpr (kOrder >= 2) store(3, at.duu), store(4, at.duv), store(5, at.dvv);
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
