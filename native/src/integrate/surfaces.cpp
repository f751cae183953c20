// Evaluates every kind of surface in the BREP format, with its derivatives, from its record.

#include "integrate/record_reader.hpp"

namespace keijo {
namespace {

using AnySurface = std::unique_ptr<ParametricSurface>;

using namespace surface_kind;

AnySurface read_surface(RecordReader& reader);

// A plane, or a line or circle that is revolved about z by the angle u. The frame may be
// left-handed.
class ElementarySurface final : public ParametricSurface {
 public:
  ElementarySurface(RecordReader& reader, int kind)
      : origin_(reader.vector()), z_(reader.vector()), x_(reader.vector()), y_(reader.vector()) {
    is_plane = kind == kPlane;
    has_circular_meridian_ = kind == kSphere || kind == kTorus;
    if (kind != kPlane && kind != kSphere) radius_ = reader.number();
    if (has_circular_meridian_) meridian_radius_ = reader.number();
    if (kind == kCone) {
      const double angle = reader.number();
      slope_ = {std::sin(angle), std::cos(angle), 0};
    }
  }

  SurfacePoint at(double u, double v, int) const override {
    if (is_plane) return {origin_ + u * x_ + v * y_, x_, y_, {}, {}, {}};
    // The meridian has the distance from the axis as x, and the height as y.
    CurvePoint meridian{v * slope_, slope_, {}};
    if (has_circular_meridian_) {
      const double c = meridian_radius_ * std::cos(v), s = meridian_radius_ * std::sin(v);
      meridian = {{c, s, 0}, {-s, c, 0}, {-c, -s, 0}};
    }
    const double radius = radius_ + meridian.point.x, c = std::cos(u), s = std::sin(u);
    const Vec3 radial = c * x_ + s * y_, tangential = c * y_ - s * x_;
    return {origin_ + radius * radial + meridian.point.y * z_,
            radius * tangential,
            meridian.first.x * radial + meridian.first.y * z_,
            -radius * radial,
            meridian.first.x * tangential,
            meridian.second.x * radial + meridian.second.y * z_};
  }

 private:
  Vec3 origin_, z_, x_, y_, slope_{0, 1, 0};
  double radius_ = 0, meridian_radius_ = 0;
  bool has_circular_meridian_;
};

class Extrusion final : public ParametricSurface {
 public:
  explicit Extrusion(RecordReader& reader)
      : direction_(reader.vector()), curve_(read_curve(reader, 3)) {
    breakpoints[0] = curve_->breakpoints;
  }

  SurfacePoint at(double u, double v, int order) const override {
    const CurvePoint found = curve_->at(u, order);
    return {found.point + v * direction_, found.first, direction_, found.second, {}, {}};
  }

 private:
  Vec3 direction_;
  std::unique_ptr<ParametricCurve> curve_;
};

class Revolution final : public ParametricSurface {
 public:
  explicit Revolution(RecordReader& reader)
      : origin_(reader.vector()), axis_(reader.vector()), curve_(read_curve(reader, 3)) {
    breakpoints[1] = curve_->breakpoints;
  }

  SurfacePoint at(double u, double v, int order) const override {
    const CurvePoint found = curve_->at(v, order);
    const double c = std::cos(u), s = std::sin(u);
    const auto rotated = [&](Vec3 a) {
      return c * a + s * cross(axis_, a) + (1 - c) * dot(axis_, a) * axis_;
    };
    const Vec3 offset = rotated(found.point - origin_), du = cross(axis_, offset);
    const Vec3 dv = rotated(found.first);
    return {origin_ + offset, du, dv, cross(axis_, du), cross(axis_, dv), rotated(found.second)};
  }

 private:
  Vec3 origin_, axis_;
  std::unique_ptr<ParametricCurve> curve_;
};

class SplineSurface final : public ParametricSurface {
 public:
  SplineSurface(SplineAxis u, SplineAxis v, const std::vector<Vec4>& poles, std::size_t columns)
      : u_(std::move(u)), v_(std::move(v)), surface_(u_.basis, v_.basis, padded(poles, columns)) {
    breakpoints[0] = u_.breakpoints, breakpoints[1] = v_.breakpoints;
  }

