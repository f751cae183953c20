#include "clash/near_boxes.hpp"

#include <string>

#include "support/errors.hpp"

namespace keijo {
namespace {

constexpr std::uint32_t kLeafSize = 4;

bool meet(const Box& a, const Box& b) {
  return (a.low.x <= b.high.x) & (b.low.x <= a.high.x) & (a.low.y <= b.high.y) &
         (b.low.y <= a.high.y) & (a.low.z <= b.high.z) & (b.low.z <= a.high.z);
}

class BoxTree {
 public:
  BoxTree(const std::vector<Box>& boxes, std::size_t most) : boxes_(boxes), most_(most) {
    items_.reserve(boxes.size()), nodes_.reserve(boxes.size());
    for (std::uint32_t k = 0; k < boxes.size(); ++k) {
      const Vec3 centre = boxes[k].low + boxes[k].high;
      items_.push_back({{centre.x, centre.y, centre.z}, k});
    }
    build(0, static_cast<std::uint32_t>(boxes.size()));
  }

  std::vector<IndexPair> pairs;

 private:
  struct Item {
    double centre[3];
    std::uint32_t index;
  };
  struct Node {
    Box box;
    std::uint32_t begin, end, left = 0, right = 0;
    bool is_leaf() const { return end - begin <= kLeafSize; }
  };

  // Also finds the pairs within the new node.
  std::uint32_t build(std::uint32_t begin, std::uint32_t end) {
    Node node{{}, begin, end};
    const auto include = [&](const Box& box) {
      node.box.include(box.low), node.box.include(box.high);
    };
    if (node.is_leaf()) {
      for (auto k = begin; k < end; ++k) {
        include(boxes_[items_[k].index]);
        for (auto other = begin; other < k; ++other) test(k, other);
      }
    } else {
      const std::uint32_t middle = divide(begin, end);
      node.left = build(begin, middle), node.right = build(middle, end);
      include(nodes_[node.left].box), include(nodes_[node.right].box);
      join(nodes_[node.left], nodes_[node.right]);
    }
    nodes_.push_back(node);
    return static_cast<std::uint32_t>(nodes_.size() - 1);
  }

  // In space, if that is even enough, which is quicker than by the median.
  std::uint32_t divide(std::uint32_t begin, std::uint32_t end) {
    Box centres;
    for (auto k = begin; k < end; ++k)
      centres.include({items_[k].centre[0], items_[k].centre[1], items_[k].centre[2]});
    const Vec3 size = centres.high - centres.low;
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    const double plane = (centres.low[axis] + centres.high[axis]) / 2;
    std::uint32_t middle = begin;
    for (auto k = begin; k < end; ++k) {
      const bool below = items_[k].centre[axis] < plane;
      std::swap(items_[k], items_[middle]);
      middle += below;
    }
    if (std::min(middle - begin, end - middle) > (end - begin) / 8) return middle;
    middle = begin + (end - begin) / 2;
    std::nth_element(items_.begin() + begin, items_.begin() + middle, items_.begin() + end,
                     [&](const Item& a, const Item& b) { return a.centre[axis] < b.centre[axis]; });
    return middle;
  }

  void join(const Node& a, const Node& b) {
    if (!meet(a.box, b.box)) return;
    if (a.end - a.begin < b.end - b.begin) return descend(b, a);
    descend(a, b);
  }

  void descend(const Node& larger, const Node& smaller) {
    if (!larger.is_leaf())
      return join(nodes_[larger.left], smaller), join(nodes_[larger.right], smaller);
    for (auto i = larger.begin; i < larger.end; ++i)
      for (auto j = smaller.begin; j < smaller.end; ++j) test(i, j);
  }

  void test(std::uint32_t first, std::uint32_t second) {
    const std::uint32_t i = items_[first].index, j = items_[second].index;
    if (!meet(boxes_[i], boxes_[j])) return;
    if (pairs.size() == most_)
      throw BadInput("Over " + std::to_string(most_) +
                     " pairs of units are near each other. Lower the clearance, or move the units "
                     "apart.");
    pairs.push_back({std::min(i, j), std::max(i, j)});
  }

  const std::vector<Box>& boxes_;
  const std::size_t most_;
  std::vector<Item> items_;
  std::vector<Node> nodes_;
};

}  // namespace

std::vector<IndexPair> meeting_boxes(const std::vector<Box>& boxes, std::size_t most) {
  std::vector<IndexPair> pairs = std::move(BoxTree(boxes, most).pairs);
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

}  // namespace keijo
