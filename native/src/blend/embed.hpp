// Embeds a sheet in a shell: trims both, extends faces where the sheet needs it, and joins them.

#pragma once

#include "blend/sheet.hpp"

namespace keijo::blend {

struct Embedding {
  Shell shell;
  // Each patch has these: whether any of it is left, and any of its springs beside the edges.
  struct Remains {
    bool is_left = false, has_spring = false;
    double tangent_error = 0;  // This is the largest angle to a support along a spring, in radians.
    bool overflows = false;    // It is cut short at a side, beside the edges.
  };
  std::vector<Remains> remains;
};

struct EmbedOptions {
  int stage;
  double reach;           // Edges are continued by up to so many sizes of a patch.
  double snap;            // mm
  double most_tolerance;  // mm
  int rounds_with_new_edges;
};

// Throws a Refusal if no sound result is found.
Embedding embed(const Shell& shell, const Sheet& sheet, const EmbedOptions& options);

// Returns a shell that has only the patches as faces.
Shell shell_of(const Sheet& sheet);

}  // namespace keijo::blend
