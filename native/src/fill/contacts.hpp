#pragma once

#include <optional>
#include <vector>

#include "spline/curve.hpp"

namespace keijo {

struct Contact {
  std::size_t curves[2];
  Vec3 point;
  double distance;
};

// A place where a closed loop of curves, given in order, crosses itself or comes within `reach`
// of itself. Its joints do not count, nor does the narrowing towards a cusp.
std::optional<Contact> find_contact(const std::vector<Curve>& loop, double reach);

}  // namespace keijo
