#include "blend/section.hpp"

#include <utility>

#include "blend/conics.hpp"

namespace keijo::blend {
namespace {

constexpr int kMostIterations = 30;
// A section that is flatter than this weight spans nearly a half turn, and its apex is far away.
constexpr double kLeastWeight = 0.02;

// Returns the point of the surface's section by a plane that is nearest to a point of that plane.
// It is the foot of some point on the plane's normal, which the secant rule finds.
Foot foot_in_plane(const Carrier& carrier, Vec3 point, Vec3 normal, Vec3 near) {
  double before = 0, miss_before = 0, shift = 0;
  Foot foot;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    foot = carrier.foot(point + shift * normal, iteration ? foot.uv : near);
    const double miss = dot(foot.point - point, normal);
    if (std::abs(miss) < 0.01 * kConverged || miss == miss_before) break;
    const double next = shift - miss * (iteration ? (shift - before) / (miss - miss_before) : 1);
    before = shift, miss_before = miss, shift = next;
  }
  return foot;
}

// Moves the foot within a plane until a function of it is zero. The function also gives its
// gradient.
template <class Function>
bool slide(const Carrier& carrier, Foot& foot, Vec3 origin, Vec3 normal, const Function& function) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const auto [value, gradient] = function(foot.point);
    const auto step =
        solve_rows(foot.normal, normal, gradient, {0, dot(origin - foot.point, normal), -value});
    if (!step) return false;
    foot = carrier.foot(foot.point + *step, foot.uv);
    if (norm(*step) < kConverged) return true;
  }
  return false;
}

bool set_arc(Section& section, Vec3 left, Vec3 right, double height) {
  section.weight = norm(left + right) / 2, section.radius = std::abs(height);
  section.apex = section.centre + (height / (1 + dot(left, right))) * (left + right);
  return section.weight > kLeastWeight;
}

}  // namespace

Span Section::arc() const { return arc_between(centre, contacts[0].point, contacts[1].point); }

const Carrier& SectionSolver::support(const Section& section, int side) const {
  return *run_->shell().faces[section.supports[side]].carrier;
}

Section SectionSolver::on_edge(int link, double fraction) const {
  Section section;
  section.centre = section.apex = run_->point(link, fraction);
  section.tangent = run_->tangent(link, fraction);
  section.link = link;
  section.station = run_->station(
      section.apex, {link, run_->links()[link].start + fraction * run_->links()[link].length});
  for (int k = 0; k < 2; ++k) {
    section.supports[k] = run_->face(link, k);
    section.contacts[k] = section.edge_feet[k] = run_->foot(link, k, fraction);
  }
  return section;
}

Section SectionSolver::tip(const Section& near, int end) const {
  Section section = near;
  section.apex = run_->shell().vertices[run_->end_vertex(end)].point;
  section.station = {run_->end_link(end), end * run_->length()};
  section.weight = 1;
  for (int k = 0; k < 2; ++k) {
    section.contacts[k] = support(near, k).foot(section.apex, near.contacts[k].uv);
    section.contacts[k].point = section.apex;
  }
  const Vec3 normal = unit(section.contacts[0].normal + section.contacts[1].normal);
  section.radius = run_->radius(section.station);
  section.centre = section.apex - run_->sense() * section.radius * normal;
  return section;
}

std::optional<Section> SectionSolver::solve(Section guess, double scale) const {
  const Vec3 direction = guess.tangent;
  if (!(run_->is_chamfer() ? solve_chamfer(guess, scale) : solve_ball(guess, scale)))
    return std::nullopt;
  // A tangent that has turned round belongs to the other side of a point where the sides touch.
  if (!(dot(guess.tangent, direction) > 0)) return std::nullopt;
  guess.station = run_->station(guess.apex, guess.station);
  return guess;
}

