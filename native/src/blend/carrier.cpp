#include "blend/carrier.hpp"

#include "blend/effort.hpp"

namespace keijo::blend {
namespace {

using namespace surface_kind;

// A spline is continued by so many times its range, but only by so many of its end spans, beyond
// which their polynomials stray.
constexpr double kMostRanges = 2, kMostSpans = 12;
// A direction gets two seeds for each span, within these bounds.
constexpr int kLeastSeeds = 7, kMostSeeds = 120;

}  // namespace

Carrier::Carrier(Numbers record, bool is_flipped, const Box& range)
    : record_(std::move(record)),
      surface_(read_surface({record_.data(), record_.size()})),
      is_flipped_(is_flipped),
      range_(range),
      centre_(0.5 * (range.low + range.high)) {
  if (!is_analytic()) {
    find_periods();
    return;
  }
  const auto vector = [&](int at) { return Vec3{record_[at], record_[at + 1], record_[at + 2]}; };
  frame_ = {vector(1), vector(4), vector(7)}, y_ = vector(10);
  if (!is_plane()) periods_[0] = 2 * kPi;
  if (kind() == kTorus) periods_[1] = 2 * kPi;
  if (kind() == kCone && record_[13] + centre_.y * std::sin(record_[14]) < 0) nappe_ = -1;
  if (kind() == kTorus && record_[13] + record_[14] * std::cos(centre_.y) < 0) nappe_ = -1;
}

// A spline that closes smoothly counts as periodic, whatever its record says.
void Carrier::find_periods() {
  for (int axis = 0; axis < 2; ++axis) {
    const std::vector<double>& knots = surface_->breakpoints[axis].knots;
    const double first = knots.empty() ? 0 : knots.front(),
                 last = knots.empty() ? 2 * kPi : knots.back();
    bool is_closed = true;
    for (const double fraction : {0.21, 0.68}) {
      const double other = mix(range_.low[1 - axis], range_.high[1 - axis], fraction);
      const auto end = [&](double t) {
        return axis ? surface_->at(other, t, 1) : surface_->at(t, other, 1);
      };
      const SurfacePoint a = end(first), b = end(last);
      is_closed &= distance(a.point, b.point) < kSnap &&
                   angle_between(cross(a.du, a.dv), cross(b.du, b.dv)) < kSmooth;
    }
    if (is_closed) {
      periods_[axis] = last - first;
    } else if (!knots.empty()) {
      const double most = kMostRanges * (last - first);
      limits_[axis][0] = first - std::min(most, kMostSpans * (knots[1] - first));
      limits_[axis][1] = last + std::min(most, kMostSpans * (last - knots[knots.size() - 2]));
    }
  }
}

SurfacePoint Carrier::at(Vec3 uv, int order) const {
  Effort::spend(is_analytic() ? 1 : 6);
  double t[2] = {uv.x, uv.y};
  for (int axis = 0; axis < 2; ++axis) {
    const std::vector<double>& knots = surface_->breakpoints[axis].knots;
    if (periods_[axis] > 0 && !knots.empty() && (t[axis] < knots.front() || t[axis] > knots.back()))
      t[axis] = unwrapped(t[axis], (knots.front() + knots.back()) / 2, periods_[axis]);
  }
  return surface_->at(t[0], t[1], order);
}

Foot Carrier::foot(Vec3 p) const {
  if (is_analytic()) return analytic_foot(p, centre_);
  Foot found = newton_foot(p, nearest_seed(p));
  found.uv = {unwrapped(found.uv.x, centre_.x, periods_[0]),
              unwrapped(found.uv.y, centre_.y, periods_[1]), 0};
  return found;
}

Foot Carrier::foot(Vec3 p, Vec3 near) const {
  return is_analytic() ? analytic_foot(p, near) : newton_foot(p, near);
}

Foot Carrier::analytic_foot(Vec3 p, Vec3 near) const {
  Effort::spend(1);
  const Vec3 offset = p - frame_.origin;
  const double x = dot(offset, frame_.x), y = dot(offset, y_), z = dot(offset, frame_.z);
  const double sign = is_flipped_ ? -1 : 1;
  if (is_plane()) {
    const Vec3 normal = sign * cross(frame_.x, y_);
    const double height = dot(offset, normal);
    return {{x, y, 0}, p - height * normal, normal, height};
  }
  // In the plane of the meridian, the first coordinate is the distance from the axis.
  const double rho = nappe_ * std::sqrt(x * x + y * y);
  const bool is_on_axis = std::abs(rho) < kLeastTolerance;
  const double u =
      is_on_axis ? near.x : unwrapped(std::atan2(nappe_ * y, nappe_ * x), near.x, 2 * kPi);
  const double c = is_on_axis ? std::cos(u) : x / rho, s = is_on_axis ? std::sin(u) : y / rho;
  double v = z;
  Vec3 meridian{record_[13], z, 0}, slope{0, 1, 0};
  if (kind() == kCone) {
    slope = {std::sin(record_[14]), std::cos(record_[14]), 0};
    v = (rho - record_[13]) * slope.x + z * slope.y;
    meridian = Vec3{record_[13], 0, 0} + v * slope;
  } else if (kind() != kCylinder) {
    const double major = kind() == kTorus ? record_[13] : 0;
    v = unwrapped(std::atan2(z, rho - major), near.y, periods_[1]);
    slope = {-std::sin(v), std::cos(v), 0};
    meridian = Vec3{major, 0, 0} + record_.back() * Vec3{slope.y, -slope.x, 0};
  }
  const Vec3 radial = c * frame_.x + s * y_;
  const Vec3 point = frame_.origin + meridian.x * radial + meridian.y * frame_.z;
  const Vec3 normal =
      sign * nappe_ * cross(c * y_ - s * frame_.x, slope.x * radial + slope.y * frame_.z);
  return {{u, v, 0}, point, normal, dot(p - point, normal)};
}

Foot Carrier::newton_foot(Vec3 p, Vec3 near) const {
  Vec3 uv = near;
  SurfacePoint here = at(uv, 2);
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Vec3 miss = p - here.point;
    double a = dot(here.du, here.du), b = dot(here.du, here.dv), c = dot(here.dv, here.dv);
    const double a2 = a - dot(miss, here.duu), b2 = b - dot(miss, here.duv),
                 c2 = c - dot(miss, here.dvv);
    // Where the distance is not convex, Gauss-Newton still leads downhill.
    if (a2 > 0 && a2 * c2 - b2 * b2 > 1e-4 * (a * c - b * b)) a = a2, b = b2, c = c2;
    // At a pole one derivative vanishes.
    const double damping = 1e-14 * (a + c) + 1e-300;
    a += damping, c += damping;
    const double gu = dot(miss, here.du), gv = dot(miss, here.dv), determinant = a * c - b * b;
    if (!(determinant > 0)) break;
    Vec3 step{(c * gu - b * gv) / determinant, (a * gv - b * gu) / determinant, 0};
    double excess = 1;
    for (int axis = 0; axis < 2; ++axis) {
      const double extent =
          periods_[axis] > 0 ? periods_[axis] / 2 : limits_[axis][1] - limits_[axis][0];
      excess = std::max(excess, 4 * std::abs(step[axis]) / extent);
    }
    step = (1 / excess) * step;
    bool has_moved = false;
    for (int halving = 0; halving < 6 && !has_moved; ++halving, step = 0.5 * step) {
      const Vec3 next{std::clamp(uv.x + step.x, limits_[0][0], limits_[0][1]),
                      std::clamp(uv.y + step.y, limits_[1][0], limits_[1][1]), 0};
      if (norm(here.along(next - uv)) < 0.01 * kConverged) break;
      const SurfacePoint there = at(next, 2);
      has_moved = distance(p, there.point) <= norm(miss) + kConverged;
      if (has_moved) uv = next, here = there;
    }
    if (!has_moved || norm(here.along(step)) < kConverged) break;
  }
  const Vec3 normal = normal_at(uv, here);
  return {uv, here.point, normal, dot(p - here.point, normal)};
}

