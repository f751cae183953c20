// Runs along a chain of curves by its arc length, and finds where two chains come nearest.

#pragma once

#include <array>
#include <vector>

#include "spline/curve.hpp"

namespace keijo {

// A place on a chain is a share of its length, from 0 to 1. A chain may be a single point.
class ArcPath {
 public:
  struct Place {
    int curve;
    double t;
  };
  struct Approach {
    double share, other_share, distance;  // The distance is in mm.
  };

  // Each curve starts where the one before ends.
  explicit ArcPath(std::vector<Curve> curves);

  const std::vector<Curve>& curves() const { return curves_; }
  double length() const { return length_; }

  Place locate(double share) const;
  double share_of(Place place) const;
  // Returns the point, and the unit tangent as the first derivative.
  CurvePoint at(double share) const;

  // Finds the nearest two points. If they are farther apart than `within`, the distance is that.
  Approach approach(const ArcPath& other, double within) const;
  // Returns the largest distance of any of the points. It is quickest if they follow the path.
  double farthest(const std::vector<Vec3>& points) const;

 private:
  // It is a part of one span, short enough to be nearly straight.
  struct Chord {
    int curve, span;
    double first, last, start, length;  // The last two are arc lengths.
    // The arc length is a polynomial in the share of the parameter. These go with powers 1 to 6.
    std::array<double, 6> terms;
  };
  struct Range {
    std::size_t node, begin, end;
  };

  void measure(Chord& chord) const;
  double share_at(const Chord& chord, double t) const;
  Box enclose(Range range);
  void descend(Range own, const ArcPath& other, Range theirs, Approach& best) const;
  void refine(const Chord& own, const ArcPath& other, const Chord& theirs, Approach& best) const;
  double distance_from(const Chord& chord, Vec3 point) const;
  void find_nearest(Range range, Vec3 point, double& least, std::size_t& nearest) const;

  std::vector<Curve> curves_;
  std::vector<Chord> chords_;
  std::vector<Box> boxes_;  // Node k of a tree over the chords has the children 2k and 2k + 1.
  double length_ = 0;
};

}  // namespace keijo
