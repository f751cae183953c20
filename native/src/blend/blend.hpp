// Rounds or chamfers the picked edges of a shell. See docs/methods/rolling-ball.md.

#pragma once

#include "blend/refusal.hpp"
#include "blend/section.hpp"

namespace keijo::blend {

struct Outcome {
  std::optional<Shell> shell;
  Refusal refusal{Reason::kNoSection, {}};  // It holds only if there is no shell.
  std::vector<int> overflows;               // These picks' blends run over a hole or an edge.
  double tangent_error = 0;                 // rad
  std::vector<Vec3> caps;  // At these corners a flat face ends a blend that found none to stop at.
  // The answer holds only if the shell has had all faces that meet these boxes.
  std::vector<Box> boxes;
};

// Returns boxes around the picked edges, with room for their blends.
std::vector<Box> boxes_of_picks(const Shell& shell);

// With `caps_anywhere`, a blend that finds no face to stop at is ended by a flat one.
Outcome blend_edges(const Shell& shell, const Spine& spine, bool caps_anywhere);

// The outcome's shell has only the untrimmed blend faces. They reach as far as embedding them
// needs.
Outcome blend_faces(const Shell& shell, const Spine& spine);

// Puts the given faces in place of the edges that they cover.
Outcome embed_faces(const Shell& shell, const Shell& faces);

}  // namespace keijo::blend
