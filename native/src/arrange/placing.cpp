#include "arrange/arrangement.hpp"

namespace keijo {
namespace {

constexpr double kSharpest = kPi - 0.01;  // a bend's tangents grow without bound towards pi

// Rodrigues's formula, and the derivative that goes with it.
struct Turning {
  explicit Turning(Vec3 rotation) : turn(rotation) {
    const double angle = norm(turn);
    if (angle < 1e-5) return;
    const double half = std::sin(angle / 2) / angle;
    first = std::sin(angle) / angle, second = 2 * half * half;
    third = (1 - first) / (angle * angle);
  }
  Vec3 of(Vec3 v) const {
    return v + first * cross(turn, v) + second * cross(turn, cross(turn, v));
  }
  Vec3 gradient_from(Vec3 torque) const {
    return torque - second * cross(turn, torque) + third * cross(turn, cross(turn, torque));
  }

  Vec3 turn;
  double first = 1, second = 0.5, third = 1.0 / 6;
};

struct Corner {
  Corner(const Bend& bend, const std::vector<Mark>& marks)
      : point(marks[bend.corner].centre),
        arriving(point - marks[bend.before].centre),
        leaving(marks[bend.after].centre - point),
        u(unit(arriving)),
        v(unit(leaving)),
        angle(std::min(angle_between(u, v), kSharpest)),
        whole(std::tan(angle / 2)),
        half(std::tan(angle / 4)) {}

