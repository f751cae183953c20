// Chooses candidates so that every face is bounded by closed loops, at a low cost.
//
// This is pure combinatorics. A *port* is a place on a face at which edges meet. In a closed
// boundary, as many edges leave each port as reach it. Starting from the candidates that are
// likely, each port that is out of balance is mended by a branch-and-bound search around it.

#pragma once

#include <optional>
#include <vector>

namespace keijo::blend {

// A directed edge between two faces.
struct Candidate {
  // It runs from the first to the second port in its left face, and back in its right face.
  int ports[2][2];
  // Candidates of one group lie on each other, so only one can be chosen.
  int group;
  bool is_given;   // It is part of the boundary that was closed before.
  bool is_likely;  // The search starts with it chosen.
  double cost;     // This is paid for the other choice than the likely one. It may be infinite.
};

struct Selection {
  std::vector<bool> chosen;
  std::vector<int> open_ports;  // These could not be closed.
};

// Unless `lets_touch`, no two loops may share a port that they did not share before.
Selection select(const std::vector<Candidate>& candidates, int ports, int groups, bool lets_touch);

}  // namespace keijo::blend
