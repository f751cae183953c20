#include "fill/boundary_constraint.hpp"

#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

// A curved pcurve is searched for knot lines along at least so many chords. More would cost time,
// and fewer would overlook a line that it crosses twice.
constexpr int kLeastChords = 8;

// A segment holds at most so many of the edge's own spans, so that its samples see the edge's
// detail.
constexpr int kKnotsPerSegment = 8;

// Returns the parameter in [a, b] at which the pcurve's coordinate is `level`, by false position.
double crossing(const Curve& pcurve, int axis, double level, double a, double b, double at_a,
                double at_b) {
  double t = a;
  at_a -= level, at_b -= level;
  const double enough = 1e-14 * (std::abs(level) + std::abs(at_b - at_a));
  for (int step = 0; step < 30 && at_a != at_b; ++step) {
    t = std::clamp((a * at_b - b * at_a) / (at_b - at_a), std::min(a, b), std::max(a, b));
    const double here = pcurve.at<0>(t).point[axis] - level;
    if (std::abs(here) <= enough) break;
    if ((here > 0) == (at_b > 0))
      at_a *= here / at_b < 1 ? 1 - here / at_b : 0.5;
    else
      a = b, at_a = at_b;
    b = t, at_b = here;
  }
  return t;
}

void add_crossings(const Curve& pcurve, const std::vector<double> (&lines)[2],
                   std::vector<double>& cuts) {
  const auto knots = pcurve.basis().distinct_knots();
  const int spans = static_cast<int>(knots.size()) - 1;
  const int chords = pcurve.basis().degree() == 1 ? 1 : (kLeastChords + spans - 1) / spans + 1;
  double a = knots[0].value;
  Vec3 from = pcurve.at<0>(a).point;
  for (int s = 0; s < spans; ++s)
    for (int k = 1; k <= chords; ++k) {
      const double b = knots[s].value + (knots[s + 1].value - knots[s].value) * k / chords;
      const Vec3 to = pcurve.at<0>(b).point;
      for (int axis = 0; axis < 2; ++axis) {
        const double low = std::min(from[axis], to[axis]), high = std::max(from[axis], to[axis]);
        auto line = std::upper_bound(lines[axis].begin(), lines[axis].end(), low);
        for (; line != lines[axis].end() && *line <= high; ++line)
          cuts.push_back(crossing(pcurve, axis, *line, a, b, from[axis], to[axis]));
      }
      a = b, from = to;
    }
}

}  // namespace

CrossCurvature::CrossCurvature(const SurfacePoint& at, Vec3 along) {
  const Vec3 area = cross(at.du, at.dv);
  normal = unit(area);
  const Vec3 across = unit(cross(normal, at.along(along)));
  const double scale = dot(area, area) > 0 ? 1 / dot(area, area) : 0;
  const double u = scale * dot(cross(across, at.dv), area);
  const double v = scale * dot(cross(at.du, across), area);
  direction = {u, v, 0};
  value = dot(normal, u * u * at.duu + 2 * u * v * at.duv + v * v * at.dvv);
}

std::vector<BoundarySegment> cut_into_segments(const Surface& surface,
                                               const std::vector<BoundaryConstraint>& constraints) {
  std::vector<double> lines[2];
  for (int axis = 0; axis < 2; ++axis) {
    const auto knots = surface.basis(axis).distinct_knots();
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) lines[axis].push_back(knots[k].value);
  }
  const int degree = std::max(surface.basis(0).degree(), surface.basis(1).degree());

  std::vector<BoundarySegment> segments;
  std::vector<double> cuts;
  for (std::size_t r = 0; r < constraints.size(); ++r) {
    const Basis& basis = constraints[r].curve.basis();
    const auto knots = basis.distinct_knots();
    cuts.assign({basis.last()});
    for (std::size_t k = 1; k + 1 < knots.size(); ++k)
      if (basis.degree() - knots[k].multiplicity < degree || k % kKnotsPerSegment == 0)
        cuts.push_back(knots[k].value);
    vectorised([&] { add_crossings(constraints[r].pcurve, lines, cuts); });
    std::sort(cuts.begin(), cuts.end());

    const double shortest = 1e-13 * (basis.last() - basis.first());
    double begin = basis.first();
    for (const double cut : cuts)
      if (cut - begin > shortest) {
        segments.push_back({r, begin, cut});
        begin = cut;
      }
  }
  return segments;
}

std::vector<Deviation> measure_deviations(const Surface& surface,
                                          const std::vector<BoundaryConstraint>& constraints,
                                          const std::vector<BoundarySegment>& segments,
                                          int density) {
  // Chebyshev points crowd at the ends, as the peaks of a polynomial's error do.
  const int steps = density * (std::max(surface.basis(0).degree(), surface.basis(1).degree()) + 1);
  std::vector<double> nodes(steps + 1);
  for (int k = 0; k <= steps; ++k) nodes[k] = (1 - std::cos(kPi * k / steps)) / 2;

  std::vector<Deviation> deviations(segments.size());
  parallel_for(segments.size(), 128, [&](std::size_t begin, std::size_t end) {
    vectorised([&] {
      for (std::size_t s = begin; s < end; ++s) {
        const BoundarySegment& segment = segments[s];
        const BoundaryConstraint& constraint = constraints[segment.constraint];
        Deviation& deviation = deviations[s];
        for (const double node : nodes) {
          const double t = segment.begin + node * (segment.end - segment.begin);
          const Vec3 uv = constraint.pcurve.at<0>(t).point;
          const SurfacePoint at = constraint.curvatures ? surface.at<2>(uv.x, uv.y)
                                  : constraint.normals || constraint.is_inner
                                      ? surface.at<1>(uv.x, uv.y)
                                      : surface.at<0>(uv.x, uv.y);
          const Vec3 offset = at.point - constraint.curve.at<0>(t).point,
                     normal = cross(at.du, at.dv);
          const double gap =
              constraint.is_inner ? std::abs(dot(offset, unit(normal))) : norm(offset);
          deviation.gap = std::isfinite(gap) ? std::max(deviation.gap, gap) : kInfinity;
          // Where a side has shrunk to a point, the derivatives give no normal.
          if (!constraint.normals || norm(normal) <= 1e-7 * (dot(at.du, at.du) + dot(at.dv, at.dv)))
            continue;
          const double angle = angle_between(normal, constraint.normals->at<0>(t).point);
          deviation.angle = std::max(deviation.angle, std::min(angle, kPi - angle));
          if (!constraint.curvatures) continue;
          const CrossCurvature own(at, constraint.pcurve.at<1>(t).first);
          const double wanted = dot(own.normal, constraint.curvatures->at<0>(t).point);
          deviation.curvature = std::max(deviation.curvature, std::abs(wanted - own.value));
        }
      }
    });
  });
  return deviations;
}

}  // namespace keijo
