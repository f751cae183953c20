// Traces and fits the curve in which two surfaces meet, and finds where a curve pierces a surface.

#pragma once

#include <functional>

#include "blend/carrier.hpp"
#include "blend/span.hpp"

namespace keijo::blend {

// A point with its feet on both surfaces.
struct Meeting {
  Vec3 point;
  Foot feet[2];
};

class Intersection {
 public:
  // `size` is the length, in mm, over which the surfaces change much, such as a blend's width.
  Intersection(const Carrier& a, const Carrier& b, double size) : carriers_{&a, &b}, size_(size) {}

  Meeting at(Vec3 point) const;

  // Returns the directions in which the curve leaves one of its points. There are four where the
  // surfaces touch in a saddle, as at the start of a mitre. `room` is free of other known points.
  std::vector<Meeting> first_steps(const Meeting& start, double room) const;

  struct Trace {
    std::vector<Meeting> points;
    int target = -1;  // It stays -1 if none was reached.
  };
  // Follows the curve until it reaches one of the targets, or `goes_on` says no.
  Trace trace(const Meeting& start, const Meeting& second, const std::vector<Vec3>& targets,
              const std::function<bool(const Meeting&)>& goes_on) const;

  // Returns a line or conic if the traced curve is one, and else a spline.
  std::optional<Span> fit(const std::vector<Meeting>& points) const;

  // Moves the point onto both surfaces, within the plane that is square to `direction`.
  bool correct(Meeting& meeting, Vec3 direction) const;

 private:
  Meeting moved(const Meeting& near, Vec3 point) const;

  const Carrier* carriers_[2];
  double size_;
};

// Returns the parameters between `from` and `to` at which the curve passes through the surface.
// Grazing within the tolerance does not count. `clearance` gives a distance, or 0, within which no
// point of interest lies.
std::vector<double> piercings(const Span& span, double from, double to, const Carrier& carrier,
                              double size, double tolerance,
                              const std::function<double(Vec3)>& clearance);

}  // namespace keijo::blend
