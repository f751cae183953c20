#include "blend/interpolation.hpp"

#include <optional>

namespace keijo::blend {
namespace {

constexpr int kDegree = 5;
// These bound the work on a function that is not smooth.
constexpr int kMostRounds = 12;
constexpr std::size_t kMostSamples = 1500;
constexpr double kLight = 40;  // Beyond so many samples, the tolerance grows.
// Neighbouring intervals of more unequal lengths would make the spline ring.
constexpr double kMostGrading = 3;

// De Boor's averaged knots make the system banded and totally positive, so it needs no pivoting.
Spline interpolate(const std::vector<Sample>& samples, int width) {
  const int n = static_cast<int>(samples.size()), p = std::min(kDegree, n - 1);
  std::vector<double> knots(p + 1, samples.front().t);
  for (int i = 1; i < n - p; ++i) {
    double sum = 0;
    for (int j = 0; j < p; ++j) sum += samples[i + j].t;
    knots.push_back(sum / p);
  }
  knots.insert(knots.end(), p + 1, samples.back().t);
  Spline spline{Basis(p, std::move(knots)), {}};

  std::vector<std::array<double, 2 * kDegree + 1>> band(n);
  const auto entry = [&](int i, int j) -> double& { return band[i][j - i + kDegree]; };
  for (int i = 0; i < n; ++i) {
    const int span = spline.basis.span(samples[i].t);
    BasisValues values;
    spline.basis.evaluate<0>(span, samples[i].t, values);
    for (int j = std::max(span - p, i - p); j <= std::min(span, i + p); ++j)
      entry(i, j) = values[0][j - span + p];
    spline.poles.push_back(samples[i].row);
  }
  const auto subtract = [&](int i, double factor, int j) {
    for (int k = 0; k < width; ++k) spline.poles[i][k] -= factor * spline.poles[j][k];
  };
  for (int j = 0; j < n; ++j)
    for (int i = j + 1; i <= std::min(n - 1, j + p); ++i) {
      const double factor = entry(i, j) / entry(j, j);
      for (int k = j; k <= std::min(n - 1, j + p); ++k) entry(i, k) -= factor * entry(j, k);
      subtract(i, factor, j);
    }
  for (int i = n - 1; i >= 0; --i) {
    for (int j = i + 1; j <= std::min(n - 1, i + p); ++j) subtract(i, entry(i, j), j);
    for (int k = 0; k < width; ++k) spline.poles[i][k] /= entry(i, i);
  }
  return spline;
}

std::array<Row, 2> value_and_derivative(const Spline& spline, int width, double t) {
  const int span = spline.basis.span(t), p = spline.basis.degree();
  BasisValues values;
  spline.basis.evaluate<1>(span, t, values);
  std::array<Row, 2> found{};
  for (int order = 0; order < 2; ++order)
    for (int r = 0; r <= p; ++r)
      for (int k = 0; k < width; ++k)
        found[order][k] += values[order][r] * spline.poles[span - p + r][k];
  return found;
}

void respace(std::vector<Sample>& samples, const Metric& metric) {
  std::vector<double> lengths{0};
  for (std::size_t k = 1; k < samples.size(); ++k)
    lengths.push_back(lengths.back() + std::max(metric(samples[k - 1].row, samples[k].row), 1e-10));
  const double first = samples.front().t, scale = (samples.back().t - first) / lengths.back();
  for (std::size_t k = 1; k + 1 < samples.size(); ++k) samples[k].t = first + scale * lengths[k];
}

}  // namespace

Spline approximate(std::vector<Sample> samples, int width, double finest, const Corrector& correct,
                   const Metric& metric) {
  std::optional<Spline> best;
  for (int round = 0, idle = 0; round < kMostRounds && idle < 3; ++round) {
    if (metric) respace(samples, metric);
    Spline spline = interpolate(samples, width);
    const std::size_t count = samples.size() - 1;
    const double tolerance =
        finest * std::clamp(double(count * count) / (kLight * kLight), 1.0, 8.0);
    std::vector<Sample> middles(count);
    std::vector<double> errors(count), lengths(count);
    for (std::size_t i = 0; i < count; ++i) {
      middles[i].t = (samples[i].t + samples[i + 1].t) / 2;
      const auto [value, derivative] = value_and_derivative(spline, width, middles[i].t);
      middles[i].row = value;
      errors[i] = correct(middles[i], derivative);
      if (std::isnan(errors[i])) errors[i] = kInfinity;
      spline.error = std::max(spline.error, errors[i]);
      lengths[i] = (samples[i + 1].t - samples[i].t) / (errors[i] > tolerance ? 2 : 1);
    }
    // Noise in the function is not worth more poles.
    const bool is_better = !best || spline.error < 0.7 * best->error;
    idle = is_better ? 0 : idle + 1;
    if (is_better) best = std::move(spline);
    if (best->error <= tolerance || 2 * count > kMostSamples) break;

    std::vector<Sample> finer;
    for (std::size_t i = 0; i < count; ++i) {
      finer.push_back(samples[i]);
      const double shortest = std::min(lengths[i ? i - 1 : i], lengths[std::min(i + 1, count - 1)]);
      const bool is_wanted = errors[i] > tolerance || lengths[i] > kMostGrading * shortest;
      if (is_wanted && errors[i] < kInfinity) finer.push_back(middles[i]);
    }
    finer.push_back(samples.back());
    samples = std::move(finer);
  }
  return std::move(*best);
}

}  // namespace keijo::blend
