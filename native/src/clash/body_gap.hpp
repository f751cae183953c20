#pragma once

#include "clash/convex_gap.hpp"

namespace keijo {

struct Placed {
  const Body& body;
  Frame frame;

  Convex hull() const { return {body.cells.data(), body.cells.size(), frame, body.rounding}; }
  Convex hull(const Cell& cell) const { return {&cell, 1, frame, body.rounding}; }
};

// The signed distance of two bodies, if it is below `beyond`. Where one is not convex, a depth
// is that of the deepest convex part.
//
// The pieces are halved until the convex hull of each part is as good as the part, and pairs
// whose hulls are too far apart are dropped.
Gap body_gap(const Placed& a, const Placed& b, double beyond);

// From two regions that overlap by `found`, climbs to the deepest place nearby.
Gap deepened(const Placed& a, const Placed& b, const Region& on_a, const Region& on_b, Gap found);

}  // namespace keijo
