#pragma once

#include "radiate/exchange.hpp"
#include "radiate/scene.hpp"

namespace keijo {

constexpr int kMostPaneCorners = 12;

// For each surface: as few panes as will do; none if it is curved, or would take too many.
std::vector<std::vector<Pane>> panes_of(const Scene& scene);

}  // namespace keijo
