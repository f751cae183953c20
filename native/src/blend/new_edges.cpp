#include "blend/new_edges.hpp"

#include "blend/intersection.hpp"
#include "blend/pcurves.hpp"

namespace keijo::blend {
namespace {

// A measured gap is multiplied by this, since the largest may lie between the samples.
constexpr double kSafety = 1.3;

// A segment that is walked in one direction.
struct Step {
  int segment;
  int side;  // It is 1 against the segment's parameter.
};

class Rewirer {
 public:
  Rewirer(const Scene& scene, const Arrangement& arrangement, const Candidates& candidates,
          const std::vector<bool>& chosen, double most_tolerance)
      : most_tolerance_(most_tolerance),
        scene_(scene),
        arrangement_(arrangement),
        segments_(candidates.segments),
        chosen_(chosen),
        result_{scene.shell, {}, {}},
        leaving_(arrangement.nodes.size()),
        vertices_(arrangement.nodes.size(), kNone) {
    for (const Patch& patch : scene.sheet.patches)
      shell_.faces.push_back({patch.carrier, {}, kNone, patch.is_cap ? 0 : patch.sense});
    for (int k = 0; k < static_cast<int>(segments_.size()); ++k)
      for (int side = 0; side < 2 && chosen[k]; ++side)
        leaving_[segments_[k].nodes[side]].push_back({k, side});
    for (const Strand& strand : arrangement.strands)
      if (strand.role == Role::kEdge) is_kept_[strand.edge] = false;
  }

  Rewired run() {
    std::vector<bool> is_done(segments_.size());
    for (int k = 0; k < static_cast<int>(segments_.size()); ++k) {
      if (!chosen_[k] || is_done[k]) continue;
      is_done[k] = true;
      std::vector<Step> steps{{k, 0}};
      for (auto next = after({k, 0}); next && !is_done[next->segment]; next = after(*next))
        is_done[next->segment] = true, steps.push_back(*next);
      for (auto next = after({k, 1}); next && !is_done[next->segment]; next = after(*next))
        is_done[next->segment] = true, steps.insert(steps.begin(), {next->segment, 1 - next->side});
      add(steps);
    }
    for (const auto& [edge, is_kept] : is_kept_)
      if (!is_kept) shell_.remove_edge(edge), result_.removed.push_back(edge);
    return std::move(result_);
  }

 private:
  const Strand& strand_of(Step step) const {
    return arrangement_.strands[segments_[step.segment].strand];
  }
  double parameter(Step step, int end) const {
    return end != step.side ? segments_[step.segment].last : segments_[step.segment].first;
  }
  int node(Step step, int end) const { return segments_[step.segment].nodes[end != step.side]; }
  int face(Step step, int side) const { return segments_[step.segment].faces[side != step.side]; }
  Vec3 tangent(Step step, int end) const {
    return (step.side ? -1 : 1) * strand_of(step).span.tangent(parameter(step, end));
  }

  // Returns the step that continues this one as part of the same edge.
  std::optional<Step> after(Step step) const {
    const int at = node(step, 1), vertex = arrangement_.nodes[at].vertex;
    if (leaving_[at].size() != 2) return std::nullopt;
    if (vertex != kNone)
      for (const int edge : scene_.shell.vertices[vertex].edges)
        if (!is_kept_.count(edge)) return std::nullopt;
    const Step next = leaving_[at][leaving_[at][0].segment == step.segment];
    if (next.segment == step.segment || face(next, 0) != face(step, 0) ||
        face(next, 1) != face(step, 1))
      return std::nullopt;
    const Strand &a = strand_of(step), &b = strand_of(next);
    if (a.span.path() == b.span.path() && a.edge == b.edge && next.side == step.side &&
        parameter(step, 1) == parameter(next, 0))
      return next;
    if (a.role == Role::kCut && b.role == Role::kCut &&
        angle_between(tangent(step, 1), tangent(next, 0)) < 0.01)
      return next;
    return std::nullopt;
  }

  int vertex_at(int index) {
    const Node& own = arrangement_.nodes[index];
    if (own.vertex != kNone) return own.vertex;
    if (vertices_[index] == kNone) {
      vertices_[index] = static_cast<int>(shell_.vertices.size());
      shell_.vertices.push_back({own.point, kLeastTolerance, {}});
    }
    return vertices_[index];
  }

  std::optional<Span> joined_cut(const std::vector<Step>& steps) const {
    const int* faces = strand_of(steps[0]).faces;
    const Intersection intersection(*scene_.carrier(faces[0]), *scene_.carrier(faces[1]),
                                    scene_.patch(faces[0])->size);
    std::vector<Meeting> points;
    for (const Step step : steps) {
      const int count = 2 + 2 * static_cast<int>(strand_of(step).span.points().size());
      for (int k = points.empty() ? 0 : 1; k <= count; ++k)
        points.push_back(intersection.at(strand_of(step).span.point(
            mix(parameter(step, 0), parameter(step, 1), double(k) / count))));
    }
    return intersection.fit(points);
  }

