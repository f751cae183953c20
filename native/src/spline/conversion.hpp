#pragma once

#include <cstddef>
#include <vector>

#include "spline/basis.hpp"

namespace keijo {

// Each pole of a spline in the basis `to`, as a mix of `width` neighbouring poles in `from`.
// `to` has the same degree or one more, and can hold every spline of `from`.
// No share is negative, so no digit is lost (the Oslo algorithm).
struct Conversion {
  Conversion(const Basis& from, const Basis& to);

  std::size_t width;
  std::vector<int> first;
  std::vector<double> shares;
};

// Whether `to` is such a basis.
bool can_convert(const Basis& from, const Basis& to);

}  // namespace keijo
