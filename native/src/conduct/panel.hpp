#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "support/polygon.hpp"

namespace keijo {

// A quadratic in a panel's own coordinates: the factors of 1, x, y, x², x y and y².
constexpr int kTerms = 6;
using Quadratic = std::array<double, kTerms>;

// The integrals of a density times 1, x, y, z, x², y², z², x y, y z and z x. First alone, then
// times each component of the normal.
using Moments = std::array<std::array<double, 10>, 4>;

using Hash = std::uint64_t;

inline Hash mixed(Hash hash, Hash value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15u;
  return (hash ^ (hash >> 29)) * 0xbf58476d1ce4e5b9u + 1;
}

// A boundary element: a compact piece of one face, as flat triangles that look out of the solid.
struct Panel {
  struct Foot {
    Vec3 point;
    double distance = kInfinity;
    const Triangle* triangle = nullptr;
  };

  // Finds the outline. `complete` finds the rest, which a panel that is cut again does not need.
  explicit Panel(std::vector<Triangle> pieces);
  void complete(const Vec3* frame = nullptr);  // a stored centre and scales

  Foot foot_of(Vec3 p) const;
  bool is_wrapped() const { return flatness < 0.85; }

  Quadratic terms_at(Vec3 p) const {
    const double x = dot(p - centre, scales[0]), y = dot(p - centre, scales[1]);
    return {1, x, y, x * x, x * y, y * y};
  }

  std::vector<Triangle> triangles;
  double area = 0, flatness = 0;  // the length of the mean normal
  double convexity = 0;           // what it covers of its convex hull
  Vec3 centroid, normal;
  Vec3 middle, axes[2];  // of the least rectangle around it
  double halves[2] = {0, 0};
  double turns[2] = {0, 0};  // radians, of the normal along each axis

  Vec3 centre, scales[2];  // x and y are 0 at this point of it, and about 1 at its rim
  Vec3 outside;            // just off the centre; here its equation holds
  Vec3 rim[8];             // two points on each side; the first four end the first axis
  double radius = 0;
  Box box;
  Hash hash = 0;
  float moments[kTerms][4][10];  // of each term, about the centre
};

using PanelPointer = std::shared_ptr<const Panel>;

inline double value_of(const Quadratic& factors, const Quadratic& terms) {
  double sum = 0;
  for (int k = 0; k < kTerms; ++k) sum += factors[k] * terms[k];
  return sum;
}

// Of a density on the panel, about another point.
void add_moments(const Panel& panel, const Quadratic& density, Vec3 about, Moments& sum);

// Halves it across each axis whose bit is set.
std::vector<Panel> split(const Panel& panel, int axes);

struct Limits {
  double longest, least;  // of a panel's sides
  double roughness;       // a panel that is no higher counts as flat, however its facets tilt
  std::size_t most;       // panels
};

// Halves it until each piece is one sheet, nearly flat and convex.
void add_compact(Panel panel, const Limits& limits, std::vector<Panel>& pieces);

// Joins triangles that lie in one plane and make a convex polygon.
std::vector<Triangle> simplified(std::vector<Triangle> triangles);

// The corners of the convex hull as seen from the normal's side, counter-clockwise.
std::vector<Vec3> hull_of(const std::vector<Triangle>& triangles, Vec3 normal);

}  // namespace keijo
