// Continues spline surfaces beyond their ends. The parameters within them stay.

#pragma once

#include "blend/records.hpp"

namespace keijo::blend {

// Returns a surface that has the same points, and whose parameters reach over the whole range. A
// spline is continued by the polynomials of its end spans, as it is evaluated.
Numbers extended_record(const Numbers& surface, const Box& range);

// Returns a spline surface with a straight span of about `length` mm added at each open end. Such a
// continuation has a jump in curvature, but never strays. Other surfaces are returned as they are.
Numbers straightened_record(const Numbers& surface, double length);

}  // namespace keijo::blend
