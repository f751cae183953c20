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

// Hands the later picks on to the new edges that have taken their edges' places, and to those that
// lead round a new blend. `before` is the shell without the stage's blends.
void hand_on_picks(Shell& shell, const Shell& before, int stage);

}  // namespace keijo::blend
