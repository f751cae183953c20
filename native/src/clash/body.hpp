#pragma once

#include <vector>

#include "support/vec.hpp"

namespace keijo {

struct Span {
  double from = 0, to = 0;
  double middle() const { return (from + to) / 2; }
  double length() const { return to - from; }
};

// A point of the half-plane that is turned about z.
struct Flat {
  double r = 0, z = 0;
};

// A curve in that half-plane, for u from 0 to 1.
struct Meridian {
  // A line or parabola is start + u first + u² second. An arc has `start` as its centre, the
  // semi-axes `first`, and runs from the angle second.r to second.z.
  bool is_arc = false;
  Flat start, first, second;
  double straight = 0;  // mm. A half circle is parted at its middle by a line so long.
  double stretch = 1;   // of y, after turning

  double angle_at(double u) const;
  double lift_at(double u) const;
  Flat at(double u) const;
  // The farthest that the chord between two parameters strays from the curve.
  double sag(Span run) const;
};

// A body is the union of its pieces. A piece is the convex hull of `corners`, or else what the
// strip between two meridians sweeps as it turns about z.
struct Piece {
  std::vector<Vec3> corners;
  Meridian outer, inner;
  double angle = 0;    // radians
  bool filled = true;  // the strip stands for its convex hull
  bool convex = true;  // so does the whole piece

  bool is_whole_turn() const { return angle > 2 * kPi - 1e-12; }
  Span whole_turn() const;
};

// The directions between two angles.
class Fan {
 public:
  Fan() = default;
  explicit Fan(Span angles);
  // The unit vector of the fan that points most nearly along (x, y).
  Flat nearest(double x, double y) const;

 private:
  Flat from_, to_, middle_;
  double least_cosine_ = -2;
};

// Names the part of a piece between two angles and two parameters of its meridians.
struct Region {
  const Piece* piece = nullptr;
  Span turn, run{0, 1};
};

// The convex hull of a region.
class Cell {
 public:
  explicit Cell(const Region& region);
  // A point that lies farthest along `direction`.
  Vec3 support(Vec3 direction) const;

  // How far the hull reaches beyond the region, because it is turned and because it is bent.
  double turn_error() const;
  double run_error() const;

 private:
  struct Side {
    Flat from, to;
    Fan fan;
    Span lift;
  };
  Side side_of(const Meridian& meridian) const;
  Vec3 support(const Meridian& meridian, const Side& side, Vec3 direction) const;

  Region region_;
  Fan fan_;
  Side outer_, inner_;
};

// A shape in its own frame. Its cells point into it, so it is not copied.
class Body {
 public:
  // Every piece is grown by `rounding`, which makes a ball of a point.
  Body(std::vector<Piece> pieces, double rounding);
  Body(const Body&) = delete;
  Body& operator=(const Body&) = delete;

  const std::vector<Piece> pieces;
  const double rounding;
  std::vector<Cell> cells;  // one for each whole piece
  Box box;

  bool is_convex() const { return pieces.size() == 1 && pieces[0].convex; }
};

// A right-handed orthonormal frame.
struct Frame {
  Vec3 x, y, z, origin;

  Vec3 outward(Vec3 p) const { return origin + (p.x * x + p.y * y + p.z * z); }
  Vec3 turned_inward(Vec3 d) const { return {dot(d, x), dot(d, y), dot(d, z)}; }
};

// The convex hull of some cells, grown by `rounding` and placed.
struct Convex {
  const Cell* cells;
  std::size_t count;
  const Frame& frame;
  double rounding;

  // Without the rounding.
  Vec3 support(Vec3 direction) const;
};

}  // namespace keijo
