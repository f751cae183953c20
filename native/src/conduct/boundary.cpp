#include "conduct/boundary.hpp"

#include "support/nearest.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr std::size_t kMostNeighbours = 20;
constexpr double kFarthest = 6.5;    // of a neighbour's neighbour, in half sizes of the panel
constexpr double kStiffness = 1e-3;  // keeps terms of second order small where little decides them

struct Neighbour {
  std::uint32_t panel;
  double x, y;
  double squared() const { return x * x + y * y; }
};

// The way to the other's centre, turned into the panel's plane.
Neighbour unrolled(const Panel& panel, const Panel& other, std::uint32_t index) {
  const Vec3 chord = other.centre - panel.centre, mean = unit(panel.normal + other.normal);
  const Vec3 way = chord - dot(chord, panel.normal) / (1 + dot(mean, panel.normal)) * mean;
  return {index, dot(way, panel.scales[0]), dot(way, panel.scales[1])};
}

// A single row of panels tells nothing of the slope across it.
void line_up_if_narrow(std::vector<Neighbour>& near) {
  double xx = 0, xy = 0, yy = 0, widest = 0;
  for (const Neighbour& n : near) xx += n.x * n.x, xy += n.x * n.y, yy += n.y * n.y;
  const double angle = std::atan2(2 * xy, xx - yy) / 2, c = std::cos(angle), s = std::sin(angle);
  for (const Neighbour& n : near) widest = std::max(widest, std::abs(c * n.y - s * n.x));
  if (widest > 0.7) return;
  for (Neighbour& n : near) n = {n.panel, c * (c * n.x + s * n.y), s * (c * n.x + s * n.y)};
}

}  // namespace

Boundary::Boundary(std::vector<PanelPointer> panels, std::vector<std::int64_t> faces)
    : panels_(std::move(panels)), faces_(std::move(faces)), neighbours_(size()), stencils_(size()) {
  Box whole;
  for (const auto& panel : panels_) whole.include(panel->box.low), whole.include(panel->box.high);
  origin_ = 0.5 * (whole.low + whole.high), extent_ = norm(whole.high - whole.low);
  std::vector<Box> boxes;
  for (const auto& panel : panels_)
    boxes.push_back({panel->box.low - origin_, panel->box.high - origin_});
  tree_ = BoxTree(boxes);

  parallel_for(size(), 32, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k) {
      const Panel& panel = *panels_[k];
      const double reach = 0.1 * std::min(panel.halves[0], panel.halves[1]);
      for (int m = 0; m < 8; ++m) neighbours_[k][m] = nearest_within(panel.rim[m], reach, k).panel;
    }
  });
  std::vector<std::vector<std::uint32_t>> rings(size());
  for (std::size_t k = 0; k < size(); ++k)
    for (const std::int64_t other : neighbours_[k])
      if (other >= 0 && faces_[other] == faces_[k] &&
          std::find(rings[k].begin(), rings[k].end(), other) == rings[k].end()) {
        rings[k].push_back(static_cast<std::uint32_t>(other));
        rings[other].push_back(static_cast<std::uint32_t>(k));
      }
  parallel_for(size(), 32, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k) stencils_[k] = fit(k, rings);
  });
}

