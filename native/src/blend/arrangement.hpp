// Finds every curve that may become an edge of the result, and the points at which they meet.

#pragma once

#include "blend/scene.hpp"

namespace keijo::blend {

struct Node {
  Vec3 point;
  double tolerance;
  int vertex = kNone;
};

struct Stop {
  double t;
  int node;
};

enum class Role {
  kEdge,       // an edge of the shell
  kExtension,  // its continuation
  kNewEdge,    // the intersection of two faces that had no edge there
  kSpring,
  kJoint,
  kCut  // the intersection of a patch with a face or another patch
};

struct Strand {
  Span span;
  Role role;
  // These are the left and the right face. A cut and a new edge have them in no order, and a spring
  // lacks one.
  int faces[2];
  double tolerance;
  int edge = kNone;
  std::vector<Stop> stops = {};  // They are in rising order.
};

struct Arrangement {
  std::vector<Node> nodes;
  std::vector<Strand> strands;
  std::vector<std::vector<int>> nodes_on_patches;
};

// Edges are continued by up to `reach` sizes of a patch. Points within `snap` mm are one. New edges
// are many and seldom needed, so they are sought only near the `troubles`.
Arrangement arrange(const Scene& scene, double reach, double snap,
                    const std::vector<Vec3>& troubles);

}  // namespace keijo::blend
