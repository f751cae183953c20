#include "blend/intersection.hpp"

#include "blend/conics.hpp"

namespace keijo::blend {
namespace {

// A step of a trace turns by at most this, in radians.
constexpr double kMostTurn = 0.25;
constexpr int kMostSteps = 4000;
// Below this sine of their angle, two surfaces may touch, and their normals give no direction.
constexpr double kTouching = 0.03;
// The first step and the last leap to a target are this fraction of the size.
constexpr double kLeap = 0.08;

Vec3 tangent_of(const Meeting& meeting) {
  return cross(meeting.feet[0].normal, meeting.feet[1].normal);
}

double miss_of(const Meeting& meeting) {
  return std::max(distance(meeting.point, meeting.feet[0].point),
                  distance(meeting.point, meeting.feet[1].point));
}

}  // namespace

Meeting Intersection::at(Vec3 point) const {
  return {point, {carriers_[0]->foot(point), carriers_[1]->foot(point)}};
}

Meeting Intersection::moved(const Meeting& near, Vec3 point) const {
  return {point,
          {carriers_[0]->foot(point, near.feet[0].uv), carriers_[1]->foot(point, near.feet[1].uv)}};
}

bool Intersection::correct(Meeting& meeting, Vec3 direction) const {
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Foot &a = meeting.feet[0], &b = meeting.feet[1];
    if (miss_of(meeting) < 1e-13) return true;
    const auto step = solve_rows(a.normal, b.normal, direction, {-a.height, -b.height, 0});
    if (!step || norm(*step) > 4 * size_) break;
    meeting = moved(meeting, meeting.point + *step);
    if (norm(*step) < 100 * kConverged) break;
  }
  return miss_of(meeting) < 0.1 * kExact;
}

std::vector<Meeting> Intersection::first_steps(const Meeting& start, double room) const {
  const double radius = std::min(kLeap * size_, room / 2);
  std::vector<Meeting> found;
  if (norm(tangent_of(start)) > kTouching) {
    const Vec3 tangent = unit(tangent_of(start));
    for (const double sign : {1, -1})
      for (double step = radius; step > radius / 100; step /= 4) {
        const Vec3 guess = start.point + sign * step * tangent;
        Meeting next = moved(start, guess);
        if (!correct(next, tangent) ||
            distance(next.point, guess) > 0.15 * step + 10 * miss_of(start))
          continue;
        found.push_back(next);
        break;
      }
    if (found.size() == 2) return found;
    found.clear();
  }
  // The branches cross a small circle on the first surface where the second's height changes sign.
  const Vec3 x = square_to(start.feet[0].normal), y = cross(start.feet[0].normal, x);
  const auto on_circle = [&](double angle) {
    const Vec3 point = start.point + radius * (std::cos(angle) * x + std::sin(angle) * y);
    return moved(start, carriers_[0]->foot(point, start.feet[0].uv).point);
  };
  const auto height = [&](double angle) { return on_circle(angle).feet[1].height; };
  const bool are_exact = carriers_[0]->is_analytic() && carriers_[1]->is_analytic();
  const double noise = are_exact ? 1e-11 + 2 * miss_of(start) : kExact;
  constexpr int kRays = 48;
  std::vector<std::pair<double, double>> rays;
  for (int k = 0; k < kRays; ++k) {
    const double angle = 2 * kPi * (k + 0.37) / kRays, value = height(angle);
    if (std::abs(value) > noise) rays.emplace_back(angle, value);
  }
  for (std::size_t k = 0; k < rays.size(); ++k) {
    const auto [a, at_a] = rays[k];
    const auto [b, at_b] = rays[(k + 1) % rays.size()];
    if ((at_a < 0) != (at_b < 0))
      found.push_back(on_circle(root_between(height, a, at_a, b < a ? b + 2 * kPi : b, at_b)));
  }
  return found;
}

Intersection::Trace Intersection::trace(const Meeting& start, const Meeting& second,
                                        const std::vector<Vec3>& targets,
                                        const std::function<bool(const Meeting&)>& goes_on) const {
  Trace found{{start, second}};
  double step = distance(start.point, second.point);
  for (int count = 0; count < kMostSteps && step > 1e-6 * size_; ++count) {
    const Meeting here = found.points.back();
    const Vec3 chord = unit(here.point - found.points[found.points.size() - 2].point);
    Vec3 direction = unit(tangent_of(here));
    if (dot(direction, chord) < 0) direction = -1 * direction;
    if (dot(direction, chord) < 0.7) direction = chord;

    // The trace closes in on a target by halves, and leaps the rest, where surfaces may touch.
    double nearest = kInfinity;
    int target = -1;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      const double gap = distance(targets[k], here.point);
      if (gap < nearest && dot(targets[k] - here.point, direction) > 0.95 * gap)
        nearest = gap, target = int(k);
    }
    if (nearest <= std::min(1.5 * kLeap * size_, 2 * step)) {
      Meeting middle = moved(here, mix(here.point, targets[target], 0.5));
      const Meeting end = moved(here, targets[target]);
      const double allowed = 10 * kFit + miss_of(end) + 0.05 * nearest * norm(tangent_of(middle)) +
                             nearest * nearest * nearest / (size_ * size_);
      const double off = distance(middle.feet[0].point, middle.feet[1].point);
      const bool is_regular = norm(tangent_of(end)) > 10 * kTouching;
      // On a regular curve, the chord makes equal angles with the tangents at its ends.
      const Vec3 leap = unit(end.point - here.point), arriving = unit(tangent_of(end));
      const Vec3 mean = unit(direction + (dot(arriving, leap) < 0 ? -1 : 1) * arriving);
      if (is_regular
              ? nearest * norm(across(leap, mean)) < 0.01 * nearest + 4 * miss_of(end) + kSnap
              : off < allowed) {
        found.points.push_back(end), found.target = target;
        break;
      }
    }
    if (!goes_on(here)) break;
    const double length = nearest > kSnap ? std::min(step, 0.6 * nearest) : step;
    const Vec3 guess = here.point + length * direction;
    Meeting next = moved(here, guess);
    const bool is_found = correct(next, direction);
    const double turn = 2 * distance(next.point, guess) / length;
    if (!is_found || turn > kMostTurn) {
      step = length / 2;
      continue;
    }
    found.points.push_back(next);
    step = std::min(turn < kMostTurn / 3 ? 1.7 * length : length, 4 * size_);
  }
  return found;
}

