#include "blend/region.hpp"

namespace keijo::blend {

Loop::Loop(const Shell& shell, const Carrier& carrier, Wire wire)
    : shell_(&shell), wire_(std::move(wire)), sign_(carrier.is_flipped() ? -1 : 1) {
  for (const CoEdge coedge : wire_) {
    const Edge& edge = shell.edges[coedge.edge];
    const PathPtr& pcurve = edge.pcurves[coedge.side];
    std::vector<Vec3> points;
    if (edge.is_degenerate()) {
      if (pcurve) points = {pcurve->at(edge.range[0]).point, pcurve->at(edge.range[1]).point};
    } else if (!pcurve) {
      for (const Vec3 point : edge.span.points()) points.push_back(carrier.foot(point).uv);
    } else {
      // A curve that is nearly straight in space may still bend in the parameters.
      const std::vector<double>& ts = edge.span.parameters();
      const int parts = pcurve->kind() == curve_kind::kLine ? 1 : 4;
      points.push_back(pcurve->at(ts[0]).point);
      for (std::size_t k = 1; k < ts.size(); ++k)
        for (int part = 1; part <= parts; ++part)
          points.push_back(pcurve->at(mix(ts[k - 1], ts[k], double(part) / parts)).point);
    }
    if (coedge.side) std::reverse(points.begin(), points.end());
    for (std::size_t k = 1; k < points.size(); ++k) chords_.emplace_back(points[k - 1], points[k]);
    for (const Vec3 point : points) range_.include(point);
  }
  const Vec3 middle = 0.5 * (range_.low + range_.high);
  for (const auto& [a, b] : chords_) area_ += sign_ * cross(a - middle, b - middle).z / 2;
}

std::optional<int> Loop::winding(const Foot& foot, double tolerance) const {
  // Between an edge and its polyline, only the edge itself can tell the side.
  Nearest least;
  CoEdge nearest{};
  for (const CoEdge coedge : wire_) {
    const Edge& edge = shell_->edges[coedge.edge];
    if (edge.is_degenerate()) continue;
    const double slack = tolerance + edge.tolerance, reach = edge.span.sag() + slack;
    const Nearest found = edge.span.nearest(foot.point, reach);
    const bool is_seam = edge.faces[0] == edge.faces[1] && edge.faces[0] != kNone;
    if (found.distance <= slack) return is_seam ? std::optional<int>(area_ > 0) : std::nullopt;
    if (!is_seam && found.distance <= reach && found.distance < least.distance)
      least = found, nearest = coedge;
  }
  if (least.distance < kInfinity) {
    const Span& span = shell_->edges[nearest.edge].span;
    // A straight edge may be nearer still, and then the curved one says nothing.
    const bool is_hidden = std::any_of(wire_.begin(), wire_.end(), [&](CoEdge other) {
      const Edge& edge = shell_->edges[other.edge];
      return other.edge != nearest.edge && !edge.is_degenerate() &&
             edge.span.nearest(foot.point, least.distance).distance < least.distance;
    });
    if (!is_hidden && least.t > span.first() && least.t < span.last()) {
      const bool is_left = (dot(cross(foot.normal, span.tangent(least.t)),
                                foot.point - span.point(least.t)) > 0) != (nearest.side == 1);
      return int(is_left) - int(area_ < 0);
    }
  }
  if (range_.squared_distance(foot.uv) > 0) return 0;
  // Unlike a count of crossings, the sum of angles does not mind small gaps between the pcurves.
  const Vec3 extent = range_.high - range_.low;
  const auto arm = [&](Vec3 uv) {
    return Vec3{(uv.x - foot.uv.x) * extent.y, (uv.y - foot.uv.y) * extent.x, 0};
  };
  double angle = 0;
  for (const auto& [a, b] : chords_)
    angle += std::atan2(cross(arm(a), arm(b)).z, dot(arm(a), arm(b)));
  return static_cast<int>(std::lround(sign_ * angle / (2 * kPi)));
}

Region::Region(const Shell& shell, const Face& face) : shell_(&shell), carrier_(face.carrier) {
  for (const Wire& wire : face.wires) loops_.emplace_back(shell, *carrier_, wire);
}

Place Region::place(Vec3 point, double tolerance) const {
  const Foot foot = carrier_->foot(point);
  int sum = 0;
  for (const Loop& loop : loops_) {
    const auto winding = loop.winding(foot, tolerance);
    if (!winding) return Place::kOnBoundary;
    sum += *winding;
  }
  return sum > 0 ? Place::kInside : Place::kOutside;
}

Box Region::box() const {
  Box box;
  for (const Loop& loop : loops_)
    for (const CoEdge coedge : loop.wire()) {
      const Edge& edge = shell_->edges[coedge.edge];
      if (!edge.is_degenerate())
        box.include(edge.span.box().low), box.include(edge.span.box().high);
    }
  // A face that is curved in one direction lies within the hull of its edges.
  if (carrier_->kind() <= surface_kind::kCylinder) return box;
  constexpr int kCells = 8;
  const Box& range = carrier_->range();
  for (int i = 0; i <= kCells; ++i)
    for (int j = 0; j <= kCells; ++j)
      box.include(carrier_
                      ->at({mix(range.low.x, range.high.x, double(i) / kCells),
                            mix(range.low.y, range.high.y, double(j) / kCells), 0})
                      .point);
  return widened(box, 0.05 * distance(box.low, box.high));
}

}  // namespace keijo::blend
