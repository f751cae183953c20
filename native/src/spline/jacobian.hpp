// Gives the Jacobian Su x Sv of a rational Bezier patch in Bernstein form, by exact products of
// polynomials. See docs/methods/spline-evaluation.md.

#pragma once

#include <vector>

#include "support/vec.hpp"

namespace keijo {

// The Bernstein coefficients of a polynomial in u and v, in rows of constant u.
template <class Value>
struct BernsteinNet {
  BernsteinNet(int in_u, int in_v)
      : rows(in_u), columns(in_v), values(static_cast<std::size_t>(in_u * in_v)) {}

  Value& at(int i, int j) { return values[i * columns + j]; }
  const Value& at(int i, int j) const { return values[i * columns + j]; }

  int rows, columns;
  std::vector<Value> values;
};

using BezierPatch = BernsteinNet<Vec4>;

// Returns Su x Sv times the cube of the denominator, which leaves its direction as it is.
BernsteinNet<Vec3> jacobian(const BezierPatch& patch);

// Bounds the length of that Jacobian from the differences of the poles alone, which is far quicker.
struct JacobianBounds {
  explicit JacobianBounds(const BezierPatch& patch);

  double least = 0;           // It is zero if the patch bends too much to tell.
  double speeds[2] = {0, 0};  // These are the largest derivatives of the numerator in u and in v.
};

// Returns whether a part of a B-spline's net is so nearly a regular grid that the Jacobian cannot
// vanish on it. Each step between two poles must advance by `least_step` at the weight 1.
bool is_regular(const BernsteinNet<Vec4>& net, double least_step);

}  // namespace keijo
