// The surface that carries a face, continued beyond the face, as a field of signed distances.
//
// Every equation of a blend is written with feet of perpendiculars, and none with a surface's own
// parameters. So seams and poles do not count.

#pragma once

#include <memory>

#include "blend/numerics.hpp"
#include "blend/records.hpp"

namespace keijo::blend {

// The foot of the perpendicular from a point. The normal points out of the material.
struct Foot {
  Vec3 uv, point, normal;
  double height = 0;
};

class Carrier {
 public:
  // `range` holds the parameters of the face. Its centre picks the period and the nappe.
  Carrier(Numbers record, bool is_flipped, const Box& range);

  // Returns the foot that is nearest within about the face's range.
  Foot foot(Vec3 p) const;
  // Returns the foot that is reached from the parameters `near`, in their period.
  Foot foot(Vec3 p, Vec3 near) const;
  SurfacePoint at(Vec3 uv, int order = 1) const;

  const Numbers& record() const { return record_; }
  int kind() const { return static_cast<int>(record_[0]); }
  bool is_plane() const { return kind() == surface_kind::kPlane; }
  bool is_analytic() const { return kind() <= surface_kind::kTorus; }
  bool is_flipped() const { return is_flipped_; }
  const Box& range() const { return range_; }
  // These two hold for analytic surfaces, and the radius for a cylinder or a sphere.
  const Frame& frame() const { return frame_; }
  double radius() const { return record_[13]; }

 private:
  Foot analytic_foot(Vec3 p, Vec3 near) const;
  Foot newton_foot(Vec3 p, Vec3 near) const;
  Vec3 normal_at(Vec3 uv, const SurfacePoint& found) const;
  void find_periods();
  Vec3 nearest_seed(Vec3 p) const;

  Numbers record_;
  std::unique_ptr<ParametricSurface> surface_;
  bool is_flipped_;
  Box range_;
  Vec3 centre_;
  Frame frame_;
  Vec3 y_;  // The frame may be left-handed.
  // This is -1 on the far nappe of a cone, and on the inner part of a spindle torus.
  double nappe_ = 1;
  double periods_[2] = {0, 0};
  // The parameters within which a spline is continued.
  double limits_[2][2] = {{-kInfinity, kInfinity}, {-kInfinity, kInfinity}};
  // These are points and their parameters, made when they are first needed.
  mutable std::vector<std::pair<Vec3, Vec3>> seeds_;
};

using CarrierPtr = std::shared_ptr<const Carrier>;

}  // namespace keijo::blend
