#include "blend/arrangement.hpp"

#include <set>

#include "blend/cuts.hpp"
#include "blend/intersection.hpp"

namespace keijo::blend {
namespace {

// New edges are sought within so many sizes of a trouble, in so many rounds, up to so many for
// each.
constexpr double kTroubleReach = 4;
constexpr int kRoundsOfNewEdges = 2;
constexpr std::size_t kMostNewEdges = 40;

class Arranger {
 public:
  Arranger(const Scene& scene, double snap)
      : scene_(scene), shell_(scene.shell), patches_(scene.sheet.patches), snap_(snap) {
    for (const Patch& patch : patches_) least_size_ = std::min(least_size_, patch.size);
  }

  Arrangement run(double reach, const std::vector<Vec3>& troubles) {
    add_edges();
    add_borders();
    add_extensions(reach);
    if (!troubles.empty()) add_new_edges(reach, troubles);
    cross_borders();
    web_.pierce_patches(0);

    add_cuts(scene_, web_, snap_, !troubles.empty() && patches_.size() > 1);
    return web_.take();
  }

 private:
  // A loose input must not swallow the blend.
  double tolerance_for(double own) const { return snap_ + std::min(own, 0.02 * least_size_); }

  bool is_near(const Span& span, std::size_t patch) const {
    if (!meet(span.box(), scene_.boxes[patch], 0)) return false;
    const auto& points = span.points();
    for (std::size_t k = 1; k < points.size(); ++k) {
      const double length = distance(points[k - 1], points[k]),
                   least_step = 0.25 * patches_[patch].size;
      for (double walked = 0;;) {
        const double clearance = patches_[patch].clearance(mix(points[k - 1], points[k],
                                                               length > 0 ? walked / length : 0)) -
                                 span.sag();
        if (clearance < least_step) return true;
        if ((walked += clearance) > length) break;
      }
    }
    return false;
  }

  int node_of_vertex(int vertex) {
    const auto [entry, is_new] = vertex_nodes_.try_emplace(vertex);
    const Vertex& own = shell_.vertices[vertex];
    if (is_new) entry->second = web_.add_node({own.point, tolerance_for(own.tolerance), vertex});
    return entry->second;
  }

  void add_edges() {
    for (std::size_t index = 0; index < shell_.edges.size(); ++index) {
      const Edge& edge = shell_.edges[index];
      if (edge.is_degenerate() || !edge.is_between_faces()) continue;
      bool is_wanted = edge.pick.has_value();
      for (std::size_t patch = 0; patch < patches_.size() && !is_wanted; ++patch)
        is_wanted = is_near(edge.span, patch);
      if (!is_wanted) continue;
      // An imported edge may be farther from its faces than its tolerance says.
      double gap = edge.tolerance;
      for (int k = 0; k < 6 && !edge.pick; ++k)
        gap = std::max(
            gap,
            1.5 * std::abs(shell_.foot(edge, k % 2, edge.span.within(0.11 + 0.15 * k)).height));
      const int start = node_of_vertex(edge.ends[0]), end = node_of_vertex(edge.ends[1]);
      web_.add_strand(
          {edge.span, Role::kEdge, {edge.faces[0], edge.faces[1]}, tolerance_for(gap), int(index)},
          start, end);
    }
  }

  void add_borders() {
    for (const Border& border : scene_.sheet.borders) {
      if (border.is_loose) continue;
      const int low = std::min(border.patches[0], border.patches[1]);
      // At a slight kink, the borders of two patches may miss each other by a little more.
      const double slack = std::max(snap_, kMostTolerance);
      const int start = node_near(border.span.point(border.span.first()), slack),
                end = node_near(border.span.point(border.span.last()), slack);
      web_.add_strand({border.span,
                       low == kNone ? Role::kSpring : Role::kJoint,
                       {scene_.face_of(border.patches[0]), scene_.face_of(border.patches[1])},
                       snap_},
                      start, end);
    }
  }

  // Returns the node of a border's end that is within the slack, or else the node at the point.
  int node_near(Vec3 point, double slack) {
    for (const int node : border_ends_)
      if (distance(nodes_[node].point, point) <= slack) return node;
    border_ends_.push_back(web_.node_at(point, snap_));
    return border_ends_.back();
  }

  // Returns the size of the largest patch whose wedge may hold the point, or 0.
  double size_above(Vec3 point, double tolerance) const {
    double size = 0;
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      if (patches_[patch].size > size && scene_.boxes[patch].squared_distance(point) == 0 &&
          patches_[patch].foot_beneath(point, tolerance))
        size = patches_[patch].size;
    return size;
  }

