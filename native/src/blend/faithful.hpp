// Refuses a closed and valid result that is not what the ball has swept.
//
// The search for a closure may use any curve that is there. Where a blend has no room, it can so
// find a solid that is made of margins and of extended faces.

#pragma once

#include "blend/scene.hpp"

namespace keijo::blend {

using Parts = std::map<int, std::vector<int>>;  // Each replaced face has the faces made of it.

// Each of these throws a Refusal at the place of the fault. `given` is the shell before all stages.

// The faces of one embedding must lie on the ball, or hang on to an old face.
void check_parts(const Scene& scene, const Shell& result, const Parts& parts);

// A ball of a later stage must not roll across an earlier blend, and on between two given faces
// that have no picked edge. The patch has its supports in `staged`.
void check_supports(const Shell& given, const Shell& staged, const Patch& patch);

// A ball that has rolled on to other faces may stand out of a face of its own edge. Its blend
// then touches one face of that edge, and leaves a crease on the other.
void check_no_crease(const Shell& given, const Shell& made);

// A cap must end a blend at a given vertex, and not where an earlier stage has divided an edge.
void check_no_stray_cap(const Shell& given, const Shell& made);

}  // namespace keijo::blend
