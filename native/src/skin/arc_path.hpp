// Runs along a chain of curves by its arc length, and finds where two chains come nearest.

#pragma once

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

 private:
  // It is a part of one span, short enough to be nearly straight.
  struct Chord {
    int curve, span;
    double first, last, start, length;  // The last two are arc lengths.
  };
  struct Range {
    std::size_t node, begin, end;
  };

  double length_to(const Chord& chord, double t) const;
  double share_at(const Chord& chord, double t) const;
  Box enclose(Range range);
  void descend(Range own, const ArcPath& other, Range theirs, Approach& best) const;
  void refine(const Chord& own, const ArcPath& other, const Chord& theirs, Approach& best) const;

  std::vector<Curve> curves_;
  std::vector<Chord> chords_;
  std::vector<Box> boxes_;  // Node k of a tree over the chords has the children 2k and 2k + 1.
  double length_ = 0;
};

}  // namespace keijo
