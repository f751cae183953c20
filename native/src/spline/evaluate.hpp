#pragma once

#include <cstddef>

#include "spline/curve.hpp"
#include "spline/surface.hpp"

// Evaluation at many parameters. These are clamped to the knot range. The output holds one block
// of `count` points for each derivative, up to `order` (0 to 2).

namespace keijo {

// Blocks: point, first, second.
void evaluate(const Curve& curve, const double* t, std::size_t count, int order, double* out);

// Blocks: point, du, dv, duu, duv, dvv.
void evaluate(const Surface& surface, const double* uv, std::size_t count, int order, double* out);

struct Parameters {
  const double* values;
  std::size_t count;
};

// At every pair, in rows of constant u. Unless `normals` is null, it gets unit(du x dv).
void evaluate_grid(const Surface& surface, Parameters u, Parameters v, double* points,
                   double* normals);

// The values of the basis functions at the Greville points, laid out for LAPACK's dgbsv:
// function j at point i is at [j][2 degree + i - j] of a zeroed size x (3 degree + 1) array.
void collocate(const Basis& basis, double* band);

}  // namespace keijo
