#pragma once

#include "blend/section.hpp"

namespace keijo::blend {

// A stretch that is shorter than this fraction of the size is left to its neighbours.
constexpr double kShortest = 1e-3;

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

double length_of(const Stretch& stretch);

// Drops slivers, and makes one stretch of those that lie on the same surfaces. A closed track
// keeps its last break, so that its seam continues one of the solid's.
void join_stretches(Track& track, const Run& run);

}  // namespace keijo::blend
