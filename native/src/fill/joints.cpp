#include "fill/joints.hpp"

namespace keijo {
namespace {

// Beyond this turn, no knot line crosses both pcurves well.
constexpr double kCornerTurn = 60 * kPi / 180;
// Below this turn, the two tangents fix no plane reliably.
constexpr double kLeastTurn = 2 * kPi / 180;
// The surface may add this slope to hold a turn smoothly. More would trade a ridge for a bulge.
constexpr double kLargestTilt = 0.35;

// Holds the pcurve's direction, and how fast the edge leaves the surface along it.
struct Heading {
  Vec3 uv, direction, departure;
};

Heading heading(const Surface& surface, const BoundaryConstraint& constraint, double t,
                bool from_below) {
  const double side = from_below ? std::nextafter(t, -kInfinity) : t;
  const CurvePoint pcurve = constraint.pcurve.on_span<1>(constraint.pcurve.basis().span(side), t);
  const CurvePoint curve = constraint.curve.on_span<1>(constraint.curve.basis().span(side), t);
  const Vec3 departure =
      curve.first - surface.at<1>(pcurve.point.x, pcurve.point.y).along(pcurve.first);
  const double speed = norm(pcurve.first);
  return {pcurve.point, unit(pcurve.first), speed > 0 ? (1 / speed) * departure : Vec3{}};
}

}  // namespace

std::vector<Joint> find_joints(const Surface& surface,
                               const std::vector<BoundaryConstraint>& constraints, bool prefer_u) {
  const double size = std::max(surface.basis(0).last() - surface.basis(0).first(),
                               surface.basis(1).last() - surface.basis(1).first());
  std::vector<Joint> joints;
  const auto examine = [&](std::size_t before, double end, std::size_t after, double start,
                           int continuity) {
    const Heading in = heading(surface, constraints[before], end, true);
    const Heading out = heading(surface, constraints[after], start, false);
    const double turn = angle_between(in.direction, out.direction);
    const double jump = norm(out.departure - in.departure);
    const bool tilt_holds_it = turn > kLeastTurn && jump < kLargestTilt * std::sin(turn);
    if (turn > kCornerTurn) return;

    const Vec3 mean = unit(in.direction + out.direction);
    const bool monotone_u = in.direction.x * out.direction.x > 0;
    const int axis = monotone_u && crosses_u(mean, prefer_u) ? 0 : 1;
    // A smooth surface deviations a kink by about its angle times a small part of the size.
    const double tolerance = std::min(constraints[before].tolerance, constraints[after].tolerance);
    const bool kinked = jump * size * 1e-3 > tolerance && !tilt_holds_it;
    continuity = kinked ? 0 : std::max(continuity, 1);
    if (continuity < surface.basis(axis).degree())
      joints.push_back({{before, after},
                        {end, start},
                        0.5 * (in.uv + out.uv),
                        axis,
                        continuity,
                        turn > kLeastTurn});
  };

  const int degree = std::max(surface.basis(0).degree(), surface.basis(1).degree());
  for (std::size_t r = 0; r < constraints.size(); ++r) {
    if (constraints[r].is_inner) break;
    const Basis& basis = constraints[r].curve.basis();
    const auto knots = basis.distinct_knots();
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) {
      const int continuity = basis.degree() - knots[k].multiplicity;
      if (continuity < degree) examine(r, knots[k].value, r, knots[k].value, continuity);
    }
    const std::size_t next = r + 1 == constraints.size() || constraints[r + 1].is_inner ? 0 : r + 1;
    examine(r, basis.last(), next, constraints[next].curve.basis().first(), 0);
  }
  return joints;
}

}  // namespace keijo
