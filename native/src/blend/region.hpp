// Tells whether a point of a face's surface lies inside the face's wires.

#pragma once

#include "blend/shell.hpp"

namespace keijo::blend {

enum class Place { kOutside, kOnBoundary, kInside };

// A wire as polylines in the parameters of its surface. Its coedges may come in any order.
class Loop {
 public:
  Loop(const Shell& shell, const Carrier& carrier, Wire wire);

  const Wire& wire() const { return wire_; }
  // It is positive for an outer wire, and negative for a hole.
  double area() const { return area_; }
  // These are the bounds of its parameters.
  const Box& range() const { return range_; }
  // Returns 1 inside an outer wire, -1 inside a hole, 0 outside, and nothing on the wire itself.
  std::optional<int> winding(const Foot& foot, double tolerance) const;

 private:
  const Shell* shell_;
  Wire wire_;
  double sign_;
  std::vector<std::pair<Vec3, Vec3>> chords_;
  Box range_;
  double area_ = 0;
};

class Region {
 public:
  Region(const Shell& shell, const Face& face);

  Place place(Vec3 point, double tolerance) const;
  // Returns a box around the face.
  Box box() const;

 private:
  const Shell* shell_;
  CarrierPtr carrier_;
  std::vector<Loop> loops_;
};

}  // namespace keijo::blend
