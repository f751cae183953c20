// Bounds the work on a blend, by a count and not by the clock, so that every machine agrees.

#pragma once

#include <cstdint>

namespace keijo::blend {

// It is thrown when the effort is spent.
struct Exhausted {};

// While it lives, the work on this thread is counted. A unit is about one foot on a cylinder.
class Effort {
 public:
  explicit Effort(std::int64_t units);
  ~Effort();
  Effort(const Effort&) = delete;
  Effort& operator=(const Effort&) = delete;

  // It also reports progress, and so lets the user cancel.
  static void spend(std::int64_t units);

 private:
  std::int64_t most_, spent_ = 0, reported_ = 0;
};

}  // namespace keijo::blend
