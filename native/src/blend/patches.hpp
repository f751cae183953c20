// Makes the surfaces of a track: planes, cylinders, cones, spheres and tori where they are exact,
// and splines elsewhere.

#pragma once

#include "blend/march.hpp"
#include "blend/sheet.hpp"

namespace keijo::blend {

// Adds the patches and borders of a track. Returns the indices of the borders at its two ends,
// which are loose, or kNone where it has none.
std::array<int, 2> add_track(Sheet& sheet, const SectionSolver& solver, const Track& track,
                             int run);

// Returns the part of a sphere that holds the given points of it. Its pole is the first of them.
// If it is closed, its seam passes through the second.
CarrierPtr sphere_around(Vec3 centre, const std::vector<Vec3>& points, int sense, bool is_closed);

}  // namespace keijo::blend
