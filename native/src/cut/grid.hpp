#pragma once

#include "cut/terrain.hpp"

namespace keijo {

// Heights at x[i], y[j], both rising. They are stored at i * y.size() + j.
struct Grid {
  std::vector<double> x, y, heights;

  Vec3 point(std::size_t index) const {
    return {x[index / y.size()], y[index % y.size()], heights[index]};
  }
};

// Level after level. The higher ground is on their right, and a closed one ends where it starts.
std::vector<Polyline> contours(const Grid& grid, const std::vector<double>& levels);

// The same on the terrain itself, whose heights the grid holds. Each corner is free, and within
// `precision` of the true line. With a `sag`, corners are added until the chords are that near too.
std::vector<Polyline> waterlines(const Terrain& terrain, const Grid& grid,
                                 const std::vector<double>& levels, double precision, double sag);

// Lowers the heights to what the cutter leaves along a path of its tip.
void carve(Grid& stock, const Cutter& cutter, const Polyline& path);

}  // namespace keijo
