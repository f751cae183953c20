// Orders the picks of a shell into stages. Blends of one stage are embedded together, and those of
// a later stage roll on them.

#pragma once

#include "blend/runs.hpp"

namespace keijo::blend {

enum class Staging {
  kByCorners,  // At each corner, a blend that the others must roll round comes first.
  kConvexFirst,
  kConcaveFirst,
  kOneByOne,
};

// Sets the stage of each pick, and returns the number of stages.
int assign_stages(Shell& shell, Staging staging);

// Spreads the later picks over the edges from `first_new` on that lead round a new blend.
void bridge_corners(Shell& shell, int first_new);

}  // namespace keijo::blend
