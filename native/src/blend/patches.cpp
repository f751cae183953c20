#include "blend/patches.hpp"

#include "blend/conics.hpp"
#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

using Sections = std::vector<Section>;
using namespace surface_kind;

// A patch is exact if its sections are alike within this, in mm.
constexpr double kAlike = kFit;
// An open patch about an axis leaves at least this of a full turn free, in radians.
constexpr double kLeastGap = 0.02;
// These are the columns of a section's poles and centre in a spline's rows.
constexpr int kLeft = 0, kRight = 3, kMiddle = 6, kWeight = 9, kCentre = 10, kWidth = 13;

// A stretch with its surface. A spring that has shrunk to a point has no path.
struct Shape {
  CarrierPtr carrier;
  int along;
  Span springs[2];
  std::vector<double> parameters;  // Each section has one, along the patch.
};

// The ends of a stretch as its neighbours have them, which may differ by a slight kink.
struct Ends {
  Vec3 contacts[2][2];  // The indices are the end and the side.
  bool is_closed;
};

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

// Any one point of a section may stand still while the others move.
double travel(const Row& a, const Row& b) {
  const auto move = [&](int column) { return distance(point_in(a, column), point_in(b, column)); };
  return norm({move(kCentre), move(kLeft), move(kRight)}) / std::sqrt(3.0);
}

Row row_of(const Section& section) {
  Row row{};
  put(row, section.contacts[0].point, kLeft), put(row, section.contacts[1].point, kRight);
  put(row, section.weight * section.apex, kMiddle), put(row, section.centre, kCentre);
  row[kWeight] = section.weight;
  return row;
}

Shape lofted(const SectionSolver& solver, const Sections& sections, const Ends& ends) {
  const bool is_chamfer = solver.run().is_chamfer();
  Shape shape{nullptr, 0, {}, {0}};
  double turn = 0;
  for (std::size_t k = 1; k < sections.size(); ++k) {
    const Section &a = sections[k - 1], &b = sections[k];
    shape.parameters.push_back(shape.parameters.back() +
                               std::max(travel(row_of(a), row_of(b)), kConverged));
    turn += angle_between(a.tangent, b.tangent) + std::abs(a.weight - b.weight);
  }
  const std::vector<double>& ts = shape.parameters;
  const auto piece_at = [&](double t) {
    return std::clamp<std::size_t>(std::upper_bound(ts.begin(), ts.end(), t) - ts.begin(), 1,
                                   ts.size() - 1) -
           1;
  };
  // A tip has no equations of its own, so the other end of its piece is the guess.
  const auto guide_at = [&](double t) -> const Section& {
    const std::size_t k = piece_at(t);
    return sections[sections[k].width() == 0 ||
                            (t - ts[k] > ts[k + 1] - t && sections[k + 1].width() > 0)
                        ? k + 1
                        : k];
  };
  const Refusal refusal{Reason::kLoose, sections[sections.size() / 2].apex};

  // Even samples give a smoother parameter than those of the march.
  const int count = 6 + static_cast<int>(turn / 0.3);
  std::vector<Sample> samples{{0, row_of(sections.front())}};

  for (int i = 1; i <= count; ++i) {
    const double t = ts.back() * i / count;
    const std::size_t k = piece_at(t);
    const double fraction = (t - ts[k]) / (ts[k + 1] - ts[k]);
    const auto section = i == count ? sections.back()
                         : sections[k].width() == 0
                             ? solver.between(sections[k + 1], sections[k], 1 - fraction)
                             : solver.between(sections[k], sections[k + 1], fraction);
    if (!section || travel(samples.back().row, row_of(*section)) < kConverged) continue;
    samples.push_back({t, row_of(*section)});
  }
  if (samples.size() < 3) throw refusal;

  Spline spline = approximate(
      std::move(samples), kWidth, kFit,
      [&](Sample& sample, const Row&) {
        Section guess = guide_at(sample.t);
        const Vec3 apex = guess.apex = (1 / sample.row[kWeight]) * point_in(sample.row, kMiddle);
        const Vec3 contacts[2] = {point_in(sample.row, kLeft), point_in(sample.row, kRight)};
        guess.centre = point_in(sample.row, kCentre);
        guess.contacts[0].point = contacts[0], guess.contacts[1].point = contacts[1];
        const auto exact = solver.solve(guess);
        // Close to a tip, the surfaces of real parts are too far apart to fix a ball.
        const bool is_at_tip = distance(contacts[0], contacts[1]) < 0.02 * guess.radius;
        if (!exact) return is_at_tip ? 0 : kInfinity;
        sample.row = row_of(*exact);
        const Vec3 normal = unit(exact->contacts[0].normal + exact->contacts[1].normal);
        const auto miss = [&](Vec3 a, Vec3 b) {
          return is_at_tip ? std::abs(dot(a - b, normal)) : norm(across(a - b, exact->tangent));
        };
        return std::max({miss(contacts[0], exact->contacts[0].point),
                         miss(contacts[1], exact->contacts[1].point),
                         exact->weight * miss(apex, exact->apex)});
      },
      travel);
  if (!(spline.error < kMostTolerance)) throw refusal;

  for (int k = 0; k < 2; ++k) {
    put(spline.poles.front(), ends.contacts[0][k], k ? kRight : kLeft);
    shape.springs[k] =
        Span(make_path(spline_record(spline, k ? kRight : kLeft, 3)), 0, spline.basis.last());
  }
  std::vector<std::vector<Vec4>> poles;
  for (const Row& row : spline.poles) {
    if (!(row[kWeight] > 0)) throw refusal;
    poles.push_back(
        {Vec4::weighted(point_in(row, kLeft), 1), Vec4::weighted(point_in(row, kRight), 1)});
    if (!is_chamfer)
      poles.back().insert(poles.back().begin() + 1,
                          {{row[kMiddle], row[kMiddle + 1], row[kMiddle + 2], row[kWeight]}});
  }
  // With u along the run and v from left to right, the surface's own normal points inwards.
  shape.carrier = std::make_shared<Carrier>(lofted_record(spline.basis, poles), true,
                                            range_of(0, spline.basis.last(), 0, 1));
  return shape;
}