std::optional<Span> Intersection::fit(const std::vector<Meeting>& points) const {
  std::vector<double> lengths{0};
  double turn = 0;
  for (std::size_t k = 1; k < points.size(); ++k) {
    const Vec3 chord = points[k].point - points[k - 1].point;
    lengths.push_back(lengths.back() + norm(chord));
    if (k > 1) turn += angle_between(chord, points[k - 1].point - points[k - 2].point);
  }
  if (!(lengths.back() > kLeastTolerance)) return std::nullopt;
  const auto piece_at = [&](double length) {
    return std::clamp<std::size_t>(
               std::upper_bound(lengths.begin(), lengths.end(), length) - lengths.begin(), 1,
               points.size() - 1) -
           1;
  };
  // An end may be off the surfaces by the input's tolerance, and no curve can be better there.
  double tolerance = kFit;
  const int count = 8 + static_cast<int>(turn / kMostTurn);
  std::vector<Vec3> even;
  for (int k = 0; k <= count; ++k) {
    const double length = lengths.back() * k / count;
    const std::size_t i = piece_at(length);
    const Vec3 chord = points[i + 1].point - points[i].point;
    const Meeting guess = moved(points[i], points[i].point + (length - lengths[i]) * unit(chord));
    Meeting exact = guess;
    const bool is_end = k == 0 || k == count;
    const double reach =
        is_end ? 3 * miss_of(guess)
               : 0.2 * norm(chord) + 100 * miss_of(points.front()) + 100 * miss_of(points.back());
    if (!correct(exact, unit(chord)) || distance(exact.point, guess.point) > reach) exact = guess;
    tolerance = std::max(tolerance, std::min(miss_of(exact), is_end ? kInfinity : kSnap));
    even.push_back(exact.point);
  }
  if (auto conic = conic_through(even)) {
    const auto is_near = [&](int end) {
      return distance(conic->point(conic->end(end)), end ? even.back() : even.front()) <=
             3 * tolerance;
    };
    if (is_near(0) && is_near(1)) return conic;
  }

  std::vector<Sample> samples(even.size());
  for (std::size_t k = 0; k < even.size(); ++k) {
    samples[k].t = k ? samples[k - 1].t + distance(even[k], even[k - 1]) : 0;
    if (k && !(samples[k].t > samples[k - 1].t)) return std::nullopt;
    put(samples[k].row, even[k]);
  }
  const double last = samples.back().t;
  const Spline spline =
      approximate(std::move(samples), 3, tolerance, [&](Sample& sample, const Row& derivative) {
        Meeting meeting =
            moved(points[piece_at(sample.t / last * lengths.back())], point_in(sample.row));
        const double miss = miss_of(meeting);
        if (miss <= tolerance / 4) return miss;
        if (!correct(meeting, unit(point_in(derivative))))
          return miss <= kSnap ? tolerance : kInfinity;
        put(sample.row, meeting.point);
        return miss;
      });
  if (!(spline.error < 10 * tolerance + kSnap)) return std::nullopt;
  return Span(make_path(spline_record(spline, 0, 3)), 0, last);
}

std::vector<double> piercings(const Span& span, double from, double to, const Carrier& carrier,
                              double size, double tolerance,
                              const std::function<double(Vec3)>& clearance) {
  std::vector<double> found;
  const double length = span.length_to(to) - span.length_to(from);
  const double finest = std::min(std::max(size / 12, length / 500), length / 4);
  std::optional<Foot> foot;
  const auto height = [&](double t) {
    foot = foot ? carrier.foot(span.point(t), foot->uv) : carrier.foot(span.point(t));
    return foot->height;
  };
  // This is the last sample that was clearly on one side.
  double before = 0, height_before = 0, walked = 0;
  for (double t = from;;) {
    const CurvePoint here = span.path()->at(t);
    double step = clearance(here.point);
    if (step > finest) {
      foot.reset(), height_before = 0;
      step -= finest / 2;
    } else {
      const double value = height(t);
      if (std::abs(value) > tolerance) {
        if (value * height_before < 0) {
          const double root = root_between(height, before, height_before, t, value);
          if (distance(span.point(root), foot->point) <= tolerance) found.push_back(root);
          height(t);
        }
        before = t, height_before = value;
      }
      // A height changes no faster than the point moves. Steps shrink towards the ends, where the
      // curve may leave the surface at a known point and soon return.
      const double near_end = std::min(2 * walked, 0.7 * (length - walked));
      step = std::max(std::min(std::abs(value), size), std::clamp(near_end, finest / 50, finest));
    }
    if (t >= to || !(step > 0)) return found;
    const double next =
        std::min({t + step / std::max(norm(here.first), 1e-12), t + (to - from) / 4, to});
    if (!(next > t)) return found;
    walked += distance(here.point, span.point(next));
    t = next;
  }
}

}  // namespace keijo::blend
