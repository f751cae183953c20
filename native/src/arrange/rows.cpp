#include "arrange/arrangement.hpp"

namespace keijo {
namespace {

// The sine between a disc's axis and a direction. It stays exact at 0 and at 1.
struct SoftSine {
  SoftSine(Vec3 crossed, double softness) {
    const double root = std::sqrt(dot(crossed, crossed) + softness * softness);
    const double scale = 1 / (std::sqrt(1 + softness * softness) - softness);
    value = scale * (root - softness);
    gradient = (root > 0 ? scale / root : 0) * crossed;
  }

  double value;
  Vec3 gradient;  // by the cross product
};

double soft_extent(const Mark& mark, Vec3 way, double softness) {
  if (mark.radius == 0) return mark.rounding;
  return mark.rounding + mark.radius * SoftSine(cross(way, mark.axis), softness).value;
}

// No point of a disc is farther than `reach` from a wall's centre or axis. The bound is exact in a
// ball, and for a disc that is square to a tube or faces it.
struct Outermost {
  Outermost(const Row& row, const Mark& mark, const Mark& wall)
      : axis(row.sense == 0 ? wall.axis : Vec3{}),
        between(mark.centre - wall.centre),
        arm(between - dot(between, axis) * axis),
        crossed(cross(arm, mark.axis)),
        reach(std::sqrt(
            std::max(dot(arm, arm) + mark.radius * (2 * norm(crossed) + mark.radius), 0.0))) {}

  Vec3 axis, between, arm, crossed;
  double reach;
};

Hull hull_at(const std::vector<Mark>& marks, std::size_t first, std::size_t count) {
  return {&marks[first], &marks[first] + count};
}

}  // namespace

double Placing::value(const Row& row, double softness) const {
  const Mark &first = marks_[row.i], &second = marks_[row.j];
  if (row.kind == Row::kAlong) {
    const Vec3 way = marks_[row.p].axis;
    return row.sense * dot(way, first.centre - second.centre) - row.gap -
           soft_extent(first, way, softness) - soft_extent(second, way, softness);
  }
  if (row.kind == Row::kWithin)
    return second.rounding - first.rounding - row.gap - Outermost(row, first, second).reach;
  const auto count = static_cast<std::size_t>(row.sense);
  return row.gap -
         nearest_points(hull_at(marks_, row.i, row.p), hull_at(marks_, row.j, count)).distance;
}

void Placing::pull(const Row& row, double softness, double factor) {
  if (row.kind == Row::kNear) return pull_near(row, factor);
  const Mark &first = marks_[row.i], &second = marks_[row.j];
  Mark &on_first = pulls_[row.i], &on_second = pulls_[row.j];
  if (row.kind == Row::kAlong) {
    const Vec3 push = (factor * row.sense) * marks_[row.p].axis;
    add(on_first.centre, push), add(on_second.centre, -1 * push);
    add(pulls_[row.p].axis, (factor * row.sense) * (first.centre - second.centre));
    pull_extent(row.i, row.p, softness, -factor), pull_extent(row.j, row.p, softness, -factor);
    return;
  }
  const Outermost o(row, first, second);
  const double scale = o.reach > 0 ? -factor / o.reach : 0;
  const Vec3 by_crossed = (scale * first.radius) * unit(o.crossed);
  const Vec3 by_arm = scale * o.arm + cross(first.axis, by_crossed);
  const Vec3 push = by_arm - dot(by_arm, o.axis) * o.axis;
  add(on_first.centre, push), add(on_second.centre, -1 * push);
  add(on_first.axis, cross(by_crossed, o.arm));
  add(on_second.axis, -dot(o.between, o.axis) * by_arm - dot(by_arm, o.axis) * o.between);
  on_first.radius += scale * (norm(o.crossed) + first.radius);
  on_first.rounding -= factor, on_second.rounding += factor;
}

void Placing::pull_extent(std::size_t index, std::size_t plane, double softness, double factor) {
  const Mark& mark = marks_[index];
  pulls_[index].rounding += factor;
  if (mark.radius == 0) return;
  const Vec3 way = marks_[plane].axis;
  const SoftSine sine(cross(way, mark.axis), softness);
  const Vec3 by_crossed = (factor * mark.radius) * sine.gradient;
  pulls_[index].radius += factor * sine.value;
  add(pulls_[plane].axis, cross(mark.axis, by_crossed));
  add(pulls_[index].axis, cross(by_crossed, way));
}

void Placing::pull_near(const Row& row, double factor) {
  const Hull hulls[2] = {hull_at(marks_, row.i, row.p),
                         hull_at(marks_, row.j, static_cast<std::size_t>(row.sense))};
  const Nearest found = nearest_points(hulls[0], hulls[1]);
  if (found.distance <= 0) return;
  for (int k = 0; k < 2; ++k) {
    const Vec3 way = k ? -1 * found.way : found.way;
    const Mark& mark = hulls[k].leading(way);
    const auto index = static_cast<std::size_t>(&mark - marks_.data());
    add(pulls_[index].centre, factor * way);
    pulls_[index].rounding += factor;
    pulls_[index].radius += factor * norm(cross(way, mark.axis));
    // The force acts at the nearest point, which may lie between marks.
    add(torques_[given_.bodies[index]], cross(found.on_first - mark.centre, factor * way));
  }
}

}  // namespace keijo
