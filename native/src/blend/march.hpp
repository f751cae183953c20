// Marches a section along a run, across the smooth edges that its contacts meet.

#pragma once

#include "blend/section.hpp"

namespace keijo::blend {

// The sections between two changes of a supporting surface.
struct Stretch {
  std::vector<Section> sections;
  std::vector<int> faces;  // The contacts pass over these faces, which share the two surfaces.
  // Beyond a dead end, the last section is carried straight on, and may leave its supports.
  bool is_carried = false;
};

// The stretches of one unbroken march. Where a face is curved too tightly for the ball, a run has
// several, which cross each other.
struct Track {
  std::vector<Stretch> stretches;
  bool is_closed = false;
  double size = 0;  // This is about the blend's width, in mm.

  Section& end(int which) {
    return which ? stretches.back().sections.back() : stretches.front().sections.front();
  }
};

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
