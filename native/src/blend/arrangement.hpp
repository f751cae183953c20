// Finds every curve that may become an edge of the result, and the points at which they meet.

#pragma once

#include <map>

#include "blend/region.hpp"
#include "blend/sheet.hpp"

namespace keijo::blend {

// Says how deep a point lies in the wedges.
enum class Depth {
  kOutside,
  kBeneath,  // It is on a wedge's side of a patch, but beyond the supports.
  kInWedge,
  kBesideEdges,  // It is in a wedge, between the ends of the run.
};

// The shell and the sheet together. Patches are numbered after the shell's faces.
class Scene {
 public:
  Scene(const Shell& given_shell, const Sheet& given_sheet);

  int face_of(int patch) const {
    return patch == kNone ? kNone : static_cast<int>(shell.faces.size()) + patch;
  }
  const Patch* patch(int face) const {
    return face < face_of(0) ? nullptr : &sheet.patches[face - face_of(0)];
  }
  const CarrierPtr& carrier(int face) const {
    return patch(face) ? patch(face)->carrier : shell.faces[face].carrier;
  }
  // Returns the region of one of the shell's faces.
  const Region& region(int face) const;
  // The point is known to lie on the two faces. The wedges of those that are patches do not count.
  Depth depth(Vec3 point, const int* faces, double tolerance) const;

  const Shell& shell;
  const Sheet& sheet;
  std::vector<Box> boxes;  // Each patch has one.

 private:
  mutable std::map<int, Region> regions_;
};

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
