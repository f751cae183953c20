#include "blend/web.hpp"

#include "blend/intersection.hpp"

namespace keijo::blend {

int Web::add_node(const Node& node) {
  const int index = static_cast<int>(nodes_.size());
  nodes_.push_back(node), strands_at_.emplace_back();
  for (std::size_t patch = 0; patch < patches_.size(); ++patch)
    if (scene_.boxes[patch].squared_distance(node.point) == 0 &&
        patches_[patch].foot_on(node.point, node.tolerance))
      found_.nodes_on_patches[patch].push_back(index);
  return index;
}

int Web::node_at(Vec3 point, double tolerance) {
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

void Web::add_strand(Strand strand, int start, int end) {
  const int index = static_cast<int>(strands_.size());
  strands_.push_back(std::move(strand));
  if (start != kNone) add_stop(index, {strands_[index].span.first(), start});
  if (end != kNone) add_stop(index, {strands_[index].span.last(), end});
  if (strands_[index].role == Role::kEdge) return;
  for (std::size_t node = 0; node < nodes_.size(); ++node) attach(index, int(node));
}

bool Web::lies_on_faces(int strand) const {
  const Role role = strands_[strand].role;
  return role == Role::kEdge || role == Role::kExtension || role == Role::kNewEdge;
}

void Web::add_crossings(int a, int b, const Holds& holds) {
  const double tolerance = std::max(strands_[a].tolerance, strands_[b].tolerance);
  for (const auto& [s, t] : crossings(strands_[a].span, strands_[b].span, tolerance)) {
    const Vec3 point = mix(strands_[a].span.point(s), strands_[b].span.point(t), 0.5);
    if (!leads_to_node(a, s, b, tolerance) && holds(point, tolerance)) node_at(point, tolerance);
  }
}

void Web::pierce(int index, const Carrier& carrier, double size,
                 const std::function<double(Vec3)>& clearance, const Holds& holds) {
  const double tolerance = strands_[index].tolerance;
  std::vector<double> cuts{strands_[index].span.first()};
  for (const Stop stop : strands_[index].stops) cuts.push_back(stop.t);
  cuts.push_back(strands_[index].span.last());
  for (std::size_t k = 1; k < cuts.size(); ++k) {
    if (!(cuts[k] > cuts[k - 1])) continue;
    for (const double t :
         piercings(strands_[index].span, cuts[k - 1], cuts[k], carrier, size, tolerance, clearance))
      if (const Vec3 point = strands_[index].span.point(t); holds(point, tolerance))
        node_at(point, tolerance);
  }
}

void Web::pierce_patches(std::size_t first) {
  for (std::size_t index = first; index < strands_.size(); ++index) {
    for (std::size_t k = 0; k < patches_.size(); ++k) {
      const Patch& patch = patches_[k];
      if (!meet(strands_[index].span.box(), scene_.boxes[k], 0)) continue;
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

void Web::attach(int index, int node) {
  Strand& strand = strands_[index];
  const double tolerance = std::max(strand.tolerance, nodes_[node].tolerance);
  const Nearest nearest = strand.span.nearest(nodes_[node].point, tolerance);
  const auto is_there = [&](Stop stop) { return stop.node == node; };
  if (nearest.distance <= tolerance &&
      std::none_of(strand.stops.begin(), strand.stops.end(), is_there))
    add_stop(index, {nearest.t, node});
}

void Web::add_stop(int index, Stop stop) {
  std::vector<Stop>& stops = strands_[index].stops;
  stops.insert(
      std::upper_bound(stops.begin(), stops.end(), stop, [](Stop a, Stop b) { return a.t < b.t; }),
      stop);
  strands_at_[stop.node].push_back(index);
}

bool Web::leads_to_node(int a, double t, int b, double tolerance) const {
  const std::vector<Stop>& stops = strands_[a].stops;
  return std::any_of(stops.begin(), stops.end(), [&](Stop stop) {
    const std::vector<int>& others = strands_at_[stop.node];
    return std::count(others.begin(), others.end(), b) &&
           runs_along(strands_[a].span, stop.t, t, strands_[b].span,
                      std::max(tolerance, nodes_[stop.node].tolerance));
  });
}

}  // namespace keijo::blend
