// Keeps the nodes and strands of an arrangement consistent while they are added.

#pragma once

#include <functional>

#include "blend/arrangement.hpp"

namespace keijo::blend {

class Web {
 public:
  using Holds = std::function<bool(Vec3 point, double tolerance)>;

  explicit Web(const Scene& scene) : scene_(scene) {
    found_.nodes_on_patches.resize(scene.sheet.patches.size());
  }

  const Arrangement& found() const { return found_; }
  Arrangement take() { return std::move(found_); }
  const std::vector<int>& strands_at(int node) const { return strands_at_[node]; }

  // Adds a node without looking for one that is there, or for strands through it.
  int add_node(const Node& node);
  // Returns the node at a point. A new one becomes a stop of every strand through it.
  int node_at(Vec3 point, double tolerance);
  // An end whose node is kNone stays open.
  void add_strand(Strand strand, int start, int end);
  bool lies_on_faces(int strand) const;
  // Adds nodes where two strands cross. `holds` tells the points that count.
  void add_crossings(int a, int b, const Holds& holds);
  // Adds nodes where a strand passes through a surface. `holds` tells the points that count.
  void pierce(int index, const Carrier& carrier, double size,
              const std::function<double(Vec3)>& clearance, const Holds& holds);
  // Pierces all patches with the strands from `first` on.
  void pierce_patches(std::size_t first);

 private:
  void attach(int index, int node);
  void add_stop(int index, Stop stop);
  // Tells whether two strands stay together from a node of both up to a parameter of the first.
  bool leads_to_node(int a, double t, int b, double tolerance) const;

  const Scene& scene_;
  const std::vector<Patch>& patches_ = scene_.sheet.patches;
  Arrangement found_;
  std::vector<Node>& nodes_ = found_.nodes;
  std::vector<Strand>& strands_ = found_.strands;
  std::vector<std::vector<int>> strands_at_;
};

}  // namespace keijo::blend
