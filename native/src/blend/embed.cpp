#include "blend/embed.hpp"

#include <set>

#include "blend/faithful.hpp"
#include "blend/new_edges.hpp"
#include "blend/new_faces.hpp"
#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

// A choice that turns out unsound is made dearer, and the search is run again, so many times.
constexpr int kMostChoices = 5;

Parts replace_faces(const Scene& scene, Rewired& rewired) {
  Shell& shell = rewired.shell;
  const std::set<int> removed(rewired.removed.begin(), rewired.removed.end());
  std::map<int, std::vector<CoEdge>> loose;
  for (const int edge : removed)
    for (const int face : scene.shell.edges[edge].faces) loose[face];
  for (const int edge : rewired.added)
    for (int side = 0; side < 2; ++side)
      loose[shell.edges[edge].faces[side]].push_back({edge, side});
  Parts parts;
  for (auto& [face, coedges] : loose) {
    std::vector<Wire> whole;
    for (const Wire& wire : shell.faces[face].wires) {
      if (std::none_of(wire.begin(), wire.end(),
                       [&](CoEdge coedge) { return removed.count(coedge.edge); })) {
        whole.push_back(wire);
        continue;
      }
      for (const CoEdge coedge : wire)
        if (!removed.count(coedge.edge) && !shell.edges[coedge.edge].is_degenerate())
          coedges.push_back(coedge);
    }
    parts[face] = replace_face(shell, face, std::move(whole), coedges,
                               static_cast<int>(scene.shell.edges.size()));
  }
  return parts;
}

class Checker {
 public:
  Checker(const Scene& scene, const Shell& result, const Parts& parts)
      : scene_(scene), result_(result), parts_(parts) {}

  bool is_inside(int face, Vec3 point, double tolerance) {
    const auto entry = parts_.find(face);
    if (entry == parts_.end())
      return !scene_.patch(face) && scene_.region(face).place(point, tolerance) == Place::kInside;
    return std::any_of(entry->second.begin(), entry->second.end(), [&](int part) {
      return regions_.try_emplace(part, result_, result_.faces[part])
                 .first->second.place(point, tolerance) == Place::kInside;
    });
  }

  // No two faces may pass through each other, nor an edge through a patch.
  void check(const Arrangement& arrangement, const Candidates& candidates,
             const std::vector<bool>& chosen) {
    std::vector<bool> is_used(candidates.groups);
    std::vector<std::set<int>> faces_at(arrangement.nodes.size());
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      if (!chosen[k]) continue;
      is_used[candidates.choices[k].group] = true;
      for (const int node : candidates.segments[k].nodes)
        faces_at[node].insert(candidates.segments[k].faces, candidates.segments[k].faces + 2);
    }
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const Segment& segment = candidates.segments[k];
      if (is_used[candidates.choices[k].group] ||
          arrangement.strands[segment.strand].role != Role::kCut)
        continue;
      is_used[candidates.choices[k].group] = true;
      if (is_inside(segment.faces[0], segment.middle, kSnap) &&
          is_inside(segment.faces[1], segment.middle, kSnap))
        throw Refusal{Reason::kCrossing, segment.middle};
    }
    for (std::size_t patch = 0; patch < arrangement.nodes_on_patches.size(); ++patch)
      for (const int index : arrangement.nodes_on_patches[patch]) {
        const Node& node = arrangement.nodes[index];
        const int face = scene_.face_of(int(patch));
        if (!faces_at[index].empty() && !faces_at[index].count(face) &&
            is_inside(face, node.point, 2 * node.tolerance))
          throw Refusal{Reason::kCrossing, node.point};
      }
  }

 private:
  const Scene& scene_;
  const Shell& result_;
  const Parts& parts_;
  std::map<int, Region> regions_;
};

void check_tolerances(const Rewired& rewired, double most) {
  for (const int edge : rewired.added)
    for (const int end : rewired.shell.edges[edge].ends)
      if (const Vertex& vertex = rewired.shell.vertices[end]; !(vertex.tolerance <= most))
        throw Refusal{Reason::kLoose, vertex.point};
}

// Where a blend's end finds no closure, the cheapest way out is to drop the whole blend.
void check_runs_kept(const Scene& scene, const Arrangement& arrangement,
                     const Candidates& candidates, const std::vector<bool>& chosen) {
  std::set<int> kept;
  for (const bool are_chosen : {true, false})
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const Segment& segment = candidates.segments[k];
      if (chosen[k] != are_chosen || arrangement.strands[segment.strand].role != Role::kSpring)
        continue;
      for (const int face : segment.faces) {
        const Patch* patch = scene.patch(face);
        if (patch && are_chosen) kept.insert(patch->run);
        if (patch && candidates.choices[k].is_likely && !kept.count(patch->run))
          throw Refusal{Reason::kNoClosure, arrangement.nodes[segment.nodes[0]].point};
      }
    }
}

