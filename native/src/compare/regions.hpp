// Joins the spans of neighbouring rays into the connected regions that a change adds or removes.

#pragma once

#include "compare/ray_cells.hpp"

namespace keijo {

struct ChangedRegion {
  int sign = 0;
  bool is_thick = false;  // Without a thick span, it may be no more than the meshes' noise.
  double volume = 0;      // mm³
  Vec3 moment;            // This is the volume times the centre.
  Box box;
  double spacing = 0;                       // Its rays are at most so far apart, in mm.
  std::map<std::uint32_t, double> shadows;  // Each face bounds it over this area across the rays.
};

// Numbers the spans of the cells, too.
std::vector<ChangedRegion> regions_of(RayCell& root);

}  // namespace keijo
