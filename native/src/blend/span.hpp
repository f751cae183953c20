// A curve between two parameters, with a polyline by which its nearest points are found.

#pragma once

#include <memory>

#include "blend/numerics.hpp"
#include "blend/records.hpp"

namespace keijo::blend {

// An unbounded curve or pcurve, with its record.
class Path {
 public:
  Path(Numbers record, int dimensions)
      : record_(std::move(record)),
        curve_(read_curve({record_.data(), record_.size()}, dimensions)) {}

  CurvePoint at(double t, int order = 1) const { return curve_->at(t, order); }
  const Numbers& record() const { return record_; }
  int kind() const { return static_cast<int>(record_[0]); }
  bool is_analytic() const { return kind() <= curve_kind::kHyperbola; }
  const Breakpoints& breakpoints() const { return curve_->breakpoints; }

 private:
  Numbers record_;
  std::unique_ptr<ParametricCurve> curve_;
};

using PathPtr = std::shared_ptr<const Path>;

inline PathPtr make_path(Numbers record, int dimensions = 3) {
  return std::make_shared<Path>(std::move(record), dimensions);
}

struct Nearest {
  double t = 0, distance = kInfinity;
};

class Span {
 public:
  Span() = default;  // A degenerate edge has no path.
  Span(PathPtr path, double first, double last);

  const PathPtr& path() const { return path_; }
  double first() const { return ts_.front(); }
  double last() const { return ts_.back(); }
  double end(int which) const { return which ? last() : first(); }
  double within(double fraction) const { return mix(first(), last(), fraction); }
  Vec3 point(double t) const { return path_->at(t).point; }
  Vec3 tangent(double t) const;

  const std::vector<double>& parameters() const { return ts_; }
  const std::vector<Vec3>& points() const { return points_; }
  // The curve is no farther than this from its polyline.
  double sag() const { return sag_; }
  const Box& box() const { return box_; }
  // Returns the arc length from the first parameter.
  double length_to(double t) const;

  // Points that are farther away than `reach` may get an infinite distance.
  Nearest nearest(Vec3 p, double reach = kInfinity) const;

 private:
  void subdivide(double t, const CurvePoint& start, double end, const CurvePoint& finish,
                 int depth);

  PathPtr path_;
  std::vector<double> ts_;
  std::vector<Vec3> points_;
  double sag_ = 0;
  Box box_;
};

// Returns the pairs of parameters at which two curves come within the tolerance. Where they run
// together, some points of the overlap are returned.
std::vector<std::pair<double, double>> crossings(const Span& a, const Span& b, double tolerance);

// Tells whether `a` stays within the tolerance of `b` between two of its parameters.
bool runs_along(const Span& a, double from, double to, const Span& b, double tolerance);

}  // namespace keijo::blend
