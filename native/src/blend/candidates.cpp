#include "blend/candidates.hpp"

#include <set>

namespace keijo::blend {
namespace {

// The costs of departing from what is likely. Only their order matters much: the result of a plain
// Boolean is free, a longer face or edge is cheap, and a loss outside the wedges is dear.
constexpr double kNatural = 0.05;      // a spring or cut on a face as it is
constexpr double kOnExtension = 0.4;   // a spring or cut on a face that is made larger
constexpr double kLongerEdge = 0.5;    // an edge that is continued
constexpr double kNewEdge = 1;         // an edge between faces that had none
constexpr double kLostBeyond = 0.3;    // an edge that is lost in a wedge, beyond the run's ends
constexpr double kLostBeneath = 2;     // one that is lost beneath a patch, but above its supports
constexpr double kAgainstSense = 1.5;  // a cut that is convex where a concave one is expected
constexpr double kUnusedContact = 3;   // a spring or cut beside the edges that is left out
constexpr double kKeptInWedge = 8;     // anything that stays within a wedge
constexpr double kCap = 6;             // each edge of a cap
constexpr double kLostOutside = 30;    // an edge that is lost outside the wedges
constexpr double kPerSize = 0.05;      // This is added for each size of length that is invented.

class Finder {
 public:
  Finder(const Scene& scene, const Arrangement& arrangement, int stage)
      : scene_(scene),
        arrangement_(arrangement),
        stage_(stage),
        faces_at_(arrangement.nodes.size()),
        bordered_at_(faces_at_) {
    for (const Strand& strand : arrangement.strands)
      for (const Stop stop : strand.stops)
        if (strand.role != Role::kCut)
          (strand.role <= Role::kNewEdge ? faces_at_ : bordered_at_)[stop.node].insert(
              strand.faces, strand.faces + 2);
    for (std::size_t patch = 0; patch < scene.sheet.patches.size(); ++patch) {
      size_ = std::max(size_, scene.sheet.patches[patch].size);
      for (const int node : arrangement.nodes_on_patches[patch])
        faces_at_[node].insert(scene.face_of(int(patch)));
    }
  }

  Candidates run() {
    // Where candidates are the same, the first is kept, so the more exact curves come first.
    each_piece(Role::kEdge, &Finder::add_edge);
    each_piece(Role::kJoint, &Finder::add_joint);
    each_piece(Role::kSpring, &Finder::add_spring);
    each_piece(Role::kJoint, &Finder::add_lying);
    each_piece(Role::kEdge, &Finder::add_lying);
    each_piece(Role::kExtension, &Finder::add_extension);
    each_piece(Role::kCut, &Finder::add_cut);
    each_piece(Role::kNewEdge, &Finder::add_new_edge);
    return std::move(found_);
  }

 private:
  void each_piece(Role role, void (Finder::*add_it)(const Segment&)) {
    for (std::size_t index = 0; index < arrangement_.strands.size(); ++index) {
      const Strand& strand = arrangement_.strands[index];
      for (std::size_t k = 1; k < strand.stops.size() && strand.role == role; ++k) {
        const Stop a = strand.stops[k - 1], b = strand.stops[k];
        const Vec3 middle = strand.span.point((a.t + b.t) / 2);
        const Node& node = arrangement_.nodes[a.node];
        if (!(b.t > a.t) || (a.node == b.node && role != Role::kEdge &&
                             distance(middle, node.point) <= 2 * node.tolerance))
          continue;
        (this->*add_it)({int(index),
                         a.t,
                         b.t,
                         {a.node, b.node},
                         {strand.faces[0], strand.faces[1]},
                         middle,
                         {}});
      }
    }
  }