  Vec3 point, arriving, leaving, u, v;
  double angle, whole, half;  // the tangents of the arc and of its halves, over the radius
};

// The gradient by a vector, from that by its direction.
Vec3 through_unit(Vec3 vector, Vec3 pull) {
  const Vec3 way = unit(vector);
  return (1 / std::max(norm(vector), 1e-9)) * (pull - dot(pull, way) * way);
}

}  // namespace

Placing::Placing(const Arrangement& given, const double* x)
    : given_(given),
      poses_(given.pivots.size()),
      marks_(given.marks),
      pulls_(given.marks.size()),
      torques_(given.pivots.size()) {
  for (const Motion& motion : given.motions) {
    add(poses_[motion.body].origin, x[motion.variable] * motion.shift);
    add(poses_[motion.body].turn, x[motion.variable] * motion.turn);
  }
  for (std::size_t k = 0; k < poses_.size(); ++k) {
    Pose& pose = poses_[k];
    const Turning turning(pose.turn);
    add(pose.origin, given.pivots[k]);
    pose.columns[0] = turning.of({1, 0, 0}), pose.columns[1] = turning.of({0, 1, 0});
    pose.columns[2] = turning.of({0, 0, 1});
  }
  for (const auto& [variable, index, change] : given.growths) {
    Mark& mark = marks_[index];
    add(mark.centre, x[variable] * change.centre);
    mark.radius += x[variable] * change.radius, mark.rounding += x[variable] * change.rounding;
    mark.mass += x[variable] * change.mass;
  }
  for (std::size_t k = 0; k < marks_.size(); ++k) {
    const Pose& pose = poses_[given.bodies[k]];
    marks_[k].centre = pose.origin + pose.turned(marks_[k].centre - given.pivots[given.bodies[k]]);
    marks_[k].axis = pose.turned(marks_[k].axis);
  }
  for (const Bend& bend : given.bends) place(bend);
  for (const auto& [mark, base, distance] : given.offsets) {
    marks_[mark].axis = marks_[base].axis;
    marks_[mark].centre = marks_[base].centre + distance * marks_[base].axis;
  }
}

void Placing::place(const Bend& bend) {
  const Corner c(bend, marks_);
  const double far = bend.radius * c.whole, close = bend.radius * (c.whole - c.half);
  Mark* made = &marks_[bend.first];
  made[0].centre = c.point - far * c.u, made[1].centre = c.point - close * c.u;
  made[2].centre = c.point + close * c.v, made[3].centre = c.point + far * c.v;
  made[0].axis = c.u, made[3].axis = c.v;
}

void Placing::pull_back(const Bend& bend) {
  const Corner c(bend, marks_);
  const double far = bend.radius * c.whole, close = bend.radius * (c.whole - c.half);
  const double d_far = bend.radius * (1 + c.whole * c.whole) / 2;
  const double d_close = d_far - bend.radius * (1 + c.half * c.half) / 4;
  Mark* p = &pulls_[bend.first];
  double by_angle = d_far * (dot(p[3].centre, c.v) - dot(p[0].centre, c.u)) +
                    d_close * (dot(p[2].centre, c.v) - dot(p[1].centre, c.u)) +
                    pull_on_length_ * (bend.radius - 2 * d_far);
  if (c.angle >= kSharpest) by_angle = 0;
  const Vec3 hinge = unit(cross(c.u, c.v));
  const Vec3 by_u =
      p[0].axis - far * p[0].centre - close * p[1].centre - by_angle * cross(hinge, c.u);
  const Vec3 by_v =
      p[3].axis + far * p[3].centre + close * p[2].centre + by_angle * cross(hinge, c.v);
  const Vec3 arriving = through_unit(c.arriving, by_u), leaving = through_unit(c.leaving, by_v);
  add(pulls_[bend.before].centre, -1 * arriving), add(pulls_[bend.after].centre, leaving);
  add(pulls_[bend.corner].centre, arriving - leaving);
  for (int k = 0; k < 4; ++k) add(pulls_[bend.corner].centre, p[k].centre), p[k] = {};
}

double Placing::pull_pipes(double weight) {
  double length = 0;
  for (const auto& [i, j] : given_.runs) length += norm(marks_[j].centre - marks_[i].centre);
  for (const Bend& bend : given_.bends) {
    const Corner c(bend, marks_);
    length += bend.radius * (c.angle - 2 * c.whole);
  }
  const double factor = 2 * weight * length;
  for (const auto& [i, j] : given_.runs) {
    const Vec3 pull = factor * unit(marks_[j].centre - marks_[i].centre);
    add(pulls_[j].centre, pull), add(pulls_[i].centre, -1 * pull);
  }
  pull_on_length_ += factor;
  return weight * length * length;
}

double Placing::pull_masses(const Aim& aim) {
  double total = 0;
  Vec3 centre, fault;
  for (const Mark& mark : marks_) total += mark.mass, add(centre, mark.mass * mark.centre);
  if (!(total > 0)) return 0;
  centre = (1 / total) * centre;
  const bool is_wobble = aim.kind == Aim::kWobble;
  const double weight = is_wobble ? aim.weight / (aim.point.x * aim.point.x) : aim.weight;
  if (!is_wobble) fault = centre - aim.point;
  for (std::size_t k = 0; is_wobble && k < marks_.size(); ++k) {
    const Vec3 arm = marks_[k].centre - centre;
    add(fault, (marks_[k].mass / total * dot(arm, aim.axis)) * arm);
  }
  fault = fault - dot(fault, aim.axis) * aim.axis;
  const double factor = 2 * weight / total, squared = dot(fault, fault);
  for (std::size_t k = 0; k < marks_.size(); ++k) {
    const Vec3 arm = marks_[k].centre - centre;
    const double along = dot(arm, aim.axis), across = dot(arm, fault);
    const Vec3 pull = is_wobble ? along * fault + across * aim.axis : fault;
    add(pulls_[k].centre, (factor * marks_[k].mass) * pull);
    pulls_[k].mass += factor * (is_wobble ? along * across - squared : across);
  }
  return weight * squared;
}

double Placing::pull(const Aim& aim) {
  return aim.kind == Aim::kPipes ? pull_pipes(aim.weight) : pull_masses(aim);
}

void Placing::finish(double* gradient) {
  for (const auto& [mark, base, distance] : given_.offsets) {
    add(pulls_[base].centre, pulls_[mark].centre);
    add(pulls_[base].axis, pulls_[mark].axis + distance * pulls_[mark].centre);
    pulls_[mark] = {};
  }
  for (const Bend& bend : given_.bends) pull_back(bend);
  std::vector<Vec3> forces(poses_.size());
  for (std::size_t k = 0; k < marks_.size(); ++k) {
    const std::size_t body = given_.bodies[k];
    add(forces[body], pulls_[k].centre);
    add(torques_[body], cross(marks_[k].centre - poses_[body].origin, pulls_[k].centre) +
                            cross(marks_[k].axis, pulls_[k].axis));
  }
  for (std::size_t k = 0; k < poses_.size(); ++k)
    torques_[k] = Turning(poses_[k].turn).gradient_from(torques_[k]);
  for (const auto& [variable, body, shift, turn] : given_.motions)
    gradient[variable] += dot(shift, forces[body]) + dot(turn, torques_[body]);
  for (const auto& [variable, index, change] : given_.growths) {
    const Mark& pull = pulls_[index];
    gradient[variable] += dot(poses_[given_.bodies[index]].turned(change.centre), pull.centre) +
                          change.radius * pull.radius + change.rounding * pull.rounding +
                          change.mass * pull.mass;
  }
}

}  // namespace keijo
