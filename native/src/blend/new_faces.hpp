// Links the coedges on a surface into wires, and nests the wires into faces.

#pragma once

#include "blend/shell.hpp"

namespace keijo::blend {

// Replaces a face by those that its `whole` wires and the `loose` coedges bound, and returns them.
// It adds the degenerate edges at poles. Throws a Refusal if the wires cross or do not nest.
// Edges from `first_new` on are checked against all others.
std::vector<int> replace_face(Shell& shell, int face, std::vector<Wire> whole,
                              const std::vector<CoEdge>& loose, int first_new);

}  // namespace keijo::blend
