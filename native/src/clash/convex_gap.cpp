#include "clash/convex_gap.hpp"

namespace keijo {
namespace {

constexpr int kMostSteps = 200, kMostIdleSteps = 4;

Gap without_rounding(const Convex& a, const Convex& b, double beyond, double slack) {
  const Differences differences{a, b};
  const Vec3 towards = b.frame.origin - a.frame.origin;
  Simplex simplex = reduced(differences.support(norm(towards) > 0 ? towards : Vec3{0, 0, 1}));
  Simplex best = simplex;
  Gap gap{kInfinity, -kInfinity, kInfinity, {}};
  for (int step = 0, idle = 0; step < kMostSteps && idle < kMostIdleSteps; ++step) {
    const double distance = norm(simplex.nearest.point);
    idle = distance < gap.most ? 0 : idle + 1;
    if (!idle) best = simplex, gap.value = gap.most = distance, gap.a = simplex.nearest.a;
    if (distance <= kPrecision / 4) break;
    const Vec3 normal = (-1 / distance) * simplex.nearest.point;
    if (!idle) gap.normal = normal;
    const Difference farthest = differences.support(normal);
    gap.least = std::max(gap.least, -dot(normal, farthest.point));
    if (gap.least >= beyond || gap.most - gap.least <= kPrecision) return gap;
    simplex = extended(simplex, farthest);
  }
  if (gap.least > 0) return gap;  // rounding errors have stopped it
  const Gap inside = convex_depth(differences, best, beyond, slack);
  if (inside.value <= 0 || gap.most - inside.value <= kPrecision) return inside;
  gap.least = std::min(inside.least, gap.most);
  return gap;
}

}  // namespace

Gap convex_gap(const Convex& a, const Convex& b, double beyond, double slack) {
  const double rounding = a.rounding + b.rounding;
  const Gap gap = without_rounding(a, b, beyond + rounding, slack);
  return {gap.value - rounding, gap.least - rounding, gap.most - rounding,
          gap.a + a.rounding * gap.normal, gap.normal};
}

}  // namespace keijo
