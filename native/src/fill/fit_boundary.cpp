// Fits a surface to the edges of a loop, by adaptive knot refinement and damped least squares.
//
// The deviation is removed on ever finer knots, each time by the smallest smooth change near the
// loop. A detail of the loop therefore extends about as far into the surface as it is long. See
// docs/methods/loop-filling.md.

#include "fill/fit_boundary.hpp"

#include "fill/joints.hpp"
#include "fill/knot_plan.hpp"
#include "fill/round_creases.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

// The fit aims at this share of the tolerance. The rest covers peaks between the samples.
constexpr double kFitShare = 0.75;

// The spans around a kink get these lengths in turn, as shares of the size, before the kink itself
// is let in. Each level takes a part of the deviation, so that the ridge fades smoothly.
constexpr double kFadeSpans[] = {1.0 / 24, 1.0 / 72};

// A gain is how far poles may move for each unit of deviation that this removes. A high gain on
// knots that cannot hold the loop would make waves.
constexpr double kSoftGain = 3, kHardGain = 3000;

// A round halves the failing spans, so these leave a span 6e-8 of its first length.
constexpr int kMaxRounds = 24;

// The fit gives up after so many rounds in a row in which the worst deviation does not fall by a
// fifth. More patience would cost ever larger nets on a loop that cannot be met.
constexpr int kMaxIdleRounds = 4;

class BoundaryFitter {
 public:
  BoundaryFitter(Surface surface, const std::vector<BoundaryConstraint>& constraints,
                 const BoundaryFitOptions& options)
      : surface_(std::move(surface)), constraints_(constraints), options_(options) {
    for (int axis = 0; axis < 2; ++axis)
      size_ = std::max(size_, surface_.basis(axis).last() - surface_.basis(axis).first());
    for (const BoundaryConstraint& constraint : constraints)
      tightest_ = std::min(tightest_, constraint.tolerance);
    segments_ = cut_into_segments(surface_, constraints_);
  }

  Surface run() {
    if (assess() > 1) {
      joints_ = find_joints(surface_, constraints_, options_.prefer_u);
      fade_kinks();
      converge();
    }
    return round_creases(surface_, options_.rounding);
  }

 private:
  KnotPlan new_plan() const {
    return KnotPlan(surface_, std::max(0.01 * tightest_, 1e-13 * size_));
  }

  // Sets each segment's deviation as a multiple of what is allowed, and returns the worst.
  double assess() {
    const auto deviations = measure_deviations(surface_, constraints_, segments_, 2);
    excess_.resize(deviations.size());
    double worst = 0;
    for (std::size_t s = 0; s < deviations.size(); ++s) {
      const BoundaryConstraint& constraint = constraints_[segments_[s].constraint];
      excess_[s] = std::max({deviations[s].gap / constraint.tolerance,
                             deviations[s].angle / options_.angle_tolerance,
                             deviations[s].curvature / constraint.curvature_tolerance}) /
                   kFitShare;
      worst = std::max(worst, excess_[s]);
    }
    return worst;
  }

  void fade_kinks() {
    const auto is_kink = [](const Joint& joint) { return joint.continuity == 0; };
    if (std::none_of(joints_.begin(), joints_.end(), is_kink)) return;
    for (const double share : kFadeSpans) {
      KnotPlan plan = new_plan();
      for (const Joint& joint : joints_)
        for (int axis = 0; axis < 2 && is_kink(joint); ++axis)
          plan.grade(axis, joint.uv[axis], 2 * share * size_, share * size_);
      if (!refine(plan)) return;
      correct(kSoftGain);
      if (options_.prefer_u) break;  // So many kinks would grade every span.
    }
    KnotPlan plan = new_plan();
    for (const Joint& joint : joints_)
      if (is_kink(joint) || joint.turns)
        plan.break_at(joint.axis, joint.uv[joint.axis], joint.continuity);
    if (!refine(plan)) return;
    correct(kHardGain);
    assess();
  }

  void converge() {
    double worst = *std::max_element(excess_.begin(), excess_.end()), best = kInfinity;
    Surface best_surface = surface_;
    for (int round = 0, idle = 0; round < kMaxRounds && idle < kMaxIdleRounds; ++round) {
      if (worst <= 1) return;
      ProgressScope::checkpoint(static_cast<double>(round) / kMaxRounds);
      if (!refine(plan_for_deviations(round))) break;
      correct(kHardGain);
      worst = assess();
      idle = worst < 0.8 * best ? 0 : idle + 1;
      if (worst < best && worst > 1) best = worst, best_surface = surface_;
    }
    if (worst > best) surface_ = std::move(best_surface);
  }

  std::size_t segment_at(std::size_t constraint, double t) const {
    const auto before = [&](const BoundarySegment& s) {
      return s.constraint < constraint || (s.constraint == constraint && s.end < t);
    };
    const auto found = std::partition_point(segments_.begin(), segments_.end() - 1, before);
    return found - segments_.begin();
  }

