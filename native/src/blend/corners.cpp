#include "blend/corners.hpp"

#include <map>
#include <set>

namespace keijo::blend {
namespace {

struct RunEnd {
  int run, end;
};

// A run with all that has been made of it.
struct Marched {
  SectionSolver solver;
  std::vector<Track> tracks;
  std::vector<std::array<int, 2>> loose;  // These are the borders at the ends of each track.

  // Returns the track that comes nearest to an end of the run.
  int track_at(int end) {
    const auto reach = [&](Track& track) { return (end ? 1 : -1) * track.end(end).station.length; };
    return int(std::max_element(tracks.begin(), tracks.end(),
                                [&](Track& a, Track& b) { return reach(a) < reach(b); }) -
               tracks.begin());
  }
};

// Like blends that meet at a slight kink cross close to it. Further on, their margins would only
// graze each other's cores, and might be taken for them.
double share_of_margin(const std::vector<Run>& runs, RunEnd a, RunEnd b) {
  const Run &first = runs[a.run], &second = runs[b.run];
  const int links[2] = {first.end_link(a.end), second.end_link(b.end)};
  const Pick &p = first.links()[links[0]].pick, &q = second.links()[links[1]].pick;
  const bool is_turned = a.end == b.end;
  if (p.radii[a.end] != q.radii[b.end] || p.distances[0] != q.distances[is_turned] ||
      p.distances[1] != q.distances[!is_turned])
    return 1;
  double kink = angle_between(first.tangent(links[0], a.end),
                              (is_turned ? -1 : 1) * second.tangent(links[1], b.end));
  for (int side = 0; side < 2; ++side)
    kink = std::max(kink, angle_between(first.foot(links[0], side, a.end).normal,
                                        second.foot(links[1], side != is_turned, b.end).normal));
  kink = std::max(kink, kink_near(first.shell(), first.end_vertex(a.end), p.size()));
  const double dihedral =
      std::abs(first.shell().dihedral(first.edge(links[0]), first.parameter(links[0], a.end)));
  return std::min(1.0, 0.02 + 1.5 * kink / std::min(std::max(dihedral, kTip), 1.0));
}

// Returns the centre of the ball that touches all faces at a vertex.
std::optional<Vec3> common_ball(const std::vector<Marched>& marched,
                                const std::vector<RunEnd>& ends) {
  const Run& first = marched[ends[0].run].solver.run();
  const double radius = first.links()[first.end_link(ends[0].end)].pick.radii[ends[0].end];
  std::vector<std::pair<const Carrier*, Foot>> touched;
  for (const auto [index, end] : ends) {
    const Run& run = marched[index].solver.run();
    const int link = run.end_link(end);
    if (run.is_chamfer() || run.has_varying_radius() || run.sense() != first.sense() ||
        run.links()[link].pick.radii[end] != radius)
      return std::nullopt;
    touched.emplace_back(run.shell().faces[run.face(link, end)].carrier.get(),
                         run.foot(link, end, end));
  }
  Vec3 centre = touched[0].second.point;
  for (int iteration = 0; iteration < 30; ++iteration) {
    // These are the normal equations, since over three faces may meet.
    Vec3 rows[3], right;
    double worst = 0;
    for (auto& [carrier, foot] : touched) {
      foot = carrier->foot(centre, foot.uv);
      const double miss = foot.height + first.sense() * radius;
      for (int k = 0; k < 3; ++k) rows[k] = rows[k] + foot.normal[k] * foot.normal;
      right = right - miss * foot.normal, worst = std::max(worst, std::abs(miss));
    }
    const auto step = solve_rows(rows[0], rows[1], rows[2], right);
    if (!step) break;
    centre = centre + *step;
    if (norm(*step) < kConverged) return worst < kFit ? std::optional(centre) : std::nullopt;
  }
  return std::nullopt;
}

// Returns the track without what lies beyond the ball with this centre.
std::optional<Track> cut_at(const SectionSolver& solver, Track track, int end, Vec3 centre) {
  const int count = static_cast<int>(track.stretches.size());
  for (int i = 0; i < count; ++i) {
    const int index = end ? count - 1 - i : i;
    std::vector<Section>& sections = track.stretches[index].sections;
    for (std::size_t k = 1; k < sections.size(); ++k) {
      const Section &a = sections[k - 1], &b = sections[k];
      if (distance_to_segment(centre, a.centre, b.centre) > 0.1 * distance(a.centre, b.centre))
        continue;
      Section guess = a.width() > 0 ? a : b;
      guess.centre = centre;
      auto last = solver.solve(guess);
      if (!last || distance(last->centre, centre) > kFit) continue;
      const double before = dot(centre - a.centre, a.tangent),
                   after = dot(b.centre - centre, b.tangent);
      if (before < -kSnap || after < -kSnap) continue;
      last->is_core = true;
      // A section that is nearly the new one gives way to it.
      if (end) {
        sections.resize(before < 10 * kSnap ? k - 1 : k), sections.push_back(*last);
        track.stretches.resize(sections.size() < 2 ? index : index + 1);
      } else {
        sections.erase(sections.begin(), sections.begin() + (after < 10 * kSnap ? k + 1 : k));
        sections.insert(sections.begin(), *last);
        track.stretches.erase(track.stretches.begin(),
                              track.stretches.begin() + (sections.size() < 2 ? index + 1 : index));
      }
      return track.stretches.empty() ? std::nullopt : std::optional(track);
    }
  }
  return std::nullopt;
}

bool cut_all(std::vector<Marched>& marched, const std::vector<RunEnd>& ends, Vec3 centre) {
  std::map<Track*, Track> cut;
  for (const auto [run, end] : ends) {
    Track* track = &marched[run].tracks[marched[run].track_at(end)];
    auto shorter = cut_at(marched[run].solver, cut.count(track) ? cut[track] : *track, end, centre);
    if (!shorter) return false;
    cut[track] = std::move(*shorter);
  }
  for (auto& [track, shorter] : cut) *track = std::move(shorter);
  return true;
}

void add_ball(Sheet& sheet, std::vector<Marched>& marched, const std::vector<RunEnd>& ends,
              Vec3 centre) {
  Patch patch;
  patch.sense = marched[ends[0].run].solver.run().sense();
  std::vector<Vec3> points;
  const int index = static_cast<int>(sheet.patches.size());
  for (const auto [run, end] : ends) {
    Marched& own = marched[run];
    const Section& section = own.tracks[own.track_at(end)].end(end);
    const int loose = own.loose[own.track_at(end)][end];
    if (loose == kNone) continue;
    Border& border = sheet.borders[loose];
    border.patches[end ? 0 : 1] = index, border.is_loose = false;
    points.insert(points.end(), border.span.points().begin(), border.span.points().end());
    patch.fences.push_back(Plane::through(centre, (end ? 1 : -1) * section.tangent));
    patch.size = std::max(patch.size, section.width());
    std::copy_n(section.supports, 2, patch.supports);
  }
  const Run& run = marched[ends[0].run].solver.run();
  const Vec3 corner = run.shell().vertices[run.end_vertex(ends[0].end)].point;
  patch.hull = {{corner, 0}};
  for (const Vec3 point : points)
    patch.hull[0].radius = std::max(patch.hull[0].radius, 1.1 * distance(point, corner));
  patch.carrier = sphere_around(centre, points, patch.sense, false);
  sheet.patches.push_back(std::move(patch));
}

// Returns a flat patch that reaches well beyond the points.
Patch flat_patch(const std::vector<Vec3>& points, Vec3 normal, int sense, double size) {
  Vec3 centre;
  for (const Vec3 point : points) centre = centre + (1.0 / double(points.size())) * point;
  double radius = 0;
  for (const Vec3 point : points) radius = std::max(radius, 1.1 * distance(point, centre));
  Patch patch;
  patch.carrier = std::make_shared<Carrier>(
      framed_record(surface_kind::kPlane, {centre, normal, square_to(normal)}, {}), false,
      Box{{-radius, -radius, 0}, {radius, radius, 0}});
  patch.sense = sense, patch.size = size, patch.hull = {{centre, radius}};
  return patch;
}

// Three chamfers leave a triangle between the points at which their springs cross.
void add_facet(Sheet& sheet, const std::vector<Marched>& marched, const std::vector<RunEnd>& ends) {
  const Run& first = marched[ends[0].run].solver.run();
  const Vec3 corner = first.shell().vertices[first.end_vertex(ends[0].end)].point;
  const auto is_spring = [&](const Border& border, int run) {
    return !border.is_loose && std::min(border.patches[0], border.patches[1]) == kNone &&
           sheet.patches[std::max(border.patches[0], border.patches[1])].run == run;
  };
  const auto support = [&](const Border& spring) {
    const int side = spring.patches[0] != kNone;
    return sheet.patches[spring.patches[1 - side]].supports[side];
  };
  std::vector<Vec3> points;
  for (int k = 0; k < 3; ++k) {
    if (marched[ends[k].run].solver.run().sense() != first.sense()) return;
    std::optional<Vec3> nearest;
    for (const Border& a : sheet.borders) {
      if (!is_spring(a, ends[k].run)) continue;
      for (const Border& b : sheet.borders)
        if (&a != &b && is_spring(b, ends[(k + 1) % 3].run) && support(a) == support(b))
          for (const auto& crossing : crossings(a.span, b.span, kSnap))
            if (const Vec3 point = a.span.point(crossing.first);
                !nearest || distance(point, corner) < distance(*nearest, corner))
              nearest = point;
    }
    if (!nearest) return;
    points.push_back(*nearest);
  }
  const Vec3 normal = unit(cross(points[1] - points[0], points[2] - points[0]));
  const double height = dot(corner - points[0], normal);
  if (std::abs(height) < kSnap) return;
  Patch patch = flat_patch(points, std::copysign(1.0, first.sense() * height) * normal,
                           first.sense(), distance(points[0], points[1]));
  patch.hull.push_back({corner, patch.hull[0].radius});
  sheet.patches.push_back(std::move(patch));
}

void add_cap(Sheet& sheet, Marched& own, int end, bool goes_on) {
  const Run& run = own.solver.run();
  const int link = run.end_link(end);
  const Vec3 corner = run.point(link, end), tangent = run.tangent(link, end);
  const Track& track = own.tracks[own.track_at(end)];
  const Section* nearest = nullptr;
  for (const Stretch& stretch : track.stretches)
    for (const Section& section : stretch.sections)
      if (!nearest || distance(section.apex, corner) < distance(nearest->apex, corner))
        nearest = &section;
  const auto in_plane = [&](Vec3 p) { return corner + 1.2 * across(p - corner, tangent); };
  Patch patch = flat_patch(
      {corner, in_plane(nearest->contacts[0].point), in_plane(nearest->contacts[1].point)},
      (end ? -1 : 1) * run.sense() * tangent, run.sense(), track.size);
  patch.is_cap = true;
  if (!goes_on) patch.sharp_corner = corner;
  sheet.patches.push_back(std::move(patch));
}

}  // namespace

Sheet make_sheet(const std::vector<Run>& runs, const Spine& spine, const SheetOptions& options) {
  std::vector<Marched> marched;
  std::map<int, std::vector<RunEnd>> corners;
  for (int run = 0; run < static_cast<int>(runs.size()); ++run)
    for (int end = 0; end < 2 && !runs[run].is_closed(); ++end)
      if (!runs[run].has_tip(end)) corners[runs[run].end_vertex(end)].push_back({run, end});
  std::vector<std::array<double, 2>> shares(runs.size(), {1, 1});
  for (const auto& [vertex, ends] : corners)
    if (ends.size() == 2)
      shares[ends[0].run][ends[0].end] = shares[ends[1].run][ends[1].end] =
          share_of_margin(runs, ends[0], ends[1]);
  for (const Run& run : runs) {
    const SectionSolver solver(run, spine);
    marched.push_back({solver, march(solver, options.march, shares[marched.size()]), {}});
  }
  const auto is_whole = [&](const std::vector<RunEnd>& ends) {
    return options.closes_corners && ends.size() >= 3 && spine.empty();
  };
  std::map<int, Vec3> balls;
  for (const auto& [vertex, ends] : corners)
    if (const auto centre = is_whole(ends) ? common_ball(marched, ends) : std::nullopt)
      if (cut_all(marched, ends, *centre)) balls[vertex] = *centre;

  Sheet sheet;
  for (std::size_t run = 0; run < marched.size(); ++run)
    for (const Track& track : marched[run].tracks)
      marched[run].loose.push_back(
          add_track(sheet, marched[run].solver, track, static_cast<int>(run)));
  for (const auto& [vertex, ends] : corners) {
    if (balls.count(vertex)) {
      add_ball(sheet, marched, ends, balls[vertex]);
      continue;
    }
    if (is_whole(ends) && ends.size() == 3 && runs[ends[0].run].is_chamfer())
      add_facet(sheet, marched, ends);
    for (const auto [index, end] : ends) {
      const Run& run = runs[index];
      // A run that has been led round a new blend ends where the user's edge does, whatever
      // follows.
      const int link = run.end_link(end);
      const auto is_given = [&](int side) {
        return run.shell().faces[run.face(link, side)].origin != kNone;
      };
      const bool goes_on = shares[index][end] == 1 && is_given(0) && is_given(1) &&
                           is_continued(run.shell(), run.links()[link].edge, end);
      if (options.caps == SheetOptions::Caps::kAnywhere ||
          (options.caps == SheetOptions::Caps::kWhereContinued && goes_on))
        add_cap(sheet, marched[index], end, goes_on);
    }
  }
  return sheet;
}

}  // namespace keijo::blend
