// Finds where a surface folds. Its Jacobian has no zero on a knot cell if all its Bernstein
// coefficients lie in one open half-space. A cell that fails this is halved until its parts pass,
// or close in on a zero. See docs/methods/spline-evaluation.md.

#pragma once

#include <optional>
#include <vector>

#include "spline/surface.hpp"

namespace keijo {

// Returns parameters at which the Jacobian vanishes, or a crease turns right back. It may vanish on
// an open border. If `outline` is not empty, only the parameters inside that polygon count.
std::optional<Vec3> find_fold(const Surface& surface, const std::vector<Vec3>& outline);

}  // namespace keijo
