#include "blend/new_faces.hpp"

#include <map>

#include "blend/candidates.hpp"
#include "blend/continuation.hpp"
#include "blend/pcurves.hpp"
#include "blend/refusal.hpp"
#include "blend/region.hpp"

namespace keijo::blend {
namespace {

// Edges of one face that come closer than this, in mm, cross.
constexpr double kTouch = 2e-6;

// A pcurve with so many more knots than its curve is wild.
constexpr std::size_t kMostKnots = 30;

class FaceBuilder {
 public:
  FaceBuilder(Shell& shell, int face)
      : shell_(shell), face_(face), carrier_(shell.faces[face].carrier) {}

  std::vector<Wire> linked(const std::vector<CoEdge>& loose) {
    std::multimap<int, std::size_t> leaving;
    for (std::size_t k = 0; k < loose.size(); ++k) leaving.emplace(vertex(loose[k], 0), k);
    std::vector<Wire> wires;
    std::vector<bool> is_used(loose.size());
    for (std::size_t first = 0; first < loose.size(); ++first) {
      if (is_used[first]) continue;
      wires.emplace_back();
      std::size_t k = first;
      do {
        if (is_used[k]) refuse(Reason::kNoClosure, loose[k]);
        is_used[k] = true;
        const CoEdge here = loose[k];
        k = successor(here, loose, leaving);
        wires.back().push_back(here);
        bridge_pole(here, loose[k], wires.back());
      } while (k != first);
    }
    return wires;
  }

  void check_crossings(const std::vector<Wire>& wires, int first_new) const {
    std::vector<int> edges;
    for (const Wire& wire : wires)
      for (const CoEdge coedge : wire)
        if (!shell_.edges[coedge.edge].is_degenerate()) edges.push_back(coedge.edge);
    for (const int a : edges)
      for (std::size_t k = 0; k < edges.size() && a >= first_new; ++k)
        if (edges[k] < a) check_pair(shell_.edges[a], shell_.edges[edges[k]]);
  }

  // Returns the wires of each face, with the outer one first. The first `fresh` wires are new.
  std::vector<std::vector<Wire>> nested(const std::vector<Wire>& wires, std::size_t fresh) {
    std::vector<Loop> loops;
    for (const Wire& wire : wires) loops.emplace_back(shell_, *carrier_, wire);
    std::map<std::size_t, std::vector<Wire>> faces;
    for (std::size_t k = 0; k < loops.size(); ++k) {
      range_.include(loops[k].range().low), range_.include(loops[k].range().high);
      if (loops[k].area() > 0) faces[k] = {wires[k]};
    }
    for (std::size_t k = 0; k < loops.size(); ++k) {
      const Foot probe = probe_of(wires[k]);
      int depth = 0;
      std::optional<std::size_t> outer;
      for (std::size_t other = 0; other < loops.size(); ++other) {
        // Two old holes of one face lie side by side.
        if (other == k ||
            (k >= fresh && other >= fresh && loops[other].area() < 0 && loops[k].area() < 0))
          continue;
        const auto winding = loops[other].winding(probe, 0);
        if (!winding) refuse(Reason::kCrossing, wires[k][0]);
        depth += *winding;
        if (*winding > 0 && (!outer || loops[other].area() < loops[*outer].area())) outer = other;
      }
      if (depth != (loops[k].area() > 0 ? 0 : 1)) refuse(Reason::kCrossing, wires[k][0]);
      if (depth) faces[*outer].push_back(wires[k]);
    }
    std::vector<std::vector<Wire>> found;
    for (auto& entry : faces) found.push_back(std::move(entry.second));
    return found;
  }

  // Returns the carrier with the range of the new wires. A spline is made to reach over them.
  CarrierPtr fitting_carrier() const {
    if (carrier_->is_plane()) return carrier_;
    const Vec3 slack = 1e-6 * (range_.high - range_.low);
    const Box& old = carrier_->range();
    const bool is_within = old.squared_distance(range_.low + slack) == 0 &&
                           old.squared_distance(range_.high - slack) == 0;
    return std::make_shared<Carrier>(
        is_within ? carrier_->record() : extended_record(carrier_->record(), range_),
        carrier_->is_flipped(), range_);
  }

