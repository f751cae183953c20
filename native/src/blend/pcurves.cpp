#include "blend/pcurves.hpp"

namespace keijo::blend {
namespace {

// An exact curve's pcurve aims at this error, in mm.
constexpr double kExactFit = 4e-8;

// A pcurve has the details of its curve, so it starts with a sample at each of that one's knots.
std::vector<Sample> first_samples(const Span& span) {
  const std::vector<double> knots = span.path()->breakpoints().between(span.first(), span.last());
  const int count = std::max(6, static_cast<int>(span.parameters().size()));
  std::vector<Sample> samples{{span.first(), {}}};
  if (knots.size() > 20) {
    // The outermost knots could lie too close to the ends.
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) samples.push_back({knots[k], {}});
  } else {
    for (int k = 1; k < count; ++k) samples.push_back({span.within(double(k) / count), {}});
  }
  samples.push_back({span.last(), {}});
  return samples;
}

}  // namespace

PathPtr straight_pcurve(Vec3 a, Vec3 b, double first, double last) {
  // The host's line has unit speed.
  if (std::abs(distance(a, b) - (last - first)) < 1e-10)
    return make_path(line_record(a - first * unit(b - a), unit(b - a), 2), 2);
  Spline spline{Basis(1, {first, first, last, last}), std::vector<Row>(2)};
  put(spline.poles[0], a), put(spline.poles[1], b);
  return make_path(spline_record(spline, 0, 2), 2);
}

PathPtr fit_pcurve(const Carrier& carrier, const Span& span, double t, Vec3 uv) {
  if (carrier.is_plane()) return nullptr;
  std::vector<Sample> samples = first_samples(span);
  const int count = static_cast<int>(samples.size()) - 1;
  const int start =
      std::clamp(int(std::count_if(samples.begin(), samples.end(),
                                   [&](const Sample& sample) { return sample.t < t; })),
                 1, count - 1);
  double noise = 0;
  for (const int step : {1, -1}) {
    Vec3 near = uv;
    for (int k = start; k >= 0 && k <= count; k += step) {
      // At a pole, the parameter that has no meaning there is that of the samples before it.
      if (k == 0 || k == count) {
        const auto inside = [&](double fraction) {
          return carrier.foot(span.point(mix(samples[k].t, samples[k - step].t, fraction)), near)
              .uv;
        };
        near = 2 * inside(0.01) - inside(0.02);
      }
      const Foot foot = carrier.foot(span.point(samples[k].t), near);
      const bool is_guess_enough =
          distance(carrier.at(near).point, foot.point) < kSnap &&
          distance(carrier.at(mix(near, foot.uv, 0.5)).point, foot.point) < kSnap;
      for (int axis = 0; axis < 2; ++axis) {
        const SurfacePoint at = carrier.at(foot.uv);
        const bool is_pole =
            (k == 0 || k == count) && is_guess_enough &&
            norm(axis ? at.dv : at.du) * (carrier.range().high[axis] - carrier.range().low[axis]) <
                10 * kSnap;
        samples[k].row[axis] = is_pole ? near[axis] : foot.uv[axis];
      }
      near = point_in(samples[k].row), noise = std::max(noise, std::abs(foot.height));
    }
  }
  const double tolerance = std::max(
      carrier.is_analytic() && span.path()->is_analytic() ? kExactFit : kFit / 2, noise / 4);
  const Vec3 first = point_in(samples.front().row), last = point_in(samples.back().row);
  const auto is_straight = [&](const Sample& sample) {
    return distance(
               carrier
                   .at(mix(first, last, (sample.t - span.first()) / (span.last() - span.first())))
                   .point,
               carrier.at(point_in(sample.row)).point) <= tolerance;
  };
  if (std::all_of(samples.begin(), samples.end(), is_straight))
    return straight_pcurve(first, last, span.first(), span.last());
  const Spline spline =
      approximate(std::move(samples), 2, tolerance, [&](Sample& sample, const Row&) {
        const Vec3 guess = point_in(sample.row);
        const Foot foot = carrier.foot(span.point(sample.t), guess);
        put(sample.row, foot.uv);
        return distance(carrier.at(guess).point, foot.point);
      });
  return make_path(spline_record(spline, 0, 2), 2);
}

double gap_along(const Carrier& carrier, const Span& span, const Path* pcurve) {
  std::size_t spans = span.path()->breakpoints().knots.size();
  if (pcurve) spans = std::max(spans, pcurve->breakpoints().knots.size());
  // The host's check of an edge takes 22 even steps, so these are among them.
  const int count = 22 * static_cast<int>(1 + std::min<std::size_t>(spans / 6, 40));
  double gap = 0;
  for (int k = 0; k <= count; ++k) {
    const double t = span.within(double(k) / count);
    const Vec3 point = span.point(t);
    const double own =
        distance(point, pcurve ? carrier.at(pcurve->at(t).point).point : carrier.foot(point).point);
    if (!(own <= gap)) gap = std::isnan(own) ? kInfinity : own;
  }
  return gap;
}

}  // namespace keijo::blend
