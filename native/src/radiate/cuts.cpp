#include "radiate/cuts.hpp"

#include "radiate/scene.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr double kFacing = -0.85;  // the cosine between two facets of one curved joint, at most
constexpr std::size_t kBlock = 256;

void cut(Polygon rest, int axis, const std::array<std::vector<double>, 3>& planes, double slack,
         std::vector<Triangle>& pieces) {
  if (axis == 3) {
    for (int k = 2; k < rest.size(); ++k) pieces.push_back({rest[0], rest[k - 1], rest[k]});
    return;
  }
  const Box box = rest.box();
  const Vec3 normal{double(axis == 0), double(axis == 1), double(axis == 2)};
  const auto& places = planes[axis];
  for (auto at = std::upper_bound(places.begin(), places.end(), box.low[axis] + slack);
       at != places.end() && *at < box.high[axis] - slack; ++at) {
    const Plane plane{normal, *at};
    cut(rest.above(plane.flipped(), slack), axis + 1, planes, slack, pieces);
    rest.clip(plane, slack);
  }
  cut(rest, axis + 1, planes, slack, pieces);
}

double overlap_of(const Triangle& a, const Triangle& b, double reach) {
  const Vec3 normal = unit(area_vector(a)), other = unit(area_vector(b));
  if (dot(normal, other) > kFacing) return 0;
  Polygon common(b);
  common.clip(Plane::through(a[0] - reach * normal, normal));
  common.clip(Plane::through(a[0] + reach * normal, -1 * normal));
  for (int k = 0; k < 3; ++k)  // along the mean normal, so that neighbours share their borders
    common.clip(Plane::through(a[k], cross(normal - other, a[(k + 1) % 3] - a[k])));
  return common.area();
}

}  // namespace

Diced dice(const std::vector<Triangle>& triangles, const std::array<std::vector<double>, 3>& planes,
           double slack) {
  Diced diced;
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    cut(Polygon(triangles[k]), 0, planes, slack, diced.triangles);
    diced.sources.resize(diced.triangles.size(), static_cast<std::int64_t>(k));
  }
  return diced;
}

std::vector<Overlap> find_overlaps(std::vector<Triangle> triangles, const std::int64_t* bodies,
                                   const double* reaches) {
  centre(triangles);
  std::vector<Box> boxes;
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    const Box box = Polygon(triangles[k]).box();
    const Vec3 margin{reaches[k], reaches[k], reaches[k]};
    boxes.push_back({box.low - margin, box.high + margin});
  }
  const BoxTree tree(boxes);
  std::vector<std::vector<Overlap>> found(boxes.size() / kBlock + 1);
  parallel_for(boxes.size(), kBlock, [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      const Box& box = boxes[i];
      tree.sweep(0.5 * (box.low + box.high), {}, 0.5 * (box.high - box.low), 0, [&](std::size_t j) {
        if (bodies[j] <= bodies[i]) return false;
        const double area = overlap_of(triangles[i], triangles[j], reaches[i] + reaches[j]);
        if (area > 0) found[begin / kBlock].push_back({std::int64_t(i), std::int64_t(j), area});
        return false;
      });
    }
  });
  std::vector<Overlap> all;
  for (const auto& some : found) all.insert(all.end(), some.begin(), some.end());
  return all;
}

}  // namespace keijo