std::optional<Section> SectionSolver::advanced(const Section& from, double step) const {
  Section guess = from;
  const Vec3 shift = step * from.tangent;
  guess.centre = from.centre + shift, guess.apex = from.apex + shift;
  for (Foot& contact : guess.contacts) contact.point = contact.point + shift;
  return solve(guess);
}

std::optional<Section> SectionSolver::between(const Section& from, const Section& to,
                                              double fraction) const {
  Section guess = from;
  guess.centre = mix(from.centre, to.centre, fraction),
  guess.apex = mix(from.apex, to.apex, fraction);
  guess.tangent = unit(mix(from.tangent, to.tangent, fraction));
  for (int k = 0; k < 2; ++k)
    guess.contacts[k].point = mix(from.contacts[k].point, to.contacts[k].point, fraction);
  return solve(guess);
}

Vec3 SectionSolver::spine_direction(Vec3 point) const {
  Nearest least;
  Vec3 direction;
  for (const Span& span : *spine_) {
    const Nearest found = span.nearest(point, least.distance);
    if (found.distance < least.distance) least = found, direction = span.tangent(found.t);
  }
  return direction;
}

bool SectionSolver::solve_ball(Section& section, double scale) const {
  const double sense = run_->sense();
  const bool varies = run_->has_varying_radius();
  double radius = scale * run_->radius(section.station);
  if (!varies && !has_spine() && solve_resting_ball(section, radius)) return true;
  const Vec3 plane = has_spine() ? spine_direction(section.centre) : section.tangent;
  Vec3 normals[2];
  for (int iteration = 0; iteration < 2 * kMostIterations; ++iteration) {
    double heights[2];
    for (int k = 0; k < 2; ++k) {
      Foot& contact = section.contacts[k];
      contact = has_spine() ? foot_in_plane(support(section, k), section.centre, plane, contact.uv)
                            : support(section, k).foot(section.centre, contact.uv);
      normals[k] = has_spine() ? unit(across(contact.normal, plane)) : contact.normal;
      heights[k] = dot(section.centre - contact.point, normals[k]);
    }
    if (!set_arc(section, normals[0], normals[1], sense * radius)) return false;
    if (varies) {
      const Vec3 apex = section.apex - ((heights[0] + heights[1]) / 2 + sense * radius) /
                                           (1 + dot(normals[0], normals[1])) *
                                           (normals[0] + normals[1]);
      section.station = run_->station(apex, section.station);
      radius = scale * run_->radius(section.station);
      set_arc(section, normals[0], normals[1], sense * radius);
    }
    const Vec3 misses{heights[0] + sense * radius, heights[1] + sense * radius, 0};
    if (norm(misses) < 0.1 * kConverged * (1 + iteration * iteration)) {
      section.tangent = sense * unit(cross(section.contacts[0].normal, section.contacts[1].normal));
      // Where a spline's continuation ends, the foot is no longer that of a perpendicular.
      const auto is_square = [&](int k) {
        return distance(section.centre + sense * radius * normals[k], section.contacts[k].point) <
               kFit;
      };
      return is_square(0) && is_square(1);
    }
    const auto step = solve_rows(normals[0], normals[1], plane, -1 * misses);
    if (!step) return false;
    section.centre = section.centre + std::min(1.0, 4 * radius / norm(*step)) * *step;
  }
  return false;
}

