#pragma once

#include <array>

#include "arrange/marks.hpp"

namespace keijo {

// What one unit of a variable does to a body. Turns add up to a rotation vector.
struct Motion {
  std::size_t variable, body;
  Vec3 shift, turn;
};

// What it does to a mark, before the body moves.
struct Growth {
  std::size_t variable, mark;
  Mark change;
};

// Places four marks from `first` on: where the arc starts, the two corners of the polygon around
// it, and where it ends.
struct Bend {
  std::size_t before, corner, after, first;
  double radius;
};

// Places a mark on the axis of another.
struct Offset {
  std::size_t mark, base;
  double distance;
};

// A function of the marks that must be zero, or must not be negative.
struct Row {
  enum Kind {
    kAlong,   // i lies `gap` beyond j, along the axis of p times `sense`
    kWithin,  // i lies `gap` inside the ball j, or inside the tube j if `sense` is 0
    kNear,    // the hull of p marks from i is at most `gap` from that of `sense` marks from j
  };
  Kind kind;
  std::size_t i, j, p;
  double sense, gap;
  bool is_equality;
};

// The square of a length in mm.
struct Aim {
  enum Kind {
    kPipes,   // the length of all pipes
    kCentre,  // from the centre of gravity to `point`, or to the line along `axis`
    kWobble,  // the products of inertia about `axis`, over the mass and the arm point.x
  };
  Kind kind;
  double weight;
  Vec3 point, axis;
};

struct Pose {
  Vec3 origin, turn, columns[3];

  Vec3 turned(Vec3 v) const { return v.x * columns[0] + v.y * columns[1] + v.z * columns[2]; }
};

// Marks on rigid bodies, as functions of some variables. All indices have been checked.
struct Arrangement {
  std::size_t variable_count = 0;
  std::vector<Vec3> pivots;
  std::vector<Mark> marks;
  std::vector<std::size_t> bodies;  // of each mark
  std::vector<Motion> motions;
  std::vector<Growth> growths;
  std::vector<Bend> bends;
  std::vector<Offset> offsets;
  std::vector<std::array<std::size_t, 2>> runs;  // from corner to corner of the pipes
};

// An arrangement at one value of its variables. It gathers the derivatives of what is asked of it.
class Placing {
 public:
  Placing(const Arrangement& arrangement, const double* x);

  const std::vector<Pose>& poses() const { return poses_; }
  const std::vector<Mark>& marks() const { return marks_; }

  // A disc's extent has a kink where it lies flat. `softness` rounds that off, over so many
  // radians.
  double value(const Row& row, double softness) const;
  void pull(const Row& row, double softness, double factor);
  double pull(const Aim& aim);
  // Adds the gradient of all that was pulled.
  void finish(double* gradient);

 private:
  void place(const Bend& bend);
  void pull_back(const Bend& bend);
  double pull_pipes(double weight);
  double pull_masses(const Aim& aim);
  void pull_extent(std::size_t mark, std::size_t plane, double softness, double factor);
  void pull_near(const Row& row, double factor);

  const Arrangement& given_;
  std::vector<Pose> poses_;
  std::vector<Mark> marks_, pulls_;
  std::vector<Vec3> torques_;
  double pull_on_length_ = 0;
};

}  // namespace keijo
