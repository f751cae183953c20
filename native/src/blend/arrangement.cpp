#include "blend/arrangement.hpp"

#include <set>
#include <utility>

#include "blend/intersection.hpp"

namespace keijo::blend {
namespace {

// New edges are sought within so many sizes of a trouble, in so many rounds, up to so many for
// each.
constexpr double kTroubleReach = 4;
constexpr int kRoundsOfNewEdges = 2;
constexpr std::size_t kMostNewEdges = 40;

constexpr double kSlightKink = 0.1;  // rad

class Arranger {
 public:
  Arranger(const Scene& scene, double snap)
      : scene_(scene), shell_(scene.shell), patches_(scene.sheet.patches), snap_(snap) {
    found_.nodes_on_patches.resize(patches_.size());
    for (const Patch& patch : patches_) least_size_ = std::min(least_size_, patch.size);
  }

  Arrangement run(double reach, const std::vector<Vec3>& troubles) {
    add_edges();
    add_borders();
    add_extensions(reach);
    if (!troubles.empty()) add_new_edges(reach, troubles);
    keeps_open_cuts_ = !troubles.empty() && patches_.size() > 1;
    cross_borders();
    pierce_patches(0);

    std::size_t first_cut = strands_.size();
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      for (const int node : found_.nodes_on_patches[patch])
        for (const int strand : strands_at_[node])
          for (const int face : strands_[strand].faces) want(int(patch), face);
    // A patch that leaves a support cuts it, from the joint at which it leaves.
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      for (const int face : patches_[patch].supports) {
        if (patches_[patch].run == kNone || !want(int(patch), face)) continue;
        for (const int node : found_.nodes_on_patches[patch]) entries_.insert({node, face});
      }
    for (std::size_t done = 0; done < wanted_.size(); ++done) {
      cut_by_face(wanted_[done].first, wanted_[done].second);
    }
    find_islands();
    pierce_patches(first_cut);

    first_cut = strands_.size();
    for (std::size_t a = 0; a < patches_.size(); ++a)
      for (std::size_t b = a + 1; b < patches_.size(); ++b)
        if (meet(boxes_[a], boxes_[b], 0) && !joined_.count({int(a), int(b)}))
          cut(int(a), scene_.face_of(int(b)));
    pierce_patches(first_cut);
    return std::move(found_);
  }

 private:
  // A loose input must not swallow the blend.
  double tolerance_for(double own) const { return snap_ + std::min(own, 0.02 * least_size_); }

  void attach(int index, int node) {
    Strand& strand = strands_[index];
    const double tolerance = std::max(strand.tolerance, nodes_[node].tolerance);
    const Nearest nearest = strand.span.nearest(nodes_[node].point, tolerance);
    const auto is_there = [&](Stop stop) { return stop.node == node; };
    if (nearest.distance <= tolerance &&
        std::none_of(strand.stops.begin(), strand.stops.end(), is_there))
      add_stop(index, {nearest.t, node});
  }

  void add_stop(int index, Stop stop) {
    std::vector<Stop>& stops = strands_[index].stops;
    stops.insert(std::upper_bound(stops.begin(), stops.end(), stop,
                                  [](Stop a, Stop b) { return a.t < b.t; }),
                 stop);
    strands_at_[stop.node].push_back(index);
  }

  int add_node(const Node& node) {
    const int index = static_cast<int>(nodes_.size());
    nodes_.push_back(node), strands_at_.emplace_back();
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      if (boxes_[patch].squared_distance(node.point) == 0 &&
          patches_[patch].foot_on(node.point, node.tolerance))
        found_.nodes_on_patches[patch].push_back(index);
    return index;
  }

  int node_at(Vec3 point, double tolerance) {
    int nearest = kNone;
    double least = kInfinity;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      const double square = dot(nodes_[k].point - point, nodes_[k].point - point),
                   reach = std::max(tolerance, nodes_[k].tolerance);
      if (square <= reach * reach && square < least) nearest = int(k), least = square;
    }
    if (nearest != kNone) return nearest;
    const int index = add_node({point, tolerance});
    for (std::size_t strand = 0; strand < strands_.size(); ++strand) attach(int(strand), index);
    return index;
  }

  // An end whose node is kNone stays open.
  void add_strand(Strand strand, int start, int end) {
    const int index = static_cast<int>(strands_.size());
    strands_.push_back(std::move(strand));
    if (start != kNone) add_stop(index, {strands_[index].span.first(), start});
    if (end != kNone) add_stop(index, {strands_[index].span.last(), end});
    if (strands_[index].role == Role::kEdge) return;
    for (std::size_t node = 0; node < nodes_.size(); ++node) attach(index, int(node));
  }

