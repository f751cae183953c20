#pragma once

#include "clash/simplex.hpp"

namespace keijo {

constexpr double kPrecision = 2e-8;  // mm

// A signed distance. If negative, it is the shortest move that parts two convex sets.
struct Gap {
  double value = kInfinity;
  double least = kInfinity, most = kInfinity;  // the true value lies between these
  Vec3 a;                                      // on the first set
  Vec3 normal{0, 0, 1};                        // from the first towards the second

  Vec3 b() const { return a + value * normal; }
};

// After Gilbert, Johnson and Keerthi. Gives up once the gap is known to be `beyond` or more.
// A depth may be left uncertain by the share `slack`.
Gap convex_gap(const Convex& a, const Convex& b, double beyond, double slack = 0);

// The same without the roundings, for a simplex that holds or nearly holds the origin.
// By van den Bergen's expanding polytope.
Gap convex_depth(const Differences& differences, const Simplex& start, double beyond, double slack);

}  // namespace keijo
