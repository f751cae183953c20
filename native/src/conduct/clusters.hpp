#pragma once

#include "conduct/panel.hpp"

namespace keijo {

// Points, halved by planes that do not move when some of the points do. Each group has a branch.
struct Clusters {
  struct Node {
    std::uint32_t begin, end;  // in `order`
    Box box;
    std::uint32_t children[2] = {0, 0};

    std::uint32_t size() const { return end - begin; }
    bool is_leaf() const { return children[0] == 0; }
  };

  Clusters(const std::vector<Vec3>& points, const std::vector<std::int64_t>& groups,
           const Box& around);

  std::vector<std::uint32_t> order, leaves;
  std::vector<Node> nodes;  // parents come before their children
};

}  // namespace keijo
