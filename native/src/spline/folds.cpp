#include "spline/folds.hpp"

#include <array>

#include "spline/jacobian.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

// A Jacobian counts as zero below this share of the largest that its cell's speeds could give.
constexpr double kZero = 1e-10;
// This share of the outermost spans is left out, since the Jacobian may vanish on a border: where
// two sides meet in line, or where a side has shrunk to a point. There it may grow only as a cube.
constexpr double kMargin = 1e-4, kPointMargin = 2e-3;
// Poles that are nearer than this share of the net's size coincide.
constexpr double kCoincident = 1e-9;
// A span below this share of the range has too few digits for a derivative. It counts as a crease.
constexpr double kSliver = 1e-9;
// A cell that is undecided after so many halvings, in all or in a row, is as good as folded.
constexpr int kMaxHalvings = 100'000, kMaxDepth = 90;
// A block of so few cells is not halved again, but tested cell by cell.
constexpr int kFewCells = 4;

using Net = BernsteinNet<Vec3>;
using Place = std::optional<Vec3>;

struct Rectangle {
  double low[2], high[2];
  Vec3 corner(int i, int j) const { return {i ? high[0] : low[0], j ? high[1] : low[1], 0}; }
  Vec3 centre() const { return 0.5 * (corner(0, 0) + corner(1, 1)); }
};

// These are the indices of the spans from `begin` up to `end`, for each axis.
struct Block {
  int begin[2], end[2];
};

struct Span {
  int first_pole;
  double low, high;
  std::vector<double> to_bezier;
  bool after_crease;  // For the first span, the crease is the seam of a closed surface.
};

// Returns whether a plane parts all values from the origin by `floor`, by Gilbert's iteration.
bool avoids_origin(const std::vector<Vec3>& values, double floor) {
  Vec3 nearest = 0.5 * (values.front() + values.back());
  for (int step = 0; step < 8; ++step) {
    const Vec3 worst = *std::min_element(values.begin(), values.end(), [&](Vec3 a, Vec3 b) {
      return dot(a, nearest) < dot(b, nearest);
    });
    if (dot(worst, nearest) > floor * norm(nearest)) return true;
    const Vec3 leg = worst - nearest;
    if (dot(leg, leg) == 0) break;
    nearest = nearest + std::clamp(-dot(nearest, leg) / dot(leg, leg), 0.0, 1.0) * leg;
  }
  return false;
}

// Returns the axis along which the directions of the coefficients change most.
int turning_axis(Net net) {
  for (Vec3& value : net.values) value = unit(value);
  double turns[2] = {0, 0};
  for (int i = 0; i < net.rows; ++i)
    for (int j = 0; j < net.columns; ++j) {
      if (i > 0) turns[0] += norm(net.at(i, j) - net.at(i - 1, j)) / net.columns;
      if (j > 0) turns[1] += norm(net.at(i, j) - net.at(i, j - 1)) / net.rows;
    }
  return turns[1] > turns[0];
}

// Halves the net by de Casteljau's algorithm. It keeps the upper half, and returns the lower.
Net split_off(Net& net, int axis) {
  Net lower = net;
  const int count = axis == 0 ? net.rows : net.columns, step = axis == 0 ? net.columns : 1;
  for (int line = 0; line < (axis == 0 ? net.columns : net.rows); ++line) {
    const int start = axis == 0 ? line : line * net.columns;
    Vec3* values = &net.values[start];
    for (int level = 1; level < count; ++level) {
      for (int k = 0; k < count - level; ++k)
        values[k * step] = 0.5 * (values[k * step] + values[(k + 1) * step]);
      lower.values[start + level * step] = values[0];
    }
  }
  return lower;
}

