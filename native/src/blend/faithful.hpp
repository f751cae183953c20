// Refuses a closed and valid result that is not what the ball has swept.
//
// The search for a closure may use any curve that is there. Where a blend has no room, it can so
// find a solid that is made of margins and of extended faces.

#pragma once

#include "blend/scene.hpp"

namespace keijo::blend {

using Parts = std::map<int, std::vector<int>>;  // Each replaced face has the faces made of it.

// Throws a Refusal at the place of the fault.
void check_faithful(const Scene& scene, const Shell& result, const Parts& parts);

}  // namespace keijo::blend
