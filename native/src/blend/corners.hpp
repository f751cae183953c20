// Makes the sheet of some runs, with the patches that close their corners and ends.

#pragma once

#include "blend/patches.hpp"

namespace keijo::blend {

struct SheetOptions {
  MarchOptions march;
  // Three blends that meet get a ball or a facet. Without it, they are mitred.
  bool closes_corners;
  // A flat cap may end a blend: nowhere, where its edge goes on, or anywhere.
  enum class Caps { kNowhere, kWhereContinued, kAnywhere } caps;
};

Sheet make_sheet(const std::vector<Run>& runs, const Spine& spine, const SheetOptions& options);

}  // namespace keijo::blend
