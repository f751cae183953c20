#pragma once

#include <optional>
#include <vector>

#include "support/polygon.hpp"

namespace keijo {

// A polygon with its plane.
struct Pane {
  Polygon outline;
  Plane plane;
  std::size_t body = 0;  // shared only by the panes around one convex solid
};

// An exchange area is the area of one pane times its view factor to the other, and so the same
// both ways. Each pane lies wholly in front of the other.
double open_exchange(const Pane& a, const Pane& b);

// The same behind screens, which lie in front of both and are sorted by body, within about
// `tolerance`. None if that would take long.
std::optional<double> screened_exchange(const Pane& a, const Pane& b, double open,
                                        const std::vector<Pane>& screens, double tolerance,
                                        double slack);

}  // namespace keijo