std::vector<Ball> hull_of(const Sections& sections, double size) {
  std::vector<Ball> balls;
  for (const Section& section : sections) {
    const Vec3 centre =
        0.25 * (section.contacts[0].point + section.contacts[1].point) + 0.5 * section.apex;
    balls.push_back({centre, std::max({distance(centre, section.contacts[0].point),
                                       distance(centre, section.contacts[1].point),
                                       distance(centre, section.apex)})});
  }
  // Balls that lie near the line between two others are left out.
  const double slack = 0.15 * size;
  std::vector<Ball> hull{balls[0]};
  for (std::size_t start = 0, end = 1; end < balls.size(); ++end) {
    const auto is_near = [&](const Ball& ball) {
      return distance_to_segment(ball.centre, balls[start].centre, balls[end + 1].centre) +
                 ball.radius <=
             std::max(balls[start].radius, balls[end + 1].radius) + slack;
    };
    if (end + 1 < balls.size() && end - start < 200 &&
        std::all_of(balls.begin() + start, balls.begin() + end + 1, is_near))
      continue;
    hull.push_back(balls[start = end]);
  }
  for (Ball& ball : hull) ball.radius = 1.05 * ball.radius + 1.5 * slack;
  return hull;
}

void set_core(Patch& patch, const Run& run, const Sections& sections,
              const std::vector<double>& ts) {
  patch.core[0] = kInfinity, patch.core[1] = -kInfinity;
  for (std::size_t k = 0; k < sections.size(); ++k) {
    if (!sections[k].is_core) continue;
    for (int end = 0; end < 2; ++end) {
      const bool is_last = end ? k + 1 == sections.size() : k == 0;
      const std::size_t next = is_last ? k : end ? k + 1 : k - 1;
      const double here = sections[k].station.length, there = sections[next].station.length,
                   goal = end * run.length();
      const bool passes_end =
          !run.is_closed() && (end ? there > goal : there < goal) && there != here;
      // What lies in the very plane of the run's end is not beside its edges.
      const double inset = (end ? -1 : 1) * 1e-3 * std::min(patch.size, run.length());
      const double bound =
          is_last ? (end ? kInfinity : -kInfinity)
                  : mix(ts[k], ts[next], passes_end ? (goal + inset - here) / (there - here) : 0);
      patch.core[end] = end ? std::max(patch.core[1], bound) : std::min(patch.core[0], bound);
    }
  }
}