// Blends that meet in a crease, with nothing left of the face that both should touch, do not fit.
void check_overlaps(const Scene& scene, const Arrangement& arrangement,
                    const Candidates& candidates, const std::vector<bool>& chosen,
                    const Parts& parts) {
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const Segment& segment = candidates.segments[k];
    const Patch *a = scene.patch(segment.faces[0]), *b = scene.patch(segment.faces[1]);
    if (!chosen[k] || !a || !b || a->run == kNone || b->run == kNone ||
        arrangement.strands[segment.strand].role != Role::kCut)
      continue;
    const Foot feet[2] = {a->carrier->foot(segment.middle), b->carrier->foot(segment.middle)};
    const auto along = [](const Patch& patch, const Foot& foot) {
      return patch.along ? patch.carrier->at(foot.uv).dv : patch.carrier->at(foot.uv).du;
    };
    // A mitre's crease runs across its blends, and this one along them.
    const Vec3 tangent = unit(cross(feet[0].normal, feet[1].normal));
    if (a->run == b->run && std::abs(dot(unit(along(*a, feet[0])), tangent)) < 0.9) continue;
    for (const int face : a->supports) {
      const auto entry = parts.find(face);
      if (std::count(b->supports, b->supports + 2, face) && entry != parts.end() &&
          entry->second.empty())
        throw Refusal{Reason::kOverlap, segment.middle, a->source, b->source};
    }
  }
}

double largest_angle(const Carrier& a, const Carrier& b, const Span& span, const Segment& segment) {
  const int count = a.is_analytic() ? 3 : 16;
  double largest = 0;
  for (int k = 0; k < count; ++k) {
    const Vec3 point = span.point(mix(segment.first, segment.last, (k + 0.5) / count));
    largest = std::max(largest, angle_between(a.foot(point).normal, b.foot(point).normal));
  }
  return largest;
}

bool reaches_core(const Patch& patch, const Span& span, const Segment& segment) {
  const auto along = [&](double fraction) {
    return patch.carrier->foot(span.point(mix(segment.first, segment.last, fraction)))
        .uv[patch.along];
  };
  return std::max(along(0.01), along(0.99)) > patch.core[0] &&
         std::min(along(0.01), along(0.99)) < patch.core[1];
}

std::vector<Embedding::Remains> remains_of(const Scene& scene, const Arrangement& arrangement,
                                           const Candidates& candidates,
                                           const std::vector<bool>& chosen) {
  std::vector<Embedding::Remains> found(scene.sheet.patches.size());
  std::vector<bool> is_used(candidates.groups);
  for (std::size_t k = 0; k < chosen.size(); ++k)
    if (chosen[k]) is_used[candidates.choices[k].group] = true;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const Segment& segment = candidates.segments[k];
    const Strand& strand = arrangement.strands[segment.strand];
    for (int side = 0; side < 2; ++side) {
      const Patch* patch = scene.patch(segment.faces[side]);
      if (!patch) continue;
      Embedding::Remains& own = found[segment.faces[side] - scene.face_of(0)];
      own.is_left |= chosen[k];
      if (strand.role == Role::kSpring && strand.faces[side] == segment.faces[side] &&
          is_used[candidates.choices[k].group] && reaches_core(*patch, strand.span, segment))
        own.has_spring = true;
      const int other = segment.faces[1 - side];
      if (chosen[k] && strand.role == Role::kSpring &&
          std::count(patch->faces.begin(), patch->faces.end(), other))
        own.tangent_error =
            std::max(own.tangent_error,
                     largest_angle(*patch->carrier, *scene.carrier(other), strand.span, segment));
      if (!chosen[k] || strand.role != Role::kCut) continue;
      // A cut by a face that the run does not end at is an overflow, and so is one along the run.
      const Foot foot = patch->carrier->foot(segment.middle);
      const SurfacePoint at = patch->carrier->at(foot.uv);
      const double inset = patch->size / norm(patch->along ? at.dv : at.du),
                   t = foot.uv[patch->along];
      const bool is_lengthwise =
          std::abs(dot(unit(patch->along ? at.dv : at.du),
                       strand.span.tangent((segment.first + segment.last) / 2))) > 0.99;
      own.overflows |=
          patch->run != kNone && patch->is_beside_edges(foot) &&
          (is_lengthwise || (t > patch->core[0] + inset && t < patch->core[1] - inset));
    }
  }
  return found;
}

// Makes the changes near a fault dearer, or all changes if none is near.
void discourage(Candidates& candidates, const Arrangement& arrangement,
                const std::vector<bool>& chosen, Vec3 fault, double reach) {
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    Candidate& choice = candidates.choices[k];
    const Segment& segment = candidates.segments[k];
    const double gap = std::min({distance(segment.middle, fault),
                                 distance(arrangement.nodes[segment.nodes[0]].point, fault),
                                 distance(arrangement.nodes[segment.nodes[1]].point, fault)});
    if (chosen[k] != choice.is_likely && gap < reach) choice.cost = 3 * choice.cost + 1;
  }
}

