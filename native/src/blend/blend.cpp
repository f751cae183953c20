#include "blend/blend.hpp"

#include <map>
#include <set>

#include "blend/continuation.hpp"
#include "blend/corners.hpp"
#include "blend/effort.hpp"
#include "blend/embed.hpp"
#include "blend/faithful.hpp"
#include "blend/given_sheet.hpp"
#include "blend/stages.hpp"
#include "support/errors.hpp"

namespace keijo::blend {
namespace {

using Caps = SheetOptions::Caps;

struct Attempt {
  SheetOptions sheet;
  double snap;
  int rounds_with_new_edges;
  bool straightens = false;  // Splines are continued straight on, and not by their polynomials.
};

// The odd margins keep a sheet's loose ends off the round dimensions of a part.
constexpr double kShort = 1.37, kLong = 4.3, kVeryLong = 17.1;
// Most blends take the first of these. The others follow oblique stop faces and odd tolerances.
constexpr Attempt kAttempts[] = {
    {{{kShort, RollingAtEnds::kBesideTheEdges}, true, Caps::kNowhere}, kSnap, 2},
    {{{kShort, RollingAtEnds::kNever}, true, Caps::kWhereContinued}, kSnap, 1, true},
    {{{kLong, RollingAtEnds::kBesideTheEdges}, true, Caps::kNowhere}, kSnap, 1, true},
    {{{kLong, RollingAtEnds::kNever}, true, Caps::kNowhere}, kSnap / 10, 2},
    {{{kLong, RollingAtEnds::kAlways}, true, Caps::kNowhere}, 3 * kSnap, 0},
    {{{kVeryLong, RollingAtEnds::kBesideTheEdges}, false, Caps::kNowhere}, kSnap, 1},

    {{{kShort, RollingAtEnds::kBesideTheEdges}, true, Caps::kAnywhere}, kSnap, 1, true},
};
// A blend is given up after this effort, which is about 3 s and 0.1 s for each edge.
constexpr std::int64_t kEffort = 60000000, kEffortPerEdge = 2000000;
// Beyond so many runs, embedding them one by one takes too long.
constexpr int kMostStages = 16;

void add_boxes(std::vector<Box>& boxes, const Sheet& sheet) {
  for (const Patch& patch : sheet.patches)
    for (std::size_t k = 0; k < patch.hull.size(); ++k) {
      const Ball &a = patch.hull[k ? k - 1 : k], &b = patch.hull[k];
      Box box;
      box.include(a.centre), box.include(b.centre);
      if (k > 0 || patch.hull.size() == 1)
        boxes.push_back(widened(box, std::max(a.radius, b.radius)));
    }
}

int nearest_source(const Shell& shell, Vec3 point) {
  double least = kInfinity;
  int source = 0;
  for (const Edge& edge : shell.edges)
    if (edge.pick)
      if (const double gap = edge.span.nearest(point).distance; gap < least)
        least = gap, source = edge.pick->source;
  return source;
}

std::int64_t effort_for(const Shell& shell) {
  return kEffort +
         kEffortPerEdge * std::count_if(shell.edges.begin(), shell.edges.end(),
                                        [](const Edge& edge) { return edge.pick.has_value(); });
}

double most_tolerance(const Shell& shell) {
  double most = kMostTolerance;
  for (const Vertex& vertex : shell.vertices) most = std::max(most, vertex.tolerance);
  return most;
}

bool can_embed(const Shell& shell, const Sheet& sheet, const Attempt& attempt) {
  try {
    embed(shell, sheet,
          {0, attempt.sheet.march.margin + 2, attempt.snap, most_tolerance(shell), 1});
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

// Returns the shell with its splines continued straight on, if it has any.
std::optional<Shell> straightened(const Shell& shell) {
  double size = 0;
  for (const Edge& edge : shell.edges)
    if (edge.pick) size = std::max(size, edge.pick->size());
  std::optional<Shell> found;
  for (std::size_t k = 0; k < shell.faces.size(); ++k) {
    const Carrier& carrier = *shell.faces[k].carrier;
    if (carrier.is_analytic() || shell.faces[k].wires.empty()) continue;
    if (!found) found = shell;
    found->faces[k].carrier = std::make_shared<Carrier>(
        straightened_record(carrier.record(), kLong * size), carrier.is_flipped(), carrier.range());
  }
  return found;
}

class Blender {
 public:
  Blender(const Shell& shell, const Spine& spine, bool caps_anywhere)
      : given_(shell), spine_(spine), caps_anywhere_(caps_anywhere) {}

  Outcome run() {
    std::set<std::vector<int>> tried;
    std::optional<Refusal> first;
    for (const Staging staging :
         {Staging::kByCorners, Staging::kConvexFirst, Staging::kConcaveFirst, Staging::kOneByOne}) {
      Shell shell = given_;
      const int count = assign_stages(shell, staging);
      std::vector<int> stages;
      for (const Edge& edge : shell.edges)
        if (edge.pick) stages.push_back(edge.pick->stage);
      if (count > kMostStages || !tried.insert(stages).second) continue;
      try {
        overflows_.clear(), outcome_.caps.clear(), outcome_.boxes.clear(),
            outcome_.tangent_error = 0;
        for (int stage = 0; stage < count; ++stage) {
          Shell next = blended(shell, stage);
          hand_on_picks(next, shell, stage);
          shell = std::move(next);
        }
        if (staging != Staging::kByCorners) check_shared_faces(shell);
        check_edges_gone(shell), check_caps(shell), check_no_crease(given_, shell),
            check_no_stray_cap(given_, shell);
        outcome_.shell = std::move(shell);
        outcome_.overflows.assign(overflows_.begin(), overflows_.end());
        return std::move(outcome_);
      } catch (const Refusal& refusal) {
        if (!first || refusal.reason == Reason::kOverlap) first = refusal;
        // Another order would only hide that the blends have no room.
        if (refusal.reason == Reason::kOverlap) break;
      } catch (const Exhausted&) {
        tried_boxes_.clear();
        first = first.value_or(earliest_.value_or(Refusal{Reason::kNoClosure, {}, 0}));
        break;
      }
    }
    outcome_.refusal = *first, outcome_.boxes = std::move(tried_boxes_);
    if (first->source == kNone) outcome_.refusal.source = nearest_source(given_, first->point);
    return std::move(outcome_);
  }

 private:
  Shell blended(const Shell& before, int stage) {
    if (runs_of(before, stage).empty()) return before;
    std::optional<Shell> straight;
    std::optional<Refusal> first;
    for (const Attempt& attempt : kAttempts) {
      // The attempts that need no such caps have been made before.
      if (caps_anywhere_ ? attempt.sheet.caps == Caps::kNowhere && &attempt != kAttempts
                         : attempt.sheet.caps == Caps::kAnywhere)
        continue;
      if (attempt.straightens && !straight) straight = straightened(before);
      if (attempt.straightens && !straight && attempt.sheet.caps == Caps::kNowhere) continue;
      const Shell& shell = attempt.straightens && straight ? *straight : before;
      const std::vector<Run> runs = runs_of(shell, stage);
      try {
        const Sheet sheet = make_sheet(runs, spine_, attempt.sheet);
        if (attempt.sheet.caps != Caps::kNowhere &&
            std::none_of(sheet.patches.begin(), sheet.patches.end(),
                         [](const Patch& patch) { return patch.is_cap; }))
          continue;
        add_boxes(tried_boxes_, sheet);
        Embedding found = embed(shell, sheet,
                                {stage, attempt.sheet.march.margin + 2, attempt.snap,
                                 most_tolerance_, attempt.rounds_with_new_edges});
        check_contacts(runs, sheet, found);
        for (std::size_t k = 0; k < sheet.patches.size() && stage > 0; ++k)
          if (found.remains[k].is_left) check_supports(given_, shell, sheet.patches[k]);
        if (!runs[0].is_chamfer()) check_tangents(sheet, found);
        for (std::size_t k = 0; k < sheet.patches.size(); ++k)
          if (found.remains[k].is_left && sheet.patches[k].sharp_corner)
            outcome_.caps.push_back(*sheet.patches[k].sharp_corner);
        add_boxes(outcome_.boxes, sheet);
        return std::move(found.shell);
      } catch (const Refusal& refusal) {
        if (!first || refusal.reason >= Reason::kNoContact) first = refusal;
        if (!earliest_) earliest_ = refusal;
        if (refusal.reason >= Reason::kNoContact) break;
      } catch (const BadInput&) {
        // A fit has run wild, and gives no proper spline. The input was checked when it was read.
        if (!first) first = Refusal{Reason::kLoose, runs[0].point(0, 0.5)};
      }
    }
    throw *first;
  }

  // A cap stands for a corner that is left sharp. Without that corner, it is only a stray face.
  void check_caps(const Shell& made) const {
    for (const Vec3 corner : outcome_.caps) {
      const auto is_there = [&](const Vertex& vertex) {
        return !vertex.edges.empty() &&
               distance(vertex.point, corner) <= kMostTolerance + vertex.tolerance;
      };
      if (std::none_of(made.vertices.begin(), made.vertices.end(), is_there))
        throw Refusal{Reason::kNoClosure, corner};
    }
  }

  // Another blend may bury a picked edge, and leave one as sharp in its place.
  void check_edges_gone(const Shell& made) const {
    for (const Edge& old : given_.edges) {
      if (!old.pick) continue;
      const double t = old.span.within(0.5), angle = given_.dihedral(old, t),
                   reach = 0.1 * old.pick->size();
      const Vec3 middle = old.span.point(t),
                 outwards = given_.foot(old, 0, t).normal + given_.foot(old, 1, t).normal;
      for (auto edge = made.edges.begin() + given_.edges.size(); edge != made.edges.end(); ++edge) {
        if (edge->is_degenerate() || !edge->is_between_faces()) continue;
        const Nearest near = edge->span.nearest(middle, reach);
        if (near.distance > reach || std::abs(made.dihedral(*edge, near.t) / angle - 1) > 0.25)
          continue;
        if (angle_between(outwards, made.foot(*edge, 0, near.t).normal +
                                        made.foot(*edge, 1, near.t).normal) < std::abs(angle) / 4)
          throw Refusal{Reason::kNoClosure, middle, old.pick->source};
      }
    }
  }

  // In another order, blends that overlap would roll on each other, and so hide their lack of
  // room.
  void check_shared_faces(const Shell& made) const {
    std::set<int> left;
    for (const Face& face : made.faces)
      if (!face.wires.empty()) left.insert(face.origin);
    std::map<std::pair<int, int>, int> sources;
    for (const Edge& edge : given_.edges)
      for (int side = 0; side < 2 && edge.pick; ++side) {
        if (left.count(edge.faces[side])) continue;
        const int first =
            sources.try_emplace({edge.faces[side], sense_of(given_, edge)}, edge.pick->source)
                .first->second;
        if (first != edge.pick->source)
          throw Refusal{Reason::kOverlap, edge.span.points()[0], first, edge.pick->source};
      }
  }

  void check_tangents(const Sheet& sheet, const Embedding& found) {
    double largest = outcome_.tangent_error;
    for (std::size_t k = 0; k < sheet.patches.size(); ++k) {
      largest = std::max(largest, found.remains[k].tangent_error);
      if (largest > kSmooth)
        throw Refusal{Reason::kLoose, sheet.patches[k].hull[0].centre, sheet.patches[k].source};
    }
    outcome_.tangent_error = largest;
  }

  // A blend that touches neither face has no radius that anyone could measure from the solid.
  void check_contacts(const std::vector<Run>& runs, const Sheet& sheet, const Embedding& found) {
    std::vector<bool> touches(runs.size()), overflows(runs.size());
    for (std::size_t k = 0; k < sheet.patches.size(); ++k) {
      const int run = sheet.patches[k].run;
      if (run == kNone) continue;
      touches[run] = touches[run] || found.remains[k].has_spring;
      overflows[run] = overflows[run] || found.remains[k].overflows;
    }
    // A short edge between longer ones may vanish under their blends.
    if (std::none_of(touches.begin(), touches.end(), [](bool one) { return one; }))
      throw Refusal{Reason::kNoContact, runs[0].point(0, 0.5)};
    for (std::size_t run = 0; run < runs.size(); ++run) {
      const Run& own = runs[run];
      if (!touches[run] && (own.is_closed() || own.length() > 2 * sheet.patches[0].size))
        throw Refusal{Reason::kNoContact, own.point(0, 0.5)};
    }
    for (std::size_t run = 0; run < runs.size(); ++run)
      for (const Link& link : runs[run].links())
        if (overflows[run]) overflows_.insert(link.pick.source);
  }

  const Shell& given_;
  const Spine& spine_;
  bool caps_anywhere_;
  double most_tolerance_ = most_tolerance(given_);
  std::set<int> overflows_;
  std::vector<Box> tried_boxes_;
  std::optional<Refusal> earliest_;
  Outcome outcome_;
};

}  // namespace

std::vector<Box> boxes_of_picks(const Shell& shell) {
  std::vector<Box> boxes;
  for (const Edge& edge : shell.edges) {
    if (!edge.pick) continue;
    const Pick& pick = *edge.pick;
    boxes.push_back(widened(edge.span.box(), pick.size()));
  }
  return boxes;
}

Outcome blend_edges(const Shell& shell, const Spine& spine, bool caps_anywhere) {
  const Effort effort(effort_for(shell));
  return Blender(shell, spine, caps_anywhere).run();
}

Outcome blend_faces(const Shell& shell, const Spine& spine) {
  Outcome outcome;
  const Effort effort(effort_for(shell));
  try {
    const std::vector<Run> runs = runs_of(shell, 0);
    for (const Attempt& attempt : {kAttempts[0], kAttempts[3], kAttempts[4], kAttempts[0]}) {
      const Sheet sheet = make_sheet(runs, spine, attempt.sheet);
      add_boxes(outcome.boxes, sheet);
      outcome.shell = shell_of(sheet);
      if (can_embed(shell, sheet, attempt)) break;
    }
  } catch (const Refusal& refusal) {
    outcome.refusal = refusal;
    if (refusal.source == kNone) outcome.refusal.source = nearest_source(shell, refusal.point);
  } catch (const Exhausted&) {
    outcome.refusal = {Reason::kNoClosure, {}, 0};
  }
  return outcome;
}

Outcome embed_faces(const Shell& shell, const Shell& faces) {
  Outcome outcome;
  const Effort effort(kEffort + kEffortPerEdge * std::int64_t(faces.faces.size()));
  const double loosest = std::max(most_tolerance(shell), most_tolerance(faces));
  // Faces from elsewhere may touch the solid only within their own tolerance.
  for (const double snap : {kSnap, loosest}) {
    try {
      Shell picked = shell;
      const Sheet sheet = sheet_of(faces, picked, snap);
      add_boxes(outcome.boxes, sheet);
      Embedding found = embed(picked, sheet, {0, kLong, snap, 2 * loosest, 2});
      const auto is_left = [](const Embedding::Remains& remains) { return remains.is_left; };
      if (!std::all_of(found.remains.begin(), found.remains.end(), is_left))
        throw Refusal{Reason::kNoClosure, {}};
      outcome.shell = std::move(found.shell);
      break;
    } catch (const Refusal& refusal) {
      outcome.refusal = refusal;
    } catch (const Exhausted&) {
      outcome.refusal = {Reason::kNoClosure, {}};
      break;
    }
  }
  return outcome;
}

}  // namespace keijo::blend
