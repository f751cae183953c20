// Spreads picks along smooth chains, and joins picked edges into the runs along which a ball rolls.

#pragma once

#include <functional>

#include "blend/shell.hpp"

namespace keijo::blend {

// Sides that meet at less than this angle, in radians, are tangent, and a blend narrows to a point.
constexpr double kTip = 5e-3;

// An edge in the direction of its run.
struct Link {
  int edge;
  bool is_reversed;
  Pick pick;  // It is turned to the run's direction.
  double start = 0, length = 0;

  int side(int k) const { return is_reversed ? 1 - k : k; }
};

// A position along a run. The station is the arc length, and goes on beyond the run's ends.
struct Station {
  int link = 0;
  double length = 0;
};

class Run {
 public:
  Run(const Shell& shell, std::vector<Link> links, bool is_closed);

  const Shell& shell() const { return *shell_; }
  const std::vector<Link>& links() const { return links_; }
  bool is_closed() const { return is_closed_; }
  double length() const { return links_.back().start + links_.back().length; }
  // It is 1 if the edges are convex, and -1 if they are concave.
  int sense() const { return sense_; }
  bool is_chamfer() const { return links_[0].pick.is_chamfer(); }
  bool has_varying_radius() const;

  const Edge& edge(int link) const { return shell_->edges[links_[link].edge]; }
  int face(int link, int side) const { return edge(link).faces[links_[link].side(side)]; }
  double parameter(int link, double fraction) const;
  Vec3 point(int link, double fraction) const {
    return edge(link).span.point(parameter(link, fraction));
  }
  Vec3 tangent(int link, double fraction) const;
  Foot foot(int link, int side, double fraction) const;
  // These three take 0 for the run's start and 1 for its end.
  int end_link(int end) const { return end ? static_cast<int>(links_.size()) - 1 : 0; }
  int end_vertex(int end) const {
    return edge(end_link(end)).ends[links_[end_link(end)].side(end)];
  }
  bool has_tip(int end) const;

  // Returns the station of the nearest point that is reached from `near`.
  Station station(Vec3 p, Station near) const;
  double radius(Station station) const;

 private:
  const Shell* shell_;
  std::vector<Link> links_;
  bool is_closed_;
  int sense_;
};

// Hands each pick on to the sharp edges that continue it smoothly, if `may_take` them.
void spread_picks(Shell& shell, const std::function<bool(const Edge& from, int to)>& may_take);

std::vector<Run> runs_of(const Shell& shell, int stage);

// Returns 1 for a convex edge and -1 for a concave one.
int sense_of(const Shell& shell, const Edge& edge);

// Returns the largest angle between the faces at a vertex's edges that are not picked, within the
// reach of a blend of this size. Faces that are tangent at the vertex may part farther out.
double kink_near(const Shell& shell, int vertex, double size);

// Tells whether another sharp edge continues this one beyond an end, without a kink.
bool is_continued(const Shell& shell, int edge, int end);

}  // namespace keijo::blend
