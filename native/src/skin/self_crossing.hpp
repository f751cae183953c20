// Finds a place where the faces of a skin pass through each other, or one through itself.
//
// Each face is divided into cells. Where the side of one cell pierces another, Newton's method
// looks for a common point of the surfaces themselves, so that a thin wedge raises no false alarm.

#pragma once

#include <optional>
#include <vector>

#include "spline/surface.hpp"

namespace keijo {

std::optional<Vec3> find_self_crossing(const std::vector<Surface>& surfaces);

}  // namespace keijo
