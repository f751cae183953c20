// Writes new curves and surfaces as the numbers of BREP records.

#pragma once

#include <initializer_list>
#include <vector>

#include "blend/interpolation.hpp"
#include "integrate/geometry.hpp"

namespace keijo::blend {

using Numbers = std::vector<double>;

// Its axes are unit vectors, square to each other.
struct Frame {
  Vec3 origin, z, x;
  Vec3 y() const { return cross(z, x); }
};

// Returns a conic or an analytic surface. `sizes` are the numbers that follow the frame.
Numbers framed_record(int kind, const Frame& frame, std::initializer_list<double> sizes);
// `dimensions` is 2 for a pcurve, and 3 for a curve in space.
Numbers line_record(Vec3 origin, Vec3 direction, int dimensions);
// The curve's poles start at `column` of the spline's rows.
Numbers spline_record(const Spline& spline, int column, int dimensions);
// Each row of `poles` is one Bezier section, for v from 0 to 1.
Numbers lofted_record(const Basis& along, const std::vector<std::vector<Vec4>>& poles);

void append_knots(Numbers& record, const std::vector<Knot>& knots);
void append_net(Numbers& record, const std::vector<std::vector<Vec4>>& lines, bool is_rational);

}  // namespace keijo::blend
