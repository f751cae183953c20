#pragma once

#include "support/vec.hpp"

namespace keijo {

// An upright cutter with an endless shank. All points given to it are relative to its axis, and
// its answers are the lowest heights of its tip that keep it above them.
struct Cutter {
  double radius = 0, corner = 0;

  // How far its underside lies above the tip, at a distance of at most `radius` from the axis.
  double rise(double distance) const {
    const double beyond = distance - (radius - corner);
    return beyond <= 0 ? 0 : corner - std::sqrt(std::max(corner * corner - beyond * beyond, 0.0));
  }

  double over_point(Vec3 p) const {
    const double squared = p.x * p.x + p.y * p.y;
    return squared <= radius * radius ? p.z - rise(std::sqrt(squared)) : -kInfinity;
  }

  // The height is concave along the edge, so its free maximum need only be clamped to the ends.
  double over_edge(Vec3 p, Vec3 way) const {
    const double squared = way.x * way.x + way.y * way.y;
    if (squared < 1e-24) return over_point({p.x, p.y, std::max(p.z, p.z + way.z)});
    const double length = std::sqrt(squared), per = 1 / length;
    const double aside = (p.x * way.y - p.y * way.x) * per,
                 from = (p.x * way.x + p.y * way.y) * per;
    if (std::abs(aside) > radius) return -kInfinity;
    const double half = std::sqrt(std::max(radius * radius - aside * aside, 0.0));
    if (from > half || from + length < -half) return -kInfinity;
    const double best = std::copysign(contact(std::abs(aside), half, std::abs(way.z) * per), way.z);
    const double along = std::clamp(best, from, from + length);
    return p.z + std::min((along - from) * per, 1.0) * way.z -
           rise(std::sqrt(aside * aside + along * along));
  }

  // Its touch on the plane p + u a + v b. An upright plane gives an infinite height.
  struct Touch {
    double height, u, v;
  };

  Touch over_plane(Vec3 p, Vec3 a, Vec3 b) const {
    const Vec3 n = cross(a, b);
    const double sideways = n.x * n.x + n.y * n.y, all = sideways + n.z * n.z;
    if (!(n.z * n.z > 1e-18 * all)) return {kInfinity, -1, -1};
    const double per = corner > 0 ? corner / std::sqrt(all) : 0;
    const double flat =
        radius > corner && sideways > 0 ? (radius - corner) / std::sqrt(sideways) : 0;
    const double reach = std::copysign(per + flat, -n.z), inverse = 1 / n.z;
    const double x = reach * n.x - p.x, y = reach * n.y - p.y;
    const double u = (x * b.y - y * b.x) * inverse, v = (y * a.x - x * a.y) * inverse;
    return {p.z + u * a.z + v * b.z - corner + per * std::abs(n.z), u, v};
  }

  // Any result up to `enough` only says that the true one is no higher.
  double over_triangle(Vec3 p, Vec3 a, Vec3 b, double enough) const {
    const auto [height, u, v] = over_plane(p, a, b);
    if (height <= enough || (u >= 0 && v >= 0 && u + v <= 1)) return height;
    double best = -kInfinity;
    if (v < 0) best = over_edge(p, a);
    if (u < 0) best = std::max(best, over_edge(p, b));
    if (u + v > 1 || height == kInfinity) best = std::max(best, over_edge(p + a, b - a));
    return best;
  }

  // Whether its tip, on the move from height 0 along `way`, is anywhere too low for the triangle.
  // Seen from the cutter, the triangle sweeps a prism. The move's two ends are not tested.
  bool hits(Vec3 p, Vec3 a, Vec3 b, Vec3 way) const {
    const Vec3 back = -1 * way;
    if (over_plane(p, a, b).height <= 0 && over_plane(p + back, a, b).height <= 0) return false;
    const Vec3 corners[3] = {p, p + a, p + b}, sides[3] = {a, b - a, -1 * b};
    for (int k = 0; k < 3; ++k) {
      if (over_edge(corners[k], back) > 0) return true;
      const auto [height, u, v] = over_plane(corners[k], sides[k], back);
      if (height > 0 && u >= 0 && u <= 1 && v >= 0 && v <= 1) return true;
    }
    return false;
  }

 private:
  // How far uphill from its nearest point the cutter touches a line of this slope.
  double contact(double aside, double half, double slope) const {
    if (corner == 0) return half;
    if (corner == radius) return half * slope / std::sqrt(1 + slope * slope);
    // k is the sine of the corner's own slope at the contact. It solves a quartic.
    const double flat = radius - corner, steep = slope * slope;
    double low = std::max((aside - flat) / corner, 0.0), high = 1;
    double k = std::max(low, slope / std::sqrt(1 + steep));
    for (int round = 0; round < 60; ++round) {
      const double d = flat + corner * k, along = d * d - aside * aside, rest = 1 - k * k;
      const double value = k * k * along - steep * rest * d * d;
      (value < 0 ? low : high) = k;
      const double change =
          2 * (k * along + k * k * d * corner + steep * d * (k * d - rest * corner));
      const double next = change > 0 ? k - value / change : -1;
      if (std::abs(next - k) < 1e-14 || high - low < 1e-15) break;
      k = next > low && next < high ? next : (low + high) / 2;
    }
    const double d = flat + corner * k;
    return std::min(std::sqrt(std::max(d * d - aside * aside, 0.0)), half);
  }
};

}  // namespace keijo
