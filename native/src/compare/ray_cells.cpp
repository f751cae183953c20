#include "compare/ray_cells.hpp"

#include "support/parallel.hpp"

namespace keijo {
namespace {

const Vec3 kAlong = unit({0.4513, 0.5689, 0.6874});
const Vec3 kAcross = unit(cross(kAlong, {0.2917, -0.8389, 0.1302})), kUp = cross(kAlong, kAcross);

constexpr int kTileLevel = 4;    // The cells of this level are the tasks of the threads.
constexpr int kMostLevels = 24;  // The smallest cell is 6e-8 of the largest.
constexpr double kFewestAcross = 5, kMostAcross = 160;  // So many rays cross a square face's side.
constexpr double kRoundedUp = 1.4;  // Cells halve, so one may be this much larger than is asked.
constexpr double kSlenderest = 20;  // A longer strip gets no more rays along it than this one.
// The mesher exceeds its deflection at times. Twins are known to be equal, so they get more room.
constexpr double kFilm = 2, kFilmOfTwins = 20;
constexpr double kParallel = 0.9;  // Two facets of one surface have at least this cosine.

// This is an edge of a triangle, seen along the rays.
struct Side {
  double x, y, dx, dy;

  // Both triangles at an edge start from the same end, and so get the same bits but for the sign.
  Side(Vec3 from, Vec3 to) : dx(to.x - from.x), dy(to.y - from.y) {
    const Vec3 start = std::pair{from.x, from.y} < std::pair{to.x, to.y} ? from : to;
    x = start.x, y = start.y;
  }

  // Says whether any of a square lies to its left.
  bool faces(double at_x, double at_y, double half) const {
    return dx * (at_y - y) - dy * (at_x - x) >= -half * (std::abs(dx) + std::abs(dy));
  }
};

// This is a triangle in the frame of the rays.
struct Shadow {
  Side sides[3];  // They run counterclockwise.
  Vec3 corner, normal;
  Box box;
  double spacing;  // The rays through it are at most so far apart, in mm.
  std::uint32_t face;
  int step;  // The new solid's winding number less the old one's changes by this along a ray.

  bool meets(double x, double y, double half) const {
    // Which test fails is hard to predict, so all are made without a branch.
    int is_met = (x + half >= box.low.x) & (x - half <= box.high.x) & (y + half >= box.low.y) &
                 (y - half <= box.high.y);
    for (const Side& side : sides) is_met &= side.faces(x, y, half);
    return is_met;
  }

  double height(double x, double y) const {
    return corner.z - (normal.x * (x - corner.x) + normal.y * (y - corner.y)) / normal.z;
  }
};

std::vector<Shadow> shadows_of(const std::vector<FaceTriangle>& triangles,
                               const std::vector<ComparedFace>& faces, double rays) {
  std::vector<Shadow> shadows;
  std::vector<double> areas(faces.size());
  std::vector<Box> boxes(faces.size());
  for (const FaceTriangle& triangle : triangles) {
    Vec3 p[3];
    Box box;
    for (int k = 0; k < 3; ++k) box.include(p[k] = to_ray_frame(triangle.corners[k]));
    const Vec3 normal = cross(p[1] - p[0], p[2] - p[0]);
    if (std::abs(normal.z) <= 1e-12 * norm(normal)) continue;
    if (normal.z < 0) std::swap(p[1], p[2]);
    const int step = (normal.z < 0) == faces[triangle.face].is_new ? 1 : -1;
    shadows.push_back({{{p[0], p[1]}, {p[1], p[2]}, {p[2], p[0]}},
                       p[0],
                       unit(normal),
                       box,
                       kInfinity,
                       triangle.face,
                       step});
    areas[triangle.face] += std::abs(normal.z) / 2;
    boxes[triangle.face].include(box.low), boxes[triangle.face].include(box.high);
  }
  const auto is_single = [](const ComparedFace& face) { return face.twin < 0; };
  const auto singles = double(std::count_if(faces.begin(), faces.end(), is_single));
  const double across = std::clamp(std::sqrt(rays / (1 + singles)), kFewestAcross, kMostAcross);
  for (Shadow& shadow : shadows) {
    if (!is_single(faces[shadow.face])) continue;
    const Vec3 size = boxes[shadow.face].high - boxes[shadow.face].low;
    const double length = std::hypot(size.x, size.y);
    shadow.spacing = std::max(std::sqrt(areas[shadow.face]), length / kSlenderest) / across;
  }
  return shadows;
}

using Members = std::vector<std::uint32_t>;
using Depths = std::array<double, 2>;  // These are the lengths of added and removed spans.

struct Tile {
  RayCell* cell;
  Members members;
  decltype(RayCast::films) films;
  std::map<std::uint32_t, double> shadows;
  double variance[2] = {0, 0};
};

class Caster {
 public:
  Caster(const std::vector<Shadow>& shadows, const std::vector<ComparedFace>& faces)
      : shadows_(shadows), faces_(faces) {}

