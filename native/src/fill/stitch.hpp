#pragma once

#include <vector>

#include "fill/displace.hpp"
#include "fill/rim.hpp"

namespace keijo {

constexpr std::size_t kMaxPoles = 4'000'000;

struct StitchOptions {
  double angle_tolerance;  // radians
  double rounding;         // mm that a pole may move when a crease is rounded
  FixedBorders fixed;
  bool spare_v;  // see crosses_u
};

// Pulls a surface that lies near a closed loop onto it, adding knots where they are needed.
// The result is C1. It is the best that was reached: the caller measures whether that is enough.
Surface stitch(Surface surface, const std::vector<Rim>& rims, const StitchOptions& options);

}  // namespace keijo
