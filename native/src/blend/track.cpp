#include "blend/track.hpp"

namespace keijo::blend {
namespace {

// Tells whether two faces have one surface where the contacts of a stretch lie.
bool have_one_surface(const Shell& shell, int face, int other, const Stretch& stretch, int side) {
  if (face == other) return true;
  const Carrier &carrier = *shell.faces[face].carrier, &second = *shell.faces[other].carrier;
  if (!carrier.is_analytic() || carrier.kind() != second.kind()) return false;
  if (!carrier.is_plane() && std::abs(carrier.record().back() - second.record().back()) > kExact &&
      carrier.kind() != surface_kind::kCone)
    return false;
  return std::all_of(stretch.sections.begin(), stretch.sections.end(), [&](const Section& section) {
    const Foot foot = carrier.foot(section.contacts[side].point);
    return std::abs(foot.height) < kExact &&
           distance(foot.normal, section.contacts[side].normal) < 1e-6;
  });
}

bool can_join(const Run& run, const Stretch& first, const Stretch& second) {
  const Section &a = first.sections.back(), &b = second.sections.front();
  const auto slope = [&](int link) {
    const Link& own = run.links()[link];
    return (own.pick.radii[1] - own.pick.radii[0]) / own.length;
  };
  if (first.is_carried || second.is_carried || std::abs(slope(a.link) - slope(b.link)) > 1e-9)
    return false;
  for (int side = 0; side < 2; ++side) {
    if (!have_one_surface(run.shell(), a.supports[side], b.supports[side], second, side))
      return false;
    if (run.is_chamfer() && a.link != b.link &&
        (a.supports[side] != run.face(a.link, side) || b.supports[side] != run.face(b.link, side)))
      return false;
  }
  return true;
}

void append(Stretch& first, const Stretch& second) {
  first.sections.insert(first.sections.end(), second.sections.begin() + 1, second.sections.end());
  first.faces.insert(first.faces.end(), second.faces.begin(), second.faces.end());
}

}  // namespace

double length_of(const Stretch& stretch) {
  double length = 0;
  for (std::size_t k = 1; k < stretch.sections.size(); ++k)
    length += distance(stretch.sections[k].apex, stretch.sections[k - 1].apex);
  return length;
}

void join_stretches(Track& track, const Run& run) {
  std::vector<Stretch>& given = track.stretches;
  for (Stretch& stretch : given)
    if (!stretch.is_carried)
      stretch.faces.assign(stretch.sections[0].supports, stretch.sections[0].supports + 2);
  if (track.is_closed && given.size() > 1) {
    append(given.back(), given.front());
    given.erase(given.begin());
  }
  std::vector<Stretch> joined;
  for (const bool drops : {false, true}) {
    for (Stretch& stretch : given) {
      if (drops && length_of(stretch) < kShortest * std::min(track.size, run.length())) continue;
      if (!joined.empty() && can_join(run, joined.back(), stretch))
        append(joined.back(), stretch);
      else
        joined.push_back(std::move(stretch));
    }
    given = std::move(joined), joined.clear();
  }
  if (track.is_closed && given.size() > 1 && can_join(run, given.back(), given.front())) {
    append(given.back(), given.front());
    given.erase(given.begin());
  }
}

}  // namespace keijo::blend
