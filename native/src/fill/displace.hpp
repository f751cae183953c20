#pragma once

#include <array>
#include <vector>

#include "spline/surface.hpp"

namespace keijo {

// A wish for the surface at one place: that its point, or its derivative along `direction`,
// changes by `change`.
struct Condition {
  Vec3 uv;
  Vec3 direction;  // zero for the point itself
  Vec3 change;
  double weight;
};

// Borders whose poles stay where they are: v low, u high, v high, u low.
using FixedBorders = std::array<bool, 4>;

// Moves all poles like a thin plate under tension, to meet the conditions by least squares.
// The energy is made free of units with the longer side of the parameter range. `firmness`
// scales it at each pole.
Surface bend(const Surface& surface, const std::vector<Condition>& conditions,
             const std::vector<double>& firmness, double tension);

// Moves only the poles of the knot cells that hold a condition, as little and as smoothly as the
// weights allow. Conditions in order along a curve take time in proportion to their number.
Surface nudge(const Surface& surface, const std::vector<Condition>& conditions, FixedBorders fixed);

}  // namespace keijo