  void add(const std::vector<Step>& steps) {
    const Strand& strand = strand_of(steps[0]);
    Edge edge;
    edge.range[0] = parameter(steps.front(), 0), edge.range[1] = parameter(steps.back(), 1);
    bool is_one_curve = true;
    for (std::size_t k = 1; k < steps.size(); ++k)
      is_one_curve &= strand_of(steps[k]).span.path() == strand.span.path() &&
                      parameter(steps[k], 0) == parameter(steps[k - 1], 1);
    for (int k = 0; k < 2; ++k) edge.faces[k] = face(steps[0], k);
    if (strand.edge != kNone &&
        take_over(edge, scene_.shell.edges[strand.edge], strand.span.path())) {
      is_kept_[strand.edge] = true;
      return;
    }
    if (is_one_curve) {
      edge.span = Span(strand.span.path(), edge.range[0], edge.range[1]);
    } else if (const auto span = joined_cut(steps)) {
      edge.span = *span, edge.range[0] = span->first(), edge.range[1] = span->last();
    } else {
      for (const Step step : steps) add({{step.segment, 0}});
      return;
    }
    edge.ends[0] = vertex_at(node(steps.front(), 0)),
    edge.ends[1] = vertex_at(node(steps.back(), 1));
    const Segment& segment = segments_[steps[0].segment];
    const Vec3 uvs[2] = {segment.uvs[steps[0].side], segment.uvs[1 - steps[0].side]};
    fit_to_faces(shell_, edge, edge.span.nearest(segment.middle).t, uvs, most_tolerance_);
    result_.added.push_back(shell_.add_edge(std::move(edge)));
  }

  // Gives an edge what holds of the old one that it comes from. Tells whether it is all of that.
  static bool take_over(Edge& edge, const Edge& old, const PathPtr& path) {
    const bool is_on_it = path == old.span.path(), is_within = is_on_it &&
                                                               edge.range[0] >= old.range[0] &&
                                                               edge.range[1] <= old.range[1];
    const bool has_its_faces = std::equal(edge.faces, edge.faces + 2, old.faces);
    for (int side = 0; side < 2; ++side)
      if (is_within && edge.faces[side] == old.faces[side]) edge.pcurves[side] = old.pcurves[side];
    if (is_within) edge.tolerance = old.tolerance;
    if (old.pick && has_its_faces) {
      edge.pick = old.pick;
      for (int end = 0; end < 2; ++end)
        edge.pick->radii[end] = mix(
            old.pick->radii[0], old.pick->radii[1],
            std::clamp((edge.range[end] - old.range[0]) / (old.range[1] - old.range[0]), 0.0, 1.0));
    }
    return is_on_it && has_its_faces && std::equal(edge.range, edge.range + 2, old.range);
  }

  double most_tolerance_;
  const Scene& scene_;
  const Arrangement& arrangement_;
  const std::vector<Segment>& segments_;
  const std::vector<bool>& chosen_;
  Rewired result_;
  Shell& shell_ = result_.shell;
  std::vector<std::vector<Step>> leaving_;
  std::vector<int> vertices_;
  std::map<int, bool> is_kept_;  // It has an entry for each edge that has a strand.
};

}  // namespace

void fit_to_faces(Shell& shell, Edge& edge, double t, const Vec3* uvs, double most_tolerance) {
  const auto widen = [&](double& tolerance, double gap, double factor) {
    if (!(gap <= tolerance)) tolerance = std::max(gap, std::min(factor * gap, most_tolerance));
  };
  edge.tolerance = std::max(edge.tolerance, kLeastTolerance);
  for (int side = 0; side < 2; ++side) {
    if (edge.faces[side] == kNone) continue;
    const Carrier& carrier = *shell.faces[edge.faces[side]].carrier;
    // An imported pcurve may be worse than its tolerance says, which a new range brings to light.
    double gap =
        edge.pcurves[side] ? gap_along(carrier, edge.span, edge.pcurves[side].get()) : kInfinity;
    if (gap > edge.tolerance) {
      const PathPtr fitted = fit_pcurve(carrier, edge.span, t, uvs[side]);
      const double own = gap_along(carrier, edge.span, fitted.get());
      if (!(own >= gap) || !edge.pcurves[side]) edge.pcurves[side] = fitted, gap = own;
    }
    widen(edge.tolerance, 1.001 * gap, kSafety);
    // The host's strict check searches a spline for its worst point, which samples can miss.
    if (edge.pcurves[side] && !edge.pcurves[side]->is_analytic())
      edge.tolerance = std::max(edge.tolerance, std::min(2 * gap + kExact, most_tolerance));
  }
  for (int end = 0; end < 2; ++end) {
    Vertex& vertex = shell.vertices[edge.ends[end]];
    widen(vertex.tolerance, edge.tolerance, 1);
    widen(vertex.tolerance, 1.001 * distance(vertex.point, edge.span.point(edge.range[end])), 1.05);
    for (int side = 0; side < 2; ++side)
      if (edge.pcurves[side])
        widen(vertex.tolerance,
              1.001 * distance(vertex.point,
                               shell.faces[edge.faces[side]]
                                   .carrier->at(edge.pcurves[side]->at(edge.range[end]).point)
                                   .point),
              1.05);
  }
}

Rewired rewire(const Scene& scene, const Arrangement& arrangement, const Candidates& candidates,
               const std::vector<bool>& chosen, double most_tolerance) {
  return Rewirer(scene, arrangement, candidates, chosen, most_tolerance).run();
}

}  // namespace keijo::blend
