#include "radiate/panes.hpp"

#include <map>

namespace keijo {
namespace {

constexpr std::size_t kMostPanes = 48, kMostOfABody = 256;

// Around points that lie in a plane, counter-clockwise. Empty if it has too many corners.
std::vector<Vec3> hull_of(const std::vector<Vec3>& points, Vec3 normal, double slack) {
  const auto by_distance = [&](Vec3 p, Vec3 q) {
    return norm(p - points[0]) < norm(q - points[0]);
  };
  std::vector<Vec3> hull{*std::max_element(points.begin(), points.end(), by_distance)};
  while (hull.size() < (kMostPanes - 4) * (kMostPaneCorners - 1)) {
    const Vec3 corner = hull.back();
    Vec3 next = corner;
    for (const Vec3 p : points) {
      const double reach = norm(next - corner), own = norm(p - corner);
      const double left = dot(cross(next - corner, p - corner), normal);
      const double band = slack * std::max(reach, own);
      if (left < -band || (left <= band && own > reach)) next = p;
    }
    if (norm(next - hull[0]) <= slack) return hull;
    hull.push_back(next);
  }
  return {};
}

// Segments are cut off all round, until what is left has few corners too.
std::vector<Pane> panes_within(std::vector<Vec3> hull, const Plane& plane) {
  std::vector<Pane> panes;
  for (std::size_t at = 0; hull.size() > 2; at = at + 2 < hull.size() ? at + 1 : 0) {
    const std::size_t end = std::min<std::size_t>(at + kMostPaneCorners, hull.size());
    if (end - at < 3) continue;
    panes.push_back({Polygon(), plane});
    for (auto k = at; k < end; ++k) panes.back().outline.add(hull[k]);
    hull.erase(hull.begin() + at + 1, hull.begin() + end - 1);
  }
  return panes;
}

std::vector<Pane> panes_of(const Scene& scene, std::size_t surface) {
  std::vector<Vec3> points;
  Vec3 sum;
  const auto begin = scene.first(surface), end = scene.first(surface + 1);
  for (auto k = begin; k < end; ++k) {
    points.insert(points.end(), scene.triangle(k).begin(), scene.triangle(k).end());
    sum = sum + area_vector(scene.triangle(k));
  }
  const Plane plane = Plane::through(points[0], unit(sum));
  const auto is_off = [&](Vec3 p) { return std::abs(plane.height(p)) > scene.slack() / 4; };
  if (norm(sum) < 0.999 * scene.area(surface) || std::any_of(points.begin(), points.end(), is_off))
    return {};
  std::vector<Pane> panes = panes_within(hull_of(points, plane.normal, scene.slack() / 16), plane);
  double area = 0;
  for (const Pane& pane : panes) area += pane.outline.area();
  if (std::abs(area - norm(sum)) < 1e-7 * norm(sum)) return panes;
  panes.clear();
  for (auto k = begin; k < end && end - begin <= kMostPanes; ++k)
    if (norm(area_vector(scene.triangle(k))) > 1e-12 * norm(sum))
      panes.push_back({Polygon(scene.triangle(k)), plane});
  return panes;
}

// Gives one number to the panes that close up around a convex solid, and its own to each other.
void number_bodies(std::vector<std::vector<Pane>>& surfaces, double slack) {
  using Key = std::array<double, 6>;
  const auto key = [](Vec3 p, Vec3 q) { return Key{p.x, p.y, p.z, q.x, q.y, q.z}; };
  std::vector<Pane*> panes;
  std::map<Key, Pane*> by_edge;
  for (auto& surface : surfaces)
    for (Pane& pane : surface) {
      pane.body = panes.size();
      panes.push_back(&pane);
      for (int k = 0; k < pane.outline.size(); ++k)
        by_edge[key(pane.outline[k], pane.outline.after(k))] = &pane;
    }
  std::vector<bool> is_seen(panes.size());
  for (Pane* first : panes) {
    if (is_seen[first->body]) continue;
    is_seen[first->body] = true;
    std::vector<Pane*> body{first};
    bool is_closed = true;
    for (std::size_t done = 0; done < body.size(); ++done) {
      const Polygon& outline = body[done]->outline;
      for (int k = 0; k < outline.size(); ++k) {
        const auto other = by_edge.find(key(outline.after(k), outline[k]));
        if (other != by_edge.end() && !is_seen[other->second->body]) {
          is_seen[other->second->body] = true;
          body.push_back(other->second);
        } else if (other == by_edge.end() || body.size() > kMostOfABody ||
                   std::find(body.begin(), body.end(), other->second) == body.end()) {
          is_closed = false;
        }
      }
    }
    for (const Pane* a : body)
      for (std::size_t k = 0; is_closed && k < body.size(); ++k)
        is_closed = body[k]->outline.heights(a->plane).high <= slack;
    if (is_closed)
      for (Pane* pane : body) pane->body = first->body;
  }
}

}  // namespace

std::vector<std::vector<Pane>> panes_of(const Scene& scene) {
  std::vector<std::vector<Pane>> surfaces;
  for (std::size_t k = 0; k < scene.count(); ++k) surfaces.push_back(panes_of(scene, k));
  number_bodies(surfaces, scene.slack());
  return surfaces;
}

}  // namespace keijo
