#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "support/vec.hpp"

namespace keijo {

using IndexPair = std::array<std::uint32_t, 2>;

// All pairs of boxes that meet, each with its lower index first, sorted. Refuses more than `most`.
std::vector<IndexPair> meeting_boxes(const std::vector<Box>& boxes, std::size_t most);

}  // namespace keijo
