// Puts the chosen segments into a shell as edges, each as long as it can be.

#pragma once

#include "blend/candidates.hpp"

namespace keijo::blend {

// A shell in which edges have been exchanged, but whose faces still have their former wires. It has
// a face without wires for each patch, at the index that the scene gives it.
struct Rewired {
  Shell shell;
  std::vector<int> removed, added;
};

Rewired rewire(const Scene& scene, const Arrangement& arrangement, const Candidates& candidates,
               const std::vector<bool>& chosen, double most_tolerance);

// Gives an edge the pcurves that it lacks, and it and its vertices the tolerance that they need.
// `uvs` are the parameters of its point at `t` on each face. Only a measured gap makes a
// tolerance pass `most_tolerance`.
void fit_to_faces(Shell& shell, Edge& edge, double t, const Vec3* uvs, double most_tolerance);

}  // namespace keijo::blend