  void add_extensions(double reach) {
    for (std::size_t index = 0, count = strands_.size(); index < count; ++index) {
      if (strands_[index].role != Role::kEdge || shell_.edges[strands_[index].edge].pick) continue;
      const Edge& edge = shell_.edges[strands_[index].edge];
      for (int end = 0; end < 2; ++end) {
        const int node = vertex_nodes_[edge.ends[end]];
        const double size = size_above(nodes_[node].point, nodes_[node].tolerance);
        if (size == 0) continue;
        const auto span = shell_.extension(edge, end, reach * size);
        if (!span) continue;
        const double first_bit = std::min(0.02 * size / span->length_to(span->last()), 0.5);
        if (size_above(span->point(span->within(end ? first_bit : 1 - first_bit)),
                       strands_[index].tolerance + 1e-3 * size) == 0)
          continue;
        web_.add_strand({*span,
                         Role::kExtension,
                         {edge.faces[0], edge.faces[1]},
                         strands_[index].tolerance,
                         strands_[index].edge},
                        end ? node : kNone, end ? kNone : node);
      }
    }
  }

  // Faces that grow into a wedge may run into each other. Each round finds where the curves so far
  // cross in a face, and starts from there the curve that the three faces still lack.
  void add_new_edges(double reach, const std::vector<Vec3>& troubles) {
    const auto size_at = [&](Vec3 point, double tolerance) {
      const double size = size_above(point, tolerance);
      const auto is_close = [&](Vec3 trouble) {
        return distance(point, trouble) < kTroubleReach * size;
      };
      return std::any_of(troubles.begin(), troubles.end(), is_close) ? size : 0;
    };
    const std::size_t most = strands_.size() + kMostNewEdges * troubles.size();
    for (int round = 0, crossed = 0, started = 0;; ++round) {
      for (; crossed < static_cast<int>(strands_.size()); ++crossed)
        for (int a = 0;
             a < crossed && web_.lies_on_faces(crossed) && strands_[crossed].role != Role::kEdge;
             ++a) {
          const int* faces = strands_[a].faces;
          if (!web_.lies_on_faces(a) ||
              std::find_first_of(faces, faces + 2, strands_[crossed].faces,
                                 strands_[crossed].faces + 2) == faces + 2)
            continue;
          web_.add_crossings(a, crossed, [&](Vec3 point, double tolerance) {
            return size_at(point, tolerance) > 0;
          });
        }
      if (round == kRoundsOfNewEdges) return;
      for (const int count = static_cast<int>(nodes_.size());
           started < count && strands_.size() < most; ++started) {
        const double size = size_at(nodes_[started].point, nodes_[started].tolerance);
        std::set<int> faces;
        for (const int strand : web_.strands_at(started))
          if (size > 0 && web_.lies_on_faces(strand))
            faces.insert(strands_[strand].faces, strands_[strand].faces + 2);
        for (const int a : faces)
          for (const int b : faces)
            if (a < b) add_new_edge(started, {a, b}, size, reach * size);
      }
    }
  }

  void add_new_edge(int node, std::array<int, 2> faces, double size, double length) {
    const Intersection intersection(*scene_.carrier(faces[0]), *scene_.carrier(faces[1]), size);
    const double tolerance = nodes_[node].tolerance, slack = 3 * tolerance;
    const Meeting start = intersection.at(nodes_[node].point);
    const auto is_in_wedge = [&](Vec3 point) {
      return scene_.depth(point, faces.data(), tolerance) >= Depth::kInWedge;
    };
    for (const Meeting& second : intersection.first_steps(start, size / 250 + 20 * tolerance)) {
      const auto holds_it = [&](const Strand& strand) {
        return std::is_permutation(faces.begin(), faces.end(), strand.faces) &&
               strand.span.nearest(second.point, slack).distance <= slack;
      };
      const Vec3 probe = start.point + 10 * tolerance * unit(second.point - start.point);
      if (!(is_in_wedge(second.point) || is_in_wedge(probe)) ||
          std::any_of(strands_.begin(), strands_.end(), holds_it))
        continue;
      const auto trace = intersection.trace(start, second, {}, [&](const Meeting& here) {
        return distance(here.point, start.point) < length && is_in_wedge(here.point) &&
               dot(here.point - start.point, second.point - start.point) > 0;
      });
      if (const auto span = intersection.fit(trace.points))
        web_.add_strand({*span, Role::kNewEdge, {faces[0], faces[1]}, tolerance}, node, kNone);
    }
  }

  // A spring only touches the faces that it lies on, so its crossings are no piercings.
  void cross_borders() {
    for (int b = 0; b < static_cast<int>(strands_.size()); ++b) {
      for (int a = 0; a < static_cast<int>(strands_.size()) && !web_.lies_on_faces(b); ++a)
        if (web_.lies_on_faces(a) || a < b)
          web_.add_crossings(a, b, [](Vec3, double) { return true; });
    }
  }

  const Scene& scene_;
  const Shell& shell_;
  const std::vector<Patch>& patches_;
  double snap_, least_size_ = kInfinity;
  Web web_{scene_};
  const std::vector<Node>& nodes_ = web_.found().nodes;
  const std::vector<Strand>& strands_ = web_.found().strands;
  std::map<int, int> vertex_nodes_;
  std::vector<int> border_ends_;
};

}  // namespace

Arrangement arrange(const Scene& scene, double reach, double snap,
                    const std::vector<Vec3>& troubles) {
  return Arranger(scene, snap).run(reach, troubles);
}

}  // namespace keijo::blend
