#pragma once

#include <unordered_map>

#include "conduct/boundary.hpp"
#include "conduct/clusters.hpp"
#include "conduct/low_rank.hpp"

namespace keijo {

// What each panel's value does at each panel's outside point, through the single and the double
// layer: two hierarchical matrices, whose blocks between distant clusters are of low rank.
class Influence {
 public:
  struct Square {
    std::vector<std::int64_t> panels;
    std::vector<double> values;  // by columns
  };

  // Blocks whose panels have not changed are shared with `previous`, which may be null.
  Influence(const Boundary& boundary, const std::vector<std::int64_t>& groups, const Box& around,
            const Influence* previous);

  std::size_t size() const { return clusters_.order.size(); }
  double kept_share() const { return kept_share_; }

  // The single layer of `slopes`, less the double layer of `values`.
  void apply(const double* slopes, const double* values, double* out) const;
  // The diagonal blocks of the same, with its columns scaled by these.
  std::vector<Square> squares(const double* slopes, const double* values, std::size_t most) const;

 private:
  using Pair = std::array<Matrix, 2>;  // single and double
  struct Block {
    std::uint32_t rows, columns;  // clusters
    bool is_far;
    Hash hash;
    std::shared_ptr<const Pair> matrices;
  };
  class Assembly;

  Clusters clusters_;
  std::vector<Block> blocks_;
  std::vector<std::vector<std::uint32_t>>
      crossing_;                     // for each leaf, the blocks that have its rows
  std::vector<std::size_t> starts_;  // of each matrix's rank, in their sum
  double kept_share_ = 0;
};

// At each point, the single layer of `slopes` less the double layer of `values`; and minus the
// double layer of 1, which is 1 inside the solids and 0 outside.
void potentials(const Boundary& boundary, const std::vector<Quadratic>& slopes,
                const std::vector<Quadratic>& values, const std::vector<Vec3>& points, double* sums,
                double* windings);

}  // namespace keijo
