#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "spline/basis.hpp"

// Normal equations and residuals for the least-squares fit of a height function, which is a
// tensor-product B-spline with uniform spans on the unit square. See docs/methods/point-fitting.md.

namespace keijo {

constexpr int kMinHeightDegree = 2, kMaxHeightDegree = 5;

// The degree of a height function, and its numbers of spans in u and in v.
struct HeightNet {
  int degree;
  std::array<int, 2> spans;

  int poles(int axis) const { return spans[axis] + degree; }
};

inline Basis even_basis(int degree, int spans) {
  std::vector<double> knots(degree, 0.0);
  for (int k = 0; k <= spans; ++k) knots.push_back(static_cast<double>(k) / spans);
  knots.insert(knots.end(), degree, 1.0);
  return Basis(degree, std::move(knots));
}

// Calls `body` with the degree as a constant, so that its loops are unrolled.
template <class Body>
void with_degree(int degree, const Body& body) {
  if (degree == 2) body(std::integral_constant<int, 2>{});
  if (degree == 3) body(std::integral_constant<int, 3>{});
  if (degree == 4) body(std::integral_constant<int, 4>{});
  if (degree == 5) body(std::integral_constant<int, 5>{});
}

// Pairs of parameters. One outside the unit square counts as the nearest point of its border.
struct UvPoints {
  const double* uv;
  std::size_t count;
};

// With B the values of the basis functions at the points, adds B^T heights to `right`, of shape
// (poles in u, poles in v). Unless it is null, adds B^T B to `gram`: the entry of the poles (i, j)
// and (i + a, j + b - degree) is at [i][a][j][b], for a <= degree and b <= 2 degree.
void add_normal_equations(const HeightNet& net, UvPoints points, const double* heights,
                          double* right, double* gram);

// Writes each point's height minus the spline's height at that point.
void residuals(const HeightNet& net, const double* poles, UvPoints points, const double* heights,
               double* out);

// Writes each point's signed distance from the graph over a rectangle of `size`, by the graph's
// expansion to second order under the point. It writes NaN where that may be off in the fifth
// digit, and where the foot lies in another cell or farther to the side than the cell's
// entry in `reaches`.
void graph_distances(const HeightNet& net, const double* poles, std::array<double, 2> size,
                     const double* reaches, UvPoints points, const double* heights, double* out);

}  // namespace keijo
