#include "arrange/minimise.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "support/vec.hpp"

namespace keijo {
namespace {

using Numbers = std::vector<double>;

constexpr std::size_t kMemory = 8;
constexpr int kMostTrials = 20;                    // along one line
constexpr double kFall = 1e-3, kFlattening = 0.9;  // Wolfe's two conditions
constexpr double kRounding = 1e-14;

double inner(const Numbers& a, const Numbers& b) {
  Vec4 sums;
  std::size_t k = 0;
  for (; k + 4 <= a.size(); k += 4) sums.add(Vec4::load(&a[k]), Vec4::load(&b[k]));
  double sum = sums.total();
  for (; k < a.size(); ++k) sum += a[k] * b[k];
  return sum;
}

void add_to(Numbers& sum, double factor, const Numbers& more) {
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += factor * more[k];
}

struct State {
  Numbers x, slopes;
  double value;
};

struct Secant {
  Numbers step, change;  // of x, and of the slopes
  double curvature;
};

void find_way(const std::deque<Secant>& secants, const Numbers& slopes, Numbers& way) {
  way = slopes;
  double shares[kMemory] = {};
  for (std::size_t k = secants.size(); k-- > 0;) {
    shares[k] = inner(secants[k].step, way) / secants[k].curvature;
    add_to(way, -shares[k], secants[k].change);
  }
  const double scale = secants.empty() ? 1 / std::sqrt(inner(slopes, slopes))
                                       : secants.back().curvature /
                                             inner(secants.back().change, secants.back().change);
  for (double& number : way) number *= -scale;
  for (std::size_t k = 0; k < secants.size(); ++k)
    add_to(way, -shares[k] - inner(secants[k].change, way) / secants[k].curvature, secants[k].step);
}

struct Trial {
  double at, value, slope;
};

// The least of the cubic through both, as a share of the way from a to b; not finite if it has
// none.
double cubic_least(const Trial& a, const Trial& b) {
  const double width = b.at - a.at, first = a.slope * width, second = b.slope * width;
  const double bend = first + second - 3 * (b.value - a.value);
  const double root = std::sqrt(bend * bend - first * second);
  return 1 - (second + root - bend) / (second - first + 2 * root);
}

// False if it finds nothing lower. At a kink, the lowest trial has to do.
bool search_line(const Objective& objective, const State& from, const Numbers& way, State& to) {
  const auto attempt = [&](double at) {
    to.x = from.x;
    add_to(to.x, at, way);
    to.value = objective(to.x, to.slopes);
    return Trial{at, to.value, inner(to.slopes, way)};
  };
  const Trial start{0, from.value, inner(from.slopes, way)};
  if (!(start.slope < 0)) return false;
  Trial best = start, beyond{kInfinity, 0, 0};  // the least lies between them
  double at = 1;
  for (int count = 0; count < kMostTrials; ++count) {
    const Trial now = attempt(at);
    if (!(now.value <= start.value + kFall * at * start.slope && now.value < best.value)) {
      beyond = now;
    } else {
      if (std::abs(now.slope) <= -kFlattening * start.slope) return true;
      if (now.slope * (beyond.at - best.at) > 0) beyond = best;
      best = now;
    }
    if (beyond.at == kInfinity) {
      at *= 4;
      continue;
    }
    if (std::abs(beyond.at - best.at) < 0.1 * best.at) break;
    const double share = cubic_least(best, beyond);
    at = best.at +
         (beyond.at - best.at) * (share > 0 && share < 1 ? std::clamp(share, 0.02, 0.8) : 0.5);
  }
  return best.at > 0 && attempt(best.at).value < from.value;
}

}  // namespace

std::vector<double> minimise(const Objective& objective, std::size_t size, double tolerance,
                             int iterations) {
  State now{Numbers(size), Numbers(size), 0}, next = now;
  now.value = objective(now.x, now.slopes);
  std::deque<Secant> secants;
  Numbers way;
  const auto is_steep = [&](double slope) { return std::abs(slope) > tolerance; };
  while (iterations-- > 0 && std::any_of(now.slopes.begin(), now.slopes.end(), is_steep)) {
    find_way(secants, now.slopes, way);
    if (!search_line(objective, now, way, next)) {
      if (secants.empty()) break;
      secants.clear();
      continue;
    }
    Secant secant{next.x, next.slopes, 0};
    add_to(secant.step, -1, now.x), add_to(secant.change, -1, now.slopes);
    secant.curvature = inner(secant.step, secant.change);
    if (secant.curvature > -kRounding * inner(secant.step, now.slopes)) {
      if (secants.size() == kMemory) secants.pop_front();
      secants.push_back(std::move(secant));
    }
    std::swap(now, next);
    if (next.value - now.value <= kRounding * std::max(std::abs(next.value), 1.0)) break;
  }
  return now.x;
}

}  // namespace keijo
