// Solves for one cross section of a blend: a ball, an arc in a given plane, or a chamfer's line.

#pragma once

#include "blend/runs.hpp"

namespace keijo::blend {

// It is the rational quadratic from the left contact to the right one. A chamfer's is straight.
struct Section {
  Vec3 centre;  // It is the ball's centre, or for a chamfer the point of the edge.
  Vec3 apex;    // This is the middle pole, where the tangents at the contacts meet.
  double weight = 1, radius = 0;  // A chamfer has its size as its radius.
  Vec3 tangent;
  Foot contacts[2];
  int supports[2] = {kNone, kNone};  // The contacts lie on the surfaces of these faces.
  Station station;
  // A chamfer is measured from the edge of this link, whose faces need not be the supports.
  int link = 0;
  Foot edge_feet[2];
  bool is_core = true;  // It stands beside the run's edges, and not beyond their ends.

  double width() const { return distance(contacts[0].point, contacts[1].point); }
  // Unlike the centre and the apex, this point moves on wherever the contacts do.
  Vec3 middle() const { return mix(contacts[0].point, contacts[1].point, 0.5); }
  Span arc() const;
};

// A chain of curves, end to end. The sections stand square to it, and to its tangents beyond.
using Spine = std::vector<Span>;

class SectionSolver {
 public:
  SectionSolver(const Run& run, const Spine& spine) : run_(&run), spine_(&spine) {}

  const Run& run() const { return *run_; }
  bool has_spine() const { return !spine_->empty(); }

  // Returns the section of no size at a point of an edge.
  Section on_edge(int link, double fraction) const;
  // Returns the section of no width at an end of the run where the sides are tangent.
  Section tip(const Section& near, int end) const;
  // Solves within the plane through the guess's centre and square to its tangent. All sizes are
  // multiplied by `scale`.
  std::optional<Section> solve(Section guess, double scale = 1) const;
  // Returns the section that lies about `step` further along the tangent.
  std::optional<Section> advanced(const Section& from, double step) const;
  // Returns a section part of the way to another, on the supports of the first.
  std::optional<Section> between(const Section& from, const Section& to, double fraction) const;

 private:
  const Carrier& support(const Section& section, int side) const;
  bool solve_ball(Section& section, double scale) const;
  bool solve_resting_ball(Section& section, double radius) const;
  bool solve_chamfer(Section& section, double scale) const;
  Vec3 spine_direction(Vec3 point) const;

  const Run* run_;
  const Spine* spine_;
};

}  // namespace keijo::blend