  // Splits the cell down to the level of the tiles, and lists those.
  void plan(RayCell& cell, const Members& members, int level, std::vector<Tile>& tiles) {
    if (level == kTileLevel) return tiles.push_back({&cell, members, {}, {}});
    for (RayCell& child : split(cell))
      if (narrow(child, members, members_[level]) < kInfinity)
        plan(child, members_[level], level + 1, tiles);
  }

  void fill(RayCell& cell, const Members& members, int level, Tile& tile) {
    Depths sum{}, squares{};
    double leaves = 0;
    bool is_empty = true;
    for (RayCell& child : split(cell)) {
      const double spacing = narrow(child, members, members_[level]);
      if (spacing == kInfinity) continue;  // Only twins are there.
      if (child.size > kRoundedUp * spacing && level + 1 < kMostLevels) {
        fill(child, members_[level], level + 1, tile);
      } else {
        const Depths depths = cast(child, members_[level], tile);
        for (int side : {0, 1})
          sum[side] += depths[side], squares[side] += depths[side] * depths[side];
        ++leaves;
      }
      is_empty &= child.is_empty();
    }
    // As in stratified sampling, the scatter among neighbouring rays gives their variance.
    for (int side = 0; leaves > 1 && side < 2; ++side)
      tile.variance[side] += std::max(leaves * squares[side] - sum[side] * sum[side], 0.0) /
                             (leaves - 1) * std::pow(cell.size / 2, 4);
    if (is_empty) cell.children.reset();
  }

 private:
  static std::array<RayCell, 4>& split(RayCell& cell) {
    cell.children = std::make_unique<std::array<RayCell, 4>>();
    for (int k = 0; k < 4; ++k) {
      RayCell& child = (*cell.children)[k];
      child.size = cell.size / 2;
      child.x = cell.x + ((k & 1) - 0.5) * child.size;
      child.y = cell.y + ((k >> 1) - 0.5) * child.size;
    }
    return *cell.children;
  }

  // Keeps the triangles that meet the cell, and returns the least spacing that one asks for.
  double narrow(const RayCell& cell, const Members& members, Members& kept) const {
    double spacing = kInfinity;
    std::size_t count = 0;
    kept.resize(members.size());
    for (const auto index : members)
      kept[count] = index, count += shadows_[index].meets(cell.x, cell.y, cell.size / 2);
    kept.resize(count);
    for (const auto index : kept) spacing = std::min(spacing, shadows_[index].spacing);
    return spacing;
  }

  Depths cast(RayCell& cell, const Members& members, Tile& tile) {
    int winding = 0;
    hits_.clear();
    for (const auto index : members) {
      const Shadow& shadow = shadows_[index];
      if (!shadow.meets(cell.x, cell.y, 0)) continue;
      hits_.push_back(
          {shadow.height(cell.x, cell.y), index, shadow.face, std::abs(shadow.normal.z)});
      winding += shadow.step;
    }
    Depths depths{};
    if (winding) return depths;  // The ray has met an edge, or has passed through a gap.
    std::sort(hits_.begin(), hits_.end(), [](const RayHit& a, const RayHit& b) {
      return a.z < b.z || (a.z == b.z && a.triangle < b.triangle);
    });
    const RayHit* from = nullptr;
    for (const RayHit& hit : hits_) {
      if (faces_[hit.face].twin < 0) tile.shadows[hit.face] += cell.size * cell.size;
      if (!winding) from = &hit;
      winding += shadows_[hit.triangle].step;
      if (!winding && keep(cell, *from, hit, tile))
        depths[cell.spans.back().sign < 0] += hit.z - from->z;
    }
    return depths;
  }

