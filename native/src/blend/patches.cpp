#include "blend/patches.hpp"

#include "blend/conics.hpp"
#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

// A spline is divided into parts of about so many spans, but into no more than so many.
constexpr std::size_t kMostSpans = 30, kMostParts = 12;

std::vector<Ball> hull_of(const Sections& sections, double size) {
  std::vector<Ball> balls;
  for (const Section& section : sections) {
    const Vec3 centre =
        0.25 * (section.contacts[0].point + section.contacts[1].point) + 0.5 * section.apex;
    balls.push_back({centre, std::max({distance(centre, section.contacts[0].point),
                                       distance(centre, section.contacts[1].point),
                                       distance(centre, section.apex)})});
  }
  // Balls that lie near the line between two others are left out.
  const double slack = 0.15 * size;
  std::vector<Ball> hull{balls[0]};
  for (std::size_t start = 0, end = 1; end < balls.size(); ++end) {
    const auto is_near = [&](const Ball& ball) {
      return distance_to_segment(ball.centre, balls[start].centre, balls[end + 1].centre) +
                 ball.radius <=
             std::max(balls[start].radius, balls[end + 1].radius) + slack;
    };
    if (end + 1 < balls.size() && end - start < 200 &&
        std::all_of(balls.begin() + start, balls.begin() + end + 1, is_near))
      continue;
    hull.push_back(balls[start = end]);
  }
  for (Ball& ball : hull) ball.radius = 1.05 * ball.radius + 1.5 * slack;
  return hull;
}

void set_core(Patch& patch, const Run& run, const Sections& sections,
              const std::vector<double>& ts) {
  patch.core[0] = kInfinity, patch.core[1] = -kInfinity;
  for (std::size_t k = 0; k < sections.size(); ++k) {
    if (!sections[k].is_core) continue;
    for (int end = 0; end < 2; ++end) {
      const bool is_last = end ? k + 1 == sections.size() : k == 0;
      const std::size_t next = is_last ? k : end ? k + 1 : k - 1;
      const double here = sections[k].station.length, there = sections[next].station.length,
                   goal = end * run.length();
      const bool passes_end =
          !run.is_closed() && (end ? there > goal : there < goal) && there != here;
      // What lies in the very plane of the run's end is not beside its edges.
      const double inset = (end ? -1 : 1) * 1e-3 * std::min(patch.size, run.length());
      const double bound =
          is_last ? (end ? kInfinity : -kInfinity)
                  : mix(ts[k], ts[next], passes_end ? (goal + inset - here) / (there - here) : 0);
      patch.core[end] = end ? std::max(patch.core[1], bound) : std::min(patch.core[0], bound);
    }
  }
}

// Returns at least nine sections, of which the first lies in the plane of the joint.
Sections prepared(const SectionSolver& solver, Sections sections, const Section* joint) {
  if (const auto first = joint ? solver.between(sections[0], *joint, 1) : std::nullopt)
    sections[0] = *first;
  for (int round = 0; round < 3 && sections.size() < 9; ++round) {
    Sections finer{sections[0]};
    for (std::size_t k = 1; k < sections.size(); ++k) {
      const bool starts_at_tip = sections[k - 1].width() == 0;
      if (auto middle =
              solver.between(sections[k - !starts_at_tip], sections[k - starts_at_tip], 0.5)) {
        middle->is_core = sections[k - 1].is_core && sections[k].is_core;
        if (sections[k - 1].is_core != sections[k].is_core && !solver.run().is_closed())
          middle->is_core =
              middle->station.length > 0 && middle->station.length < solver.run().length();
        finer.push_back(*middle);
      }
      finer.push_back(sections[k]);
    }
    sections = std::move(finer);
  }
  return sections;
}

