#pragma once

#include <map>

#include "blend/region.hpp"
#include "blend/sheet.hpp"

namespace keijo::blend {

// Says how deep a point lies in the wedges.
enum class Depth {
  kOutside,
  kBeneath,  // It is on a wedge's side of a patch, but beyond the supports.
  kInWedge,
  kBesideEdges,  // It is in a wedge, between the ends of the run.
};

// The shell and the sheet together. Patches are numbered after the shell's faces.
class Scene {
 public:
  Scene(const Shell& given_shell, const Sheet& given_sheet);

  int face_of(int patch) const {
    return patch == kNone ? kNone : static_cast<int>(shell.faces.size()) + patch;
  }
  const Patch* patch(int face) const {
    return face < face_of(0) ? nullptr : &sheet.patches[face - face_of(0)];
  }
  const CarrierPtr& carrier(int face) const {
    return patch(face) ? patch(face)->carrier : shell.faces[face].carrier;
  }
  // Returns the region of one of the shell's faces.
  const Region& region(int face) const;
  // The point is known to lie on the two faces. The wedges of those that are patches do not count.
  Depth depth(Vec3 point, const int* faces, double tolerance) const;

  const Shell& shell;
  const Sheet& sheet;
  std::vector<Box> boxes;  // Each patch has one.

 private:
  mutable std::map<int, Region> regions_;
};

}  // namespace keijo::blend
