#include "blend/stages.hpp"

#include <map>
#include <set>

namespace keijo::blend {
namespace {

// Demands that go round in a circle are given up after so many rounds.
constexpr int kMostRounds = 4;

struct RunEnd {
  int run;
  double radius;
};

// Returns pairs of runs of which the first must be embedded before the second.
std::vector<std::pair<int, int>> demands_of(const Shell& shell, const std::vector<Run>& runs) {
  std::map<int, std::vector<RunEnd>> corners;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const Run& run = runs[index];
    for (int end = 0; end < 2 && !run.is_closed(); ++end)
      if (!run.has_tip(end))
        corners[run.end_vertex(end)].push_back(
            {int(index), run.links()[run.end_link(end)].pick.radii[end]});
  }
  std::vector<std::pair<int, int>> demands;
  for (const auto& [vertex, ends] : corners) {
    // This is the sense of the sharp edges that stay, or else that of most of the runs.
    int kept = 0, picked = 0;
    for (const int index : shell.vertices[vertex].edges) {
      const Edge& edge = shell.edges[index];
      if (edge.pick || !edge.is_between_faces()) continue;
      const double angle = shell.dihedral(edge, edge.range[edge.ends[1] == vertex]);
      if (std::abs(angle) > kTip) kept += angle > 0 ? 1 : -1;
    }
    for (const RunEnd end : ends) picked += runs[end.run].sense();
    const int first = kept ? (kept > 0 ? 1 : -1) : picked > 0 ? -1 : 1;
    for (const RunEnd a : ends) {
      const auto is_smaller = [&](RunEnd other) { return other.radius < a.radius; };
      const bool is_largest_of_three = ends.size() == 3 && std::abs(picked) == 3 &&
                                       std::count_if(ends.begin(), ends.end(), is_smaller) == 2;
      for (const RunEnd b : ends)
        if ((is_largest_of_three && a.run != b.run) ||
            (runs[a.run].sense() == first && runs[b.run].sense() != first))
          demands.emplace_back(a.run, b.run);
    }
  }
  return demands;
}

// A blend that runs over a picked edge leaves a sharp edge of its own beside it.
std::optional<Pick> inherited_pick(const Shell& shell, const Edge& edge, const Shell& before,
                                   const Edge& old) {
  if (edge.is_degenerate() || !edge.is_between_faces()) return std::nullopt;
  const double t = edge.span.within(0.5), angle = shell.dihedral(edge, t);
  const Nearest nearest = old.span.nearest(edge.span.point(t), old.pick->size());
  if (nearest.distance > old.pick->size() || nearest.t == old.range[0] || nearest.t == old.range[1])
    return std::nullopt;
  const double cosine = dot(edge.span.tangent(t), old.span.tangent(nearest.t));
  const auto keeps_face = [&](int side) {
    return shell.faces[edge.faces[side]].origin ==
           before.faces[old.faces[side != (cosine < 0)]].origin;
  };
  if (std::abs(cosine) < 0.9 || angle * sense_of(before, old) < kTip ||
      !(keeps_face(0) || keeps_face(1)))
    return std::nullopt;
  return cosine < 0 ? old.pick->reversed() : *old.pick;
}

}  // namespace

int assign_stages(Shell& shell, Staging staging) {
  const std::vector<Run> runs = runs_of(shell, 0);
  std::vector<int> stages(runs.size());
  if (staging == Staging::kByCorners) {
    const auto demands = demands_of(shell, runs);
    for (int round = 0; round < kMostRounds; ++round)
      for (const auto& [before, after] : demands)
        stages[after] = std::max(stages[after], stages[before] + 1);
  } else {
    for (std::size_t k = 0; k < runs.size(); ++k)
      stages[k] = staging == Staging::kOneByOne
                      ? int(k)
                      : (runs[k].sense() > 0) != (staging == Staging::kConvexFirst);
  }
  const std::set<int> used(stages.begin(), stages.end());
  for (std::size_t k = 0; k < runs.size(); ++k)
    for (const Link& link : runs[k].links())
      shell.edges[link.edge].pick->stage = int(std::distance(used.begin(), used.find(stages[k])));
  return static_cast<int>(used.size());
}

void hand_on_picks(Shell& shell, const Shell& before, int stage) {
  const int first_new = static_cast<int>(before.edges.size());
  for (auto edge = shell.edges.begin() + first_new; edge != shell.edges.end(); ++edge)
    for (const Edge& old : before.edges)
      if (!edge->pick && old.pick && old.pick->stage > stage)
        edge->pick = inherited_pick(shell, *edge, before, old);
  spread_picks(shell, [&](const Edge& from, int index) {
    const Edge& edge = shell.edges[index];
    if (index < first_new || !edge.is_between_faces()) return false;
    const int sense = sense_of(shell, from),
              blends[2] = {shell.faces[edge.faces[0]].sense, shell.faces[edge.faces[1]].sense};
    if (blends[0] == -sense || blends[1] == -sense) return true;
    // Round a blend of its own sense, a ball rolls only on the way from one pick to another.
    const auto meets_pick = [&](int vertex) {
      const std::vector<int>& edges = shell.vertices[vertex].edges;
      return std::any_of(edges.begin(), edges.end(),
                         [&](int other) { return shell.edges[other].pick.has_value(); });
    };
    return (blends[0] || blends[1]) && meets_pick(edge.ends[0]) && meets_pick(edge.ends[1]);
  });
}

}  // namespace keijo::blend
