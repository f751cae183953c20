// Cuts a face's triangles into panels, by planes.

#include "conduct/panel.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr double kMostTurn = 0.85;  // a little over an eighth of a circle
constexpr double kLeastConvexity = 0.8;
constexpr std::size_t kMostPlanes = 16;

struct Spread {
  Vec3 rows[3];

  void add(Vec3 v, double weight) {
    for (int k = 0; k < 3; ++k) rows[k] = rows[k] + weight * v[k] * v;
  }
  Vec3 times(Vec3 v) const { return {dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)}; }
  double trace() const { return rows[0].x + rows[1].y + rows[2].z; }

  Vec3 main_axis() const {
    Vec3 axis =
        std::max({rows[0], rows[1], rows[2]}, [](Vec3 a, Vec3 b) { return norm(a) < norm(b); });
    for (int k = 0; k < 40; ++k) axis = unit(times(axis));
    return axis;
  }
};

Heights heights_of(const Panel& panel, Vec3 way) {
  Heights reach;
  for (const Triangle& t : panel.triangles)
    for (const Vec3 corner : t)
      reach = {std::min(reach.low, dot(way, corner)), std::max(reach.high, dot(way, corner))};
  return reach;
}

// A short, straight tube is cut along. Anything else is cut across, which leaves no slivers.
Vec3 way_to_unwrap(const Panel& panel) {
  Spread places, normals;
  const Vec3 mean = (panel.flatness > 0.1 ? panel.flatness : 0) * panel.normal;
  for (const Triangle& t : panel.triangles) {
    const double area = norm(area_vector(t));
    normals.add(unit(area_vector(t)) - mean, area);
    for (int k = 0; k < 3; ++k) places.add(0.5 * (t[k] + t[(k + 1) % 3]) - panel.centroid, area);
  }
  const Vec3 along = places.main_axis();
  const bool is_long = dot(along, places.times(along)) > 0.95 * places.trace();
  const bool is_straight = dot(along, normals.times(along)) < 0.01 * normals.trace();
  const Heights length = heights_of(panel, along), width = heights_of(panel, normals.main_axis());
  // Without the last test, sheets that cross would be cut into ever thinner strips.
  const bool is_wide = width.high - width.low > 0.1 * (length.high - length.low);
  return is_straight && !is_long && is_wide ? normals.main_axis() : along;
}

void add_fan(const Polygon& polygon, double least_area, std::vector<Triangle>& triangles) {
  for (int k = 2; k < polygon.size(); ++k)
    if (const Triangle t{polygon[0], polygon[k - 1], polygon[k]}; norm(area_vector(t)) > least_area)
      triangles.push_back(t);
}

std::vector<Panel> halves_of(const Panel& panel, Vec3 way) {
  const Heights reach = heights_of(panel, way);
  const Plane plane{way, (reach.low + reach.high) / 2};
  const double slack = 1e-7 * (reach.high - reach.low);
  std::vector<Triangle> sides[2];
  for (const Triangle& t : panel.triangles) {
    const Polygon whole(t);
    const Heights heights = whole.heights(plane);
    if (heights.low >= -slack || heights.high <= slack) {
      sides[heights.high > slack].push_back(t);
      continue;
    }
    add_fan(whole.above(plane.flipped(), slack), 1e-14 * panel.area, sides[0]);
    add_fan(whole.above(plane, slack), 1e-14 * panel.area, sides[1]);
  }
  std::vector<Panel> halves;
  for (auto& side : sides)
    if (Panel half(simplified(std::move(side))); half.halves[0] > 0)
      halves.push_back(std::move(half));
  return halves;
}

}  // namespace