// Returns whether the rectangle and the inside of the polygon have a point in common.
bool overlaps(const Rectangle& box, const std::vector<Vec3>& polygon) {
  const Vec3 centre = box.centre(), half = box.corner(1, 1) - centre;
  bool inside = false;
  Vec3 a = polygon.back() - centre;
  for (const Vec3 vertex : polygon) {
    const Vec3 b = vertex - centre, leg = b - a;
    const double area = cross(a, b).z;
    if (std::abs(a.x + b.x) <= 2 * half.x + std::abs(leg.x) &&
        std::abs(a.y + b.y) <= 2 * half.y + std::abs(leg.y) &&
        std::abs(area) <= half.x * std::abs(leg.y) + half.y * std::abs(leg.x))
      return true;
    if ((a.y > 0) != (b.y > 0) && (area > 0) == (leg.y > 0)) inside = !inside;
    a = b;
  }
  return inside;
}

class FoldFinder {
 public:
  FoldFinder(const Surface& surface, const std::vector<Vec3>& outline)
      : surface_(surface), outline_(outline) {
    Box box;
    for (const Vec4& pole : surface.poles()) box.include(pole.point());
    size_ = norm(box.high - box.low);
    noise_ = 1e-15 * std::max(norm(box.low), norm(box.high));
    least_step_ = kCoincident + (size_ > 0 ? 1000 * noise_ / size_ : 0);
    for (int axis = 0; axis < 2; ++axis) spans_[axis] = spans_along(axis);
  }

  Place run() {
    return in_block(
        {{0, 0}, {static_cast<int>(spans_[0].size()), static_cast<int>(spans_[1].size())}});
  }

 private:
  // Clears many cells at once where their net is regular. Only the creases before them remain.
  Place in_block(const Block& block) {
    const int sizes[2] = {block.end[0] - block.begin[0], block.end[1] - block.begin[1]};
    const bool is_small = sizes[0] * sizes[1] <= kFewCells;
    const bool regular = is_regular(poles_of(block), least_step_);
    if (!regular && !is_small) {
      const int axis = sizes[1] > sizes[0];
      Block lower = block, upper = block;
      lower.end[axis] = upper.begin[axis] = block.begin[axis] + sizes[axis] / 2;
      const Place found = in_block(lower);
      return found ? found : in_block(upper);
    }
    ProgressScope::checkpoint(done_ / static_cast<double>(spans_[0].size() * spans_[1].size()));
    done_ += sizes[0] * sizes[1];
    for (int i = block.begin[0]; i < block.end[0]; ++i)
      for (int j = block.begin[1]; j < block.end[1]; ++j) {
        const Span &u = spans_[0][i], &v = spans_[1][j];
        const bool in_u = u.after_crease && (!regular || i == block.begin[0]);
        const bool in_v = v.after_crease && (!regular || j == block.begin[1]);
        if (regular && !in_u && !in_v) continue;
        const Rectangle box{{u.low, v.low}, {u.high, v.high}};
        const BezierPatch patch = cell(u, v);
        Place fold = regular ? std::nullopt : in_cell(patch, box);
        if (!fold && in_u)
          fold = on_crease(cell(i ? spans_[0][i - 1] : spans_[0].back(), v), patch, 0, box);
        if (!fold && in_v)
          fold = on_crease(cell(u, j ? spans_[1][j - 1] : spans_[1].back()), patch, 1, box);
        if (fold) return fold;
      }
    return std::nullopt;
  }

  // Returns the poles of some cells, moved to the origin and scaled so that no product overflows.
  BezierPatch poles_of(int row, int column, int rows, int columns) const {
    const Vec4& middle = surface_.pole(row + rows / 2, column + columns / 2);
    const Vec3 origin = middle.point();
    const double lighter = 1 / middle.weight(), smaller = size_ > 0 ? lighter / size_ : 0;
    BezierPatch net(rows, columns);
    for (int i = 0; i < rows; ++i)
      for (int j = 0; j < columns; ++j) {
        const Vec4& pole = surface_.pole(row + i, column + j);
        const Vec3 head = smaller * (pole.head() - pole.weight() * origin);
        net.at(i, j) = {{head.x, head.y, head.z, lighter * pole.weight()}};
      }
    return net;
  }

