#include "blend/span.hpp"

#include "blend/effort.hpp"
#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

// A piece of the polyline turns by at most this, in radians.
constexpr double kMostTurn = 0.3;
constexpr int kMostDepth = 7;

double gap_between_segments(Vec3 a0, Vec3 a1, Vec3 b0, Vec3 b1) {
  const Vec3 a = a1 - a0, b = b1 - b0, normal = cross(a, b);
  const double square = dot(normal, normal);
  double s = square > 0 ? std::clamp(dot(cross(b0 - a0, b), normal) / square, 0.0, 1.0) : 0;
  const Vec3 on_b = mix(b0, b1, fraction_nearest(mix(a0, a1, s), b0, b1));
  return distance_to_segment(on_b, a0, a1);
}

// Runs Gauss-Newton on the gap, from the given parameters. Returns the least gap that it met.
double approach(const Span& a, double& s, const Span& b, double& t) {
  double least = kInfinity, best_s = s, best_t = t;
  for (int iteration = 0; iteration < 40; ++iteration) {
    Effort::spend(4);
    const CurvePoint p = a.path()->at(s), q = b.path()->at(t);
    const Vec3 gap = q.point - p.point, normal = cross(p.first, q.first);
    if (norm(gap) >= least && iteration > 3) break;
    if (norm(gap) < least) least = norm(gap), best_s = s, best_t = t;
    const double square = dot(normal, normal);
    if (least < 1e-13 || !(square > 1e-18 * dot(p.first, p.first) * dot(q.first, q.first))) break;
    s = std::clamp(s + dot(cross(gap, q.first), normal) / square, a.first(), a.last());
    t = std::clamp(t + dot(cross(gap, p.first), normal) / square, b.first(), b.last());
  }
  s = best_s, t = best_t;
  return least;
}

}  // namespace

Span::Span(PathPtr path, double first, double last) : path_(std::move(path)) {
  if (!(first < last)) throw Refusal{Reason::kNoClosure, path_->at(first).point};
  std::vector<double> cuts = path_->breakpoints().between(first, last);
  // Every knot of a dense spline would make the polyline needlessly long.
  const std::size_t stride = cuts.size() / 64 + 1;
  std::vector<double> ends;
  for (std::size_t k = stride - 1; k < cuts.size(); k += stride) ends.push_back(cuts[k]);
  ends.push_back(last);
  CurvePoint start = path_->at(first);
  ts_ = {first}, points_ = {start.point};
  for (const double end : ends) {
    const CurvePoint finish = path_->at(end);
    subdivide(ts_.back(), start, end, finish, path_->kind() == curve_kind::kLine ? kMostDepth : 0);
    start = finish;
  }
  for (const Vec3 point : points_) box_.include(point);
  box_ = widened(box_, sag_);
}

void Span::subdivide(double t, const CurvePoint& start, double end, const CurvePoint& finish,
                     int depth) {
  const double middle = (t + end) / 2;
  const CurvePoint between = path_->at(middle);
  const double turn =
      angle_between(start.first, between.first) + angle_between(between.first, finish.first);
  if (depth < kMostDepth && (turn > kMostTurn || (depth == 0 && ts_.size() == 1))) {
    subdivide(t, start, middle, between, depth + 1);
    subdivide(middle, between, end, finish, depth + 1);
    return;
  }
  const double bulge = distance_to_segment(between.point, start.point, finish.point);
  sag_ = std::max(
      {sag_, 1.5 * bulge, std::min(turn, kMostTurn) * distance(start.point, finish.point) / 6});
  ts_.push_back(end), points_.push_back(finish.point);
}

Vec3 Span::tangent(double t) const {
  const Vec3 derivative = path_->at(t).first;
  if (norm(derivative) * (last() - first()) > kLeastTolerance) return unit(derivative);
  // Some splines stand still at their ends.
  return unit(path_->at(mix(t, within(0.5), 1e-4)).first);
}

