#include "cut/terrain.hpp"

#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr std::size_t kChunk = 256;  // samples that are laid and thinned out together
constexpr double kMostSamples = 5e7;

double snapped(double value) { return std::round(value / kResolution) * kResolution; }

class Follower {
 public:
  // A cutter that only grazes a wall must not count as on top of it.
  Follower(const Terrain& terrain, double slack)
      : terrain_(terrain), lenient_(terrain.changed(-1e-7, -slack)), slack_(slack) {}

  Polyline run(const Vec3* plan, std::size_t count) {
    Node last = node_at(plan[0]);
    laid_ = {last.tip};
    for (std::size_t k = 1; k < count; ++k) {
      const Node next = node_at(plan[k]);
      lay(last, next), last = next;
    }
    Polyline kept{laid_[0]};
    if (laid_.size() > 1) thin_out(0, laid_.size() - 1, kept);
    return kept;
  }

 private:
  struct Node {
    Vec3 plan, tip;
  };

  // On the digits of G-code, so that what is checked is what is cut.
  Node node_at(Vec3 plan) {
    const double x = snapped(plan.x), y = snapped(plan.y);
    return {plan, {x, y, std::max(plan.z, terrain_.height(x, y, hint_))}};
  }

  void lay(const Node& a, const Node& b) {
    const Vec3 way = b.tip - a.tip;
    const double across = std::hypot(way.x, way.y);
    if (across < 2.5 * kResolution) return step(a.tip, b.tip);
    const Node middle = node_at(0.5 * (a.plan + b.plan));
    const double left = (a.tip.z + b.tip.z) / 2 - middle.tip.z;
    if (left * across <= slack_ * norm(way) && !lenient_.is_hit(a.tip, b.tip))
      return laid_.push_back(b.tip);
    lay(a, middle), lay(middle, b);
  }

  // At a wall: straight up, across, and straight down.
  void step(Vec3 a, Vec3 b) {
    if (lenient_.is_hit(a, b)) {
      double top = std::max(a.z, b.z);
      for (double more = slack_; lenient_.is_hit({a.x, a.y, top}, {b.x, b.y, top}); more *= 2)
        top += more;
      if (top > a.z) laid_.push_back({a.x, a.y, top});
      if (top > b.z) laid_.push_back({b.x, b.y, top});
    }
    laid_.push_back(b);
  }

  void thin_out(std::size_t first, std::size_t last, Polyline& kept) const {
    const Vec3 start = laid_[first], way = laid_[last] - start;
    const double length = dot(way, way);
    double farthest = 0;
    std::size_t cut = (first + last) / 2;
    for (auto k = first + 1; k < last; ++k) {
      const Vec3 arm = laid_[k] - start;
      const double off =
          norm(arm - (length > 0 ? std::clamp(dot(arm, way) / length, 0.0, 1.0) : 0) * way);
      if (off > std::max(farthest, slack_ / 2)) farthest = off, cut = k;
    }
    if (last == first + 1 || (farthest == 0 && !lenient_.is_hit(start, laid_[last])))
      return kept.push_back(laid_[last]);
    thin_out(first, cut, kept), thin_out(cut, last, kept);
  }

  const Terrain& terrain_;
  const Terrain lenient_;
  const double slack_;
  std::uint32_t hint_ = 0;
  Polyline laid_;
};

}  // namespace

std::vector<Polyline> follow(const Terrain& terrain, const std::vector<Polyline>& plans,
                             double step, double slack) {
  struct Chunk {
    std::size_t plan, first, count;
    Polyline laid;
  };
  Polyline samples;
  std::vector<Chunk> chunks;
  for (std::size_t index = 0; index < plans.size(); ++index) {
    const Polyline& plan = plans[index];
    const std::size_t first = samples.size();
    samples.push_back(plan[0]);
    for (std::size_t k = 1; k < plan.size(); ++k) {
      const Vec3 way = plan[k] - plan[k - 1];
      const double count = std::ceil(std::hypot(way.x, way.y) / step);
      require(double(samples.size()) + count < kMostSamples,
              "The path needs over 50 million points. Give a wider step.");
      for (double n = 1; n < count; ++n) samples.push_back(plan[k - 1] + n / count * way);
      samples.push_back(plan[k]);
    }
    for (auto k = first; k == first || k + 1 < samples.size(); k += kChunk)
      chunks.push_back({index, k, std::min(kChunk + 1, samples.size() - k), {}});
  }
  parallel_for(chunks.size(), 1, [&](std::size_t k, std::size_t) {
    chunks[k].laid = Follower(terrain, slack).run(&samples[chunks[k].first], chunks[k].count);
  });
  std::vector<Polyline> paths(plans.size());
  for (const Chunk& chunk : chunks) {
    Polyline& path = paths[chunk.plan];
    path.insert(path.end(), chunk.laid.begin() + !path.empty(), chunk.laid.end());
  }
  return paths;
}

}  // namespace keijo