  BezierPatch poles_of(const Block& block) const {
    int first[2], count[2];
    for (int axis = 0; axis < 2; ++axis) {
      first[axis] = spans_[axis][block.begin[axis]].first_pole;
      const int last = spans_[axis][block.end[axis] - 1].first_pole + surface_.basis(axis).degree();
      count[axis] = last + 1 - first[axis];
    }
    return poles_of(first[0], first[1], count[0], count[1]);
  }

  std::vector<Span> spans_along(int axis) const {
    const Basis& basis = surface_.basis(axis);
    const int p = basis.degree(), last = basis.size() - 1;
    const auto pole = [&](int k, int j) {
      return (axis == 0 ? surface_.pole(k, j) : surface_.pole(j, k)).point();
    };
    double widths[2] = {0, 0}, opening = 0;
    for (int j = 0; j < surface_.basis(1 - axis).size(); ++j) {
      widths[0] = std::max(widths[0], norm(pole(0, j) - pole(0, 0)));
      widths[1] = std::max(widths[1], norm(pole(last, j) - pole(last, 0)));
      opening = std::max(opening, norm(pole(last, j) - pole(0, j)));
    }
    const double same = kCoincident * size_ + 10 * noise_;
    const bool closed = opening <= same && widths[0] > same;

    std::vector<Span> spans;
    const std::vector<double>& knots = basis.knots();
    for (int s = p; s <= last; ++s)
      if (knots[s + 1] - knots[s] > kSliver * (basis.last() - basis.first())) {
        const bool crease = spans.empty() ? closed : s - p - spans.back().first_pole >= p;
        spans.push_back({s - p, knots[s], knots[s + 1], {}, crease});
      }
    if (!closed) {
      // A border that is a point only within a modelling tolerance needs the wide margin too.
      const auto margin = [&](int end, const Span& span) {
        return (widths[end] <= 1000 * same ? kPointMargin : kMargin) * (span.high - span.low);
      };
      spans.front().low += margin(0, spans.front());
      spans.back().high -= margin(1, spans.back());
    }
    for (Span& span : spans)
      span.to_bezier = basis.to_bezier(span.first_pole + p, span.low, span.high);
    return spans;
  }

  BezierPatch cell(const Span& u, const Span& v) const {
    const int rows = surface_.basis(0).degree() + 1, columns = surface_.basis(1).degree() + 1;
    const BezierPatch net = poles_of(u.first_pole, v.first_pole, rows, columns);
    BezierPatch half(rows, columns), patch(rows, columns);
    for (int k = 0; k < rows; ++k)
      for (int i = 0; i < rows; ++i)
        for (int j = 0; j < columns; ++j)
          half.at(k, j).add(u.to_bezier[k * rows + i], net.at(i, j));
    for (int i = 0; i < rows; ++i)
      for (int k = 0; k < columns; ++k)
        for (int j = 0; j < columns; ++j)
          patch.at(i, k).add(v.to_bezier[k * columns + j], half.at(i, j));
    return patch;
  }

  // Returns the length below which the Jacobian is zero, or lost in the rounding of the poles.
  double floor_of(const JacobianBounds& bounds) const {
    const double largest = bounds.speeds[0] * bounds.speeds[1];
    if (largest == 0) return 0;
    const double lost = noise_ / size_ * (bounds.speeds[0] + bounds.speeds[1]);
    return std::clamp(lost, kZero * largest, 1e-3 * largest);
  }

  Place in_cell(const BezierPatch& patch, const Rectangle& box) {
    const JacobianBounds bounds(patch);
    floor_ = floor_of(bounds), halvings_ = 0;
    if (bounds.least > floor_ || !counts(box)) return std::nullopt;
    return find_zero(jacobian(patch), box, 0);
  }

