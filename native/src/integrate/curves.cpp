// Evaluates every kind of curve in the BREP format, with its derivatives, from the curve's record.

#include "integrate/record_reader.hpp"

namespace keijo {
namespace {

using AnyCurve = std::unique_ptr<ParametricCurve>;

using namespace curve_kind;

// A line or a conic: origin + f(t) x + g(t) y, where x and y hold its sizes.
class Conic final : public ParametricCurve {
 public:
  Conic(RecordReader& reader, int kind, int dimensions) : kind_(kind) {
    origin_ = reader.vector(dimensions);
    if (kind != kLine && dimensions == 3) reader.skip(3);  // the normal
    x_ = reader.vector(dimensions);
    if (kind == kLine) return;
    y_ = reader.vector(dimensions);
    const double size = reader.number();
    if (kind == kParabola) {
      require(size > 0, "A parabola needs a positive focal length.");
      x_ = (0.25 / size) * x_;
    } else {
      x_ = size * x_, y_ = (kind == kCircle ? size : reader.number()) * y_;
    }
  }

  CurvePoint at(double t, int) const override {
    if (kind_ == kLine) return {origin_ + t * x_, x_, {}};
    if (kind_ == kParabola) return {origin_ + t * t * x_ + t * y_, 2 * t * x_ + y_, 2 * x_};
    const bool is_open = kind_ == kHyperbola;
    const double c = is_open ? std::cosh(t) : std::cos(t), s = is_open ? std::sinh(t) : std::sin(t);
    const double sign = is_open ? 1 : -1;
    const Vec3 radius = c * x_ + s * y_;
    return {origin_ + radius, sign * s * x_ + c * y_, sign * radius};
  }

 private:
  int kind_;
  Vec3 origin_, x_, y_;
};

class SplineCurve final : public ParametricCurve {
 public:
  SplineCurve(SplineAxis axis, const std::vector<Vec4>& poles)
      : axis_(std::move(axis)), curve_(axis_.basis, padded(poles)) {
    breakpoints = axis_.breakpoints;
  }

  CurvePoint at(double t, int order) const override {
    return order == 1 ? curve_.at<1>(axis_.within(t)) : curve_.at<2>(axis_.within(t));
  }

 private:
  std::vector<Vec4> padded(const std::vector<Vec4>& poles) const {
    std::vector<Vec4> found;
    for (const int k : axis_.poles) found.push_back(poles[k]);
    return found;
  }

  SplineAxis axis_;
  Curve curve_;
};

// The base curve, moved along its tangent crossed with a fixed direction.
class OffsetCurve final : public ParametricCurve {
 public:
  OffsetCurve(RecordReader& reader, int dimensions)
      : distance_(reader.number()),
        direction_(dimensions == 3 ? reader.vector() : Vec3{0, 0, 1}),
        base_(read_curve(reader, dimensions)) {
    breakpoints = base_->breakpoints;
  }

  CurvePoint at(double t, int order) const override {
    const CurvePoint base = base_->at(t, 2);
    const Vec3 side = cross(base.first, direction_);
    CurvePoint found{base.point + distance_ * unit(side),
                     base.first + distance_ * unit_derivative(side, cross(base.second, direction_)),
                     {}};
    if (order == 2) {
      // Only an offset of this curve, or of a surface swept from it, needs the second derivative. A
      // central difference spares all curves a third one. Its step balances truncation and
      // rounding.
      const std::vector<double>& knots = breakpoints.knots;
      const double step = 1e-6 * (knots.empty() ? 1 : knots.back() - knots.front());
      found.second = (0.5 / step) * (at(t + step, 1).first - at(t - step, 1).first);
    }
    return found;
  }

 private:
  double distance_;
  Vec3 direction_;
  AnyCurve base_;
};

// A curve in space, in the parameters of a plane.
class ProjectedCurve final : public ParametricCurve {
 public:
  ProjectedCurve(const ParametricCurve& curve, const SurfacePoint& frame)
      : curve_(&curve), origin_(frame.point), x_(frame.du), y_(frame.dv) {
    breakpoints = curve_->breakpoints;
  }

  CurvePoint at(double t, int order) const override {
    const CurvePoint found = curve_->at(t, order);
    const auto flat = [&](Vec3 a) { return Vec3{dot(a, x_), dot(a, y_), 0}; };
    return {flat(found.point - origin_), flat(found.first), flat(found.second)};
  }

 private:
  const ParametricCurve* curve_;
  Vec3 origin_, x_, y_;
};

AnyCurve read_spline(RecordReader& reader, int dimensions, bool is_bezier) {
  const bool is_rational = reader.flag(), is_periodic = !is_bezier && reader.flag();
  const int degree = reader.integer(1, kMaxDegree);
  const int count = is_bezier ? degree + 1 : reader.count(), knots = is_bezier ? 2 : reader.count();
  const auto poles = reader.poles(count, dimensions, is_rational);
  return std::make_unique<SplineCurve>(
      is_bezier ? SplineAxis::bezier(degree)
                : SplineAxis::read(reader, degree, count, knots, is_periodic),
      poles);
}

}  // namespace

AnyCurve read_curve(RecordReader& reader, int dimensions) {
  const int kind = reader.kind(kOffset);
  if (kind <= kHyperbola) return std::make_unique<Conic>(reader, kind, dimensions);
  if (kind <= kSpline) return read_spline(reader, dimensions, kind == kBezier);
  if (kind == kOffset) return std::make_unique<OffsetCurve>(reader, dimensions);
  reader.skip(2);  // Trimming keeps the parameter, and an edge has its own range.
  return read_curve(reader, dimensions);
}

AnyCurve read_curve(Record record, int dimensions) {
  RecordReader reader(record);
  AnyCurve curve = read_curve(reader, dimensions);
  reader.finish();
  return curve;
}

AnyCurve projected(const ParametricCurve& curve, const ParametricSurface& plane) {
  return std::make_unique<ProjectedCurve>(curve, plane.at(0, 0, 1));
}

}  // namespace keijo
