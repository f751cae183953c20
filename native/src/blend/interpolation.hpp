// Approximates a smooth function by a quintic spline that interpolates it at ever more samples.

#pragma once

#include <array>
#include <functional>
#include <vector>

#include "spline/basis.hpp"
#include "support/vec.hpp"

namespace keijo::blend {

// A value of the function. The widest is a blend's section: four points and a weight.
using Row = std::array<double, 13>;

inline Vec3 point_in(const Row& row, int at = 0) { return {row[at], row[at + 1], row[at + 2]}; }
inline void put(Row& row, Vec3 p, int at = 0) {
  row[at] = p.x, row[at + 1] = p.y, row[at + 2] = p.z;
}

struct Sample {
  double t;
  Row row;
};

struct Spline {
  Basis basis;
  std::vector<Row> poles;
  // This is the largest error that was found between the samples.
  double error = 0;
};

// It is given the spline's value and derivative at a parameter. It replaces the value by the true
// one, and returns by how much the spline missed. It returns infinity if there is no true value.
using Corrector = std::function<double(Sample& sample, const Row& derivative)>;

// Gives the distance between two values. With it, the parameter is kept in proportion to the
// length.
using Metric = std::function<double(const Row& a, const Row& b)>;

// A spline of many poles may miss the tolerance by up to eight times, so that it stays light.
// The samples' parameters must rise. Only the first `width` numbers of a row are used.
Spline approximate(std::vector<Sample> samples, int width, double tolerance,
                   const Corrector& correct, const Metric& metric = nullptr);

}  // namespace keijo::blend
