// Adds the curves in which patches meet the faces, and each other.

#pragma once

#include "blend/web.hpp"

namespace keijo::blend {

// With `keeps_open_cuts`, a cut is kept even if it reaches no node. Points within `snap` mm are
// one.
void add_cuts(const Scene& scene, Web& web, double snap, bool keeps_open_cuts);

}  // namespace keijo::blend
