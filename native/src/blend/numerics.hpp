// Tolerances and small solvers that all steps of a blend share.

#pragma once

#include <cmath>
#include <optional>

#include "support/vec.hpp"

namespace keijo::blend {

// Points that are closer than this, in mm, are one. An input's own tolerance is added.
constexpr double kSnap = 2e-5;
// Fitted curves and surfaces aim at this error, in mm.
constexpr double kFit = 1e-6;
// Samples that are within this, in mm, of a line or conic are taken to lie on it.
constexpr double kExact = 2e-7;
// This is the least tolerance of the host, in mm.
constexpr double kLeastTolerance = 1e-7;
// No new edge or vertex may be looser than this, in mm, unless the input is.
constexpr double kMostTolerance = 1e-4;
// A ball rolls across an edge whose faces' normals differ by less than this, in radians.
constexpr double kSmooth = 1.7e-3;
// Newton's method has converged when its step is shorter than this, in mm.
constexpr double kConverged = 1e-10;

inline double distance(Vec3 a, Vec3 b) { return norm(a - b); }
inline Vec3 mix(Vec3 a, Vec3 b, double fraction) { return a + fraction * (b - a); }
inline double mix(double a, double b, double fraction) { return a + fraction * (b - a); }

// Returns the part of `a` that is square to a unit vector.
inline Vec3 across(Vec3 a, Vec3 axis) { return a - dot(a, axis) * axis; }

// Returns some unit vector that is square to a unit vector.
inline Vec3 square_to(Vec3 axis) {
  return unit(across(std::abs(axis.x) < 0.6 ? Vec3{1, 0, 0} : Vec3{0, 1, 0}, axis));
}

// Returns the value plus the multiple of the period that brings it nearest to `near`.
inline double unwrapped(double value, double near, double period) {
  return period > 0 ? value + period * std::round((near - value) / period) : value;
}

// Returns the fraction of the way from a to b at which the segment is nearest to p.
inline double fraction_nearest(Vec3 p, Vec3 a, Vec3 b) {
  const double square = dot(b - a, b - a);
  return square > 0 ? std::clamp(dot(p - a, b - a) / square, 0.0, 1.0) : 0;
}

inline double distance_to_segment(Vec3 p, Vec3 a, Vec3 b) {
  return distance(p, mix(a, b, fraction_nearest(p, a, b)));
}

inline bool meet(const Box& a, const Box& b, double slack) {
  for (int k = 0; k < 3; ++k)
    if (a.low[k] > b.high[k] + slack || b.low[k] > a.high[k] + slack) return false;
  return true;
}

inline Box widened(const Box& box, double margin) {
  return {box.low - Vec3{margin, margin, margin}, box.high + Vec3{margin, margin, margin}};
}

// Returns the x whose dot products with three unit vectors are given, unless they lie in a plane.
inline std::optional<Vec3> solve_rows(Vec3 a, Vec3 b, Vec3 c, Vec3 right) {
  const Vec3 bc = cross(b, c);
  const double determinant = dot(a, bc);
  if (!(std::abs(determinant) > 1e-12)) return std::nullopt;
  return (1 / determinant) * (right.x * bc + right.y * cross(c, a) + right.z * cross(a, b));
}

// Returns a zero of f between a and b, where its values have opposite signs, by the Illinois rule.
template <class Function>
double root_between(const Function& f, double a, double fa, double b, double fb) {
  for (int k = 0; k < 60 && fa != fb && std::abs(fb) > 1e-13; ++k) {
    const double c = b - fb * (b - a) / (fb - fa), fc = f(c);
    if (!std::isfinite(fc) || c == b) break;
    if ((fc < 0) != (fb < 0))
      a = b, fa = fb;
    else
      fa /= 2;
    b = c, fb = fc;
  }
  return b;
}

}  // namespace keijo::blend