  // Adds the stretch to the cell's spans and returns true, unless it is a film or noise.
  bool keep(RayCell& cell, const RayHit& from, const RayHit& to, Tile& tile) const {
    const ComparedFace &first = faces_[from.face], &last = faces_[to.face];
    const int sign = shadows_[from.triangle].step;
    const double thickness = (to.z - from.z) * std::min(from.cosine, to.cosine);
    const bool is_thick = thickness > (first.twin == to.face ? kFilmOfTwins : kFilm) *
                                          (first.deflection + last.deflection);
    if (!is_thick && (first.twin >= 0 || last.twin >= 0)) return false;
    if (is_thick || first.is_new == last.is_new ||
        dot(shadows_[from.triangle].normal, shadows_[to.triangle].normal) < kParallel) {
      cell.spans.push_back({from, to, sign, is_thick});
      return true;
    }
    Film& film =
        tile.films[first.is_new ? std::pair{to.face, from.face} : std::pair{from.face, to.face}];
    const Vec3 middle = from_ray_frame({cell.x, cell.y, (from.z + to.z) / 2});
    film.shadow += cell.size * cell.size;
    (sign > 0 ? film.added : film.removed) += cell.size * cell.size * (to.z - from.z);
    film.box.include(middle);
    if (thickness > film.thickest) film.thickest = thickness, film.at = middle;
    return false;
  }

  const std::vector<Shadow>& shadows_;
  const std::vector<ComparedFace>& faces_;
  Members members_[kMostLevels];
  std::vector<RayHit> hits_;
};

void add(Film& sum, const Film& film) {
  sum.shadow += film.shadow, sum.added += film.added, sum.removed += film.removed;
  sum.box.include(film.box.low), sum.box.include(film.box.high);
  if (film.thickest > sum.thickest) sum.thickest = film.thickest, sum.at = film.at;
}

}  // namespace

Vec3 to_ray_frame(Vec3 point) { return {dot(point, kAcross), dot(point, kUp), dot(point, kAlong)}; }
Vec3 from_ray_frame(Vec3 point) { return point.x * kAcross + point.y * kUp + point.z * kAlong; }

RayCast cast_rays(const std::vector<FaceTriangle>& triangles,
                  const std::vector<ComparedFace>& faces, double rays) {
  const std::vector<Shadow> shadows = shadows_of(triangles, faces, rays);
  RayCast found;
  found.shadows.resize(faces.size());
  Members all(shadows.size());
  Box box;
  for (std::uint32_t k = 0; k < all.size(); ++k) {
    all[k] = k;
    if (shadows[k].spacing < kInfinity)
      box.include(shadows[k].box.low), box.include(shadows[k].box.high);
  }
  if (box.low.x > box.high.x) return found;
  // The odd factor keeps the rays off the middle of a symmetric part.
  found.root.size = 1.0137 * std::max(box.high.x - box.low.x, box.high.y - box.low.y);
  found.root.x = box.low.x + found.root.size / 2, found.root.y = box.low.y + found.root.size / 2;

  std::vector<Tile> tiles;
  Caster(shadows, faces).plan(found.root, all, 0, tiles);
  parallel_for(tiles.size(), 1, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k)
      Caster(shadows, faces).fill(*tiles[k].cell, tiles[k].members, kTileLevel, tiles[k]);
  });
  for (const Tile& tile : tiles) {
    for (const auto& [pair, film] : tile.films) add(found.films[pair], film);
    for (const auto& [face, shadow] : tile.shadows) found.shadows[face] += shadow;
    for (int side : {0, 1}) found.variance[side] += tile.variance[side];
  }
  return found;
}

}  // namespace keijo
