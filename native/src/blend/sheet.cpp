#include "blend/sheet.hpp"

namespace keijo::blend {

double Patch::clearance(Vec3 p) const {
  double least = distance(p, hull[0].centre) - hull[0].radius;
  for (std::size_t k = 1; k < hull.size(); ++k)
    least = std::min(least, distance_to_segment(p, hull[k - 1].centre, hull[k].centre) -
                                std::max(hull[k - 1].radius, hull[k].radius));
  return std::max(least, 0.0);
}

Box Patch::box() const {
  Box box;
  double widest = 0;
  for (const Ball& ball : hull) box.include(ball.centre), widest = std::max(widest, ball.radius);
  return widened(box, widest);
}

bool Patch::holds(const Foot& foot, double tolerance) const {
  for (const Plane& fence : fences)
    if (fence.height(foot.point) < -tolerance) return false;
  const Box& range = carrier->range();
  if (range.squared_distance(foot.uv) == 0) return true;
  const Vec3 within{std::clamp(foot.uv.x, range.low.x, range.high.x),
                    std::clamp(foot.uv.y, range.low.y, range.high.y), 0};
  return distance(carrier->at(within).point, foot.point) <= tolerance;
}

std::optional<Foot> Patch::foot_on(Vec3 p, double tolerance) const {
  if (clearance(p) > tolerance) return std::nullopt;
  const Foot foot = carrier->foot(p);
  if (distance(p, foot.point) > tolerance || !holds(foot, tolerance)) return std::nullopt;
  return foot;
}

std::optional<Foot> Patch::foot_beneath(Vec3 p, double tolerance) const {
  if (is_cap || clearance(p) > tolerance) return std::nullopt;
  const Foot foot = carrier->foot(p);
  if (sense * foot.height < -tolerance || !holds(foot, tolerance)) return std::nullopt;
  return foot;
}

}  // namespace keijo::blend
