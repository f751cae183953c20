#pragma once

#include "clash/body_gap.hpp"
#include "clash/near_boxes.hpp"

namespace keijo {

constexpr std::size_t kMostNearPairs = 2'000'000;

struct Clash {
  IndexPair pair;
  Gap gap;
};

// Every pair whose signed distance is below `beyond`, sorted by its indices.
std::vector<Clash> find_clashes(const std::vector<const Body*>& bodies,
                                const std::vector<Frame>& frames, double beyond);

}  // namespace keijo
