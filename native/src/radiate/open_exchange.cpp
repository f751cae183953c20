// Far panes by Gauss's rule over both areas; near ones by Stokes's theorem over both outlines.

#include "radiate/exchange.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

constexpr double kFar = 2.2;  // distance over the sum of the radii; the rule is then good to 1e-6
constexpr double kNodes3[] = {0.1127016653792583, 0.5, 0.8872983346207417};
constexpr double kWeights3[] = {5 / 18.0, 8 / 18.0, 5 / 18.0};
constexpr double kNodes5[] = {0.046910077030668, 0.2307653449471585, 0.5, 0.7692346550528415,
                              0.953089922969332};
constexpr double kWeights5[] = {0.1184634425280945, 0.2393143352496832, 0.2844444444444444,
                                0.2393143352496832, 0.1184634425280945};

struct Samples {
  static constexpr int kLanes = 12;  // nine, filled up for the vector instructions
  double x[kLanes] = {}, y[kLanes] = {}, z[kLanes] = {}, weight[kLanes] = {};

  // A weight holds the height over the other pane, which is a cosine times the distance.
  Samples(const Quad& quad, const Plane& own, const Plane& other) {
    for (int k = 0; k < kLanes; ++k) {
      const int i = k / 3 % 3, j = k % 3;
      const Vec3 p = quad.at(kNodes3[i], kNodes3[j]);
      x[k] = p.x, y[k] = p.y, z[k] = p.z;
      if (k < 9)
        weight[k] = kWeights3[i] * kWeights3[j] * other.height(p) *
                    quad.stretch(kNodes3[i], kNodes3[j], own.normal);
    }
  }
};

double over_areas(const Pane& a, const Pane& b) {
  double sums[Samples::kLanes] = {}, total = 0;
  vectorised([&] {
    for_each_quad(a.outline, [&](const Quad& first) {
      const Samples p(first, a.plane, b.plane);
      for_each_quad(b.outline, [&](const Quad& second) {
        const Samples q(second, b.plane, a.plane);
        for (int i = 0; i < 9; ++i)
          for (int k = 0; k < Samples::kLanes; ++k) {
            const double x = q.x[k] - p.x[i], y = q.y[k] - p.y[i], z = q.z[k] - p.z[i];
            const double square = x * x + y * y + z * z;
            sums[k] += p.weight[i] * q.weight[k] / (square * square);
          }
      });
    });
  });
  for (const double sum : sums) total += sum;
  return total / kPi;
}

struct Edge {
  Vec3 start, way;
  double length;

  Edge(Vec3 from, Vec3 to) : start(from), way(unit(to - from)), length(norm(to - from)) {}
  double distance(Vec3 p) const {
    return norm(p - start - std::clamp(dot(p - start, way), 0.0, length) * way);
  }
};

// Of the logarithm of the distance, plus 1: a constant cancels around an outline.
double log_integral(Vec3 p, const Edge& edge) {
  const double from = dot(edge.start - p, edge.way), to = from + edge.length;
  const double off = norm(cross(edge.start - p, edge.way)), square = off * off + 1e-300;
  return (to * std::log(to * to + square) - from * std::log(from * from + square)) / 2 +
         off * std::atan2(off * edge.length, square + from * to);
}

// Halves the span until it is short against its distance from where the integrand is not smooth.
double along(const Edge& a, double from, double to, const Edge& b, bool is_parallel, int level) {
  const double middle = (from + to) / 2;
  const Vec3 p = a.start + middle * a.way;
  const double room = is_parallel
                          ? std::min(norm(p - b.start), norm(p - b.start - b.length * b.way))
                          : b.distance(p);
  if (to - from > room && level < (is_parallel ? 14 : 12))
    return along(a, from, middle, b, is_parallel, level + 1) +
           along(a, middle, to, b, is_parallel, level + 1);
  double sum = 0;
  for (int k = 0; k < 5; ++k)
    sum += kWeights5[k] * log_integral(a.start + (from + kNodes5[k] * (to - from)) * a.way, b);
  return sum * (to - from);
}

double over_outlines(const Polygon& a, const Polygon& b) {
  double sum = 0;
  for (int i = 0; i < a.size(); ++i)
    for (int j = 0; j < b.size(); ++j) {
      const Edge first(a[i], a.after(i)), second(b[j], b.after(j));
      const double cosine = dot(first.way, second.way);
      if (std::abs(cosine) < 1e-14) continue;
      const bool is_parallel = std::abs(cosine) > 1 - 1e-14;
      sum += cosine * (first.length < second.length
                           ? along(first, 0, first.length, second, is_parallel, 0)
                           : along(second, 0, second.length, first, is_parallel, 0));
    }
  return std::max(sum / (2 * kPi), 0.0);
}

}  // namespace

double open_exchange(const Pane& a, const Pane& b) {
  const Vec3 p = a.outline.middle(), q = b.outline.middle();
  const double radii = a.outline.radius_about(p) + b.outline.radius_about(q);
  return norm(p - q) > kFar * radii ? over_areas(a, b) : over_outlines(a.outline, b.outline);
}

}  // namespace keijo
