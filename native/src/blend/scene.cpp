#include "blend/scene.hpp"

namespace keijo::blend {

Scene::Scene(const Shell& given_shell, const Sheet& given_sheet)
    : shell(given_shell), sheet(given_sheet) {
  for (const Patch& patch : sheet.patches) boxes.push_back(patch.box());
}

Depth Scene::depth(Vec3 point, const int* faces, double tolerance) const {
  Depth deepest = Depth::kOutside;
  for (std::size_t index = 0; index < boxes.size(); ++index) {
    const Patch& own = sheet.patches[index];
    if (boxes[index].squared_distance(point) > 0 ||
        std::count(faces, faces + 2, face_of(int(index))))
      continue;
    const auto foot = own.foot_beneath(point, tolerance);
    if (!foot) continue;
    const auto is_under = [&](int face) {
      return face == kNone || std::count(faces, faces + 2, face) ||
             own.sense * carrier(face)->foot(point).height <= tolerance + 1e-4 * own.size;
    };
    deepest =
        std::max(deepest, !is_under(own.supports[0]) || !is_under(own.supports[1]) ? Depth::kBeneath
                          : own.is_beside_edges(*foot) ? Depth::kBesideEdges
                                                       : Depth::kInWedge);
  }
  return deepest;
}

const Region& Scene::region(int face) const {
  return regions_.try_emplace(face, shell, shell.faces[face]).first->second;
}

}  // namespace keijo::blend
