#include "blend/conics.hpp"

namespace keijo::blend {
namespace {

// Larger radii, in mm, would cost the host digits, so such arcs stay splines.
constexpr double kLargestRadius = 1e5;

struct Ellipse {
  Frame frame;
  double major, minor;
};

// Returns the ellipse through five points that lie in the plane of the frame.
std::optional<Ellipse> ellipse_through(const std::array<Vec3, 5>& points, Vec3 normal) {
  // The origin lies inside, so a x² + b x y + c y² + d x + e y = 1 can describe it.
  Vec3 origin;
  for (const Vec3 point : points) origin = origin + 0.2 * point;
  const Vec3 x_axis = unit(across(points[4] - points[0], normal)), y_axis = cross(normal, x_axis);
  std::array<std::array<double, 6>, 5> rows;
  for (int k = 0; k < 5; ++k) {
    const double x = dot(points[k] - origin, x_axis), y = dot(points[k] - origin, y_axis);
    rows[k] = {x * x, x * y, y * y, x, y, 1};
  }
  for (int j = 0; j < 5; ++j) {
    std::swap(rows[j],
              *std::max_element(rows.begin() + j, rows.end(), [&](const auto& p, const auto& q) {
                return std::abs(p[j]) < std::abs(q[j]);
              }));
    if (rows[j][j] == 0) return std::nullopt;
    for (int i = 0; i < 5; ++i) {
      const double factor = i == j ? 0 : rows[i][j] / rows[j][j];
      for (int k = 0; k < 6; ++k) rows[i][k] -= factor * rows[j][k];
    }
  }
  const auto unknown = [&](int k) { return rows[k][5] / rows[k][k]; };
  const double a = unknown(0), b = unknown(1), c = unknown(2), d = unknown(3), e = unknown(4);
  const double determinant = 4 * a * c - b * b;
  if (!(determinant > 0 && a > 0)) return std::nullopt;
  const double x = (b * e - 2 * c * d) / determinant, y = (b * d - 2 * a * e) / determinant;
  const double level = 1 - (d * x + e * y) / 2, spread = std::hypot(a - c, b);
  const double turn = std::atan2(-b, c - a) / 2;
  return Ellipse{
      {origin + x * x_axis + y * y_axis, normal, std::cos(turn) * x_axis + std::sin(turn) * y_axis},
      std::sqrt(2 * level / (a + c - spread)),
      std::sqrt(2 * level / (a + c + spread))};
}

std::optional<Span> arc_of(const Ellipse& ellipse, const std::vector<Vec3>& points) {
  if (!(ellipse.major < kLargestRadius && ellipse.minor > kSnap)) return std::nullopt;
  const Frame& frame = ellipse.frame;
  const PathPtr path =
      make_path(ellipse.major == ellipse.minor
                    ? framed_record(curve_kind::kCircle, frame, {ellipse.major})
                    : framed_record(curve_kind::kEllipse, frame, {ellipse.major, ellipse.minor}));
  double first = 0, t = kPi;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Vec3 offset = points[k] - frame.origin;
    t = unwrapped(
        std::atan2(dot(offset, frame.y()) / ellipse.minor, dot(offset, frame.x) / ellipse.major), t,
        2 * kPi);
    const CurvePoint near = path->at(t);
    t += dot(points[k] - near.point, near.first) / dot(near.first, near.first);
    if (k == 0) first = t;
    if (k > 0 && k + 1 < points.size() && !(distance(path->at(t).point, points[k]) <= kExact))
      return std::nullopt;
  }
  if (!(t > first)) return std::nullopt;
  return Span(path, first, std::min(t, first + 2 * kPi));
}

}  // namespace

Span line_between(Vec3 start, Vec3 end) {
  return {make_path(line_record(start, unit(end - start), 3)), 0, distance(start, end)};
}

Span arc_between(Vec3 centre, Vec3 start, Vec3 end) {
  const Vec3 a = start - centre, b = end - centre;
  return {make_path(
              framed_record(curve_kind::kCircle, {centre, unit(cross(a, b)), unit(a)}, {norm(a)})),
          0, angle_between(a, b)};
}

std::optional<Frame> circle_through(Vec3 a, Vec3 b, Vec3 c) {
  const Vec3 p = b - a, q = c - a, normal = cross(p, q);
  const double square = dot(normal, normal);
  if (!(square > 0)) return std::nullopt;
  const Vec3 arm = (0.5 / square) * cross(dot(p, p) * q - dot(q, q) * p, normal);
  if (!(norm(arm) < kLargestRadius)) return std::nullopt;
  return Frame{a + arm, unit(normal), -1 * unit(arm)};
}

std::optional<Span> conic_through(const std::vector<Vec3>& points) {
  const std::size_t last = points.size() - 2;
  const auto inner = [&](double fraction) {
    return points[1 + std::size_t(std::lround(fraction * double(last - 1)))];
  };
  const Vec3 a = inner(0), direction = unit(inner(1) - a);
  const auto is_straight = [&](Vec3 p) { return norm(across(p - a, direction)) <= kExact; };
  if (std::all_of(points.begin() + 1, points.end() - 1, is_straight)) {
    const Vec3 start = a + dot(points.front() - a, direction) * direction;
    const double length = dot(points.back() - start, direction);
    if (!(length > 0)) return std::nullopt;
    return Span(make_path(line_record(start, direction, 3)), 0, length);
  }
  const auto frame = circle_through(a, inner(0.5), inner(1));
  if (!frame) return std::nullopt;
  const double radius = distance(a, frame->origin);
  if (auto arc = arc_of({*frame, radius, radius}, points)) return arc;
  // Five points always have a conic, so it takes more to tell.
  if (points.size() < 9) return std::nullopt;
  const auto ellipse =
      ellipse_through({a, inner(0.25), inner(0.5), inner(0.75), inner(1)}, frame->z);
  return ellipse ? arc_of(*ellipse, points) : std::nullopt;
}

}  // namespace keijo::blend
