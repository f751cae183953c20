#include "blend/cuts.hpp"

#include <set>
#include <utility>

#include "blend/intersection.hpp"

namespace keijo::blend {
namespace {

constexpr double kSlightKink = 0.1;  // rad

class Cutter {
 public:
  Cutter(const Scene& scene, Web& web, double snap, bool keeps_open_cuts)
      : scene_(scene), web_(web), snap_(snap), keeps_open_cuts_(keeps_open_cuts) {}

  void run() {
    std::size_t first_cut = strands_.size();
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      for (const int node : web_.found().nodes_on_patches[patch])
        for (const int strand : web_.strands_at(node))
          for (const int face : strands_[strand].faces) want(int(patch), face);
    // An edge in a wedge may be lost, and then its faces end on the patch though no edge pierces
    // it.
    for (const Strand& strand : strands_)
      for (std::size_t patch = 0; patch < patches_.size() && strand.role == Role::kEdge; ++patch)
        if (patches_[patch].foot_beneath(strand.span.point(strand.span.within(0.5)),
                                         strand.tolerance))
          for (const int face : strand.faces) want(int(patch), face);
    // A patch that leaves a support cuts it, from the joint at which it leaves.
    for (std::size_t patch = 0; patch < patches_.size(); ++patch)
      for (const int face : patches_[patch].supports)
        if (patches_[patch].run != kNone) want(int(patch), face);
    for (std::size_t done = 0; done < wanted_.size(); ++done)
      cut_by_face(wanted_[done].first, wanted_[done].second);
    find_islands();
    web_.pierce_patches(first_cut);

    first_cut = strands_.size();
    for (std::size_t a = 0; a < patches_.size(); ++a)
      for (std::size_t b = a + 1; b < patches_.size(); ++b)
        if (meet(scene_.boxes[a], scene_.boxes[b], 0) && !are_joined(int(a), int(b)))
          cut(int(a), scene_.face_of(int(b)));
    web_.pierce_patches(first_cut);
  }

 private:
  bool are_joined(int a, int b) const {
    const std::vector<Border>& borders = scene_.sheet.borders;
    const int pair[2] = {a, b};
    return std::any_of(borders.begin(), borders.end(), [&](const Border& border) {
      return std::is_permutation(pair, pair + 2, border.patches);
    });
  }

  // Notes that a face is to cut a patch, unless the patch only touches it.
  void want(int patch, int face) {
    const std::vector<int>& own = patches_[patch].faces;
    if (face == kNone || scene_.patch(face) || std::count(own.begin(), own.end(), face)) return;
    if (are_wanted_.insert({patch, face}).second) wanted_.emplace_back(patch, face);
  }

  void cut_by_face(int patch, int face) {
    const int own = scene_.face_of(patch);
    const auto is_joint = [&](int k) {
      return strands_[k].role == Role::kJoint &&
             (strands_[k].faces[0] == own || strands_[k].faces[1] == own);
    };
    for (int k = 0; k < static_cast<int>(strands_.size()); ++k)
      if (is_joint(k))
        web_.pierce(
            k, *scene_.carrier(face), patches_[patch].size, [](Vec3) { return 0.0; },
            [](Vec3, double) { return true; });
    // A cut that reaches a joint goes on in the next patch.
    for (const int node : cut(patch, face))
      for (const int k : web_.strands_at(node))
        for (int side = 0; side < 2 && is_joint(k); ++side)
          want(strands_[k].faces[side] - scene_.face_of(0), face);
  }

  bool belongs_to(int node, int face) const {
    const auto bounds_it = [&](int k) {
      return strands_[k].role == Role::kJoint || strands_[k].faces[0] == face ||
             strands_[k].faces[1] == face;
    };
    return entries_.count({node, face}) ||
           std::any_of(web_.strands_at(node).begin(), web_.strands_at(node).end(), bounds_it);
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
          web_.add_strand({*span, Role::kCut, {scene_.face_of(index), face}, snap_}, first, last);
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
    for (const int node : web_.found().nodes_on_patches[index]) {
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
        if (span && is_open) web_.add_strand({*span, Role::kCut, {own, face}, snap_}, node, kNone);
        if (!span || is_open) continue;
        const Vec3 middle = span->point(span->within(0.5));
        const int end = targets[trace.target];
        const double tolerance = std::max(nodes_[node].tolerance, nodes_[end].tolerance);
        if (!patch.foot_on(middle, tolerance) || (other && !other->foot_on(middle, tolerance)))
          continue;
        web_.add_strand({*span, Role::kCut, {own, face}, snap_}, node, end);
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
        if (meet(*box, scene_.boxes[index], 0))
          find_island(index, face, widened(*box, patch.size / 2));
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
        entries_.insert({web_.node_at(point, snap_), face});
        cut_by_face(index, face);
        if (strands_.size() == count) return;
      }
    }
  }

  const Scene& scene_;
  Web& web_;
  double snap_;
  bool keeps_open_cuts_;
  const Shell& shell_ = scene_.shell;
  const std::vector<Patch>& patches_ = scene_.sheet.patches;
  const std::vector<Node>& nodes_ = web_.found().nodes;
  const std::vector<Strand>& strands_ = web_.found().strands;
  std::vector<std::pair<int, int>> wanted_;  // These pairs of a patch and a face are to be cut.
  std::set<std::pair<int, int>> are_wanted_;
  std::set<std::pair<int, int>> entries_;  // Such a node lies on an island of the face.
};

}  // namespace

void add_cuts(const Scene& scene, Web& web, double snap, bool keeps_open_cuts) {
  Cutter(scene, web, snap, keeps_open_cuts).run();
}

}  // namespace keijo::blend
