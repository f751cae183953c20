#pragma once

#include <array>
#include <cstddef>

// Least squares for a height function on the unit square: a B-spline with equal spans.

namespace keijo {

constexpr int kMinHeightDegree = 2, kMaxHeightDegree = 5;

struct HeightNet {
  int degree;
  std::array<int, 2> spans;

  int poles(int axis) const { return spans[axis] + degree; }
};

// Places outside the square count as the nearest on its border.
struct Places {
  const double* uv;
  std::size_t count;
};

// With B the values of the basis functions at the places, adds B^T heights to `right`, of shape
// (poles in u, poles in v). Unless it is null, adds B^T B to `gram`: the entry of the poles (i, j)
// and (i + a, j + b - degree) is at [i][a][j][b], for a <= degree and b <= 2 degree.
void add_normal_equations(const HeightNet& net, Places places, const double* heights, double* right,
                          double* gram);

// Writes each height less the spline's.
void residuals(const HeightNet& net, const double* poles, Places places, const double* heights,
               double* out);

}  // namespace keijo
