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

  // The part of a shift that a body can follow.
  Vec3 allowed(std::size_t body, Vec3 shift) const {
    const auto& [a, b, c] = slides[body];
    return dot(a, shift) * a + dot(b, shift) * b + dot(c, shift) * c;
  }
};

}  // namespace keijo
