#pragma once

#include "bindings/arrays.hpp"
#include "integrate/geometry.hpp"

namespace keijo {

// Returns views of the BREP records that stand one after another in `numbers`.
inline std::vector<Record> to_records(const Array& numbers, const Integers& sizes) {
  constexpr const char* kWrongSizes = "Records need flat sizes that add up to their numbers.";
  check(numbers, "numbers", {kAnyLength});
  require(sizes.ndim() == 1, kWrongSizes);
  std::vector<Record> records;
  py::ssize_t start = 0;
  for (py::ssize_t i = 0; i < sizes.size(); ++i) {
    const std::int64_t size = sizes.data()[i];
    require(size >= 0 && size <= numbers.size() - start, kWrongSizes);
    records.push_back({numbers.data() + start, static_cast<std::size_t>(size)});
    start += static_cast<py::ssize_t>(size);
  }
  require(start == numbers.size(), kWrongSizes);
  return records;
}

inline std::size_t checked_index(std::int64_t value, std::size_t count) {
  require(value >= 0 && static_cast<std::size_t>(value) < count,
          "An index of an element or of a record is out of range.");
  return static_cast<std::size_t>(value);
}

}  // namespace keijo