  const Strand& strand_of(const Segment& segment) const {
    return arrangement_.strands[segment.strand];
  }
  Vec3 tangent_of(const Segment& segment) const {
    return strand_of(segment).span.tangent((segment.first + segment.last) / 2);
  }
  double tolerance_of(const Segment& segment) const {
    return std::max({strand_of(segment).tolerance, arrangement_.nodes[segment.nodes[0]].tolerance,
                     arrangement_.nodes[segment.nodes[1]].tolerance});
  }
  double sizes_in(const Segment& segment) const {
    const Span& span = strand_of(segment).span;
    return std::min((span.length_to(segment.last) - span.length_to(segment.first)) / size_, 10.0);
  }

  static Segment between(Segment segment, int left, int right) {
    segment.faces[0] = left, segment.faces[1] = right;
    return segment;
  }

  Depth depth_of(const Segment& segment) const {
    return scene_.depth(segment.middle, segment.faces, tolerance_of(segment));
  }

  bool lies_on(const Segment& segment, int face) const {
    const double tolerance = std::max(tolerance_of(segment), 0.5 * kMostTolerance);
    for (const double fraction : {0.5, 0.04, 0.96, 0.27, 0.71}) {
      const Vec3 point = strand_of(segment).span.point(mix(segment.first, segment.last, fraction));
      const Patch* patch = scene_.patch(face);
      if (patch ? !patch->foot_on(point, tolerance)
                : distance(scene_.carrier(face)->foot(point).point, point) > tolerance)
        return false;
    }
    return true;
  }

  // Returns the faces and patches at both of a segment's nodes on whose surfaces it lies.
  std::vector<int> faces_under(const Segment& segment, std::set<int> faces = {}) const {
    for (const int node : segment.nodes)
      faces.insert(faces_at_[node].begin(), faces_at_[node].end());
    std::vector<int> found;
    for (const int face : faces)
      if (face != segment.faces[0] && face != segment.faces[1] && lies_on(segment, face))
        found.push_back(face);
    return found;
  }

  Place place_in(const Segment& segment, int face) const {
    return scene_.patch(face)
               ? Place::kOnBoundary
               : scene_.region(face).place(segment.middle, strand_of(segment).tolerance);
  }

  bool is_beside_edges(const Segment& segment, int face) const {
    const Patch& patch = *scene_.patch(face);
    return !patch.is_cap && patch.is_beside_edges(patch.carrier->foot(segment.middle));
  }

  // Tells whether a margin would round an edge that was not picked, as it lies on both supports.
  bool is_left_out(const Segment& segment) const {
    const Edge& edge = scene_.shell.edges[strand_of(segment).edge];
    const double t = (segment.first + segment.last) / 2;
    const Vec3 outwards =
        unit(scene_.shell.foot(edge, 0, t).normal + scene_.shell.foot(edge, 1, t).normal);
    return std::any_of(
        scene_.sheet.patches.begin(), scene_.sheet.patches.end(), [&](const Patch& patch) {
          const auto is_under = [&](int face) { return face != kNone && lies_on(segment, face); };
          return patch.clearance(segment.middle) == 0 && is_under(patch.supports[0]) &&
                 is_under(patch.supports[1]) &&
                 distance(outwards, patch.carrier->foot(segment.middle).normal) < 0.01;
        });
  }

  void add_edge(const Segment& segment) {
    const auto& pick = scene_.shell.edges[strand_of(segment).edge].pick;
    if (pick && pick->stage == stage_) return add(segment, false, kInfinity, true);
    const Depth depth = depth_of(segment);
    if (depth == Depth::kBesideEdges) return add(segment, false, kKeptInWedge, true);
    if (depth == Depth::kInWedge && is_left_out(segment))
      return add(segment, true, kInfinity, true);
    add(segment, true,
        depth == Depth::kInWedge   ? kLostBeyond
        : depth == Depth::kBeneath ? kLostBeneath
                                   : kLostOutside,
        true);
  }

  void add_extension(const Segment& segment) {
    add(segment, false, kLongerEdge + 4 * kPerSize * sizes_in(segment));
  }

  void add_new_edge(const Segment& piece) {
    for (const Segment& segment : {piece, between(piece, piece.faces[1], piece.faces[0])})
      add(segment, false, kNewEdge + 4 * kPerSize * sizes_in(piece));
  }