// Returns the first choice among the candidates that turns out sound. Else it adds the places at
// which the first choice failed to the troubles, and throws.
Embedding choose(const Scene& scene, const Arrangement& arrangement, const EmbedOptions& options,
                 double size, std::vector<Vec3>& troubles) {
  Candidates candidates = find_candidates(scene, arrangement, options.stage);
  std::optional<Refusal> first;
  std::vector<bool> before;
  for (int attempt = 0; attempt < kMostChoices; ++attempt) {
    const auto [chosen, open_ports] =
        select(candidates.choices, static_cast<int>(candidates.port_nodes.size()),
               candidates.groups, attempt > 0);
    const auto place_of = [&](int port) {
      return arrangement.nodes[candidates.port_nodes[port]].point;
    };
    try {
      if (!open_ports.empty()) throw Refusal{Reason::kNoClosure, place_of(open_ports[0])};
      if (chosen == before) throw *first;
      check_runs_kept(scene, arrangement, candidates, chosen);
      Rewired rewired = rewire(scene, arrangement, candidates, chosen, options.most_tolerance);
      check_tolerances(rewired, options.most_tolerance);
      const Parts parts = replace_faces(scene, rewired);
      Checker(scene, rewired.shell, parts).check(arrangement, candidates, chosen);
      check_overlaps(scene, arrangement, candidates, chosen, parts);
      check_parts(scene, rewired.shell, parts);
      return {std::move(rewired.shell), remains_of(scene, arrangement, candidates, chosen)};
    } catch (const Refusal& refusal) {
      if (!first) {
        first = refusal;
        std::vector<Vec3> places{refusal.point};
        for (const int port : open_ports) places.push_back(place_of(port));
        for (const Vec3 place : places)
          if (std::none_of(troubles.begin(), troubles.end(),
                           [&](Vec3 known) { return distance(known, place) < size; }))
            troubles.push_back(place);
      }
      if (refusal.reason == Reason::kOverlap || (!open_ports.empty() && attempt > 0)) break;
      if (!open_ports.empty()) continue;
      discourage(candidates, arrangement, chosen, refusal.point, (attempt + 1) * size);
      before = chosen;
    }
  }
  throw *first;
}

}  // namespace

Embedding embed(const Shell& shell, const Sheet& sheet, const EmbedOptions& options) {
  const Scene scene(shell, sheet);
  double size = 0;
  for (const Patch& patch : sheet.patches) size = std::max(size, patch.size);
  std::vector<Vec3> troubles;
  for (int round = 0;; ++round) {
    const std::size_t known = troubles.size();
    try {
      return choose(scene, arrange(scene, options.reach, options.snap, troubles), options, size,
                    troubles);
    } catch (const Refusal& refusal) {
      if (round == options.rounds_with_new_edges || troubles.size() == known ||
          refusal.reason == Reason::kOverlap)
        throw;
    }
  }
}

Shell shell_of(const Sheet& sheet) {
  Shell shell;
  for (const Patch& patch : sheet.patches)
    shell.faces.push_back({patch.carrier, {}, kNone, patch.sense});
  const auto vertex_at = [&](Vec3 point) {
    for (std::size_t k = 0; k < shell.vertices.size(); ++k)
      if (distance(shell.vertices[k].point, point) <= kMostTolerance) return static_cast<int>(k);
    shell.vertices.push_back({point, kLeastTolerance, {}});
    return static_cast<int>(shell.vertices.size()) - 1;
  };
  std::vector<std::vector<CoEdge>> coedges(sheet.patches.size());
  for (const Border& border : sheet.borders) {
    Edge edge;
    edge.span = border.span;
    const double t = border.span.within(0.5);
    Vec3 uvs[2];
    for (int k = 0; k < 2; ++k) {
      edge.range[k] = border.span.end(k),
      edge.ends[k] = vertex_at(border.span.point(edge.range[k]));
      if ((edge.faces[k] = border.patches[k]) == kNone) continue;
      uvs[k] = uv_beside(*sheet.patches[border.patches[k]].carrier, border.span.point(t),
                         (k ? -1 : 1) * border.span.tangent(t), kSnap);
      coedges[border.patches[k]].push_back({static_cast<int>(shell.edges.size()), k});
    }
    fit_to_faces(shell, edge, t, uvs, kMostTolerance);
    shell.add_edge(std::move(edge));
  }
  for (std::size_t patch = 0; patch < coedges.size(); ++patch)
    replace_face(shell, static_cast<int>(patch), {}, coedges[patch], 0);
  return shell;
}

}  // namespace keijo::blend
