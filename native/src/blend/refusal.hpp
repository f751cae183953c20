#pragma once

#include "support/vec.hpp"

namespace keijo::blend {

// The later a reason stands, the further the work had come.
enum class Reason {
  kNoSection,  // No ball touches both faces, or the chamfer finds no line on one.
  kNoClosure,  // The blend cannot be joined to the faces around it.
  kCrossing,   // Faces of the result would cross.
  kLoose,      // The result would need too large a tolerance.
  kNoContact,  // The blend touches neither of its faces.
  kOverlap,    // Blends cross each other over the whole face between them.
};

// It is thrown where a blend cannot be made. That is no fault of the input's form.
struct Refusal {
  Reason reason;
  Vec3 point;
  int source = -1;         // This is the pick at fault, if it is known. Else it is the one nearest.
  int second_source = -1;  // An overlap has two.
};

}  // namespace keijo::blend