  // The blend from the normal before a crease to that after it vanishes where they are opposite.
  Place on_crease(const BezierPatch& before, const BezierPatch& after, int axis, Rectangle box) {
    std::array<std::vector<Vec3>, 2> normals;
    floor_ = 0, halvings_ = 0;
    for (int side = 0; side < 2; ++side) {
      const BezierPatch strip = strip_of(side ? after : before, axis, side == 0);
      const Net net = jacobian(strip);
      const JacobianBounds bounds(strip);
      const double largest = bounds.speeds[0] * bounds.speeds[1];
      if (largest == 0) return std::nullopt;  // That cell's own test reports it.
      floor_ = std::max(floor_, floor_of(bounds) / largest);
      for (int j = 0; j < net.columns; ++j)
        normals[side].push_back((1 / largest) * net.at(side ? 0 : net.rows - 1, j));
    }
    const int count = static_cast<int>(std::max(normals[0].size(), normals[1].size()));
    Net blend(axis == 0 ? 2 : count, axis == 0 ? count : 2);
    for (int side = 0; side < 2; ++side) {
      while (static_cast<int>(normals[side].size()) < count) raise_degree(normals[side]);
      for (int k = 0; k < count; ++k)
        (axis == 0 ? blend.at(side, k) : blend.at(k, side)) = normals[side][k];
    }
    box.high[axis] = box.low[axis];
    return find_zero(std::move(blend), box, 0);
  }

  // Returns the two lines of poles at one end of an axis, as rows. They fix the normals there.
  static BezierPatch strip_of(const BezierPatch& patch, int axis, bool at_end) {
    const int first = at_end ? (axis == 0 ? patch.rows : patch.columns) - 2 : 0;
    BezierPatch strip(2, axis == 0 ? patch.columns : patch.rows);
    for (int i = 0; i < 2; ++i)
      for (int j = 0; j < strip.columns; ++j)
        strip.at(i, j) = axis == 0 ? patch.at(first + i, j) : patch.at(j, first + i);
    return strip;
  }

  static void raise_degree(std::vector<Vec3>& values) {
    const int degree = static_cast<int>(values.size());
    values.push_back(values.back());
    for (int k = degree - 1; k > 0; --k)
      values[k] = values[k] + (static_cast<double>(k) / degree) * (values[k - 1] - values[k]);
  }

  bool counts(const Rectangle& box) const { return outline_.empty() || overlaps(box, outline_); }

  Place find_zero(Net net, Rectangle box, int depth) {
    if (avoids_origin(net.values, floor_) || !counts(box)) return std::nullopt;
    for (int i = 0; i < 2; ++i)
      for (int j = 0; j < 2; ++j) {
        const Vec3 at = box.corner(i, j);
        if (norm(net.at(i * (net.rows - 1), j * (net.columns - 1))) <= 2 * floor_ &&
            counts({{at.x, at.y}, {at.x, at.y}}))
          return at;
      }
    if (depth == kMaxDepth || ++halvings_ > kMaxHalvings) return box.centre();
    // Every fourth cut takes the axes in turn, so that the rectangle shrinks in both.
    const int axis = depth % 4 == 3 ? depth / 4 % 2 : turning_axis(net);
    Rectangle lower = box;
    lower.high[axis] = box.low[axis] = box.centre()[axis];
    const Place found = find_zero(split_off(net, axis), lower, depth + 1);
    return found ? found : find_zero(std::move(net), box, depth + 1);
  }

  const Surface& surface_;
  const std::vector<Vec3>& outline_;
  double size_ = 0, noise_ = 0;  // They are the net's diagonal and the rounding of a pole, in mm.
  std::vector<Span> spans_[2];
  double least_step_ = 0, done_ = 0;  // They are a share of the size, and a number of cells.
  double floor_ = 0;
  int halvings_ = 0;
};

}  // namespace

std::optional<Vec3> find_fold(const Surface& surface, const std::vector<Vec3>& outline) {
  return FoldFinder(surface, outline).run();
}

}  // namespace keijo
