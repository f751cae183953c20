#include "compare/regions.hpp"

#include <numeric>

namespace keijo {
namespace {

constexpr double kGrazing = 0.03;  // Below this cosine, a face's slope counts as no steeper.

template <class Visit>
void for_each_leaf(RayCell& cell, const Visit& visit) {
  if (!cell.children) return visit(cell);
  for (RayCell& child : *cell.children) for_each_leaf(child, visit);
}

// Spans of neighbouring rays belong together if they overlap. A thin sheet at a slant has none that
// do, so there they must lie on one face, and about as far apart as its slope says.
bool are_joined(const RaySpan& a, const RaySpan& b, double distance) {
  if (a.sign != b.sign) return false;
  if (a.from.z <= b.to.z && b.from.z <= a.to.z) return true;
  for (const RayHit& p : {a.from, a.to})
    for (const RayHit& q : {b.from, b.to})
      if (p.face == q.face &&
          std::abs(p.z - q.z) * std::max(std::min(p.cosine, q.cosine), kGrazing) <= 1.5 * distance)
        return true;
  return false;
}

// This is a union-find structure over the spans.
class Joiner {
 public:
  explicit Joiner(std::size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), std::size_t{0});
  }

  std::size_t root_of(std::size_t span) {
    while (parents_[span] != span) span = parents_[span] = parents_[parents_[span]];
    return span;
  }

  void join_within(const RayCell& cell) {
    if (!cell.children) return;
    const auto& children = *cell.children;
    for (const RayCell& child : children) join_within(child);
    join_across(children[0], children[1], 1), join_across(children[2], children[3], 1);
    join_across(children[0], children[2], 2), join_across(children[1], children[3], 2);
  }

 private:
  // `high` lies next to `low`, along x for the bit 1 and along y for the bit 2.
  void join_across(const RayCell& low, const RayCell& high, int bit) {
    if (low.is_empty() || high.is_empty()) return;
    if (low.children || high.children) {
      for (const int row : {0, 3 - bit})
        join_across(low.children ? (*low.children)[row | bit] : low,
                    high.children ? (*high.children)[row] : high, bit);
      return;
    }
    const double distance = std::hypot(low.x - high.x, low.y - high.y);
    for (std::size_t i = 0; i < low.spans.size(); ++i)
      for (std::size_t j = 0; j < high.spans.size(); ++j)
        if (are_joined(low.spans[i], high.spans[j], distance)) {
          const auto a = root_of(low.first_span + i), b = root_of(high.first_span + j);
          parents_[std::max(a, b)] = std::min(a, b);
        }
  }

  std::vector<std::size_t> parents_;
};

void add(ChangedRegion& region, const RayCell& cell, const RaySpan& span) {
  const double area = cell.size * cell.size, volume = area * (span.to.z - span.from.z);
  region.sign = span.sign, region.is_thick |= span.is_thick, region.volume += volume;
  region.spacing = std::max(region.spacing, cell.size);
  for (const RayHit& hit : {span.from, span.to}) {
    const Vec3 point = from_ray_frame({cell.x, cell.y, hit.z});
    region.box.include(point), region.moment = region.moment + volume / 2 * point;
    region.shadows[hit.face] += area;
  }
}

}  // namespace

std::vector<ChangedRegion> regions_of(RayCell& root) {
  std::size_t count = 0;
  for_each_leaf(root, [&](RayCell& cell) { cell.first_span = count, count += cell.spans.size(); });
  Joiner joiner(count);
  joiner.join_within(root);

  // The root of a set is its lowest number, so it is met before the others.
  std::vector<ChangedRegion> regions;
  std::vector<std::size_t> numbers(count);
  for_each_leaf(root, [&](const RayCell& cell) {
    for (std::size_t k = 0; k < cell.spans.size(); ++k) {
      const auto span = cell.first_span + k, first = joiner.root_of(span);
      if (first == span) numbers[first] = regions.size(), regions.emplace_back();
      add(regions[numbers[first]], cell, cell.spans[k]);
    }
  });
  return regions;
}

}  // namespace keijo
