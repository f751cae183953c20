#pragma once

#include <vector>

#include "radiate/scene.hpp"

namespace keijo {

// Square tables with a row for each surface.
struct Views {
  double* amounts;  // an exchange area where it is exact; elsewhere the rays from row to column
  bool* is_exact;
};

// The pairs of flat surfaces with few screens between them. With `rays_follow`, it leaves out
// those whose view factors are below the tolerance anyway.
void integrate_pairs(const Scene& scene, double tolerance, bool rays_follow, Views views);

struct Tally {
  double rays = 0, sky = 0, backs = 0;  // counts
  double error = 0;                     // three standard errors of the row's worst view factor
};

// Casts rays from a surface until the tolerance or `most` is reached, and counts where they end.
Tally cast_rays(const Scene& scene, std::size_t surface, double tolerance, double least,
                double most, Views views);

// The area with which a surface faces a far light, less what lies in shadow.
double lit_area(const Scene& scene, std::size_t surface, Vec3 to_light, std::size_t samples,
                std::uint64_t seed);

}  // namespace keijo
