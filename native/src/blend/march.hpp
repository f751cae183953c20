// Marches a section along a run, across the smooth edges that its contacts meet.

#pragma once

#include "blend/track.hpp"

namespace keijo::blend {

// Says when a contact crosses a smooth edge that starts at an end of the run. Such a face may go on
// supporting the ball, or be the one at which the blend stops.
enum class RollingAtEnds { kBesideTheEdges, kNever, kAlways };

struct MarchOptions {
  double margin;  // The march goes so many sizes beyond the run's ends.
  RollingAtEnds rolling;
};

// Throws a Refusal if no section fits anywhere.
// The margin at each end of the run is multiplied by its share.
std::vector<Track> march(const SectionSolver& solver, const MarchOptions& options,
                         std::array<double, 2> shares);

}  // namespace keijo::blend
