// Finds the pcurve of a new edge, and measures the tolerance that the edge needs.

#pragma once

#include "blend/carrier.hpp"
#include "blend/span.hpp"

namespace keijo::blend {

// `uv` are the parameters of the curve's point at `t`. They choose the period. A plane gets none.
PathPtr fit_pcurve(const Carrier& carrier, const Span& span, double t, Vec3 uv);

// Returns the pcurve that runs straight from a to b, as its parameter does from first to last.
PathPtr straight_pcurve(Vec3 a, Vec3 b, double first, double last);

// Returns the largest distance that was found between the curve and the pcurve, or else the plane.
double gap_along(const Carrier& carrier, const Span& span, const Path* pcurve);

}  // namespace keijo::blend