// Returns at least nine sections, of which the first lies in the plane of the joint.
Sections prepared(const SectionSolver& solver, Sections sections, const Section* joint) {
  if (const auto first = joint ? solver.between(sections[0], *joint, 1) : std::nullopt)
    sections[0] = *first;
  for (int round = 0; round < 3 && sections.size() < 9; ++round) {
    Sections finer{sections[0]};
    for (std::size_t k = 1; k < sections.size(); ++k) {
      const bool starts_at_tip = sections[k - 1].width() == 0;
      if (auto middle =
              solver.between(sections[k - !starts_at_tip], sections[k - starts_at_tip], 0.5)) {
        middle->is_core = sections[k - 1].is_core && sections[k].is_core;
        if (sections[k - 1].is_core != sections[k].is_core && !solver.run().is_closed())
          middle->is_core =
              middle->station.length > 0 && middle->station.length < solver.run().length();
        finer.push_back(*middle);
      }
      finer.push_back(sections[k]);
    }
    sections = std::move(finer);
  }
  return sections;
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

std::array<int, 2> add_track(Sheet& sheet, const SectionSolver& solver, const Track& track,
                             int run_index) {
  const Run& run = solver.run();
  const int first = static_cast<int>(sheet.patches.size()),
            count = static_cast<int>(track.stretches.size());
  const auto add_across = [&](const Section& section, int after, int before) {
    if (section.width() < kSnap) return kNone;
    const Vec3 left = section.contacts[0].point, right = section.contacts[1].point;
    sheet.borders.push_back({run.is_chamfer() ? line_between(left, right) : section.arc(),
                             {after, before},
                             after == kNone || before == kNone});
    return static_cast<int>(sheet.borders.size()) - 1;
  };
  std::array<int, 2> loose{kNone, kNone};
  for (int k = 0; k < count; ++k) {
    const Stretch& stretch = track.stretches[k];
    const Section* joint = k > 0 || track.is_closed
                               ? &track.stretches[(k + count - 1) % count].sections.back()
                               : nullptr;
    const Sections sections =
        stretch.is_carried ? stretch.sections : prepared(solver, stretch.sections, joint);
    if (sections.size() < 3) throw Refusal{Reason::kNoSection, sections[0].apex};
    Ends ends{{}, track.is_closed && count == 1};
    for (int side = 0; side < 2; ++side) {
      ends.contacts[0][side] = (joint ? *joint : sections.front()).contacts[side].point;
      ends.contacts[1][side] = sections.back().contacts[side].point;
    }
    auto shape = run.is_chamfer() ? std::nullopt : resting(sections, ends, run.sense());
    const bool is_resting = shape.has_value();
    if (!shape) shape = straight(sections, ends, run.is_chamfer());
    if (!shape && stretch.is_carried) throw Refusal{Reason::kNoSection, sections[0].apex};
    if (!shape) shape = revolved(sections, ends, run.is_chamfer());
    if (!shape) shape = lofted(solver, sections, ends);

    Patch patch;
    patch.carrier = shape->carrier, patch.along = shape->along, patch.faces = stretch.faces;
    std::copy_n(sections[0].supports, 2, patch.supports);
    patch.sense = run.sense(), patch.size = track.size, patch.run = run_index;
    patch.source = run.links()[sections[sections.size() / 2].station.link].pick.source;
    patch.hull = hull_of(sections, track.size);
    if (!is_resting) set_core(patch, run, sections, shape->parameters);
    for (int side = 0; side < 2; ++side) {
      const Span& spring = shape->springs[side];
      if (!spring.path()) continue;
      sheet.borders.push_back({spring, {side ? first + k : kNone, side ? kNone : first + k}});
      if (!is_resting) continue;
      const Vec3 start = spring.point(spring.first()),
                 axis = unit(cross(start - sections[0].centre, spring.tangent(spring.first())));
      patch.fences.push_back(Plane::through(start, (side ? 1 : -1) * run.sense() * axis));
    }
    sheet.patches.push_back(std::move(patch));
    if (k == 0 && !track.is_closed) loose[0] = add_across(sections.front(), first, kNone);
    const bool is_last = k + 1 == count && !track.is_closed;
    const int border =
        add_across(sections.back(), is_last ? kNone : first + (k + 1) % count, first + k);
    if (is_last) loose[1] = border;
  }
  return loose;
}

}  // namespace keijo::blend
