#include "blend/faithful.hpp"

#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

// A carried patch may miss the ball by this fraction of the radius.
constexpr double kMostMiss = 1e-3;

std::vector<const Edge*> edges_of(const Shell& shell, int face) {
  std::vector<const Edge*> edges;
  for (const Wire& wire : shell.faces[face].wires)
    for (const CoEdge coedge : wire)
      if (!shell.edges[coedge.edge].is_degenerate()) edges.push_back(&shell.edges[coedge.edge]);
  return edges;
}

// Returns the first of some points along the edges that passes the test.
template <class Test>
std::optional<Vec3> point_where(const std::vector<const Edge*>& edges, const Test& test) {
  for (const double fraction : {0.5, 0.0, 1.0})
    for (const Edge* edge : edges)
      if (const Vec3 point = edge->span.point(edge->span.within(fraction)); test(point))
        return point;
  return std::nullopt;
}

Vec3 middle_of(const Edge& edge) { return edge.span.point(edge.span.within(0.5)); }

// A patch is carried straight on only so that a mitre is found. What stays must be on the ball.
void check_on_ball(const Scene& scene, const Patch& patch, const std::vector<const Edge*>& edges) {
  const double offset = patch.sense * patch.radius;
  const auto is_off = [&](Vec3 point) {
    const Vec3 centre = point - offset * patch.carrier->foot(point).normal;
    return std::any_of(patch.supports, patch.supports + 2, [&](int face) {
      return std::abs(scene.carrier(face)->foot(centre).height + offset) > kMostMiss * patch.radius;
    });
  };
  if (const auto point = point_where(edges, is_off)) throw Refusal{Reason::kNoClosure, *point};
}

// A scrap is cut off on all sides, and lies beyond the edges.
void check_no_scrap(const Shell& result, const Patch& patch,
                    const std::vector<const Edge*>& edges) {
  const auto is_smooth = [&](const Edge* edge) {
    return std::abs(result.dihedral(*edge, edge->span.within(0.5))) < 10 * kSmooth;
  };
  const auto is_beside = [&](const Edge* edge) {
    return patch.is_beside_edges(patch.carrier->foot(middle_of(*edge)));
  };
  if (std::none_of(edges.begin(), edges.end(), is_smooth) &&
      std::none_of(edges.begin(), edges.end(), is_beside))
    throw Refusal{Reason::kNoClosure, middle_of(*edges[0])};
}

// A face may grow, but no part of it may arise apart from where it was.
void check_not_invented(const Scene& scene, int face, const std::vector<const Edge*>& edges) {
  const auto was_there = [&](Vec3 point) {
    return scene.region(face).place(point, kMostTolerance) != Place::kOutside;
  };
  if (!point_where(edges, was_there)) throw Refusal{Reason::kNoClosure, middle_of(*edges[0])};
}

}  // namespace

void check_faithful(const Scene& scene, const Shell& result, const Parts& parts) {
  for (const auto& [face, made] : parts)
    for (const int part : made) {
      const std::vector<const Edge*> edges = edges_of(result, part);
      const Patch* patch = scene.patch(face);
      if (!patch) check_not_invented(scene, face, edges);
      if (!patch || patch->radius == 0) continue;
      if (patch->is_carried) check_on_ball(scene, *patch, edges);
      check_no_scrap(result, *patch, edges);
    }
}

}  // namespace keijo::blend
