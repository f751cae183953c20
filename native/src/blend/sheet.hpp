// The blend faces before they are trimmed: patches, and the curves that border them.

#pragma once

#include "blend/shell.hpp"
#include "support/polygon.hpp"

namespace keijo::blend {

struct Ball {
  Vec3 centre;
  double radius;
};

// Its *wedge* is the space between it and the edge that it replaces.
struct Patch {
  CarrierPtr carrier;  // Its range bounds the patch, and so do the fences.
  std::vector<Plane> fences;
  // Between these values of one parameter, the patch stands beside the picked edges.
  int along = 0;
  double core[2] = {-kInfinity, kInfinity};
  int supports[2] = {kNone, kNone};  // The wedge lies under the surfaces of these faces.
  std::vector<int> faces;            // The contacts pass over these.
  int sense = 1;
  double size = 0;
  double radius = 0;  // This is the ball's, in mm. It is 0 unless a marched ball has swept it.
  bool is_carried = false;  // It goes straight on beyond a dead end of the march.
  // The wedge lies within the convex hulls of consecutive balls.
  std::vector<Ball> hull;
  int run = kNone, source = 0;  // A patch at a corner has no run. The source is a pick of the run.
  // A cap is the flat face that ends a blend whose edge goes on. It has no wedge.
  bool is_cap = false;
  std::optional<Vec3> sharp_corner;  // A cap has this if its edge does not go on.

  // Returns a lower bound of the distance from the wedge.
  double clearance(Vec3 p) const;
  Box box() const;
  bool holds(const Foot& foot, double tolerance) const;
  bool is_beside_edges(const Foot& foot) const {
    return foot.uv[along] > core[0] && foot.uv[along] < core[1];
  }
  // Returns the foot of a point that lies on the patch.
  std::optional<Foot> foot_on(Vec3 p, double tolerance) const;
  // Returns the foot of a point that lies on the patch, or on the side of its wedge.
  std::optional<Foot> foot_beneath(Vec3 p, double tolerance) const;
};

// A *spring* is a border along which a patch touches a face, and has no patch on that side. A
// *joint* lies between two patches.
struct Border {
  Span span;
  int patches[2];  // These are the left and the right one.
  // A loose border only ends a patch where the march has stopped.
  bool is_loose = false;
};

struct Sheet {
  std::vector<Patch> patches;
  std::vector<Border> borders;
};

}  // namespace keijo::blend
