#pragma once

#include "spline/surface.hpp"

namespace keijo {

// Makes the surface C1: every knot that stands `degree` times is rounded over a strip so narrow
// that no pole moves more than `budget` (mm). The host neither offsets a C0 surface nor passes it
// in its full check.
Surface round_creases(const Surface& surface, double budget);

}  // namespace keijo
