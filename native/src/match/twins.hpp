#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace keijo {

constexpr std::int64_t kNoTwin = -1;

struct Rows {
  const double* values;      // count x width
  const double* tolerances;  // one for each row, 0 or more
  std::size_t count, width;
};

// For each wanted row, the nearest known one in which no number differs by more than the sum of
// their tolerances. Of equally near ones, the first.
std::vector<std::int64_t> match_rows(const Rows& known, const Rows& wanted);

struct Sets {
  std::vector<std::size_t> starts;  // of each set in `members`, then the end of the last
  std::vector<std::int64_t> members;
};

// For each wanted set, the first known one with the same members in any order.
std::vector<std::int64_t> match_sets(Sets known, Sets wanted);

}  // namespace keijo
