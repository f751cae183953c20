#pragma once

#include <array>
#include <cstdint>

#include "arrange/marks.hpp"

namespace keijo {

// A condition on d, the shift of the first body less that of the second.
struct Tie {
  enum Kind {
    kAtLeast,  // value + way·d is not negative
    kExactly,  // it is zero
    kWithin,   // arm + d, less its part along `way`, is no longer than `value`
  };
  Kind kind;
  std::size_t first, second;
  Vec3 way, arm;
  double value;
};

struct Crowd {
  std::vector<std::array<Vec3, 3>> slides;  // of each body: orthonormal or zero
  std::vector<Tie> ties;
  std::vector<Movable> pieces;
  std::vector<std::size_t> bodies;  // of each piece
  std::vector<bool> are_boxes;
  const std::int32_t* rules;  // for each two pieces a position in `gaps`, or -1
  std::vector<double> gaps;
  double size;  // mm, of a typical piece
};

// Small shifts of the bodies, after which the ties hold and the pieces are apart, to within a
// hundredth of their size. If it finds none, it gives those that come nearest.
//
// This is Hildreth's method, in which each pair also chooses the side on which it passes. Contacts
// start soft and harden. A pair that is pressed hard takes another side sooner, which loosens
// jams. Of several tries the best is kept.
std::vector<Vec3> spread(const Crowd& crowd, std::uint64_t seed);

}  // namespace keijo