// The host takes a closed spline face for one that crosses itself, and cannot integrate one of many
// poles. So such a stretch is divided.
Track divided(const SectionSolver& solver, const Track& given) {
  Track track{{}, given.is_closed, given.size};
  for (const Stretch& stretch : given.stretches) {
    const Sections sections =
        stretch.is_carried ? Sections{} : prepared(solver, stretch.sections, nullptr);
    std::size_t parts = 1;
    if (sections.size() >= 9) {
      Ends ends{{}, given.is_closed && given.stretches.size() == 1};
      for (int side = 0; side < 2; ++side)
        ends.contacts[0][side] = sections.front().contacts[side].point,
        ends.contacts[1][side] = sections.back().contacts[side].point;
      if (!exact_shape(sections, ends, solver.run())) {
        const Shape shape = lofted_shape(solver, sections, ends);
        parts = std::max<std::size_t>(
            shape.springs[0].path()->breakpoints().knots.size() / kMostSpans + 1,
            ends.is_closed ? 2 : 1);
        parts = std::min({parts, kMostParts, sections.size() / 3});
      }
    }
    for (std::size_t k = 0; k < parts; ++k) {
      Stretch& part = track.stretches.emplace_back(stretch);
      const auto bound = [&](std::size_t index) {
        return sections.begin() + std::ptrdiff_t(index * (sections.size() - 1) / parts);
      };
      if (parts > 1) part.sections.assign(bound(k), bound(k + 1) + 1);
    }
  }
  return track;
}

}  // namespace

std::array<int, 2> add_track(Sheet& sheet, const SectionSolver& solver, const Track& whole,
                             int run_index) {
  const Track track = divided(solver, whole);
  const Run& run = solver.run();
  const int first = static_cast<int>(sheet.patches.size()),
            count = static_cast<int>(track.stretches.size());
  const auto add_across = [&](const Section& section, int after, int before) {
    if (section.width() < kSnap) return kNone;
    const Vec3 left = section.contacts[0].point, right = section.contacts[1].point;
    sheet.borders.push_back({run.is_chamfer() ? line_between(left, right) : section.arc(),
                             {after, before},
                             after == kNone || before == kNone});
    return static_cast<int>(sheet.borders.size()) - 1;
  };
  std::array<int, 2> loose{kNone, kNone};
  for (int k = 0; k < count; ++k) {
    const Stretch& stretch = track.stretches[k];
    const Section* joint = k > 0 || track.is_closed
                               ? &track.stretches[(k + count - 1) % count].sections.back()
                               : nullptr;
    const Sections sections =
        stretch.is_carried ? stretch.sections : prepared(solver, stretch.sections, joint);
    if (sections.size() < 3) throw Refusal{Reason::kNoSection, sections[0].apex};
    Ends ends{{}, track.is_closed && count == 1};
    for (int side = 0; side < 2; ++side) {
      ends.contacts[0][side] = (joint ? *joint : sections.front()).contacts[side].point;
      ends.contacts[1][side] = sections.back().contacts[side].point;
    }
    auto shape = exact_shape(sections, ends, run);
    const bool is_resting = shape && shape->carrier->kind() == surface_kind::kSphere;
    if (!shape && stretch.is_carried) throw Refusal{Reason::kNoSection, sections[0].apex};
    if (!shape) shape = lofted_shape(solver, sections, ends);

    Patch patch;
    patch.carrier = shape->carrier, patch.along = shape->along, patch.faces = stretch.faces;
    std::copy_n(sections[0].supports, 2, patch.supports);
    patch.sense = run.sense(), patch.size = track.size, patch.run = run_index;
    patch.source = run.links()[sections[sections.size() / 2].station.link].pick.source;
    patch.radius = run.is_chamfer() ? 0 : sections[0].radius, patch.is_carried = stretch.is_carried;
    patch.hull = hull_of(sections, track.size);
    if (!is_resting) set_core(patch, run, sections, shape->parameters);
    for (int side = 0; side < 2; ++side) {
      const Span& spring = shape->springs[side];
      if (!spring.path()) continue;
      sheet.borders.push_back({spring, {side ? first + k : kNone, side ? kNone : first + k}});
      if (!is_resting) continue;
      const Vec3 start = spring.point(spring.first()),
                 axis = unit(cross(start - sections[0].centre, spring.tangent(spring.first())));
      patch.fences.push_back(Plane::through(start, (side ? 1 : -1) * run.sense() * axis));
    }
    sheet.patches.push_back(std::move(patch));
    if (k == 0 && !track.is_closed) loose[0] = add_across(sections.front(), first, kNone);
    const bool is_last = k + 1 == count && !track.is_closed;
    const int border =
        add_across(sections.back(), is_last ? kNone : first + (k + 1) % count, first + k);
    if (is_last) loose[1] = border;
  }
  return loose;
}

}  // namespace keijo::blend