// A ball that fills a cylinder rests on the axis, while its contact sweeps round.
bool SectionSolver::solve_resting_ball(Section& section, double radius) const {
  const double sense = run_->sense();
  const auto fills = [&](int side) {
    const Carrier& carrier = support(section, side);
    if (carrier.kind() != surface_kind::kCylinder || std::abs(carrier.radius() - radius) > kFit)
      return false;
    return sense * dot(section.contacts[side].normal,
                       section.contacts[side].point - carrier.frame().origin) >
           0;
  };
  const bool is_filled[2] = {fills(0), fills(1)};
  if (!is_filled[0] && !is_filled[1]) return false;
  const int side = is_filled[0] ? 0 : 1;
  const Frame& axis = support(section, side).frame();
  const Carrier& other = support(section, 1 - side);
  Section found = section;
  found.centre = section.centre - across(section.centre - axis.origin, axis.z);
  double miss = kInfinity;
  for (int iteration = 0; iteration < kMostIterations && std::abs(miss) > 0.1 * kConverged;
       ++iteration) {
    Vec3 normal = unit(across(axis.z, other.frame().z));
    if (is_filled[1 - side]) {
      miss = dot(found.centre - other.frame().origin, normal);
    } else {
      found.contacts[1 - side] = other.foot(found.centre, found.contacts[1 - side].uv);
      normal = found.contacts[1 - side].normal,
      miss = found.contacts[1 - side].height + sense * radius;
    }
    if (std::abs(dot(normal, axis.z)) < kTip) return false;
    found.centre = found.centre - (miss / dot(normal, axis.z)) * axis.z;
  }
  for (int k = 0; k < 2; ++k) {
    const Carrier& carrier = support(section, k);
    const Vec3 arm = unit(across(section.apex - found.centre, carrier.frame().z));
    if (is_filled[k])
      found.contacts[k] = carrier.foot(found.centre + radius * arm, found.contacts[k].uv);
    if (distance(found.centre + sense * radius * found.contacts[k].normal,
                 found.contacts[k].point) > 2 * kFit)
      return false;
  }
  found.tangent = sense * unit(cross(found.contacts[0].normal, found.contacts[1].normal));
  if (!set_arc(found, found.contacts[0].normal, found.contacts[1].normal, sense * radius))
    return false;
  section = found;
  return true;
}

bool SectionSolver::solve_chamfer(Section& section, double scale) const {
  Foot* feet = section.edge_feet;
  for (int iteration = 0;; ++iteration) {
    for (int k = 0; k < 2; ++k)
      feet[k] = run_->shell().faces[run_->face(section.link, k)].carrier->foot(section.centre,
                                                                               feet[k].uv);
    const auto step = solve_rows(feet[0].normal, feet[1].normal, section.tangent,
                                 {-feet[0].height, -feet[1].height, 0});
    if (!step || iteration == kMostIterations) return false;
    section.centre = section.centre + *step;
    if (norm(*step) < kConverged) break;
  }
  const Vec3 edge = section.apex = section.centre;
  const Vec3 tangent = section.tangent =
      run_->sense() * unit(cross(feet[0].normal, feet[1].normal));
  const Pick& pick = run_->links()[0].pick;
  const auto inwards = [&](int side, Vec3 normal) {
    return (side ? -1 : 1) * unit(cross(normal, tangent));
  };
  const bool is_new = std::exchange(section.radius, scale * pick.size()) == 0;
  const int first = pick.distances[0] > 0 ? 0 : 1;
  for (const int side : {first, 1 - first}) {
    const Carrier& carrier = support(section, side);
    const double length = scale * pick.distances[side];
    Foot& contact = section.contacts[side];
    const Vec3 guess = is_new ? edge + scale * pick.distances[length > 0 ? side : first] *
                                           inwards(side, feet[side].normal)
                              : contact.point;
    contact = carrier.foot(guess, contact.uv);
    const Foot& start = section.contacts[first];
    // The line at the angle leaves the first contact, and has this normal.
    const Vec3 normal = std::cos(pick.angle) * unit(across(start.normal, tangent)) -
                        run_->sense() * std::sin(pick.angle) * inwards(first, start.normal);
    const bool is_found = slide(carrier, contact, edge, tangent, [&](Vec3 p) {
      return length > 0 ? std::pair(distance(p, edge) - length, unit(p - edge))
                        : std::pair(dot(p - start.point, normal), normal);
    });
    if (!is_found || dot(contact.point - edge, inwards(side, feet[side].normal)) <= 0) return false;
  }
  return true;
}

}  // namespace keijo::blend
