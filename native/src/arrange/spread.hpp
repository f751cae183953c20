#pragma once

#include "arrange/crowd.hpp"

namespace keijo {

// Small shifts of the bodies, after which the ties hold and the pieces are apart, to within a
// hundredth of their size. If it finds none, it gives those that come nearest.
//
// This is Hildreth's method, in which each pair also chooses the side on which it passes. Contacts
// start soft and harden. A pair that is pressed hard takes another side sooner, which loosens
// jams. A heap is also packed, and then drawn together. Of several tries the best is kept.
std::vector<Vec3> spread(const Crowd& crowd, std::uint64_t seed);

}  // namespace keijo