  KnotPlan plan_for_deviations(int round) const {
    KnotPlan plan = new_plan();
    const std::size_t count = segments_.size();
    std::vector<bool> served(count);
    for (const Joint& joint : joints_) {
      const std::size_t before = segment_at(joint.constraints[0], joint.parameters[0]);
      const bool closes =
          before + 1 == count || constraints_[segments_[before + 1].constraint].is_inner;
      const std::size_t after = closes ? 0 : before + 1;
      if (std::max(excess_[before], excess_[after]) <= 1) continue;
      const int continuity = joint.turns && round >= 3 ? 0 : joint.continuity;
      if (plan.break_at(joint.axis, joint.uv[joint.axis], continuity))
        served[before] = served[after] = true;
    }
    for (std::size_t s = 0; s < count; ++s) {
      if (excess_[s] <= 1 || served[s]) continue;
      const BoundarySegment& segment = segments_[s];
      const BoundaryConstraint& constraint = constraints_[segment.constraint];
      const CurvePoint middle = constraint.pcurve.at<1>((segment.begin + segment.end) / 2);
      const Vec3 direction = unit(middle.first);
      const int axis = crosses_u(direction, options_.prefer_u) ? 0 : 1;
      plan.split(axis, middle.point[axis], 2);
      const double along = plan.span_length(axis, middle.point[axis]);
      const double across = plan.span_length(1 - axis, middle.point[1 - axis]);
      const bool slanted = std::abs(direction[1 - axis]) > 0.3 && !options_.prefer_u;
      if ((slanted || constraint.normals || constraint.is_inner) && across > along)
        plan.split(1 - axis, middle.point[1 - axis], 2);
    }
    return plan;
  }

  // Inserts the planned knots. Returns false if the net would pass its limit.
  bool refine(const KnotPlan& plan) {
    const auto added = plan.added_knots();
    const std::size_t rows = surface_.basis(0).size() + added[0].size();
    if (rows * (surface_.basis(1).size() + added[1].size()) > kMaxPoles) return false;
    surface_ = surface_.refined(added);
    segments_ = cut_into_segments(surface_, constraints_);
    return true;
  }

  // Moves the poles near the loop towards it, with conditions at Chebyshev points of each segment.
  void correct(double gain) {
    const int count = std::max(surface_.basis(0).degree(), surface_.basis(1).degree()) + 1;
    std::vector<double> nodes(count);
    for (int k = 0; k < count; ++k) nodes[k] = (1 - std::cos(kPi * (k + 0.5) / count)) / 2;

    std::vector<Condition> conditions;
    conditions.reserve(segments_.size() * count);
    vectorised([&] {
      for (const BoundarySegment& segment : segments_)
        for (const double node : nodes)
          add_conditions(constraints_[segment.constraint],
                         segment.begin + node * (segment.end - segment.begin), gain, conditions);
    });
    surface_ = least_change_update(surface_, conditions, options_.fixed);
  }

  void add_conditions(const BoundaryConstraint& constraint, double t, double gain,
                      std::vector<Condition>& out) const {
    // A loose edge yields to a tight one, but is still followed.
    const double weight = std::max(gain * tightest_ / constraint.tolerance, std::min(gain, 30.0));
    const Vec3 target = constraint.curve.at<0>(t).point;
    if (constraint.is_inner) {
      const Vec3 uv = constraint.pcurve.at<0>(t).point;
      const SurfacePoint at = surface_.at<1>(uv.x, uv.y);
      const Vec3 normal = unit(cross(at.du, at.dv));
      out.push_back({uv, {}, dot(target - at.point, normal) * normal, weight});
      return;
    }
    if (!constraint.normals) {
      const Vec3 uv = constraint.pcurve.at<0>(t).point;
      out.push_back({uv, {}, target - surface_.at<0>(uv.x, uv.y).point, weight});
      return;
    }
    const CurvePoint pcurve = constraint.pcurve.at<1>(t);
    const Vec3 uv = pcurve.point, across = unit({-pcurve.first.y, pcurve.first.x, 0});
    const SurfacePoint at = surface_.at<1>(uv.x, uv.y);
    out.push_back({uv, {}, target - at.point, weight});
    if (dot(across, across) == 0) return;

    // Weighted by the cell's depth, a slope counts like the movement of a pole.
    const Vec3 normal = unit(constraint.normals->at<0>(t).point);
    out.push_back({uv, across, -dot(normal, at.along(across)) * normal,
                   std::min(gain, 10.0) * depth(uv, across)});
    if (!constraint.curvatures) return;
    const CrossCurvature own(surface_.at<2>(uv.x, uv.y), pcurve.first);
    if (dot(own.direction, own.direction) == 0) return;
    const double lack = dot(own.normal, constraint.curvatures->at<0>(t).point) - own.value;
    const double cell = depth(uv, own.direction);
    out.push_back({uv, own.direction, lack * own.normal, std::min(gain, 10.0) * cell * cell, true});
  }

  // Returns the multiple of a direction that leads across about one knot cell.
  double depth(Vec3 uv, Vec3 direction) const {
    double least = kInfinity;
    for (int axis = 0; axis < 2; ++axis) {
      const Basis& basis = surface_.basis(axis);
      const int span = basis.span(uv[axis]), p = basis.degree();
      const double length = (basis.knots()[span + p] - basis.knots()[span + 1 - p]) / (2 * p - 1);
      if (direction[axis] != 0) least = std::min(least, length / std::abs(direction[axis]));
    }
    return least;
  }

  Surface surface_;
  const std::vector<BoundaryConstraint>& constraints_;
  BoundaryFitOptions options_;
  double size_ = 0;              // It is the longer side of the parameter range.
  double tightest_ = kInfinity;  // mm
  std::vector<BoundarySegment> segments_;
  std::vector<double> excess_;
  std::vector<Joint> joints_;
};

}  // namespace

Surface fit_boundary(Surface surface, const std::vector<BoundaryConstraint>& constraints,
                     const BoundaryFitOptions& options) {
  return BoundaryFitter(std::move(surface), constraints, options).run();
}

}  // namespace keijo
