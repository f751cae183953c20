#pragma once

#include "conduct/panel.hpp"
#include "support/box_tree.hpp"

namespace keijo {

// The panels of closed solids. The value at each centre stands for a quadratic on its panel,
// which is fitted to the values of the neighbours on the same face.
class Boundary {
 public:
  // What the value of one panel adds to the quadratic of another.
  struct Share {
    std::uint32_t panel;
    Quadratic factors;
  };
  struct Nearest {
    std::int64_t panel = -1;
    Panel::Foot foot;
  };

  Boundary(std::vector<PanelPointer> panels, std::vector<std::int64_t> faces);

  std::size_t size() const { return panels_.size(); }
  const Panel& operator[](std::size_t k) const { return *panels_[k]; }
  std::int64_t face(std::size_t k) const { return faces_[k]; }

  // The panel that meets each of its rim points, or -1.
  const std::array<std::int64_t, 8>& neighbours(std::size_t k) const { return neighbours_[k]; }
  const std::vector<Share>& stencil(std::size_t k) const { return stencils_[k]; }
  Quadratic fitted(std::size_t k, const double* values) const;

  // How far the gradient of another face differs at a rim point, across the rim or along the
  // normal.
  double kink(std::size_t k, int point, const Quadratic* values, const Quadratic* slopes) const;

  Nearest nearest(Vec3 point) const;
  // To the first other panel along its normal, either way.
  double gap(std::size_t k) const;

 private:
  Nearest nearest_within(Vec3 point, double reach, std::size_t skipped) const;
  std::vector<Share> fit(std::size_t k, const std::vector<std::vector<std::uint32_t>>& rings) const;

  std::vector<PanelPointer> panels_;
  std::vector<std::int64_t> faces_;
  Vec3 origin_;  // of the tree
  double extent_ = 0;
  BoxTree tree_;
  std::vector<std::array<std::int64_t, 8>> neighbours_;
  std::vector<std::vector<Share>> stencils_;
};

}  // namespace keijo
