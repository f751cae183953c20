#include "arrange/marks.hpp"

#include "clash/simplex.hpp"

namespace keijo {
namespace {

constexpr int kMostSteps = 100;
constexpr double kFine = 1e-9;    // mm
constexpr double kBlocked = 1e9;  // mm: the price of a way out that leads into a wall

Vec3 middle_of(Hull hull) {
  Vec3 sum;
  for (const Mark* mark = hull.begin; mark != hull.end; ++mark) sum = sum + mark->centre;
  return (1.0 / static_cast<double>(hull.end - hull.begin)) * sum;
}

double reach_of(const Box& box, Vec3 way) {
  double sum = 0;
  for (int k = 0; k < 3; ++k) sum += way[k] * (way[k] > 0 ? box.high[k] : box.low[k]);
  return sum;
}

double ease_of(const Movable& one, Vec3 way) {
  return norm({dot(one.slides[0], way), dot(one.slides[1], way), dot(one.slides[2], way)});
}

}  // namespace

const Mark& Hull::leading(Vec3 way) const {
  const Mark* best = begin;
  double most = -kInfinity;
  for (const Mark* mark = begin; mark != end; ++mark)
    if (const double far = dot(way, mark->centre) + mark->extent(way); far > most)
      most = far, best = mark;
  return *best;
}

Box Hull::box(double margin) const {
  Box made;
  for (const Mark* mark = begin; mark != end; ++mark) {
    const Vec3 half{mark->extent({1, 0, 0}) + margin, mark->extent({0, 1, 0}) + margin,
                    mark->extent({0, 0, 1}) + margin};
    made.include(mark->centre - half), made.include(mark->centre + half);
  }
  return made;
}

Nearest nearest_points(Hull first, Hull second, double beyond) {
  const auto support = [&](Vec3 way) {
    const Vec3 a = first.leading(way).farthest(way), back = -1 * way;
    return Difference{a - second.leading(back).farthest(back), a};
  };
  const Vec3 start = unit(second.begin->centre - first.begin->centre);
  Simplex simplex = reduced(support(norm(start) > 0 ? start : Vec3{0, 0, 1}));
  Nearest best;
  for (int step = 0; step < kMostSteps; ++step) {
    const double most = norm(simplex.nearest.point);
    if (most <= kFine) break;
    const Vec3 way = (-1 / most) * simplex.nearest.point;
    const Difference added = support(way);
    const double least = -dot(way, added.point);
    if (least > best.distance) best = {least, simplex.nearest.a, way};
    if (least >= beyond || most - least <= kFine) break;
    simplex = extended(simplex, added);
  }
  return best;
}

Parting part(const Movable& first, const Movable& second, double wanted, Vec3 hint, double loyalty,
             bool are_boxes) {
  Parting best{{0, 0, 1}, -kInfinity};
  double best_merit = -kInfinity;
  const auto offer = [&](Vec3 way, double bonus = 0) {
    const double gap = -second.hull.reach(-1 * way) - first.hull.reach(way);
    double merit = gap - wanted;
    if (merit < -1e-6) {
      const double room = reach_of(second.travel, way) + reach_of(first.travel, -1 * way);
      const double ease = std::max({ease_of(first, way), ease_of(second, way), 1e-3});
      merit = merit / ease - (merit + room < -1e-6 - loyalty ? kBlocked : 0);
    }
    if (merit + bonus > best_merit + kFine)
      best_merit = merit + bonus, best = {way, gap, bonus > 0};
  };
  const auto offer_both = [&](Vec3 line) {
    if (norm(line) > 1e-6) offer(unit(line)), offer(-1 * unit(line));
  };
  if (norm(hint) > 0) offer(unit(hint), loyalty);
  bool are_square = true;
  for (const Vec3& axis : first.axes) {
    offer_both(axis);
    const auto is_along = [&](Vec3 other) { return norm(cross(axis, other)) < 1e-9; };
    are_square = are_square && std::any_of(second.axes, second.axes + 3, is_along);
  }
  for (int k = 0; k < 3 && !are_square; ++k) {
    offer_both(second.axes[k]);
    for (const Vec3& axis : first.axes) offer_both(cross(axis, second.axes[k]));
  }
  if (are_boxes && wanted <= 0) return best;
  if (const Nearest found = nearest_points(first.hull, second.hull); found.distance > 0) {
    offer(found.way);
  } else if (!are_boxes) {
    const Vec3 between = middle_of(second.hull) - middle_of(first.hull);
    offer_both(between);
    for (const Movable* one : {&first, &second})
      offer_both(between - dot(between, one->axes[2]) * one->axes[2]);
  }
  return best;
}

}  // namespace keijo