Vec3 Carrier::normal_at(Vec3 uv, const SurfacePoint& found) const {
  Vec3 normal = cross(found.du, found.dv);
  const Vec3 extent = range_.high - range_.low;
  const double along_u = norm(found.du) * extent.x, along_v = norm(found.dv) * extent.y;
  if (norm(normal) * extent.x * extent.y <= 1e-8 * (along_u * along_u + along_v * along_v)) {
    // This is a pole, so the normal is taken from just inside the face.
    const SurfacePoint inside = at(mix(uv, centre_, 1e-5));
    normal = cross(inside.du, inside.dv);
  }
  return (is_flipped_ ? -1 : 1) * unit(normal);
}

Vec3 Carrier::nearest_seed(Vec3 p) const {
  if (seeds_.empty()) {
    int counts[2];
    for (int axis = 0; axis < 2; ++axis) {
      const auto spans =
          surface_->breakpoints[axis].between(range_.low[axis], range_.high[axis]).size() + 1;
      counts[axis] = std::clamp(2 * static_cast<int>(spans),
                                kLeastSeeds * (periods_[axis] > 0 ? 2 : 1), kMostSeeds);
    }
    for (int i = 0; i < counts[0]; ++i)
      for (int j = 0; j < counts[1]; ++j) {
        const Vec3 uv{mix(range_.low.x, range_.high.x, (i + 0.5) / counts[0]),
                      mix(range_.low.y, range_.high.y, (j + 0.5) / counts[1]), 0};
        seeds_.emplace_back(at(uv).point, uv);
      }
  }
  Effort::spend(std::int64_t(seeds_.size() / 16));
  const auto square = [&](const auto& seed) { return dot(seed.first - p, seed.first - p); };
  return std::min_element(seeds_.begin(), seeds_.end(),
                          [&](const auto& a, const auto& b) { return square(a) < square(b); })
      ->second;
}

}  // namespace keijo::blend
