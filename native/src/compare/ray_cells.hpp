// A quadtree of parallel rays through two closed meshes, which finds where just one has material.
//
// Each face that the meshes do not share gets about the same number of rays, whatever its size. So
// a pinhole in a large plate is measured as well as a large pocket.

#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "support/vec.hpp"

namespace keijo {

struct ComparedFace {
  bool is_new = false;  // It bounds the second solid.
  std::int64_t twin{};  // This is the equal face of the other solid, or -1.
  double deflection{};  // Its triangles lie within so many mm of it.
};

// Seen from outside, the corners run counterclockwise.
struct FaceTriangle {
  std::array<Vec3, 3> corners;
  std::uint32_t face;
};

// The rays run along z of this frame, which is square to no line or plane that people draw.
Vec3 to_ray_frame(Vec3 point);
Vec3 from_ray_frame(Vec3 point);

struct RayHit {
  double z;
  std::uint32_t triangle, face;
  double cosine;  // It is that of the angle between the ray and the normal, from 0 to 1.
};

// This is a stretch of a ray in which only one solid has material.
struct RaySpan {
  RayHit from, to;
  int sign;       // It is 1 for the new solid, and -1 for the old one.
  bool is_thick;  // The meshes' deflection alone cannot have made it.
};

// A leaf holds the spans of the ray through its middle. Leaves without any are dropped.
struct RayCell {
  double x = 0, y = 0, size = 0;
  std::unique_ptr<std::array<RayCell, 4>> children;  // Bit 0 of the index is x, and bit 1 is y.
  std::vector<RaySpan> spans;
  std::size_t first_span = 0;  // Whoever numbers the spans keeps that number here.

  bool is_empty() const { return !children && spans.empty(); }
};

// An old and a new face lie within their deflections of each other, and face the same way.
struct Film {
  double shadow = 0;              // This is the area across the rays, in mm².
  double added = 0, removed = 0;  // These are the volumes between the two meshes, in mm³.
  double thickest = -1;           // mm
  Vec3 at;                        // It is thickest here.
  Box box;                        // Like `at`, it is in the meshes' own frame.
};

struct RayCast {
  RayCell root;
  std::map<std::pair<std::uint32_t, std::uint32_t>, Film> films;  // The old face is the first.
  std::vector<double> shadows;  // Each face's area across the rays that met it, in mm².
  double variance[2] = {0, 0};  // These are of the added and the removed volume, in mm^6.
};

// `rays` is about the number of rays that all faces without a twin share.
RayCast cast_rays(const std::vector<FaceTriangle>& triangles,
                  const std::vector<ComparedFace>& faces, double rays);

}  // namespace keijo