  SurfacePoint at(double u, double v, int order) const override {
    u = u_.within(u), v = v_.within(v);
    return order == 1 ? surface_.at<1>(u, v) : surface_.at<2>(u, v);
  }

 private:
  std::vector<Vec4> padded(const std::vector<Vec4>& poles, std::size_t columns) const {
    std::vector<Vec4> found;
    found.reserve(u_.poles.size() * v_.poles.size());
    for (const int i : u_.poles)
      for (const int j : v_.poles) found.push_back(poles[i * columns + j]);
    return found;
  }

  SplineAxis u_, v_;
  Surface surface_;
};

// The base surface, moved along its normal. It gives first derivatives only.
class OffsetSurface final : public ParametricSurface {
 public:
  explicit OffsetSurface(RecordReader& reader)
      : distance_(reader.number()), base_(read_surface(reader)) {
    if (auto* inner = dynamic_cast<OffsetSurface*>(base_.get())) {
      distance_ += inner->distance_;
      base_ = AnySurface(std::move(inner->base_));
    }
    breakpoints[0] = base_->breakpoints[0], breakpoints[1] = base_->breakpoints[1];
  }

  SurfacePoint at(double u, double v, int) const override {
    const SurfacePoint base = base_->at(u, v, 2);
    const Vec3 normal = cross(base.du, base.dv);
    const Vec3 by_u = cross(base.duu, base.dv) + cross(base.du, base.duv);
    const Vec3 by_v = cross(base.duv, base.dv) + cross(base.du, base.dvv);
    SurfacePoint found;
    found.point = base.point + distance_ * unit(normal);
    found.du = base.du + distance_ * unit_derivative(normal, by_u);
    found.dv = base.dv + distance_ * unit_derivative(normal, by_v);
    return found;
  }

 private:
  double distance_;
  AnySurface base_;
};

AnySurface read_bezier(RecordReader& reader) {
  const bool rational_u = reader.flag(), rational_v = reader.flag();
  const int p = reader.integer(1, kMaxDegree), q = reader.integer(1, kMaxDegree);
  const auto poles = reader.poles((p + 1) * (q + 1), 3, rational_u || rational_v);
  return std::make_unique<SplineSurface>(SplineAxis::bezier(p), SplineAxis::bezier(q), poles,
                                         q + 1);
}

AnySurface read_spline(RecordReader& reader) {
  const bool rational_u = reader.flag(), rational_v = reader.flag();
  const bool periodic_u = reader.flag(), periodic_v = reader.flag();
  const int p = reader.integer(1, kMaxDegree), q = reader.integer(1, kMaxDegree);
  const int rows = reader.count(), columns = reader.count();
  const int knots_u = reader.count(), knots_v = reader.count();
  const auto poles = reader.poles(std::size_t(rows) * columns, 3, rational_u || rational_v);
  SplineAxis u = SplineAxis::read(reader, p, rows, knots_u, periodic_u);
  SplineAxis v = SplineAxis::read(reader, q, columns, knots_v, periodic_v);
  return std::make_unique<SplineSurface>(std::move(u), std::move(v), poles, columns);
}

AnySurface read_surface(RecordReader& reader) {
  const int kind = reader.kind(kOffset);
  if (kind <= kTorus) return std::make_unique<ElementarySurface>(reader, kind);
  if (kind == kExtrusion) return std::make_unique<Extrusion>(reader);
  if (kind == kRevolution) return std::make_unique<Revolution>(reader);
  if (kind == kBezier) return read_bezier(reader);
  if (kind == kSpline) return read_spline(reader);
  if (kind == kOffset) return std::make_unique<OffsetSurface>(reader);
  reader.skip(4);  // Trimming keeps the parameters, and a face has its own bounds.
  return read_surface(reader);
}

}  // namespace

AnySurface read_surface(Record record) {
  RecordReader reader(record);
  AnySurface surface = read_surface(reader);
  reader.finish();
  return surface;
}

}  // namespace keijo
