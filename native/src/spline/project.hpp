#pragma once

#include <cstddef>

#include "spline/surface.hpp"

namespace keijo {

// Writes the parameters of the surface's nearest point to each of `count` points in space.
void project(const Surface& surface, const double* xyz, std::size_t count, double* uv);

}  // namespace keijo
