#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "spline/curve.hpp"
#include "spline/surface.hpp"

// Curves and surfaces of every kind that the host has, in the host's own parameters.

namespace keijo {

// These are the type codes of the BREP format.
namespace curve_kind {
enum { kLine = 1, kCircle, kEllipse, kParabola, kHyperbola, kBezier, kSpline, kTrim, kOffset };
}
namespace surface_kind {
enum {
  kPlane = 1,
  kCylinder,
  kCone,
  kSphere,
  kTorus,
  kExtrusion,
  kRevolution,
  kBezier,
  kSpline,
  kTrim,
  kOffset
};
}

// The parameters between which a curve, or one direction of a surface, is smooth.
struct Breakpoints {
  // The knots are distinct and rising. Only a spline has any.
  std::vector<double> knots;
  // If this is set, the knots span one period.
  bool is_periodic = false;

  // Returns the knots with low < knot < high, of every period, in rising order.
  std::vector<double> between(double low, double high) const;
};

class ParametricCurve {
 public:
  virtual ~ParametricCurve() = default;
  // `order` is 1 or 2: the highest derivative that is needed.
  virtual CurvePoint at(double t, int order) const = 0;

  Breakpoints breakpoints;
};

class ParametricSurface {
 public:
  virtual ~ParametricSurface() = default;
  // `order` is 1 or 2: the highest derivative that is needed.
  virtual SurfacePoint at(double u, double v, int order) const = 0;

  Breakpoints breakpoints[2];
  bool is_plane = false;
};

// The numbers of one record of the BREP format, starting with its type code.
struct Record {
  const double* numbers;
  std::size_t count;
};

// `dimensions` is 2 for a pcurve, whose z is then 0, and 3 for a curve in space.
std::unique_ptr<ParametricCurve> read_curve(Record record, int dimensions);
std::unique_ptr<ParametricSurface> read_surface(Record record);

// Returns the pcurve, on a plane, of a curve in space. The curve must outlive the pcurve.
std::unique_ptr<ParametricCurve> projected(const ParametricCurve& curve,
                                           const ParametricSurface& plane);

}  // namespace keijo