  void add_joint(const Segment& segment) {
    add(segment, false, depth_of(segment) == Depth::kBesideEdges ? kKeptInWedge : 0);
  }

  void add_spring(const Segment& piece) {
    const int side = piece.faces[0] == kNone ? 1 : 0, own = piece.faces[side];
    const std::vector<int>& passed = scene_.patch(own)->faces;
    for (const int face : faces_under(piece, {passed.begin(), passed.end()})) {
      // Blends that have only just passed each other graze, but do not meet in a spring.
      if (scene_.patch(face) &&
          !(bordered_at_[piece.nodes[0]].count(face) && bordered_at_[piece.nodes[1]].count(face)))
        continue;
      const Segment segment = side ? between(piece, face, own) : between(piece, own, face);
      const Place place = place_in(segment, face);
      if (depth_of(segment) == Depth::kBesideEdges)
        add(segment, false, kKeptInWedge);
      else if ((place == Place::kInside || scene_.patch(face)) && is_beside_edges(segment, own))
        add(segment, true, kUnusedContact);
      else
        add(segment, false,
            place == Place::kOutside ? kOnExtension + kPerSize * sizes_in(segment) : kNatural);
    }
  }

  // An edge or a joint that lies in another surface may end either of its faces on that one.
  void add_lying(const Segment& piece) {
    const bool is_edge = strand_of(piece).role == Role::kEdge;
    for (const int face : faces_under(piece))
      if (!is_edge || scene_.patch(face))
        for (const Segment& segment :
             {between(piece, piece.faces[0], face), between(piece, face, piece.faces[1])})
          add(segment, false, 4 * kNatural);
  }

  void add_cut(const Segment& piece) {
    const int own = piece.faces[0], face = piece.faces[1];
    const Vec3 normals[2] = {scene_.carrier(own)->foot(piece.middle).normal,
                             scene_.carrier(face)->foot(piece.middle).normal};
    // A Boolean leaves a convex edge where a convex blend cuts a face, and the other way round.
    const bool is_in_order =
        scene_.patch(own)->sense * dot(cross(normals[0], normals[1]), tangent_of(piece)) > 0;
    const Segment boolean = is_in_order ? piece : between(piece, face, own),
                  other = is_in_order ? between(piece, face, own) : piece;
    const double length = kPerSize * sizes_in(piece);
    const Place place = place_in(piece, face);
    if (depth_of(piece) == Depth::kBesideEdges) {
      add(boolean, false, kKeptInWedge), add(other, false, kKeptInWedge);
    } else if (scene_.patch(face)) {
      add(boolean, false, kNatural + length), add(other, false, kOnExtension + length);
    } else if (place == Place::kOutside) {
      add(boolean, false, kAgainstSense + length), add(other, false, kOnExtension + length);
    } else {
      const bool is_likely = place == Place::kInside && is_beside_edges(piece, own);
      add(boolean, is_likely, is_likely ? kUnusedContact : kNatural),
          add(other, false, kAgainstSense + length);
    }
  }

  // Returns the parameters of a segment's middle, on the side of any seam on which the face lies.
  Vec3 middle_uv(const Segment& segment, int side) const {
    const Strand& strand = strand_of(segment);
    if (strand.role == Role::kEdge && strand.faces[side] == segment.faces[side])
      return scene_.shell
          .foot(scene_.shell.edges[strand.edge], side, (segment.first + segment.last) / 2)
          .uv;
    return uv_beside(*scene_.carrier(segment.faces[side]), segment.middle,
                     (side ? -1 : 1) * tangent_of(segment), tolerance_of(segment));
  }

