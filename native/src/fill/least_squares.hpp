// Moves a surface's poles to meet conditions on its points and derivatives, by penalised linear
// least squares. The penalties are finite differences of the poles' movements. The weights stay, so
// that x, y and z share one matrix of normal equations.

#pragma once

#include <array>
#include <vector>

#include "spline/surface.hpp"

namespace keijo {

// Asks that the surface's point at `uv`, or its derivative along `direction`, changes by `change`.
struct Condition {
  Vec3 uv;
  Vec3 direction;  // It is zero for the point itself.
  Vec3 change;
  double weight;
  bool is_second = false;  // It is the second derivative that changes.
};

// Says which borders keep their poles, in the order v low, u high, v high, u low.
using FixedBorders = std::array<bool, 4>;

// Moves all poles like a thin plate under tension, to meet the conditions by least squares.
// The energy is made free of units with the longer side of the parameter range. `stiffness`
// scales it at each pole. `fairing` weighs the third derivatives, and so spreads a change of
// curvature over the plate.
Surface fit_thin_plate(const Surface& surface, const std::vector<Condition>& conditions,
                       const std::vector<double>& stiffness, double tension, double fairing);

// Moves only the poles of the knot cells that hold a condition, as little and as smoothly as the
// weights allow. Conditions in order along a curve take time in proportion to their number.
Surface least_change_update(const Surface& surface, const std::vector<Condition>& conditions,
                            FixedBorders fixed);

}  // namespace keijo
