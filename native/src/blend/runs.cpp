#include "blend/runs.hpp"

namespace keijo::blend {
namespace {

// A pick spreads across a kink of up to this, in radians, as it does in the host's fillet. One ball
// rolls only across kSmooth, so the blends are mitred there.
constexpr double kChain = 0.1;
// Between planes, a larger kink than this is meant, and no flaw of a fit.
constexpr double kPlanarChain = 0.02;

// An edge that is walked in one direction.
struct Step {
  int edge;
  bool is_reversed;
};

// Returns the edge that continues a step, with tangent and normals within the given angle.
std::optional<Step> step_after(const Shell& shell, Step step, double angle) {
  const Edge& edge = shell.edges[step.edge];
  const int end = step.is_reversed ? 0 : 1;
  const double t = edge.span.end(end);
  const Vec3 tangent = (step.is_reversed ? -1 : 1) * edge.span.tangent(t);
  if (edge.is_between_faces() && std::abs(shell.dihedral(edge, t)) < kTip) return std::nullopt;
  for (const int index : shell.vertices[edge.ends[end]].edges) {
    const Edge& next = shell.edges[index];
    for (int start = 0; start < 2; ++start) {
      if (next.ends[start] != edge.ends[end] || (index == step.edge && start == end)) continue;
      const double s = next.span.end(start);
      // The tangent of an imported spline is less sure than the normals, which decide below.
      bool is_smooth = angle_between(tangent, (start ? -1 : 1) * next.span.tangent(s)) <
                       std::max(angle, kPlanarChain);
      for (int k = 0; k < 2 && is_smooth; ++k) {
        const int side = step.is_reversed ? 1 - k : k, other = start ? 1 - k : k;
        if (edge.faces[side] == kNone || next.faces[other] == kNone) continue;
        is_smooth = angle_between(shell.foot(edge, side, t).normal,
                                  shell.foot(next, other, s).normal) < angle;
      }
      const auto is_flat = [&](int face) {
        return face != kNone && shell.faces[face].carrier->is_plane();
      };
      const bool is_planar = std::all_of(edge.faces, edge.faces + 2, is_flat) &&
                             std::all_of(next.faces, next.faces + 2, is_flat);
      if (is_smooth && is_planar && angle > kPlanarChain)
        return step_after(shell, step, kPlanarChain);
      if (is_smooth) return Step{index, start == 1};
    }
  }
  return std::nullopt;
}

Pick pick_along(const Shell& shell, Step step) {
  const Pick& pick = *shell.edges[step.edge].pick;
  return step.is_reversed ? pick.reversed() : pick;
}

double length_of(const Edge& edge) { return edge.span.length_to(edge.span.last()); }

// Chamfers with swapped distances count as alike, since a chain can have only one first side.
bool are_alike(const Pick& before, const Pick& after) {
  return before.stage == after.stage && std::abs(before.radii[1] - after.radii[0]) < kSnap &&
         before.angle == after.angle &&
         std::minmax(before.distances[0], before.distances[1]) ==
             std::minmax(after.distances[0], after.distances[1]);
}

}  // namespace

int sense_of(const Shell& shell, const Edge& edge) {
  double sum = 0;
  for (const double fraction : {0.2, 0.5, 0.8})
    sum += shell.dihedral(edge, edge.span.within(fraction));
  return sum < 0 ? -1 : 1;
}

double kink_near(const Shell& shell, int vertex, double size) {
  double kink = 0;
  for (const int index : shell.vertices[vertex].edges) {
    const Edge& edge = shell.edges[index];
    if (edge.pick || !edge.is_between_faces()) continue;
    for (const double reach : {0.5 * size, size}) {
      const double fraction = std::min(reach / length_of(edge), 0.9);
      kink = std::max(
          kink, std::abs(shell.dihedral(
                    edge, edge.span.within(edge.ends[0] == vertex ? fraction : 1 - fraction))));
    }
  }
  return kink;
}

bool is_continued(const Shell& shell, int edge, int end) {
  return step_after(shell, {edge, end == 0}, kChain).has_value();
}

Run::Run(const Shell& shell, std::vector<Link> links, bool is_closed)
    : shell_(&shell),
      links_(std::move(links)),
      is_closed_(is_closed),
      sense_(sense_of(shell, edge(0))) {
  double start = 0;
  for (Link& link : links_) {
    link.start = start, link.length = length_of(shell.edges[link.edge]);
    start += link.length;
    std::copy_n(links_[0].pick.distances, 2, link.pick.distances);
  }
}

bool Run::has_varying_radius() const {
  return std::any_of(links_.begin(), links_.end(),
                     [](const Link& link) { return link.pick.radii[0] != link.pick.radii[1]; });
}

double Run::parameter(int link, double fraction) const {
  return edge(link).span.within(links_[link].is_reversed ? 1 - fraction : fraction);
}

Vec3 Run::tangent(int link, double fraction) const {
  return (links_[link].is_reversed ? -1 : 1) * edge(link).span.tangent(parameter(link, fraction));
}

Foot Run::foot(int link, int side, double fraction) const {
  return shell_->foot(edge(link), links_[link].side(side), parameter(link, fraction));
}

bool Run::has_tip(int end) const {
  const int link = end_link(end);
  return !is_closed_ &&
         std::abs(shell_->dihedral(edge(link), parameter(link, end))) <
             std::min(kTip, 0.25 * std::abs(shell_->dihedral(edge(link), parameter(link, 0.5))));
}

Station Run::station(Vec3 p, Station near) const {
  const int count = static_cast<int>(links_.size());
  int link = near.link, walk = 0;
  double within = 0;
  for (int tries = 0; tries <= count; ++tries) {
    const Span& span = edge(link).span;
    const double t = span.nearest(p).t,
                 length = span.length_to(t) + dot(p - span.point(t), span.tangent(t));
    within = links_[link].is_reversed ? links_[link].length - length : length;
    const int way = within < 0 ? -1 : within > links_[link].length ? 1 : 0;
    if (way == 0 || way == -walk || (!is_closed_ && (link + way < 0 || link + way == count))) break;
    walk = way, link = (link + way + count) % count;
  }
  return {link, unwrapped(links_[link].start + within, near.length, is_closed_ ? length() : 0)};
}

double Run::radius(Station station) const {
  const Link& link = links_[station.link];
  const double* radii = link.pick.radii;
  if (radii[0] == radii[1]) return radii[0];
  const double within =
      unwrapped(station.length - link.start, link.length / 2, is_closed_ ? length() : 0);
  // The law goes on beyond the ends, but never down to nothing.
  return std::max(mix(radii[0], radii[1], within / link.length),
                  0.1 * std::min(radii[0], radii[1]));
}

void spread_picks(Shell& shell, const std::function<bool(const Edge&, int)>& may_take) {
  std::vector<int> picked;
  for (std::size_t index = 0; index < shell.edges.size(); ++index)
    if (shell.edges[index].pick) picked.push_back(static_cast<int>(index));
  std::vector<bool> is_taken(shell.edges.size());
  for (const int index : picked)
    for (const bool is_reversed : {false, true}) {
      std::vector<Step> taken;
      Pick pick = pick_along(shell, {index, is_reversed});
      double length = 0, first = pick.radii[1], last = first;
      for (auto next = step_after(shell, {index, is_reversed}, kChain); next;
           next = step_after(shell, *next, kChain)) {
        if (shell.edges[next->edge].pick) last = pick_along(shell, *next).radii[0];
        if (shell.edges[next->edge].pick || is_taken[next->edge] ||
            !may_take(shell.edges[index], next->edge))
          break;
        is_taken[next->edge] = true, taken.push_back(*next),
        length += length_of(shell.edges[next->edge]);
      }
      // Between two picks the radius goes from the one to the other.
      double walked = 0;
      for (const Step step : taken) {
        pick.radii[0] = mix(first, last, walked / length);
        walked += length_of(shell.edges[step.edge]);
        pick.radii[1] = mix(first, last, walked / length);
        shell.edges[step.edge].pick = step.is_reversed ? pick.reversed() : pick;
      }
    }
}

std::vector<Run> runs_of(const Shell& shell, int stage) {
  std::vector<Run> runs;
  std::vector<bool> is_done(shell.edges.size());
  const auto after = [&](Step step) -> std::optional<Step> {
    const Edge& edge = shell.edges[step.edge];
    if (kink_near(shell, edge.ends[!step.is_reversed], edge.pick->size()) > kSmooth)
      return std::nullopt;
    const auto next = step_after(shell, step, kSmooth);
    if (next && shell.edges[next->edge].pick &&
        are_alike(pick_along(shell, step), pick_along(shell, *next)))
      return next;
    return std::nullopt;
  };
  for (int index = 0; index < static_cast<int>(shell.edges.size()); ++index) {
    const auto& pick = shell.edges[index].pick;
    if (!pick || pick->stage != stage || is_done[index]) continue;
    std::vector<Link> links{{index, false, *pick}};
    is_done[index] = true;
    auto next = after({index, false});
    for (; next && !is_done[next->edge]; next = after(*next))
      is_done[next->edge] = true,
      links.push_back({next->edge, next->is_reversed, pick_along(shell, *next)});
    const bool is_closed = next && next->edge == index;
    for (next = after({index, true}); next && !is_done[next->edge]; next = after(*next))
      is_done[next->edge] = true,
      links.insert(links.begin(),
                   {next->edge, !next->is_reversed, pick_along(shell, *next).reversed()});
    runs.emplace_back(shell, std::move(links), is_closed);
  }
  return runs;
}

}  // namespace keijo::blend
