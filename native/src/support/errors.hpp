#pragma once

#include <stdexcept>
#include <string>

namespace keijo {

// The caller's data is at fault. Broken invariants throw std::logic_error instead.
struct BadInput : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

inline void require(bool condition, const char* message) {
  if (!condition) throw BadInput(message);
}

}  // namespace keijo
