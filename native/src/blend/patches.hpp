// Makes the patches and borders of a track.

#pragma once

#include "blend/march.hpp"
#include "blend/shapes.hpp"
#include "blend/sheet.hpp"

namespace keijo::blend {

// Adds the patches and borders of a track. Returns the indices of the borders at its two ends,
// which are loose, or kNone where it has none.
std::array<int, 2> add_track(Sheet& sheet, const SectionSolver& solver, const Track& track,
                             int run);

}  // namespace keijo::blend