// Weighted least squares. The error of a quadratic grows with the cube of the distance.
std::vector<Boundary::Share> Boundary::fit(
    std::size_t k, const std::vector<std::vector<std::uint32_t>>& rings) const {
  const Panel& panel = *panels_[k];
  std::vector<Neighbour> near;
  const auto add = [&](std::uint32_t other, double farthest) {
    const auto is_it = [&](const Neighbour& n) { return n.panel == other; };
    if (other == k || std::any_of(near.begin(), near.end(), is_it)) return;
    if (dot(panel.normal, panels_[other]->normal) < 0.2) return;
    const Neighbour one = unrolled(panel, *panels_[other], other);
    if (one.squared() < farthest * farthest) near.push_back(one);
  };
  for (const auto first : rings[k]) add(first, kInfinity);
  for (const auto first : rings[k])
    for (const auto second : rings[first]) add(second, kFarthest);
  std::stable_sort(near.begin(), near.end(), [](const Neighbour& a, const Neighbour& b) {
    return a.squared() < b.squared();
  });
  near.resize(std::min(near.size(), kMostNeighbours));
  line_up_if_narrow(near);

  double system[5][5 + kMostNeighbours] = {};
  for (std::size_t j = 0; j < near.size(); ++j) {
    const auto [index, x, y] = near[j];
    const double terms[5] = {x, y, x * x, x * y, y * y};
    const double weight = std::pow(std::max(near[j].squared(), 1.0), -3);
    for (int a = 0; a < 5; ++a) {
      for (int b = 0; b < 5; ++b) system[a][b] += weight * terms[a] * terms[b];
      system[a][5 + j] = weight * terms[a];
    }
  }
  for (int a = 0; a < 5; ++a) system[a][a] += a < 2 ? 1e-11 : kStiffness;
  for (int a = 0; a < 5; ++a)
    for (int b = 0; b < 5; ++b)
      if (const double factor = system[b][a] / system[a][a]; b != a)
        for (std::size_t c = 0; c < 5 + near.size(); ++c) system[b][c] -= factor * system[a][c];

  std::vector<Share> stencil{{static_cast<std::uint32_t>(k), {1}}};
  for (std::size_t j = 0; j < near.size(); ++j) {
    Quadratic factors{};
    for (int a = 0; a < 5; ++a)
      stencil[0].factors[a + 1] -= factors[a + 1] = system[a][5 + j] / system[a][a];
    stencil.push_back({near[j].panel, factors});
  }
  return stencil;
}

Quadratic Boundary::fitted(std::size_t k, const double* values) const {
  Quadratic sum{};
  for (const Share& share : stencils_[k])
    for (int m = 0; m < kTerms; ++m) sum[m] += values[share.panel] * share.factors[m];
  return sum;
}

double Boundary::kink(std::size_t k, int point, const Quadratic* values,
                      const Quadratic* slopes) const {
  const std::int64_t other = neighbours_[k][point];
  if (other < 0 || faces_[other] == faces_[k]) return 0;
  const Vec3 place = panels_[k]->rim[point];
  Vec3 normal;
  const auto gradient_on = [&](std::size_t j) {
    const Panel& panel = *panels_[j];
    const Quadratic &u = values[j], terms = panel.terms_at(place);
    const Vec3 along = (u[1] + 2 * u[3] * terms[1] + u[4] * terms[2]) * panel.scales[0] +
                       (u[2] + u[4] * terms[1] + 2 * u[5] * terms[2]) * panel.scales[1];
    normal = unit(area_vector(*panel.foot_of(place).triangle));
    return along + (value_of(slopes[j], terms) - dot(along, normal)) * normal;
  };
  const Vec3 theirs = gradient_on(other), difference = theirs - gradient_on(k);
  return std::hypot(dot(difference, normal), dot(difference, panels_[k]->axes[point / 4]));
}

Boundary::Nearest Boundary::nearest_within(Vec3 point, double reach, std::size_t skipped) const {
  Nearest best{-1, {{}, reach}};
  tree_.sweep(point - origin_, {}, {reach, reach, reach}, 1, [&](std::uint32_t k) {
    const double limit = best.foot.distance;
    if (k != skipped && panels_[k]->box.squared_distance(point) <= limit * limit)
      if (const auto foot = panels_[k]->foot_of(point);
          foot.distance < limit || (foot.distance == limit && k < best.panel))
        best = {k, foot};
    return false;
  });
  return best;
}

Boundary::Nearest Boundary::nearest(Vec3 point) const {
  for (double reach = std::max(extent_ / 256, norm(point - origin_) - extent_);; reach *= 2)
    if (const Nearest found = nearest_within(point, reach, size()); found.panel >= 0) return found;
}

double Boundary::gap(std::size_t k) const {
  const Panel& panel = *panels_[k];
  double reach = extent_;
  for (const Vec3 way : {panel.normal, -1 * panel.normal})
    tree_.sweep(panel.centre - origin_, way, {}, reach, [&](std::uint32_t other) {
      for (const Triangle& t : panels_[other]->triangles) {
        const Vec3 normal = unit(area_vector(t));
        if (dot(normal, panel.normal) > -0.5) continue;
        const double length = dot(t[0] - panel.centre, normal) / dot(way, normal);
        if (length < 0 || length >= reach) continue;
        const Vec3 miss =
            nearest_on_triangle(t[0] - panel.centre - length * way, t[1] - t[0], t[2] - t[0]);
        if (norm(miss) < 1e-6 * panel.radius) reach = length;
      }
      return false;
    });
  return reach;
}

}  // namespace keijo
