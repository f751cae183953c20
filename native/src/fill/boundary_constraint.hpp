// States what a surface must meet along an edge, and measures how far it deviates from that.
//
// Each edge is cut where its pcurve crosses a knot line. The error is smooth on each segment, so a
// few Chebyshev points find its peak.

#pragma once

#include <optional>
#include <vector>

#include "spline/curve.hpp"
#include "spline/surface.hpp"

namespace keijo {

// An edge that the surface must meet. All its curves share one parameter, which runs along the
// loop.
struct BoundaryConstraint {
  Curve curve;
  Curve pcurve;  // It says where the edge lies in the surface's parameters.
  // These are the normals of the face to be tangent to. Their length and sign do not matter.
  std::optional<Curve> normals;
  double tolerance;  // mm
  // These are that face's curvature vectors across the edge, if the surface is to match them.
  std::optional<Curve> curvatures;
  double curvature_tolerance = 1;  // 1/mm
  // An inner curve is no part of the loop, and stands after it. Only its distance along the normal
  // counts, so its pcurve need not be exact.
  bool is_inner = false;
};

// How a surface bends across a curve that lies on it.
struct CrossCurvature {
  CrossCurvature(const SurfacePoint& at, Vec3 along);  // `along` is a direction in the parameters.

  Vec3 normal;
  Vec3 direction;  // In the parameters, it leads square to the curve at the speed 1.
  double value;    // It is in 1/mm, and positive towards the normal.
};

// A part of a constraint's edge that lies in one knot cell of the surface, and is smooth there.
struct BoundarySegment {
  std::size_t constraint;
  double begin, end;
};

struct Deviation {
  // The gap is in mm, between points of equal parameter. The nearest point is no farther.
  double gap = 0;
  double angle = 0;      // radians
  double curvature = 0;  // 1/mm
};

// Returns the segments of all constraints, in order along the loop.
std::vector<BoundarySegment> cut_into_segments(const Surface& surface,
                                               const std::vector<BoundaryConstraint>& constraints);

// Returns the largest deviation on each segment, among density * (degree + 1) + 1 samples.
std::vector<Deviation> measure_deviations(const Surface& surface,
                                          const std::vector<BoundaryConstraint>& constraints,
                                          const std::vector<BoundarySegment>& segments,
                                          int density);

}  // namespace keijo
