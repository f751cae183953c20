// Makes the surface of a row of sections.

#pragma once

#include "blend/section.hpp"

namespace keijo::blend {

using Sections = std::vector<Section>;

// A stretch with its surface. A spring that has shrunk to a point has no path.
struct Shape {
  CarrierPtr carrier;
  int along;
  Span springs[2];
  std::vector<double> parameters;  // Each section has one, along the patch.
};

// The ends of a stretch as its neighbours have them, which may differ by a slight kink.
struct Ends {
  Vec3 contacts[2][2];  // The indices are the end and the side.
  bool is_closed;
};

// Returns a plane, cylinder, cone, sphere or torus, if the sections lie on one.
std::optional<Shape> exact_shape(const Sections& sections, const Ends& ends, const Run& run);

// Returns a spline. Throws a Refusal if none comes close enough.
Shape lofted_shape(const SectionSolver& solver, const Sections& sections, const Ends& ends);

// Returns the part of a sphere that holds the given points of it. Its pole is the first of them.
// If it is closed, its seam passes through the second.
CarrierPtr sphere_around(Vec3 centre, const std::vector<Vec3>& points, int sense, bool is_closed);

}  // namespace keijo::blend
