// Recognises the line, circle or ellipse on which a row of points lies.

#pragma once

#include "blend/span.hpp"

namespace keijo::blend {

Span line_between(Vec3 start, Vec3 end);
// Returns the shorter arc.
Span arc_between(Vec3 centre, Vec3 start, Vec3 end);

// Its x axis points at `a`, and the points run counter-clockwise about its z axis.
std::optional<Frame> circle_through(Vec3 a, Vec3 b, Vec3 c);

// There must be seven points or more, in order and less than a half turn apart. The first and last
// only bound the curve, and the others must lie on it.
std::optional<Span> conic_through(const std::vector<Vec3>& points);

}  // namespace keijo::blend
