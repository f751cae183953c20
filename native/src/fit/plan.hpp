#pragma once

#include <cstddef>

#include "support/vec.hpp"

namespace keijo {

// Writes the coordinates of points along the three axes from `origin`: the third to `heights`, and
// the others to `uv`, as shares of the returned box. That lies `margin` mm around the points.
Box to_plan(const double* xyz, std::size_t count, Vec3 origin, const Vec3 (&axes)[3], double margin,
            double* uv, double* heights);

}  // namespace keijo