double Span::length_to(double t) const {
  if (path_->kind() <= curve_kind::kCircle) return (t - first()) * norm(path_->at(t).first);
  // This is Gauss's rule of three points on each piece of the polyline.
  const double offset = std::sqrt(0.15);
  double length = 0;
  for (std::size_t k = 0; k + 1 < ts_.size() && ts_[k] < t; ++k) {
    const double end = std::min(t, ts_[k + 1]);
    const auto speed = [&](double fraction) {
      return norm(path_->at(mix(ts_[k], end, fraction)).first);
    };
    length +=
        (end - ts_[k]) * (5 * speed(0.5 - offset) + 8 * speed(0.5) + 5 * speed(0.5 + offset)) / 18;
  }
  return length;
}

Nearest Span::nearest(Vec3 p, double reach) const {
  Nearest found;
  if (box_.squared_distance(p) > reach * reach) return found;
  Effort::spend(std::int64_t(3 + ts_.size() / 3));
  const auto gap_to = [&](std::size_t k) {
    return distance_to_segment(p, points_[k], points_[k + 1]);
  };
  double least = reach;
  for (std::size_t k = 0; k + 1 < ts_.size(); ++k) least = std::min(least, gap_to(k));
  for (std::size_t k = 0; k + 1 < ts_.size(); ++k) {
    if (gap_to(k) > least + 2 * sag_) continue;
    double t = mix(ts_[k], ts_[k + 1], fraction_nearest(p, points_[k], points_[k + 1]));
    for (int iteration = 0; iteration < 12; ++iteration) {
      Effort::spend(2);
      const CurvePoint here = path_->at(t, 2);
      const Vec3 miss = p - here.point;
      const double square = dot(here.first, here.first);
      // Near the minimum the distance is flat to rounding, while the later parameter is better.
      if (norm(miss) < found.distance + 1e-13) found = {t, norm(miss)};
      if (square == 0) break;
      const double next = std::clamp(
          t + dot(miss, here.first) / std::max(square - dot(miss, here.second), 0.2 * square),
          ts_[k], ts_[k + 1]);
      if (std::abs(next - t) * std::sqrt(square) < 0.01 * kConverged) break;
      t = next;
    }
  }
  return found;
}

std::vector<std::pair<double, double>> crossings(const Span& a, const Span& b, double tolerance) {
  std::vector<std::pair<double, double>> found;
  if (!meet(a.box(), b.box(), tolerance)) return found;
  const double reach = a.sag() + b.sag() + tolerance;
  const auto &as = a.points(), &bs = b.points();
  std::vector<Vec3> points;
  const auto try_from = [&](double s, double t) {
    if (approach(a, s, b, t) > tolerance) return;
    const Vec3 point = a.point(s);
    for (const Vec3 other : points)
      if (distance(other, point) <= tolerance) return;
    found.emplace_back(s, t), points.push_back(point);
  };
  const auto below = [](const Span& span, std::size_t k, Vec3 p) {
    return mix(span.parameters()[k], span.parameters()[k + 1],
               fraction_nearest(p, span.points()[k], span.points()[k + 1]));
  };
  for (std::size_t i = 0; i + 1 < as.size(); ++i) {
    Box box;
    box.include(as[i]), box.include(as[i + 1]);
    if (!meet(box, b.box(), reach)) continue;
    Effort::spend(std::int64_t(bs.size()));
    // A few points are enough to tell an overlap.
    if (found.size() > 4 && runs_along(a, a.parameters()[i], a.parameters()[i + 1], b, tolerance))
      continue;
    for (std::size_t j = 0; j + 1 < bs.size(); ++j) {
      if (gap_between_segments(as[i], as[i + 1], bs[j], bs[j + 1]) > reach) continue;
      // Two pieces may cross twice, so the search starts from both ends of the shorter.
      const bool is_a_shorter = distance(as[i], as[i + 1]) < distance(bs[j], bs[j + 1]);
      for (std::size_t k = 0; k < 2; ++k) {
        if (is_a_shorter)
          try_from(a.parameters()[i + k], below(b, j, as[i + k]));
        else
          try_from(below(a, i, bs[j + k]), b.parameters()[j + k]);
      }
    }
  }
  return found;
}

bool runs_along(const Span& a, double from, double to, const Span& b, double tolerance) {
  for (const double fraction : {0.5, 0.19, 0.83})
    if (b.nearest(a.point(mix(from, to, fraction)), tolerance).distance > tolerance) return false;
  return true;
}

}  // namespace keijo::blend
