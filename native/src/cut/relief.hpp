#pragma once

#include <cstdint>
#include <vector>

#include "cut/cutter.hpp"

namespace keijo {

struct Facet {
  Vec3 corner, a, b;  // and its two sides from there
};

struct HeightRange {
  double low = kInfinity, high = -kInfinity;
};

// Triangles in a tree of boxes, to be met from above.
class Relief {
 public:
  explicit Relief(std::vector<Facet> facets);

  // The tip's height, or minus infinity. `hint` carries the facet that was met to the next call.
  double drop(const Cutter& cutter, double x, double y, std::uint32_t& hint) const;
  bool is_too_low(const Cutter& cutter, Vec3 tip) const;
  // The same anywhere between the two ends of a straight move.
  bool is_hit(const Cutter& cutter, Vec3 from, Vec3 to) const;
  // The lowest and the highest point on an upright line.
  HeightRange span(double x, double y) const;
  double distance(Vec3 point) const;

 private:
  struct Node {
    Box box;
    std::uint32_t first, count;  // facets; with a count of 0, the first of two nodes
  };

  void split(std::uint32_t index, std::uint32_t begin, std::uint32_t end);

  // Visits the facets of all boxes whose bound is above `best`, the most promising first.
  // A visit may raise `best`; one that returns true ends the search.
  template <class Bound, class Visit>
  bool search(const Bound& bound, const double& best, const Visit& visit) const;

  std::vector<Facet> facets_;
  std::vector<Node> nodes_;
};

}  // namespace keijo
