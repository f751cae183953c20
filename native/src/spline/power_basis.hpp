// Evaluates a B-spline basis at many parameters, in the power basis of each span.

#pragma once

#include <algorithm>
#include <vector>

#include "spline/basis.hpp"
#include "support/vec.hpp"

namespace keijo {

// Holds a basis as one polynomial for each span, which repays its set-up on thousands of
// parameters: a table finds the span, and Horner's rule gives all its functions at once. Powers
// lose digits as the degree grows, so this is for low degrees only.
template <int Degree>
class PowerBasis {
  static_assert(Degree <= 5);

 public:
  // A batch is long enough for its points to overlap, and short enough for the first-level cache.
  static constexpr std::size_t kBatch = 64;
  static constexpr int kPacks = Degree / 4 + 1;

  // Holds the functions that live on a span, from that of `first_pole` on. Spare lanes are zero.
  struct alignas(32) Values {
    Vec4 packs[kPacks];
    int first_pole;
    double operator[](int r) const { return packs[r / 4].c[r % 4]; }
  };

  explicit PowerBasis(const Basis& basis) : first_(basis.first()), last_(basis.last()) {
    const std::vector<double>& knots = basis.knots();
    for (int span = Degree; span < basis.size(); ++span) {
      if (knots[span] == knots[span + 1]) continue;
      pieces_.push_back(expand(basis, span));
      ends_.push_back(knots[span + 1]);
    }
    ends_.back() = kInfinity;
    const std::size_t buckets = 2 * pieces_.size();
    density_ = std::min(static_cast<double>(buckets) / (last_ - first_), 1e300);
    lowest_.assign(buckets + 2, 0);
    for (std::size_t k = 0; k + 1 < ends_.size(); ++k) ++lowest_[bucket(ends_[k]) + 1];
    for (std::size_t b = 1; b < lowest_.size(); ++b) lowest_[b] += lowest_[b - 1];
  }

  // Evaluates at every second number of `pairs`, clamped to the knots; `count` is at most kBatch.
  // Three short loops let the processor overlap many points, where one long loop waits for each in
  // turn.
  void at(const double* pairs, std::size_t count, Values* out) const {
    double t[kBatch];
    int index[kBatch];
    for (std::size_t k = 0; k < count; ++k) {
      const double above = pairs[2 * k] > first_ ? pairs[2 * k] : first_;
      t[k] = above < last_ ? above : last_;
      index[k] = bucket(t[k]);
    }
    const double* ends = ends_.data();
    for (std::size_t k = 0; k < count; ++k) {
      const int low = lowest_[index[k]], high = lowest_[index[k] + 1];
      index[k] = high - low > 1
                     ? static_cast<int>(std::upper_bound(ends + low, ends + high, t[k]) - ends)
                     : low + (t[k] >= ends[low]);
    }
    for (std::size_t k = 0; k < count; ++k) {
      const Piece& piece = pieces_[index[k]];
      const double x = (t[k] - piece.start) * piece.scale - 0.5;
      out[k].first_pole = piece.first_pole;
      for (int pack = 0; pack < kPacks; ++pack) {
        Vec4 sum = piece.powers[Degree][pack];
        for (int power = Degree - 1; power >= 0; --power) {
          Vec4 next = piece.powers[power][pack];
          next.add(x, sum);
          sum = next;
        }
        out[k].packs[pack] = sum;
      }
    }
  }

  struct alignas(32) Piece {
    Vec4 powers[Degree + 1][kPacks];  // Their variable runs from -1/2 to 1/2.
    double start, scale;
    int first_pole;
  };

  // Each span that has a length has one piece.
  const Piece& piece(int index) const { return pieces_[index]; }

 private:
  int bucket(double t) const { return static_cast<int>((t - first_) * density_); }

  static Piece expand(const Basis& basis, int span) {
    const double low = basis.knots()[span], high = basis.knots()[span + 1];
    Piece piece{{}, low, 1 / (high - low), span - Degree};
    const std::vector<double> to_bezier = basis.to_bezier(span, low, high);
    for (int k = 0; k <= Degree; ++k) {
      double bernstein[Degree + 1] = {binomial(Degree, k)};
      for (int factor = 0; factor < Degree; ++factor)
        for (int power = Degree; power >= 0; --power)
          bernstein[power] = bernstein[power] / 2 +
                             (power == 0 ? 0 : (factor < k ? 1 : -1) * bernstein[power - 1]);
      for (int power = 0; power <= Degree; ++power)
        for (int r = 0; r <= Degree; ++r)
          piece.powers[power][r / 4].c[r % 4] += bernstein[power] * to_bezier[k * (Degree + 1) + r];
    }
    return piece;
  }

  double first_, last_, density_ = 0;
  std::vector<Piece> pieces_;
  std::vector<double> ends_;
  std::vector<int> lowest_;  // It holds the first piece that overlaps each bucket.
};

// Calls body(i, values in u, values in v) for the parameters i = begin to end of `uv`.
template <int Degree, class Body>
void for_each_pair(const PowerBasis<Degree>& in_u, const PowerBasis<Degree>& in_v, const double* uv,
                   std::size_t begin, std::size_t end, const Body& body) {
  constexpr std::size_t kBatch = PowerBasis<Degree>::kBatch;
  typename PowerBasis<Degree>::Values u[kBatch], v[kBatch];
  for (std::size_t start = begin; start < end; start += kBatch) {
    const std::size_t size = std::min(kBatch, end - start);
    in_u.at(uv + 2 * start, size, u);
    in_v.at(uv + 2 * start + 1, size, v);
    for (std::size_t k = 0; k < size; ++k) body(start + k, u[k], v[k]);
  }
}

}  // namespace keijo