std::vector<Vec3> hull_of(const std::vector<Triangle>& triangles, Vec3 normal) {
  const Vec3 x =
      unit(cross(normal, std::abs(normal.x) < 0.7 ? Vec3{0.9, 0.3, 0.1} : Vec3{0.1, 0.9, 0.3}));
  const Vec3 y = cross(normal, x);
  struct Corner {
    double x, y;
    Vec3 point;
  };
  std::vector<Corner> corners, chain;
  for (const Triangle& t : triangles)
    for (const Vec3 p : t)
      corners.push_back({dot(p - triangles[0][0], x), dot(p - triangles[0][0], y), p});
  std::sort(corners.begin(), corners.end(),
            [](const Corner& a, const Corner& b) { return a.x != b.x ? a.x < b.x : a.y < b.y; });
  const double least = 1e-11 * std::pow(corners.back().x - corners.front().x, 2);
  std::vector<Vec3> hull;
  for (int side = 0; side < 2; ++side) {
    chain.clear();
    for (const Corner& c : corners) {
      for (; chain.size() > 1; chain.pop_back()) {
        const Corner &a = chain[chain.size() - 2], &b = chain.back();
        if ((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x) > least) break;
      }
      chain.push_back(c);
    }
    for (std::size_t k = 0; k + 1 < chain.size(); ++k) hull.push_back(chain[k].point);
    std::reverse(corners.begin(), corners.end());
  }
  return hull;
}

std::vector<Triangle> simplified(std::vector<Triangle> triangles) {
  if (triangles.size() < 3) return triangles;
  std::vector<std::pair<Plane, std::vector<Triangle>>> groups;
  for (const Triangle& t : triangles) {
    const Vec3 normal = unit(area_vector(t));
    const double slack = 1e-8 * norm(t[1] - t[0]);
    auto group = std::find_if(groups.begin(), groups.end(), [&](const auto& one) {
      return dot(one.first.normal, normal) > 1 - 1e-14 && std::abs(one.first.height(t[0])) < slack;
    });
    if (group == groups.end()) {
      if (groups.size() == kMostPlanes) return triangles;
      group = groups.insert(group, {Plane::through(t[0], normal), {}});
    }
    group->second.push_back(t);
  }
  triangles.clear();
  for (auto& [plane, group] : groups) {
    const auto hull = group.size() > 1 ? hull_of(group, plane.normal) : std::vector<Vec3>();
    std::vector<Triangle> fan;
    double area = 0, excess = 0;
    for (const Triangle& t : group) area += norm(area_vector(t));
    for (std::size_t k = 2; k < hull.size(); ++k)
      excess += norm(area_vector(fan.emplace_back(Triangle{hull[0], hull[k - 1], hull[k]})));
    const auto& kept =
        fan.size() < group.size() && std::abs(excess - area) < 1e-9 * area ? fan : group;
    triangles.insert(triangles.end(), kept.begin(), kept.end());
  }
  return triangles;
}

std::vector<Panel> split(const Panel& panel, int axes) {
  if (axes != 3) return halves_of(panel, panel.axes[axes / 2]);
  std::vector<Panel> quarters;
  for (const Panel& half : halves_of(panel, panel.axes[0]))
    for (Panel& quarter : halves_of(half, panel.axes[1])) quarters.push_back(std::move(quarter));
  return quarters;
}

void add_compact(Panel panel, const Limits& limits, std::vector<Panel>& pieces) {
  require(pieces.size() < limits.most, "A face has too many panels. Pass a larger size.");
  ProgressScope::checkpoint(0);
  const double* halves = panel.halves;
  const int longer = halves[1] > halves[0], bent = panel.turns[1] > panel.turns[0];
  const Heights heights = heights_of(panel, panel.normal);
  const double height = heights.high - heights.low;
  const bool is_curved = height > std::max(limits.roughness, limits.least);
  Vec3 way;
  if (is_curved && panel.is_wrapped()) {
    way = way_to_unwrap(panel);
  } else if (is_curved && (height > halves[longer] || panel.convexity > 1.05)) {
    way = way_to_unwrap(panel);  // sheets that lie over each other, as the turns of a helix do
  } else if (2 * halves[longer] > limits.longest) {
    way = panel.axes[longer];
  } else if (is_curved && panel.turns[bent] > kMostTurn && halves[bent] > limits.least) {
    way = panel.axes[bent];
  } else if (panel.convexity < kLeastConvexity &&
             halves[longer] > std::max(limits.roughness, limits.least)) {
    way = panel.axes[longer];
  }
  auto parts = norm(way) > 0 ? halves_of(panel, way) : std::vector<Panel>();
  if (parts.size() < 2) return pieces.push_back(std::move(panel));
  for (Panel& part : parts) add_compact(std::move(part), limits, pieces);
}

}  // namespace keijo
