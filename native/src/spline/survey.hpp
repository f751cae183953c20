#pragma once

#include <vector>

#include "spline/curve.hpp"

namespace keijo {

// Enough samples of a curve to see its shape, both ends included.
struct Survey {
  std::vector<double> parameters;
  std::vector<Vec3> points, derivatives;
  std::vector<double> distances;  // along the polyline; short of the curve's by about 1e-3 of it
  Vec3 end_tangents[2];           // unit vectors, also where the parameter's speed is zero
};

Survey survey(const Curve& curve);

}  // namespace keijo
