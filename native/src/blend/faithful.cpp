#include "blend/faithful.hpp"

#include <set>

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

bool is_smooth(const Shell& shell, const Edge& edge) {
  return std::abs(shell.dihedral(edge, edge.span.within(0.5))) < 10 * kSmooth;
}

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
  const auto is_tangent = [&](const Edge* edge) { return is_smooth(result, *edge); };
  const auto is_beside = [&](const Edge* edge) {
    return patch.is_beside_edges(patch.carrier->foot(middle_of(*edge)));
  };
  if (std::none_of(edges.begin(), edges.end(), is_tangent) &&
      std::none_of(edges.begin(), edges.end(), is_beside))
    throw Refusal{Reason::kNoClosure, middle_of(*edges[0])};
}

// A face may grow, but no part of it may arise apart from where it was.
void check_not_invented(const Scene& scene, int face, const Shell& result, int part) {
  const auto meets = [](const Region& region, const std::vector<const Edge*>& edges) {
    return point_where(
        edges, [&](Vec3 point) { return region.place(point, kMostTolerance) != Place::kOutside; });
  };
  const std::vector<const Edge*> edges = edges_of(result, part);
  // The second test is for a face that has grown on all sides.
  if (!meets(scene.region(face), edges) &&
      !meets(Region(result, result.faces[part]), edges_of(scene.shell, face)))
    throw Refusal{Reason::kNoClosure, middle_of(*edges[0])};
}

// Tells whether the middle of an edge lies beside a picked one, and is parallel to it.
bool runs_beside(const Edge& edge, const Edge& picked) {
  const double t = edge.span.within(0.5), reach = 2 * picked.pick->size();
  const Nearest near = picked.span.nearest(edge.span.point(t), reach);
  return near.distance < reach && near.t > picked.range[0] && near.t < picked.range[1] &&
         std::abs(dot(picked.span.tangent(near.t), edge.span.tangent(t))) > 0.99;
}

// Returns the face, and all that a contact can reach from it across smooth edges.
std::set<int> smooth_reach(const Shell& shell, int start) {
  std::set<int> reached{start};
  for (std::vector<int> open{start}; !open.empty();) {
    const std::vector<const Edge*> edges = edges_of(shell, open.back());
    open.pop_back();
    for (const Edge* edge : edges)
      if (edge->is_between_faces() && is_smooth(shell, *edge))
        for (const int face : edge->faces)
          if (reached.insert(face).second) open.push_back(face);
  }
  return reached;
}

}  // namespace

void check_parts(const Scene& scene, const Shell& result, const Parts& parts) {
  for (const auto& [face, made] : parts)
    for (const int part : made) {
      const std::vector<const Edge*> edges = edges_of(result, part);
      const Patch* patch = scene.patch(face);
      if (!patch) check_not_invented(scene, face, result, part);
      if (!patch || patch->radius == 0) continue;
      if (patch->is_carried) check_on_ball(scene, *patch, edges);
      check_no_scrap(result, *patch, edges);
    }
}

void check_supports(const Shell& given, const Shell& staged, const Patch& patch) {
  if (patch.radius == 0) return;
  std::set<int> sides[2];
  for (int k = 0; k < 2; ++k) {
    const int origin = staged.faces[patch.supports[k]].origin;
    if (origin == kNone) return;
    sides[k] = smooth_reach(given, origin);
  }
  for (const Edge& edge : given.edges)
    for (int k = 0; k < 2 && edge.pick; ++k)
      if (sides[0].count(edge.faces[k]) && sides[1].count(edge.faces[1 - k])) return;
  throw Refusal{Reason::kNoClosure, patch.hull[0].centre, patch.source};
}

void check_no_crease(const Shell& given, const Shell& made) {
  for (const Face& blend : made.faces) {
    if (blend.sense == 0) continue;
    std::set<int> touched;
    std::vector<std::pair<const Edge*, int>> creases;
    for (const Wire& wire : blend.wires)
      for (const CoEdge coedge : wire) {
        const Edge& edge = made.edges[coedge.edge];
        if (edge.is_degenerate() || !edge.is_between_faces()) continue;
        const int other = made.faces[edge.faces[1 - coedge.side]].origin;
        if (is_smooth(made, edge))
          touched.insert(other);
        else
          creases.emplace_back(&edge, other);
      }
    for (const auto& [crease, face] : creases)
      for (const Edge& old : given.edges)
        for (int side = 0; side < 2 && old.pick; ++side)
          if (old.faces[side] == face && !touched.count(face) &&
              touched.count(old.faces[1 - side]) && runs_beside(*crease, old))
            throw Refusal{Reason::kNoClosure, crease->span.points()[0], old.pick->source};
  }
}

void check_no_stray_cap(const Shell& given, const Shell& made) {
  // The given vertices come first.
  const auto has_given_end = [&](const Edge* edge) {
    return std::min(edge->ends[0], edge->ends[1]) < static_cast<int>(given.vertices.size());
  };
  for (int face = 0; face < static_cast<int>(made.faces.size()); ++face) {
    if (made.faces[face].origin != kNone || made.faces[face].sense != 0) continue;
    const std::vector<const Edge*> edges = edges_of(made, face);
    if (!edges.empty() && std::none_of(edges.begin(), edges.end(), has_given_end))
      throw Refusal{Reason::kNoClosure, middle_of(*edges[0])};
  }
}

}  // namespace keijo::blend
