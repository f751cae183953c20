#pragma once

#include <functional>

#include "arrange/crowd.hpp"

namespace keijo {

// Shifts after which the boxes around the pieces are apart, and each body is within its travel.
// Ties are not looked at. Empty if some body finds no room.
//
// The bodies go in one by one, each to the free place nearest to where it is. The small ones go
// first, since more of them fit near the middle. `random`, from 0 to 1, varies that order
// from try to try. One whose squared shifts add up to no more than `enough` is the last.
std::vector<Vec3> pack(const Crowd& crowd, const std::vector<Box>& boxes, double enough,
                       const std::function<double()>& random);

}  // namespace keijo
