// Makes a sheet of blend faces that the user gives, whatever has made them.

#pragma once

#include "blend/sheet.hpp"

namespace keijo::blend {

// The faces' free edges must lie on the shell's surfaces, within `tolerance` mm. This picks the
// sharp edges that the faces cover. It throws a Refusal if they cover none.
Sheet sheet_of(const Shell& faces, Shell& shell, double tolerance);

}  // namespace keijo::blend
