#pragma once

#include <cstddef>

#include "spline/surface.hpp"

namespace keijo {

// Writes the parameters of the surface's nearest point to each of `count` points in space.
void project(const Surface& surface, const double* xyz, std::size_t count, double* uv);

// Writes each point's distance to the surface near the given parameters, positive on the side of
// du x dv. It is good to five digits.
void distances_near(const Surface& surface, const double* xyz, const double* uv, std::size_t count,
                    double* out);

}  // namespace keijo