  // A wire that passes close to a sphere's pole has a wild pcurve, which the host cannot integrate.
  // This returns the sphere with its pole amid such a wire, and gives the wire a seam.
  CarrierPtr centred_sphere(Wire& given, int first_new) {
    Wire wire;
    std::copy_if(given.begin(), given.end(), std::back_inserter(wire),
                 [&](CoEdge coedge) { return !edge_of(coedge).is_degenerate(); });
    const auto is_new = [&](CoEdge coedge) {
      return coedge.edge >= first_new && edge_of(coedge).faces[0] != edge_of(coedge).faces[1];
    };
    const auto is_wild = [&](CoEdge coedge) {
      return edge_of(coedge).pcurves[coedge.side]->breakpoints().knots.size() >
             kMostKnots + edge_of(coedge).span.path()->breakpoints().knots.size();
    };
    if (carrier_->kind() != surface_kind::kSphere ||
        !std::all_of(wire.begin(), wire.end(), is_new) ||
        std::none_of(wire.begin(), wire.end(), is_wild))
      return nullptr;
    const Vec3 centre = carrier_->frame().origin, start = shell_.vertices[vertex(wire[0], 0)].point;
    std::vector<Vec3> arms;
    for (const CoEdge coedge : wire) {
      const std::vector<Vec3>& points = edge_of(coedge).span.points();
      for (std::size_t k = 1; k < points.size(); ++k)
        arms.push_back(unit(points[coedge.side ? points.size() - 1 - k : k] - centre));
    }
    Vec3 turn;
    for (std::size_t k = 0; k < arms.size(); ++k)
      turn = turn + cross(arms[k], arms[(k + 1) % arms.size()]);
    turn = unit(turn);
    for (std::size_t k = 0; k < arms.size(); ++k)
      if (dot(cross(arms[k], arms[(k + 1) % arms.size()]), turn) <= 0 ||
          std::abs(dot(arms[k], turn)) > 0.95)
        return nullptr;

    const double sign = dot(carrier_->foot(start).normal, start - centre) > 0 ? 1 : -1,
                 radius = carrier_->radius();
    const Frame frame{centre, sign * turn, unit(across(start - centre, turn))};
    const auto sphere =
        std::make_shared<Carrier>(framed_record(surface_kind::kSphere, frame, {radius}), sign < 0,
                                  Box{{0, -kPi / 2, 0}, {2 * kPi, kPi / 2, 0}});
    for (const CoEdge coedge : wire) {
      Edge& edge = shell_.edges[coedge.edge];
      const double t = edge.span.within(0.5);
      edge.pcurves[coedge.side] =
          fit_pcurve(*sphere, edge.span, t, sphere->foot(edge.span.point(t)).uv);
    }
    Edge seam;
    seam.range[0] = sphere->foot(start).uv.y, seam.range[1] = kPi / 2;
    seam.span = Span(
        make_path(framed_record(curve_kind::kCircle, {centre, -1 * frame.y(), frame.x}, {radius})),
        seam.range[0], seam.range[1]);
    seam.ends[0] = vertex(wire[0], 0), seam.ends[1] = static_cast<int>(shell_.vertices.size());
    seam.tolerance = kLeastTolerance, seam.faces[0] = seam.faces[1] = face_;
    for (int side = 0; side < 2; ++side)
      seam.pcurves[side] =
          make_path(line_record({(sign > 0) != side ? 2 * kPi : 0, 0, 0}, {0, 1, 0}, 2), 2);
    shell_.vertices.push_back({centre + radius * frame.z, kLeastTolerance, {}});
    const int index = shell_.add_edge(std::move(seam));
    carrier_ = sphere;
    wire.push_back({index, 0}), bridge_pole({index, 0}, {index, 1}, wire),
        wire.push_back({index, 1});
    given = std::move(wire);
    return sphere;
  }

 private:
  const Edge& edge_of(CoEdge coedge) const { return shell_.edges[coedge.edge]; }
  int vertex(CoEdge coedge, int end) const { return edge_of(coedge).ends[end != coedge.side]; }

  Vec3 uv(CoEdge coedge, int end) const {
    const PathPtr& pcurve = edge_of(coedge).pcurves[coedge.side];
    return pcurve ? pcurve->at(edge_of(coedge).range[end != coedge.side]).point : Vec3{};
  }

  // Returns a direction from the vertex into the coedge, far enough in to tell tangent ones apart.
  Vec3 inwards(CoEdge coedge, int end) const {
    const Span& span = edge_of(coedge).span;
    const double fraction = end != coedge.side ? 0.98 : 0.02;
    return unit(span.point(span.within(fraction)) - span.point(span.end(end != coedge.side)));
  }

  [[noreturn]] void refuse(Reason reason, CoEdge coedge) const {
    throw Refusal{reason, shell_.vertices[vertex(coedge, 1)].point};
  }

