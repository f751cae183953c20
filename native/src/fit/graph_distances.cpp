// Measures the distances of points that lie close to the graph of a height function.
//
// Let a point lie r above the graph, where that has the gradient g and the Hessian H, and let
// w = 1 + |g|^2. The foot on the tangent plane lies p = g r / w to the side, and the distance is
// (r - p.Hp / 2) / sqrt(w). What this leaves out is about |Hp|^2 of it, and the third derivatives.

#include <cmath>
#include <limits>

#include "fit/heights.hpp"
#include "spline/power_basis.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {
namespace {

// So many points are expanded, and then finished together in the vector lanes.
constexpr std::size_t kBatch = 64;
// These limit |H| |p|, and |H| |r|. The second keeps a point well within the radius of curvature.
constexpr double kMostTurn = 2e-3, kMostDepth = 0.05;

// Holds the functions of one span, their derivatives, and half their second derivatives.
template <int Degree>
struct BasisJet {
  static constexpr int kPacks = PowerBasis<Degree>::kPacks;
  Vec4 orders[3][kPacks];

  // Runs Horner's rule for all three at once. `x` runs from -1/2 to 1/2 in the span.
  BasisJet(const typename PowerBasis<Degree>::Piece& piece, double x) {
    for (int pack = 0; pack < kPacks; ++pack) {
      Vec4 value = piece.powers[Degree][pack], slope = value, bend = value;
      for (int power = Degree - 1; power >= 0; --power) {
        Vec4 next = piece.powers[power][pack];
        next.add(x, value);
        value = next;
        if (power >= 1) next.add(x, slope), slope = next;
        if (power >= 2) next.add(x, bend), bend = next;
      }
      orders[0][pack] = value, orders[1][pack] = slope, orders[2][pack] = bend;
    }
  }
};

// Holds a batch of points, and the function's Taylor coefficients under them, in units of a cell.
struct Expansions {
  int cell[2][kBatch];
  double reach[kBatch];
  double place[2][kBatch];  // It runs from -1/2 to 1/2 in the cell.
  double value[kBatch], du[kBatch], dv[kBatch], uu[kBatch], uv[kBatch], vv[kBatch];
};

void locate(const HeightNet& net, const double* reaches, const double* uv, std::size_t count,
            Expansions& at) {
  for (int axis = 0; axis < 2; ++axis) {
    const double spans = net.spans[axis];
    for (std::size_t k = 0; k < count; ++k) {
      const double t = uv[2 * k + axis] * spans, above = t > 0 ? t : 0;
      at.cell[axis][k] = static_cast<int>(above < spans - 0.5 ? above : spans - 0.5);
      at.place[axis][k] = t - at.cell[axis][k] - 0.5;
    }
  }
  for (std::size_t k = 0; k < count; ++k)
    at.reach[k] = reaches[at.cell[0][k] * net.spans[1] + at.cell[1][k]];
}

template <int Degree>
void expand(const PowerBasis<Degree>& in_u, const PowerBasis<Degree>& in_v, const double* poles,
            std::size_t columns, std::size_t count, Expansions& at) {
  for (std::size_t k = 0; k < count; ++k) {
    const BasisJet<Degree> u(in_u.piece(at.cell[0][k]), at.place[0][k]);
    const BasisJet<Degree> v(in_v.piece(at.cell[1][k]), at.place[1][k]);
    const double* corner = poles + at.cell[0][k] * columns + at.cell[1][k];
    Vec4 value, du, dv, uu, uv, vv;
    for (int pack = 0; pack < BasisJet<Degree>::kPacks; ++pack) {
      Vec4 sums[3];
      for (int r = 0; r <= Degree; ++r) {
        const Vec4 row = Vec4::load(corner + r * columns + 4 * pack);
        for (int order = 0; order < 3; ++order)
          sums[order].add(u.orders[order][r / 4].c[r % 4], row);
      }
      value.add(sums[0], v.orders[0][pack]), du.add(sums[1], v.orders[0][pack]);
      uu.add(sums[2], v.orders[0][pack]), dv.add(sums[0], v.orders[1][pack]);
      uv.add(sums[1], v.orders[1][pack]), vv.add(sums[0], v.orders[2][pack]);
    }
    at.value[k] = value.total(), at.du[k] = du.total(), at.dv[k] = dv.total();
    at.uu[k] = uu.total(), at.uv[k] = uv.total(), at.vv[k] = vv.total();
  }
}

// `a` and `b` are the numbers of cells in a mm, along u and along v.
void finish(const Expansions& at, double a, double b, const double* heights, std::size_t count,
            double* out) {
  double lifted[kBatch], shares[kBatch];
  for (std::size_t k = 0; k < count; ++k) {
    const double r = heights[k] - at.value[k], gx = a * at.du[k], gy = b * at.dv[k];
    const double xx = 2 * a * a * at.uu[k], xy = a * b * at.uv[k], yy = 2 * b * b * at.vv[k];
    const double share = 1 / (1 + gx * gx + gy * gy), px = gx * r * share, py = gy * r * share;
    const double aside = px * px + py * py, bend = xx * xx + 2 * xy * xy + yy * yy;
    // The operator & keeps the loop free of branches.
    const bool is_sure =
        (bend * aside <= kMostTurn * kMostTurn) & (bend * r * r <= kMostDepth * kMostDepth) &
        (aside <= at.reach[k] * at.reach[k]) & (std::abs(at.place[0][k] + a * px) <= 0.5) &
        (std::abs(at.place[1][k] + b * py) <= 0.5);
    lifted[k] = r - (xx * px * px + yy * py * py) / 2 - xy * px * py +
                (is_sure ? 0 : std::numeric_limits<double>::quiet_NaN());
    shares[k] = share;
  }
  for (std::size_t k = 0; k < count; ++k) out[k] = lifted[k] * std::sqrt(shares[k]);
}

}  // namespace

void graph_distances(const HeightNet& net, const double* poles, std::array<double, 2> size,
                     const double* reaches, UvPoints points, const double* heights, double* out) {
  const std::size_t columns = net.poles(1);
  std::vector<double> padded(poles, poles + net.poles(0) * columns);
  padded.resize(padded.size() + 4);  // The spare lanes read past the last pole.
  const double a = net.spans[0] / size[0], b = net.spans[1] / size[1];
  with_degree(net.degree, [&](auto degree) {
    constexpr int kDegree = decltype(degree)::value;
    const PowerBasis<kDegree> in_u(even_basis(kDegree, net.spans[0]));
    const PowerBasis<kDegree> in_v(even_basis(kDegree, net.spans[1]));
    parallel_for(points.count, 8192, [&](std::size_t begin, std::size_t end) {
      vectorised([&] {
        Expansions at;
        for (std::size_t start = begin; start < end; start += kBatch) {
          const std::size_t count = std::min(kBatch, end - start);
          locate(net, reaches, points.uv + 2 * start, count, at);
          expand(in_u, in_v, padded.data(), columns, count, at);
          finish(at, a, b, heights + start, count, out + start);
        }
      });
    });
  });
}

}  // namespace keijo