  int port_at(const Segment& segment, int side, int end) {
    const Strand& strand = strand_of(segment);
    const Carrier& carrier = *scene_.carrier(segment.faces[side]);
    const int node = segment.nodes[end];
    const double t = end ? segment.last : segment.first;
    Vec3 uv;
    if (!carrier.is_plane()) {
      const PathPtr pcurve = strand.role == Role::kEdge && strand.faces[side] == segment.faces[side]
                                 ? scene_.shell.edges[strand.edge].pcurves[side]
                                 : nullptr;
      uv = pcurve ? pcurve->at(t).point
                  : follow(carrier, strand.span, (segment.first + segment.last) / 2,
                           segment.uvs[side], t);
    }
    auto& ports = ports_[{segment.faces[side], node}];
    for (const auto& [place, port] : ports)
      if (are_one_place(carrier, place, uv, arrangement_.nodes[node].tolerance)) return port;
    ports.emplace_back(uv, static_cast<int>(found_.port_nodes.size()));
    found_.port_nodes.push_back(node);
    return ports.back().second;
  }

  void add(Segment segment, bool is_likely, double cost, bool is_given = false) {
    std::vector<int>& alike = by_nodes_[std::minmax(segment.nodes[0], segment.nodes[1])];
    int group = kNone;
    for (std::size_t k = 0; k < alike.size() && !is_given; ++k) {
      const Segment& other = found_.segments[alike[k]];
      const double reach = 3 * std::max(tolerance_of(segment), kMostTolerance / 2);
      const Nearest nearest = strand_of(other).span.nearest(segment.middle, reach);
      if (nearest.distance > reach || nearest.t < other.first || nearest.t > other.last) continue;
      group = found_.choices[alike[k]].group;
      const int side = dot(tangent_of(segment), strand_of(other).span.tangent(nearest.t)) < 0;
      if (other.faces[side] == segment.faces[0] && other.faces[1 - side] == segment.faces[1])
        return;
      is_likely = is_likely && !found_.choices[alike[k]].is_likely;
    }
    Candidate choice{{}, group == kNone ? found_.groups++ : group, is_given, is_likely, cost};
    for (int side = 0; side < 2; ++side) {
      if (const Patch* patch = scene_.patch(segment.faces[side]); patch && patch->is_cap)
        choice.cost = kCap + std::min(cost, kOnExtension);
      segment.uvs[side] = middle_uv(segment, side);
      for (int end = 0; end < 2; ++end) choice.ports[side][end] = port_at(segment, side, end);
    }
    alike.push_back(static_cast<int>(found_.segments.size()));
    found_.segments.push_back(segment), found_.choices.push_back(choice);
  }

  const Scene& scene_;
  const Arrangement& arrangement_;
  int stage_;
  double size_ = 0;

  std::vector<std::set<int>> faces_at_, bordered_at_;  // The second has the patches that end there.
  Candidates found_;
  std::map<std::pair<int, int>, std::vector<std::pair<Vec3, int>>> ports_;
  std::map<std::pair<int, int>, std::vector<int>> by_nodes_;
};

}  // namespace

Vec3 follow(const Carrier& carrier, const Span& span, double from, Vec3 uv, double to) {
  const std::vector<double>& ts = span.parameters();
  for (std::size_t k = 0; k < ts.size(); ++k) {
    const double t = ts[to > from ? k : ts.size() - 1 - k];
    if ((t - from) * (to - t) > 0) uv = carrier.foot(span.point(t), uv).uv;
  }
  // At a pole, the last step keeps the parameter that has no meaning there.
  for (const double fraction : {0.9999, 1.0})
    uv = carrier.foot(span.point(mix(from, to, fraction)), uv).uv;
  return uv;
}

Vec3 uv_beside(const Carrier& carrier, Vec3 point, Vec3 tangent, double tolerance) {
  const Vec3 left = point + 4 * tolerance * cross(carrier.foot(point).normal, tangent);
  return carrier.foot(point, carrier.foot(left).uv).uv;
}

bool are_one_place(const Carrier& carrier, Vec3 a, Vec3 b, double tolerance) {
  return distance(carrier.at(mix(a, b, 0.5)).point, carrier.at(a).point) <= 20 * tolerance;
}

Candidates find_candidates(const Scene& scene, const Arrangement& arrangement, int stage) {
  return Finder(scene, arrangement, stage).run();
}

}  // namespace keijo::blend