  // Where a face touches itself, the wire takes the leftmost way on.
  std::size_t successor(CoEdge here, const std::vector<CoEdge>& loose,
                        const std::multimap<int, std::size_t>& leaving) const {
    const Vertex& at = shell_.vertices[vertex(here, 1)];
    std::vector<std::size_t> ways;
    for (auto [entry, end] = leaving.equal_range(vertex(here, 1)); entry != end; ++entry)
      if (are_one_place(*carrier_, uv(here, 1), uv(loose[entry->second], 0), kSnap + at.tolerance))
        ways.push_back(entry->second);
    if (ways.empty()) refuse(Reason::kNoClosure, here);
    if (ways.size() == 1) return ways[0];
    const Vec3 normal = carrier_->foot(at.point, uv(here, 1)).normal, back = inwards(here, 1);
    const auto clockwise = [&](std::size_t k) {
      const Vec3 on = inwards(loose[k], 0);
      const double angle = std::atan2(dot(cross(on, back), normal), dot(on, back));
      return angle > 1e-9 ? angle : angle + 2 * kPi;
    };
    return *std::min_element(ways.begin(), ways.end(), [&](std::size_t a, std::size_t b) {
      return clockwise(a) < clockwise(b);
    });
  }

  void bridge_pole(CoEdge before, CoEdge after, Wire& wire) {
    if (carrier_->is_plane()) return;
    const Vec3 from = uv(before, 1), to = uv(after, 0),
               extent = carrier_->range().high - carrier_->range().low;
    const int at = vertex(before, 1);
    const SurfacePoint here = carrier_->at(from);
    const double reach = 20 * (kSnap + shell_.vertices[at].tolerance);
    const auto jumps = [&](int axis) {
      return std::abs(to[axis] - from[axis]) > 1e-3 * extent[axis] &&
             norm(axis ? here.dv : here.du) * extent[axis] < reach;
    };
    if (!jumps(0) && !jumps(1)) return;
    Edge edge;
    edge.range[1] = distance(from, to), edge.ends[0] = edge.ends[1] = at;
    edge.tolerance = shell_.vertices[at].tolerance, edge.faces[0] = face_;
    edge.pcurves[0] = straight_pcurve(from, to, 0, edge.range[1]);
    wire.push_back({shell_.add_edge(std::move(edge)), 0});
  }

  void check_pair(const Edge& a, const Edge& b) const {
    for (const auto& crossing : crossings(a.span, b.span, kTouch)) {
      const double t = crossing.first;
      const auto leads_to_vertex = [&](int end) {
        const double slack = kSnap + shell_.vertices[a.ends[end]].tolerance;
        const bool runs_throughout = runs_along(a.span, a.range[0], a.range[1], b.span, kTouch) &&
                                     a.span.length_to(a.range[1]) > 10 * slack;
        return (a.ends[end] == b.ends[0] || a.ends[end] == b.ends[1]) && !runs_throughout &&
               runs_along(a.span, a.range[end], t, b.span, slack);
      };
      if (!leads_to_vertex(0) && !leads_to_vertex(1))
        throw Refusal{Reason::kCrossing, a.span.point(t)};
    }
  }

  Foot probe_of(const Wire& wire) const {
    const CoEdge coedge = *std::max_element(wire.begin(), wire.end(), [&](CoEdge a, CoEdge b) {
      const auto size = [&](CoEdge one) {
        return edge_of(one).is_degenerate()
                   ? 0
                   : distance(edge_of(one).span.box().low, edge_of(one).span.box().high);
      };
      return size(a) < size(b);
    });
    const Edge& edge = edge_of(coedge);
    if (edge.is_degenerate()) refuse(Reason::kNoClosure, coedge);
    const double t = edge.span.within(0.43);
    const PathPtr& pcurve = edge.pcurves[coedge.side];
    return pcurve ? carrier_->foot(edge.span.point(t), pcurve->at(t).point)
                  : carrier_->foot(edge.span.point(t));
  }

  Shell& shell_;
  int face_;
  CarrierPtr carrier_;
  Box range_;
};

}  // namespace

std::vector<int> replace_face(Shell& shell, int face, std::vector<Wire> whole,
                              const std::vector<CoEdge>& loose, int first_new) {
  FaceBuilder builder(shell, face);
  std::vector<Wire> wires = builder.linked(loose);
  const std::size_t fresh = wires.size();
  std::move(whole.begin(), whole.end(), std::back_inserter(wires));
  builder.check_crossings(wires, first_new);
  std::vector<int> made;
  shell.faces[face].wires.clear();
  if (wires.empty()) return made;
  auto faces = builder.nested(wires, fresh);
  const CarrierPtr centred = faces.size() == 1 && faces[0].size() == 1
                                 ? builder.centred_sphere(faces[0][0], first_new)
                                 : nullptr;
  const CarrierPtr carrier = centred ? centred : builder.fitting_carrier();
  for (auto& own : faces)
    made.push_back(shell.add_face(
        {carrier, std::move(own), shell.faces[face].origin, shell.faces[face].sense}));
  return made;
}

}  // namespace keijo::blend
