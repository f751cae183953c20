#pragma once

#include <algorithm>
#include <vector>

#include "spline/basis.hpp"
#include "support/vec.hpp"

namespace keijo {

// A basis as one polynomial for each span, which repays its set-up on thousands of parameters:
// a table finds the span, and Horner's rule gives all its functions at once.
// Powers lose digits as the degree grows, so this is for low degrees only.
template <int Degree>
class Pieces {
  static_assert(Degree <= 5);

 public:
  static constexpr int kPacks = Degree / 4 + 1;

  // The functions that live on a span, from that of `first_pole` on. Spare lanes are zero.
  struct Values {
    Vec4 packs[kPacks];
    int first_pole;
    double operator[](int r) const { return packs[r / 4].c[r % 4]; }
  };

  explicit Pieces(const Basis& basis) : first_(basis.first()), last_(basis.last()) {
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

  Values at(double t) const {
    t = t > first_ ? t : first_;
    t = t < last_ ? t : last_;
    const int* range = &lowest_[bucket(t)];
    const double* end = ends_.data() + range[0];
    end = range[1] - range[0] > 1 ? std::upper_bound(end, ends_.data() + range[1], t)
                                  : end + (t >= *end);
    const Piece& piece = pieces_[end - ends_.data()];
    const double x = (t - piece.start) * piece.scale - 0.5;
    Values values{{}, piece.first_pole};
    for (int pack = 0; pack < kPacks; ++pack) {
      Vec4 sum = piece.powers[Degree][pack];
      for (int power = Degree - 1; power >= 0; --power) {
        Vec4 next = piece.powers[power][pack];
        next.add(x, sum);
        sum = next;
      }
      values.packs[pack] = sum;
    }
    return values;
  }

 private:
  struct Piece {
    Vec4 powers[Degree + 1][kPacks];  // of a variable that runs from -1/2 to 1/2
    double start, scale;
    int first_pole;
  };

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
  std::vector<int> lowest_;  // the first piece that reaches into each bucket
};

}  // namespace keijo
