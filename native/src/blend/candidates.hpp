// Splits the strands of an arrangement into candidates for edges, and says how likely each is.

#pragma once

#include "blend/arrangement.hpp"
#include "blend/selection.hpp"

namespace keijo::blend {

// The part of a strand between two of its stops, as an edge between two faces.
struct Segment {
  int strand;
  double first, last;
  int nodes[2];
  int faces[2];  // These are the left and the right one.
  Vec3 middle;
  Vec3 uvs[2];  // These are the parameters of the middle on each face.
};

struct Candidates {
  std::vector<Segment> segments;
  std::vector<Candidate> choices;  // Each segment has one.
  std::vector<int> port_nodes;
  int groups = 0;
};

// The picked edges of the stage must go.
Candidates find_candidates(const Scene& scene, const Arrangement& arrangement, int stage);

// Returns the parameters of a curve's point, reached along the curve from those of another point.
Vec3 follow(const Carrier& carrier, const Span& span, double from, Vec3 uv, double to);

// Returns the parameters of a curve's point. On a seam, they are those to the left of the curve.
Vec3 uv_beside(const Carrier& carrier, Vec3 point, Vec3 tangent, double tolerance);

// Tells whether two parameters of one point are one place of a face, and not two sides of a seam.
bool are_one_place(const Carrier& carrier, Vec3 a, Vec3 b, double tolerance);

}  // namespace keijo::blend
