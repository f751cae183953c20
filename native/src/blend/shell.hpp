// The faces near a blend. Elements are only ever added, so an index means one element for good.

#pragma once

#include <optional>

#include "blend/carrier.hpp"
#include "blend/span.hpp"

namespace keijo::blend {

constexpr int kNone = -1;

// What an edge is to become. It is a chamfer if it has no radii.
struct Pick {
  int source = 0;            // This is the index of the user's pick, from which it may have spread.
  double radii[2] = {0, 0};  // They hold at the edge's first and last parameter.
  // A chamfer's distances are for the edge's left and right face. If one is 0, the chamfer leaves
  // the other face at `angle`, in radians.
  double distances[2] = {0, 0}, angle = 0;
  int stage = 0;  // Blends of a later stage roll on those of an earlier one.

  bool is_chamfer() const { return radii[0] == 0; }
  double size() const { return std::max({radii[0], radii[1], distances[0], distances[1]}); }
  Pick reversed() const {
    return {source, {radii[1], radii[0]}, {distances[1], distances[0]}, angle, stage};
  }
};

struct Vertex {
  Vec3 point;
  double tolerance = 0;
  std::vector<int> edges;  // Degenerate ones are left out.
};

struct Edge {
  Span span;
  double range[2] = {0, 0};  // Unlike the span, a degenerate edge has this too.
  int ends[2] = {kNone, kNone};
  double tolerance = 0;
  // Side 0 is the left face, seen from outside. A face that was not read is kNone.
  int faces[2] = {kNone, kNone};
  PathPtr pcurves[2];  // A plane has none.
  std::optional<Pick> pick;

  bool is_degenerate() const { return !span.path(); }
  bool is_between_faces() const { return faces[0] != kNone && faces[1] != kNone; }
};

// An edge as it bounds the face on one of its sides. Side 1 runs against the edge's parameter.
struct CoEdge {
  int edge, side;
};
using Wire = std::vector<CoEdge>;

struct Face {
  CarrierPtr carrier;
  std::vector<Wire> wires;  // A face that has been replaced has none.
  // This is the given face of which it is a part, or kNone for a blend.
  int origin = kNone;
  // For a blend, this is 1 if it is convex and -1 if it is concave.
  int sense = 0;
};

struct Shell {
  std::vector<Vertex> vertices;
  std::vector<Edge> edges;
  std::vector<Face> faces;

  // Enters the edge at its vertices.
  int add_edge(Edge edge);
  void remove_edge(int edge);
  // Enters the face at its edges.
  int add_face(Face face);

  // Returns the foot of an edge's point on the face at one side.
  Foot foot(const Edge& edge, int side, double t) const;
  // Returns the angle between the normals, which is positive where the edge is convex.
  double dihedral(const Edge& edge, double t) const;
  // Returns the continuation of an edge beyond one end, which lies in both of its surfaces.
  // Its parameter runs as the edge's does, and it may be shorter than asked.
  std::optional<Span> extension(const Edge& edge, int end, double length) const;
  // Returns the number of groups of faces that hang together.
  int components() const;
};

}  // namespace keijo::blend
