#include "skin/self_crossing.hpp"

#include <array>

#include "support/bvh.hpp"

namespace keijo {
namespace {

// A crossing that is smaller than a cell can be missed. More cells would slow every loft.
constexpr int kLeastCells = 3, kMostCells = 160;
constexpr double kCellTurn = 0.25;  // radians

struct Sample {
  Vec3 point;
  double u, v;
};

struct Cell {
  const Surface* surface;
  std::array<const Sample*, 4> corners;  // They go round the cell.
  Box box;
};

// Returns parameters between which the control polygons turn by about kCellTurn.
std::vector<double> divisions(const Surface& surface, int axis) {
  const std::vector<double> nodes = surface.basis(axis).greville_points();
  const int count = static_cast<int>(nodes.size()), rows = surface.basis(1 - axis).size();
  const auto pole = [&](int i, int row) {
    return (axis ? surface.pole(row, i) : surface.pole(i, row)).point();
  };
  std::vector<double> effort(count, 0.0);
  for (int i = 1; i + 1 < count; ++i) {
    double turn = 0;
    for (int row = 0; row < rows; row += 1 + rows / 8)
      turn = std::max(
          turn, angle_between(pole(i, row) - pole(i - 1, row), pole(i + 1, row) - pole(i, row)));
    effort[i] += turn / (2 * kCellTurn), effort[i + 1] += turn / (2 * kCellTurn);
  }
  for (int i = 1; i < count; ++i)
    effort[i] +=
        effort[i - 1] + kLeastCells * (nodes[i] - nodes[i - 1]) / (nodes.back() - nodes.front());
  const int cells = std::clamp(static_cast<int>(effort.back()), kLeastCells, kMostCells);
  std::vector<double> found{nodes.front()};
  for (int k = 1, i = 1; k < cells; ++k) {
    const double wanted = effort.back() * k / cells;
    while (effort[i] < wanted) ++i;
    const double share = (wanted - effort[i - 1]) / (effort[i] - effort[i - 1]);
    found.push_back(nodes[i - 1] + share * (nodes[i] - nodes[i - 1]));
  }
  found.push_back(nodes.back());
  return found;
}

Sample mixed(const Sample& a, const Sample& b, double share) {
  return {a.point + share * (b.point - a.point), a.u + share * (b.u - a.u),
          a.v + share * (b.v - a.v)};
}

bool is_inside(const Surface& surface, const Sample& at) {
  for (int axis = 0; axis < 2; ++axis) {
    const Basis& basis = surface.basis(axis);
    const double t = axis ? at.v : at.u, rim = 1e-6 * (basis.last() - basis.first());
    if (!(t > basis.first() + rim && t < basis.last() - rim)) return false;
  }
  return true;
}

// Moves both samples to a common point at which the surfaces cross, if there is one nearby.
bool meet(const Surface* const (&surfaces)[2], Sample (&at)[2], double size) {
  for (int round = 0; round < 20; ++round) {
    // Faces that only meet in a border do not cross.
    if (!is_inside(*surfaces[0], at[0]) || !is_inside(*surfaces[1], at[1])) return false;
    const SurfacePoint on[] = {surfaces[0]->at<1>(at[0].u, at[0].v),
                               surfaces[1]->at<1>(at[1].u, at[1].v)};
    const Vec3 n = unit(cross(on[0].du, on[0].dv)), m = unit(cross(on[1].du, on[1].dv));
    const Vec3 line = cross(n, m), gap = on[1].point - on[0].point;
    if (dot(line, line) < 1e-8) return false;  // They touch, or are one and the same place.
    at[0].point = on[0].point;
    if (norm(gap) < 1e-10 * size) return true;
    // This is the point on both tangent planes that is nearest to the first sample.
    const Vec3 target = on[0].point + dot(gap, m) / dot(line, line) * cross(line, n);
    for (int k = 0; k < 2; ++k) {
      const Vec3 step = target - on[k].point, normal = cross(on[k].du, on[k].dv);
      at[k].u += dot(cross(step, on[k].dv), normal) / dot(normal, normal);
      at[k].v += dot(cross(on[k].du, step), normal) / dot(normal, normal);
    }
  }
  return false;
}

// Tries each side of the first cell against the two triangles of the second.
std::optional<Vec3> pierces(const Cell& cell, const Cell& other, double size) {
  for (int half = 1; half <= 2; ++half) {
    const Sample &origin = *other.corners[0], &b = *other.corners[half],
                 &c = *other.corners[half + 1];
    const Vec3 x = b.point - origin.point, y = c.point - origin.point, normal = cross(x, y);
    for (int side = 0; side < 4; ++side) {
      const Sample &from = *cell.corners[side], &to = *cell.corners[(side + 1) % 4];
      const double above = dot(from.point - origin.point, normal);
      const double below = dot(to.point - origin.point, normal);
      if ((above > 0) == (below > 0)) continue;
      const Sample hit = mixed(from, to, above / (above - below));
      const double s = dot(cross(hit.point - origin.point, y), normal) / dot(normal, normal);
      const double t = dot(cross(x, hit.point - origin.point), normal) / dot(normal, normal);
      if (!(s >= 0 && t >= 0 && s + t <= 1)) continue;
      Sample at[] = {hit,
                     {hit.point, origin.u + s * (b.u - origin.u) + t * (c.u - origin.u),
                      origin.v + s * (b.v - origin.v) + t * (c.v - origin.v)}};
      if (meet({cell.surface, other.surface}, at, size)) return at[0].point;
    }
  }
  return std::nullopt;
}

bool are_neighbours(const Cell& a, const Cell& b, double size) {
  for (const Sample* one : a.corners)
    for (const Sample* other : b.corners) {
      const Vec3 gap = one->point - other->point;
      if (dot(gap, gap) <= 1e-18 * size * size) return true;
    }
  return false;
}

std::uint32_t split_at_median(std::vector<Cell>& cells, std::uint32_t begin, std::uint32_t end) {
  Box box;
  for (auto k = begin; k < end; ++k) box.include(cells[k].box.low);
  const Vec3 size = box.high - box.low;
  const int axis = size.x > std::max(size.y, size.z) ? 0 : size.y > size.z ? 1 : 2;
  const std::uint32_t middle = (begin + end) / 2;
  std::nth_element(
      cells.begin() + begin, cells.begin() + middle, cells.begin() + end,
      [axis](const Cell& a, const Cell& b) { return a.box.low[axis] < b.box.low[axis]; });
  return middle;
}

}  // namespace

std::optional<Vec3> find_self_crossing(const std::vector<Surface>& surfaces) {
  std::vector<std::vector<Sample>> grids(surfaces.size());
  std::vector<Cell> cells;
  Box whole;
  for (std::size_t k = 0; k < surfaces.size(); ++k) {
    const std::vector<double> us = divisions(surfaces[k], 0), vs = divisions(surfaces[k], 1);
    std::vector<Sample>& grid = grids[k];
    for (const double u : us)
      for (const double v : vs) grid.push_back({surfaces[k].at<0>(u, v).point, u, v});
    for (std::size_t i = 0; i + 1 < us.size(); ++i)
      for (std::size_t j = 0; j + 1 < vs.size(); ++j) {
        const Sample *near = &grid[i * vs.size() + j], *far = near + vs.size();
        Cell cell{&surfaces[k], {near, far, far + 1, near + 1}, {}};
        for (const Sample* corner : cell.corners)
          cell.box.include(corner->point), whole.include(corner->point);
        cells.push_back(cell);
      }
  }
  if (cells.empty()) return std::nullopt;
  const double size = norm(whole.high - whole.low);
  const auto enclose = [](Box& box, const Cell& cell) {
    box.include(cell.box.low), box.include(cell.box.high);
  };
  std::optional<Vec3> found;
  Bvh<Cell>(std::move(cells), enclose, split_at_median)
      .for_each_candidate_pair([&](const Cell& a, const Cell& b) {
        if (found || !boxes_overlap(a.box, b.box) || are_neighbours(a, b, size)) return;
        found = pierces(a, b, size);
        if (!found) found = pierces(b, a, size);
      });
  return found;
}

}  // namespace keijo