  bool is_near(const Span& span, std::size_t patch) const {
    if (!meet(span.box(), boxes_[patch], 0)) return false;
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
    if (is_new) entry->second = add_node({own.point, tolerance_for(own.tolerance), vertex});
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
      add_strand(
          {edge.span, Role::kEdge, {edge.faces[0], edge.faces[1]}, tolerance_for(gap), int(index)},
          start, end);
    }
  }

  void add_borders() {
    for (const Border& border : scene_.sheet.borders) {
      if (border.is_loose) continue;
      const auto [low, high] = std::minmax(border.patches[0], border.patches[1]);
      joined_.insert({low, high});
      // At a slight kink, the borders of two patches may miss each other by a little more.
      const double slack = std::max(snap_, kMostTolerance);
      const int start = node_near(border.span.point(border.span.first()), slack),
                end = node_near(border.span.point(border.span.last()), slack);
      add_strand({border.span,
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
    border_ends_.push_back(node_at(point, snap_));
    return border_ends_.back();
  }

  // Returns the size of the largest patch whose wedge may hold the point, or 0.
  double size_above(Vec3 point, double tolerance) const {
    double size = 0;
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      if (patches_[patch].size > size && boxes_[patch].squared_distance(point) == 0 &&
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
        add_strand({*span,
                    Role::kExtension,
                    {edge.faces[0], edge.faces[1]},
                    strands_[index].tolerance,
                    strands_[index].edge},
                   end ? node : kNone, end ? kNone : node);
      }
    }
  }

  bool lies_on_faces(int strand) const {
    const Role role = strands_[strand].role;
    return role == Role::kEdge || role == Role::kExtension || role == Role::kNewEdge;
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
             a < crossed && lies_on_faces(crossed) && strands_[crossed].role != Role::kEdge; ++a) {
          const int* faces = strands_[a].faces;
          if (!lies_on_faces(a) || std::find_first_of(faces, faces + 2, strands_[crossed].faces,
                                                      strands_[crossed].faces + 2) == faces + 2)
            continue;
          add_crossings(a, crossed, [&](Vec3 point, double tolerance) {
            return size_at(point, tolerance) > 0;
          });
        }
      if (round == kRoundsOfNewEdges) return;
      for (const int count = static_cast<int>(nodes_.size());
           started < count && strands_.size() < most; ++started) {
        const double size = size_at(nodes_[started].point, nodes_[started].tolerance);
        std::set<int> faces;
        for (const int strand : strands_at_[started])
          if (size > 0 && lies_on_faces(strand))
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
        add_strand({*span, Role::kNewEdge, {faces[0], faces[1]}, tolerance}, node, kNone);
    }
  }

  template <class Holds>
  void add_crossings(int a, int b, const Holds& holds) {
    const double tolerance = std::max(strands_[a].tolerance, strands_[b].tolerance);
    for (const auto& [s, t] : crossings(strands_[a].span, strands_[b].span, tolerance)) {
      const Vec3 point = mix(strands_[a].span.point(s), strands_[b].span.point(t), 0.5);
      if (!leads_to_node(a, s, b, tolerance) && holds(point, tolerance)) node_at(point, tolerance);
    }
  }

  // Tells whether two strands stay together from a node of both up to a parameter of the first.
  bool leads_to_node(int a, double t, int b, double tolerance) const {
    const std::vector<Stop>& stops = strands_[a].stops;
    return std::any_of(stops.begin(), stops.end(), [&](Stop stop) {
      const std::vector<int>& others = strands_at_[stop.node];
      return std::count(others.begin(), others.end(), b) &&
             runs_along(strands_[a].span, stop.t, t, strands_[b].span,
                        std::max(tolerance, nodes_[stop.node].tolerance));
    });
  }

  // A spring only touches the faces that it lies on, so its crossings are no piercings.
  void cross_borders() {
    for (int b = 0; b < static_cast<int>(strands_.size()); ++b) {
      for (int a = 0; a < static_cast<int>(strands_.size()) && !lies_on_faces(b); ++a)
        if (lies_on_faces(a) || a < b) add_crossings(a, b, [](Vec3, double) { return true; });
    }
  }

  // Adds nodes where a strand passes through a surface. `holds` tells the points that count.
  template <class Clearance, class Holds>
  void pierce(int index, const Carrier& carrier, double size, const Clearance& clearance,
              const Holds& holds) {
    const double tolerance = strands_[index].tolerance;
    std::vector<double> cuts{strands_[index].span.first()};
    for (const Stop stop : strands_[index].stops) cuts.push_back(stop.t);
    cuts.push_back(strands_[index].span.last());
    for (std::size_t k = 1; k < cuts.size(); ++k) {
      if (!(cuts[k] > cuts[k - 1])) continue;
      for (const double t : piercings(strands_[index].span, cuts[k - 1], cuts[k], carrier, size,
                                      tolerance, clearance))
        if (const Vec3 point = strands_[index].span.point(t); holds(point, tolerance))
          node_at(point, tolerance);
    }
  }

  void pierce_patches(std::size_t first) {
    for (std::size_t index = first; index < strands_.size(); ++index) {
      for (std::size_t k = 0; k < patches_.size(); ++k) {
        const Patch& patch = patches_[k];
        if (!meet(strands_[index].span.box(), boxes_[k], 0)) continue;
        // What lies in a support can reach the patch only at its spring.
        const auto is_its_own = [&](int face) {
          return face == scene_.face_of(int(k)) ||
                 std::count(patch.faces.begin(), patch.faces.end(), face);
        };
        if (is_its_own(strands_[index].faces[0]) || is_its_own(strands_[index].faces[1])) continue;
        pierce(
            int(index), *patch.carrier, patch.size, [&](Vec3 p) { return patch.clearance(p); },
            [&](Vec3 p, double tolerance) { return patch.foot_on(p, tolerance).has_value(); });
      }
    }
  }

  // Notes that a face is to cut a patch. Returns false if it cannot.
  bool want(int patch, int face) {
    const std::vector<int>& own = patches_[patch].faces;
    if (face == kNone || scene_.patch(face) || std::count(own.begin(), own.end(), face))
      return false;
    if (are_wanted_.insert({patch, face}).second) wanted_.emplace_back(patch, face);
    return true;
  }

  void cut_by_face(int patch, int face) {
    const int own = scene_.face_of(patch);
    const auto is_joint = [&](int k) {
      return strands_[k].role == Role::kJoint &&
             (strands_[k].faces[0] == own || strands_[k].faces[1] == own);
    };
    for (int k = 0; k < static_cast<int>(strands_.size()); ++k)
      if (is_joint(k))
        pierce(
            k, *scene_.carrier(face), patches_[patch].size, [](Vec3) { return 0.0; },
            [](Vec3, double) { return true; });
    // A cut that reaches a joint goes on in the next patch.
    for (const int node : cut(patch, face))
      for (const int k : strands_at_[node])
        for (int side = 0; side < 2 && is_joint(k); ++side) {
          want(strands_[k].faces[side] - scene_.face_of(0), face);
          entries_.insert({node, face});
        }
  }

  bool belongs_to(int node, int face) const {
    const auto bounds_it = [&](int k) {
      return strands_[k].faces[0] == face || strands_[k].faces[1] == face;
    };
    return entries_.count({node, face}) ||
           std::any_of(strands_at_[node].begin(), strands_at_[node].end(), bounds_it);
  }

  // Patches that are mitred at a slight kink all but coincide, so a trace would lose its way. Their
  // crease is nearly a section, though, which is a good enough guess between its two ends.
  void add_creases(const Intersection& intersection, int index, int face,
                   const std::vector<int>& nodes) {
    const Patch& patch = patches_[index];
    const int over = 1 - patch.along;
    const double width = patch.carrier->range().high[over] - patch.carrier->range().low[over];
    std::vector<std::pair<int, Meeting>> ends;
    for (const int node : nodes) {
      const Meeting end = intersection.at(nodes_[node].point);
      if (angle_between(end.feet[0].normal, end.feet[1].normal) < kSlightKink)
        ends.emplace_back(node, end);
    }
    for (const auto& [first, a] : ends)
      for (const auto& [last, b] : ends) {
        const Vec3 step = b.feet[0].uv - a.feet[0].uv;
        const SurfacePoint at = patch.carrier->at(a.feet[0].uv);
        if (step[over] < width / 2 ||
            std::abs(step[patch.along]) * norm(patch.along ? at.dv : at.du) >
                kSlightKink * patch.size)
          continue;
        constexpr int kSteps = 8;
        std::vector<Meeting> points{a};
        for (int k = 1; k < kSteps; ++k)
          points.push_back(
              intersection.at(patch.carrier->at(a.feet[0].uv + (double(k) / kSteps) * step).point));
        points.push_back(b);
        if (const auto span = intersection.fit(points))
          add_strand({*span, Role::kCut, {scene_.face_of(index), face}, snap_}, first, last);
      }
  }

  // Traces the intersection from each node that it has. Returns the nodes that it has passed.
  std::vector<int> cut(int index, int face) {
    const Patch &patch = patches_[index], *other = scene_.patch(face);
    const int own = scene_.face_of(index);
    const double size = other ? std::min(patch.size, other->size) : patch.size;
    const Intersection intersection(*patch.carrier, *scene_.carrier(face), size);
    std::vector<int> targets, starts;
    std::vector<Vec3> points;
    for (const int node : found_.nodes_on_patches[index]) {
      const auto [point, tolerance, vertex] = nodes_[node];
      if (other ? !other->foot_on(point, tolerance)
                : distance(scene_.carrier(face)->foot(point).point, point) > tolerance)
        continue;
      targets.push_back(node), points.push_back(point);
      if (other || belongs_to(node, face)) starts.push_back(node);
    }
    const std::size_t first = strands_.size();
    const auto is_within = [&](const Patch& one, const Foot& foot) {
      return one.holds(foot, 0.01 * size) || one.holds(one.carrier->foot(foot.point), 0.01 * size);
    };
    const auto is_known = [&](Vec3 point) {
      const double reach = 20 * snap_ + 1e-3 * size;
      return std::any_of(strands_.begin(), strands_.end(), [&](const Strand& strand) {
        return strand.role == Role::kCut && strand.faces[0] == own && strand.faces[1] == face &&
               strand.span.nearest(point, reach).distance <= reach;
      });
    };
    if (other) add_creases(intersection, index, face, targets);
    for (std::size_t done = 0; done < starts.size(); ++done) {
      const int node = starts[done];
      const Meeting start = intersection.at(nodes_[node].point);
      double room = kInfinity;
      for (std::size_t k = 0; k < targets.size(); ++k)
        if (targets[k] != node) room = std::min(room, distance(points[k], start.point));
      for (const Meeting& second : intersection.first_steps(start, room)) {
        if (is_known(second.point)) continue;
        const auto trace = intersection.trace(start, second, points, [&](const Meeting& here) {
          return is_within(patch, here.feet[0]) && (!other || is_within(*other, here.feet[1]));
        });
        // A cut that reaches no node may still end at another patch, which is found later.
        const bool is_open = trace.target == kNone;
        if (is_open && (other || !keeps_open_cuts_ || trace.points.size() < 4)) continue;
        const auto span = intersection.fit(trace.points);
        if (span && is_open) add_strand({*span, Role::kCut, {own, face}, snap_}, node, kNone);
        if (!span || is_open) continue;
        const Vec3 middle = span->point(span->within(0.5));
        const int end = targets[trace.target];
        const double tolerance = std::max(nodes_[node].tolerance, nodes_[end].tolerance);
        if (!patch.foot_on(middle, tolerance) || (other && !other->foot_on(middle, tolerance)))
          continue;
        add_strand({*span, Role::kCut, {own, face}, snap_}, node, end);
        if (!std::count(starts.begin(), starts.end(), end)) starts.push_back(end);
      }
    }
    std::vector<int> passed = starts;
    for (std::size_t k = first; k < strands_.size(); ++k)
      for (const Stop stop : strands_[k].stops) passed.push_back(stop.node);
    return passed;
  }

  // A face may break through a patch in a loop that meets no edge. A grid on the patch finds it.
  void find_islands() {
    for (int face = 0; face < scene_.face_of(0); ++face) {
      if (shell_.faces[face].wires.empty()) continue;
      const Carrier& carrier = *scene_.carrier(face);
      std::optional<Box> box;
      for (int index = 0; index < static_cast<int>(patches_.size()); ++index) {
        const Patch& patch = patches_[index];
        const bool are_ruled =
            carrier.is_plane() && patch.carrier->kind() <= surface_kind::kCylinder;
        if (are_ruled || patch.is_cap || std::count(patch.faces.begin(), patch.faces.end(), face))
          continue;
        if (!box) box = widened(scene_.region(face).box(), snap_);
        if (meet(*box, boxes_[index], 0)) find_island(index, face, widened(*box, patch.size / 2));
      }
    }
  }

  void find_island(int index, int face, const Box& box) {
    const Patch& patch = patches_[index];
    const Carrier& carrier = *scene_.carrier(face);
    const Box& range = patch.carrier->range();
    double length = 0;
    for (std::size_t k = 1; k < patch.hull.size(); ++k)
      length += distance(patch.hull[k - 1].centre, patch.hull[k].centre);
    constexpr int kAcross = 6;
    const int rows = static_cast<int>(std::clamp(3 * length / patch.size, 6.0, 1500.0));
    const auto point_at = [&](double along, double over) {
      const double fractions[2] = {patch.along ? over : along, patch.along ? along : over};
      return patch.carrier
          ->at({mix(range.low.x, range.high.x, fractions[0]),
                mix(range.low.y, range.high.y, fractions[1]), 0})
          .point;
    };
    for (int row = 0; row < rows; ++row) {
      const double along = (row + 0.5) / rows;
      if (box.squared_distance(point_at(along, 0.5)) > 0) continue;
      Foot foot = carrier.foot(point_at(along, 0));
      if (std::abs(foot.height) > 2 * patch.size) continue;
      const auto height = [&](double over) {
        return (foot = carrier.foot(point_at(along, over), foot.uv)).height;
      };
      double before = foot.height;
      for (int k = 1; k <= kAcross; ++k) {
        const double over = double(k) / kAcross, value = height(over),
                     start = std::exchange(before, value);
        if (start * value >= 0 || std::min(std::abs(start), std::abs(value)) < 10 * snap_) continue;
        const Vec3 point =
            point_at(along, root_between(height, over - 1.0 / kAcross, start, over, value));
        if (distance(point, foot.point) > kExact || !patch.foot_on(point, snap_)) continue;
        const auto holds_it = [&](const Strand& strand) {
          return strand.span.nearest(point, 20 * snap_).distance <= 20 * snap_;
        };
        if (std::any_of(strands_.begin(), strands_.end(), holds_it) ||
            scene_.region(face).place(point, snap_) != Place::kInside)
          continue;
        const std::size_t count = strands_.size();
        entries_.insert({node_at(point, snap_), face});
        cut_by_face(index, face);
        if (strands_.size() == count) return;
      }
    }
  }

  const Scene& scene_;
  const Shell& shell_;
  const std::vector<Patch>& patches_;
  double snap_, least_size_ = kInfinity;
  const std::vector<Box>& boxes_ = scene_.boxes;
  bool keeps_open_cuts_ = false;
  Arrangement found_;
  std::vector<Node>& nodes_ = found_.nodes;
  std::vector<Strand>& strands_ = found_.strands;
  std::vector<std::vector<int>> strands_at_;
  std::map<int, int> vertex_nodes_;
  std::vector<int> border_ends_;
  std::set<std::pair<int, int>> joined_, are_wanted_;
  std::vector<std::pair<int, int>> wanted_;  // These pairs of a patch and a face are to be cut.
  std::set<std::pair<int, int>> entries_;    // At such a node, a face's cut enters a patch.
};

}  // namespace

