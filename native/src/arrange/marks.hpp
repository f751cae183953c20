#pragma once

#include <cstddef>
#include <vector>

#include "support/vec.hpp"

namespace keijo {

inline void add(Vec3& sum, Vec3 term) { sum = sum + term; }

// A disc about `axis`, grown by `rounding`. With no radius it is a ball or a point, which may
// stand for a plane or a line. The same fields hold the derivatives of a function by a mark.
struct Mark {
  Vec3 centre, axis;
  double radius = 0, rounding = 0, mass = 0;

  // How far it reaches from its centre along a unit vector.
  double extent(Vec3 way) const {
    return rounding + (radius > 0 ? radius * norm(cross(way, axis)) : 0);
  }
  Vec3 farthest(Vec3 way) const {
    return centre + rounding * way + radius * unit(cross(axis, cross(way, axis)));
  }
};

// The convex hull of some marks.
struct Hull {
  const Mark *begin, *end;

  const Mark& leading(Vec3 way) const;
  double reach(Vec3 way) const {
    const Mark& mark = leading(way);
    return dot(way, mark.centre) + mark.extent(way);
  }
  Box box(double margin) const;
};

struct Nearest {
  double distance = 0;  // 0 if they meet
  Vec3 on_first, way;   // towards the second
};

// Stops once the distance is known to be `beyond` or more.
Nearest nearest_points(Hull first, Hull second, double beyond = kInfinity);

// A hull, and how it can get out of another's way.
struct Movable {
  Hull hull;
  Vec3 axes[3];    // the normals of its faces, if it is a box
  Vec3 slides[3];  // orthonormal or zero
  Box travel;      // the moves that its room allows
};

struct Parting {
  Vec3 way;  // from the first to the second
  double gap = 0;
  bool is_hint = false;
};

// The direction in which two hulls are most easily kept `wanted` apart. A hint stays unless
// another is better by `loyalty`. Two boxes are parted by their faces and edges alone.
Parting part(const Movable& first, const Movable& second, double wanted, Vec3 hint, double loyalty,
             bool are_boxes);

}  // namespace keijo
