#include "cut/relief.hpp"

#include "support/nearest.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr std::uint32_t kLeafSize = 4;

double outside(double value, double low, double high) {
  return std::max(std::max(low - value, value - high), 0.0);
}

double ceiling(const Cutter& cutter, const Box& box, double x, double y) {
  const double dx = outside(x, box.low.x, box.high.x), dy = outside(y, box.low.y, box.high.y);
  if (cutter.corner > 0) return cutter.over_point({dx, dy, box.high.z});
  return dx * dx + dy * dy <= cutter.radius * cutter.radius ? box.high.z : -kInfinity;
}

}  // namespace

Relief::Relief(std::vector<Facet> facets) : facets_(std::move(facets)), nodes_(1) {
  nodes_.reserve(facets_.size());
  split(0, 0, static_cast<std::uint32_t>(facets_.size()));
  nodes_.shrink_to_fit();
}

void Relief::split(std::uint32_t index, std::uint32_t begin, std::uint32_t end) {
  const auto middle_of = [](const Facet& f) { return 3 * f.corner + f.a + f.b; };
  Box box, middles;
  if (end - begin <= kLeafSize) {
    for (auto k = begin; k < end; ++k)
      for (const Vec3 side : {Vec3{}, facets_[k].a, facets_[k].b})
        box.include(facets_[k].corner + side);
    nodes_[index] = {box, begin, end - begin};
    return;
  }
  if (end - begin > 50000) ProgressScope::checkpoint(double(begin) / double(facets_.size()));
  for (auto k = begin; k < end; ++k) middles.include(middle_of(facets_[k]));
  const Vec3 size = middles.high - middles.low;
  const int axis = size.z > 2 * std::max(size.x, size.y) ? 2 : size.y > size.x;
  const auto half = begin + (end - begin) / 2, first = static_cast<std::uint32_t>(nodes_.size());
  std::nth_element(
      facets_.begin() + begin, facets_.begin() + half, facets_.begin() + end,
      [&](const Facet& f, const Facet& g) { return middle_of(f)[axis] < middle_of(g)[axis]; });
  nodes_.resize(first + 2);
  split(first, begin, half), split(first + 1, half, end);
  box = nodes_[first].box;
  box.include(nodes_[first + 1].box.low), box.include(nodes_[first + 1].box.high);
  nodes_[index] = {box, first, 0};
}

template <class Bound, class Visit>
bool Relief::search(const Bound& bound, const double& best, const Visit& visit) const {
  struct Waiting {
    double bound;
    std::uint32_t index;
  } stack[40];  // halving 2^32 facets
  int size = 0;
  stack[size++] = {bound(nodes_[0].box), 0};
  while (size) {
    const Waiting next = stack[--size];
    if (next.bound <= best) continue;
    const Node& node = nodes_[next.index];
    for (auto k = node.first; k < node.first + node.count; ++k)
      if (visit(facets_[k], k)) return true;
    if (node.count) continue;
    const Waiting a{bound(nodes_[node.first].box), node.first};
    const Waiting b{bound(nodes_[node.first + 1].box), node.first + 1};
    const bool is_a_first = a.bound > b.bound;
    stack[size++] = is_a_first ? b : a, stack[size++] = is_a_first ? a : b;
  }
  return false;
}

double Relief::drop(const Cutter& cutter, double x, double y, std::uint32_t& hint) const {
  double best = -kInfinity;
  const auto visit = [&](const Facet& f, std::uint32_t index) {
    const double height = cutter.over_triangle(f.corner - Vec3{x, y, 0}, f.a, f.b, best);
    if (height > best) best = height, hint = index;
    return false;
  };
  if (hint < facets_.size()) visit(facets_[hint], hint);
  search([&](const Box& box) { return ceiling(cutter, box, x, y); }, best, visit);
  return best;
}

bool Relief::is_too_low(const Cutter& cutter, Vec3 tip) const {
  return search(
      [&](const Box& box) { return ceiling(cutter, box, tip.x, tip.y); }, tip.z,
      [&](const Facet& f, auto) { return cutter.over_triangle(f.corner - tip, f.a, f.b, 0) > 0; });
}

bool Relief::is_hit(const Cutter& cutter, Vec3 from, Vec3 to) const {
  const Vec3 way = to - from;
  const double length = std::hypot(way.x, way.y);
  if (length == 0) return false;
  const double c = way.x / length, s = way.y / length;
  const auto bound = [&](const Box& box) {
    const Vec3 middle = 0.5 * (box.low + box.high) - from, half = 0.5 * (box.high - box.low);
    const double along = middle.x * c + middle.y * s, aside = middle.x * s - middle.y * c;
    const double long_half = half.x * std::abs(c) + half.y * std::abs(s);
    const double wide_half = half.x * std::abs(s) + half.y * std::abs(c);
    const double lowest = along - std::copysign(long_half + cutter.radius, way.z);
    return cutter.over_point({outside(along, -long_half, length + long_half),
                              outside(aside, -wide_half, wide_half),
                              box.high.z - from.z - std::clamp(lowest / length, 0.0, 1.0) * way.z});
  };
  return search(bound, 0.0,
                [&](const Facet& f, auto) { return cutter.hits(f.corner - from, f.a, f.b, way); });
}

HeightRange Relief::span(double x, double y) const {
  constexpr double kSeam = 1e-10;  // so that no line slips between two facets
  HeightRange found;
  const auto holds = [&](const Box& box) {
    return double((x >= box.low.x - kSeam) & (x <= box.high.x + kSeam) & (y >= box.low.y - kSeam) &
                  (y <= box.high.y + kSeam));
  };
  search(holds, 0.0, [&](const Facet& f, auto) {
    const double area = f.a.x * f.b.y - f.a.y * f.b.x, dx = x - f.corner.x, dy = y - f.corner.y;
    if (std::abs(area) < 1e-13) return false;
    const double u = (dx * f.b.y - dy * f.b.x) / area, v = (dy * f.a.x - dx * f.a.y) / area;
    if (u >= -kSeam && v >= -kSeam && u + v <= 1 + kSeam) {
      const double z = f.corner.z + u * f.a.z + v * f.b.z;
      found = {std::min(found.low, z), std::max(found.high, z)};
    }
    return false;
  });
  return found;
}

double Relief::distance(Vec3 point) const {
  double best = -kInfinity;  // minus the square
  search([&](const Box& box) { return -box.squared_distance(point); }, best,
         [&](const Facet& f, auto) {
           const Vec3 way = nearest_on_triangle(f.corner - point, f.a, f.b);
           best = std::max(best, -dot(way, way));
           return false;
         });
  return std::sqrt(-best);
}

}  // namespace keijo