Scene::Scene(const Shell& given_shell, const Sheet& given_sheet)
    : shell(given_shell), sheet(given_sheet) {
  for (const Patch& patch : sheet.patches) boxes.push_back(patch.box());
}

Depth Scene::depth(Vec3 point, const int* faces, double tolerance) const {
  Depth deepest = Depth::kOutside;
  for (std::size_t index = 0; index < boxes.size(); ++index) {
    const Patch& own = sheet.patches[index];
    if (boxes[index].squared_distance(point) > 0 ||
        std::count(faces, faces + 2, face_of(int(index))))
      continue;
    const auto foot = own.foot_beneath(point, tolerance);
    if (!foot) continue;
    const auto is_under = [&](int face) {
      return face == kNone || std::count(faces, faces + 2, face) ||
             own.sense * carrier(face)->foot(point).height <= tolerance + 1e-4 * own.size;
    };
    deepest =
        std::max(deepest, !is_under(own.supports[0]) || !is_under(own.supports[1]) ? Depth::kBeneath
                          : own.is_beside_edges(*foot) ? Depth::kBesideEdges
                                                       : Depth::kInWedge);
  }
  return deepest;
}

const Region& Scene::region(int face) const {
  return regions_.try_emplace(face, shell, shell.faces[face]).first->second;
}

Arrangement arrange(const Scene& scene, double reach, double snap,
                    const std::vector<Vec3>& troubles) {
  return Arranger(scene, snap).run(reach, troubles);
}

}  // namespace keijo::blend
