#include "blend/conics.hpp"
#include "blend/refusal.hpp"
#include "blend/shapes.hpp"

namespace keijo::blend {
namespace {

using namespace surface_kind;

// A patch is exact if its sections are alike within this, in mm.
constexpr double kAlike = kFit;
// An open patch about an axis leaves at least this of a full turn free, in radians.
constexpr double kLeastGap = 0.02;

Box range_of(double u0, double u1, double v0, double v1) {
  return {{std::min(u0, u1), std::min(v0, v1), 0}, {std::max(u0, u1), std::max(v0, v1), 0}};
}

// Returns a carrier whose outside is that of the section.
CarrierPtr facing(const Numbers& record, const Box& range, const Section& section, Vec3 uv) {
  const auto carrier = std::make_shared<Carrier>(record, false, range);
  const Vec3 outwards =
      cross(section.contacts[1].point - section.contacts[0].point, section.tangent);
  const SurfacePoint at = carrier->at(uv);
  return dot(cross(at.du, at.dv), outwards) > 0 ? carrier
                                                : std::make_shared<Carrier>(record, true, range);
}

Vec3 middle_of(const Box& range) { return 0.5 * (range.low + range.high); }

template <class Function>
bool is_constant(const Sections& sections, const Function& function) {
  const Vec3 first = function(sections[0]);
  return std::all_of(sections.begin(), sections.end(), [&](const Section& section) {
    return distance(function(section), first) <= kAlike;
  });
}

std::optional<Shape> straight(const Sections& sections, const Ends& ends, bool is_chamfer) {
  const Section& first = sections[sections.size() / 2];
  const Vec3 axis = first.tangent, arms[2] = {first.contacts[0].point - first.centre,
                                              first.contacts[1].point - first.centre};
  if (ends.is_closed ||
      !is_constant(sections, [&](const Section& s) { return across(s.centre, axis); }))
    return std::nullopt;
  for (int k = 0; k < 2; ++k)
    if (std::abs(dot(arms[k], axis)) > kAlike ||
        !is_constant(sections, [&](const Section& s) { return s.contacts[k].point - s.centre; }))
      return std::nullopt;

  Shape shape{nullptr, 1, {}, {}};
  const auto station = [&](Vec3 p) { return dot(p - sections[0].centre, axis); };
  const Vec3 origin = first.centre - station(first.centre) * axis;
  for (const Section& section : sections) shape.parameters.push_back(station(section.centre));
  for (int k = 0; k < 2; ++k) {
    if (!(station(ends.contacts[1][k]) > station(ends.contacts[0][k]))) return std::nullopt;
    shape.springs[k] = Span(make_path(line_record(origin + arms[k], axis, 3)),
                            station(ends.contacts[0][k]), station(ends.contacts[1][k]));
  }
  const double low = std::min(shape.springs[0].first(), shape.springs[1].first()),
               high = std::max(shape.springs[0].last(), shape.springs[1].last());
  if (is_chamfer) {
    const Vec3 x = unit(across(arms[1] - arms[0], axis));
    const Box range = range_of(0, first.width(), low, high);
    shape.carrier =
        facing(framed_record(kPlane, {origin + arms[0], cross(x, axis), x}, {}), range, first, {});
  } else {
    const Vec3 x = unit(across(arms[dot(cross(arms[0], arms[1]), axis) < 0], axis));
    const Box range = range_of(0, angle_between(arms[0], arms[1]), low, high);
    shape.carrier = facing(framed_record(kCylinder, {origin, axis, x}, {first.radius}), range,
                           first, middle_of(range));
  }
  return shape;
}

// Returns the frame about whose z axis the points turn, with the x axis at the first.
std::optional<Frame> axis_of(const std::vector<Vec3>& points, bool is_closed) {
  const std::size_t last = is_closed ? 2 * points.size() / 3 : points.size() - 1;
  const auto frame = circle_through(points[0], points[last / 2], points[last]);
  // The ends of an arc of nearly a full turn are too close to each other.
  if (!is_closed && frame &&
      distance(points[0], points[last]) < distance(points[0], points[last / 2]))
    return axis_of(points, true);
  return frame;
}

std::vector<double> angles_about(const Frame& frame, const std::vector<Vec3>& points) {
  std::vector<double> angles;
  for (const Vec3 point : points) {
    const Vec3 arm = point - frame.origin;
    angles.push_back(unwrapped(std::atan2(dot(arm, frame.y()), dot(arm, frame.x)),
                               angles.empty() ? 0 : angles.back(), 2 * kPi));
  }
  return angles;
}

std::optional<Shape> resting(const Sections& sections, const Ends& ends, int sense) {
  if (!is_constant(sections, [](const Section& s) { return s.centre; })) return std::nullopt;
  Shape shape{nullptr, 0, {}, std::vector<double>(sections.size())};
  // The pole is a contact that stands still, or else the point to which both run.
  std::vector<Vec3> all{
      sections[sections.front().width() < sections.back().width() ? 0 : sections.size() - 1]
          .contacts[0]
          .point};
  for (int k = 0; k < 2; ++k) {
    std::vector<Vec3> points;
    for (const Section& section : sections) points.push_back(section.contacts[k].point);
    if (is_constant(sections, [&](const Section& s) { return s.contacts[k].point; })) {
      all[0] = points[0];
      continue;
    }
    const auto frame = axis_of(points, ends.is_closed);
    if (!frame) return std::nullopt;
    shape.springs[k] = Span(
        make_path(framed_record(curve_kind::kCircle, *frame, {distance(points[0], frame->origin)})),
        0, ends.is_closed ? 2 * kPi : angles_about(*frame, points).back());
    all.insert(all.end(), points.begin(), points.end());
  }
  if (all.size() == 1) return std::nullopt;
  shape.carrier = sphere_around(sections[0].centre, all, sense, ends.is_closed);
  return shape;
}

std::optional<Shape> revolved(const Sections& sections, const Ends& ends, bool is_chamfer) {
  std::vector<Vec3> apexes;
  for (const Section& section : sections) apexes.push_back(section.apex);
  const auto found = axis_of(apexes, ends.is_closed);
  if (!found) return std::nullopt;
  Frame frame = *found;
  // This gives a point's distance from the axis and its height, in the plane of its section.
  const auto meridian = [&](const Section& section, Vec3 p) {
    const Vec3 radial = unit(across(section.apex - frame.origin, frame.z)), arm = p - frame.origin;
    return Vec3{dot(arm, radial), dot(arm, frame.z), dot(arm, cross(frame.z, radial))};
  };
  const Section& first = sections[0];
  const Vec3 centre = meridian(first, first.centre),
             contacts[2] = {meridian(first, first.contacts[0].point),
                            meridian(first, first.contacts[1].point)};
  if (!is_constant(sections, [&](const Section& s) { return meridian(s, s.centre); }) ||
      centre.x < kSnap)
    return std::nullopt;
  for (int k = 0; k < 2; ++k)
    if (std::abs(contacts[k].z) > kAlike || contacts[k].x < -kAlike ||
        !is_constant(sections, [&](const Section& s) { return meridian(s, s.contacts[k].point); }))
      return std::nullopt;
  // A flat ring has no rectangle of parameters.
  if (is_chamfer && std::abs(contacts[0].y - contacts[1].y) < kSnap) return std::nullopt;

  Shape shape{nullptr, 0, {}, angles_about(frame, apexes)};
  double bounds[2][2];
  for (int k = 0; k < 2; ++k)
    for (int end = 0; end < 2; ++end) {
      const double own = end ? shape.parameters.back() : 0;
      bounds[k][end] =
          ends.is_closed ? 2 * kPi * end
          : contacts[k].x < kSnap
              ? own
              : unwrapped(angles_about(frame, {ends.contacts[end][k]})[0], own, 2 * kPi);
    }
  // Margins that would overlap are cut back.
  const double excess =
      ends.is_closed ? 0 : std::max(0.0, shape.parameters.back() + kLeastGap - 2 * kPi);
  double margins[2] = {0, 0};
  for (std::size_t k = 1; k < sections.size(); ++k)
    if (!sections[k].is_core || !sections[k - 1].is_core)
      margins[2 * k > sections.size()] += shape.parameters[k] - shape.parameters[k - 1];
  for (int k = 0; k < 2; ++k) {
    const double share =
        excess > 0 && margins[0] + margins[1] > 0 ? excess / (margins[0] + margins[1]) : 0;
    bounds[k][0] += share * margins[0], bounds[k][1] -= share * margins[1];
    if (!(bounds[k][1] > bounds[k][0])) return std::nullopt;
    if (contacts[k].x >= kSnap)
      shape.springs[k] =
          Span(make_path(framed_record(curve_kind::kCircle,
                                       {frame.origin + contacts[k].y * frame.z, frame.z, frame.x},
                                       {contacts[k].x})),
               bounds[k][0], bounds[k][1]);
  }
  const double low = std::min(bounds[0][0], bounds[1][0]),
               high = std::max(bounds[0][1], bounds[1][1]);
  Numbers record;
  Box range;
  if (is_chamfer) {
    const int wider = contacts[1].x > contacts[0].x;
    const Vec3 slope = contacts[1 - wider] - contacts[wider];
    frame.origin = frame.origin + contacts[wider].y * frame.z;
    record = std::abs(slope.x) < kExact
                 ? framed_record(kCylinder, frame, {contacts[wider].x})
                 : framed_record(kCone, frame, {contacts[wider].x, std::atan(slope.x / slope.y)});
    range = range_of(low, high, 0, std::copysign(norm(slope), slope.y));
  } else {
    const auto angle = [&](int k) {
      return std::atan2(contacts[k].y - centre.y, contacts[k].x - centre.x);
    };
    const double v0 = angle(0), v1 = unwrapped(angle(1), v0, 2 * kPi),
                 shift = std::min(v0, v1) < -1e-9 ? 2 * kPi : 0;
    frame.origin = frame.origin + centre.y * frame.z;
    record = framed_record(kTorus, frame, {centre.x, first.radius});
    range = range_of(low, high, v0 + shift, v1 + shift);
  }
  shape.carrier = facing(record, range, first, {0, middle_of(range).y, 0});
  return shape;
}

}  // namespace

CarrierPtr sphere_around(Vec3 centre, const std::vector<Vec3>& points, int sense, bool is_closed) {
  Frame frame{centre, unit(points[0] - centre), {}};
  std::vector<Vec3> others;
  double lowest = 1;
  for (const Vec3 point : points) {
    if (distance(point, points[0]) > 10 * kSnap) others.push_back(point);
    lowest = std::min(lowest, dot(unit(point - centre), frame.z));
  }
  if (others.empty()) throw Refusal{Reason::kNoSection, centre};
  frame.x = unit(across(others[0] - centre, frame.z));
  const std::vector<double> angles = angles_about(frame, others);
  const auto [low, high] = std::minmax_element(angles.begin(), angles.end());
  const double sweep = is_closed ? 2 * kPi : *high - *low;
  if (!is_closed) frame.x = std::cos(*low) * frame.x + std::sin(*low) * frame.y();
  return std::make_shared<Carrier>(
      framed_record(kSphere, frame, {distance(points[0], centre)}), sense < 0,
      range_of(0, sweep, std::asin(std::max(lowest - 0.01, -1.0)), kPi / 2));
}

std::optional<Shape> exact_shape(const Sections& sections, const Ends& ends, const Run& run) {
  std::optional<Shape> shape;
  if (!run.is_chamfer()) shape = resting(sections, ends, run.sense());
  if (!shape) shape = straight(sections, ends, run.is_chamfer());
  return shape ? shape : revolved(sections, ends, run.is_chamfer());
}

}  // namespace keijo::blend
