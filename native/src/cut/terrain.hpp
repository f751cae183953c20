#pragma once

#include <memory>
#include <vector>

#include "cut/relief.hpp"

namespace keijo {

using Polyline = std::vector<Vec3>;

// A model or a clamp, with the cutter as it must be for that, and how far its tip stays above.
struct Obstacle {
  std::shared_ptr<const Relief> relief;
  Cutter cutter;
  double lift = 0;
};

// Where the tip may be.
struct Terrain {
  std::vector<Obstacle> obstacles;

  double height(double x, double y, std::uint32_t& hint) const {
    double best = -kInfinity;
    for (const auto& [relief, cutter, lift] : obstacles)
      best = std::max(best, relief->drop(cutter, x, y, hint) + lift);
    return best;
  }

  bool is_too_low(Vec3 tip) const {
    return std::any_of(obstacles.begin(), obstacles.end(), [&](const Obstacle& one) {
      return one.relief->is_too_low(one.cutter, tip - Vec3{0, 0, one.lift});
    });
  }

  bool is_hit(Vec3 from, Vec3 to) const {
    return std::any_of(obstacles.begin(), obstacles.end(), [&](const Obstacle& one) {
      return one.relief->is_hit(one.cutter, from - Vec3{0, 0, one.lift}, to - Vec3{0, 0, one.lift});
    });
  }

  Terrain changed(double wider, double higher) const {
    Terrain made = *this;
    for (auto& [relief, cutter, lift] : made.obstacles) {
      cutter.radius += wider, lift += higher;
      cutter.corner = std::min(cutter.corner, cutter.radius);
    }
    return made;
  }
};

constexpr double kResolution = 0.001;  // mm: the last digit of G-code

// Lays polylines on the terrain. Their own heights are floors. No point of the result, between its
// corners either, is more than `slack` too low; and it stays about as near from above.
std::vector<Polyline> follow(const Terrain& terrain, const std::vector<Polyline>& plans,
                             double step, double slack);

}  // namespace keijo
