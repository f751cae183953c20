#include "spline/surface.hpp"

#include "spline/conversion.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace keijo {

Surface::Surface(Basis u, Basis v, std::vector<Vec4> poles)
    : bases_{std::move(u), std::move(v)}, poles_(std::move(poles)) {
  require(poles_.size() == index(bases_[0].size(), 0),
          "In each direction a surface needs as many poles as knots less degree + 1.");
}

Surface Surface::refined(const std::array<std::vector<double>, 2>& added) const {
  Basis u = bases_[0].with_knots(added[0]), v = bases_[1].with_knots(added[1]);
  const Conversion in_u(bases_[0], u), in_v(bases_[1], v);
  const std::size_t old_columns = bases_[1].size(), columns = v.size();
  std::vector<Vec4> poles(u.size() * columns);

  parallel_for(u.size(), 16384 / columns, [&](std::size_t begin, std::size_t end) {
    std::vector<Vec4> row(old_columns);
    vectorised([&] {
      for (std::size_t i = begin; i < end; ++i) {
        std::fill(row.begin(), row.end(), Vec4{});
        for (std::size_t r = 0; r < in_u.width; ++r) {
          const double share = in_u.shares[i * in_u.width + r];
          const Vec4* old_row = &poles_[(in_u.first[i] + r) * old_columns];
          if (share == 0) continue;
          for (std::size_t j = 0; j < old_columns; ++j) row[j].add(share, old_row[j]);
        }
        for (std::size_t j = 0; j < columns; ++j) {
          Vec4 sum;
          for (std::size_t r = 0; r < in_v.width; ++r)
            sum.add(in_v.shares[j * in_v.width + r], row[in_v.first[j] + r]);
          poles[i * columns + j] = sum;
        }
      }
    });
  });
  return Surface(std::move(u), std::move(v), std::move(poles));
}

}  // namespace keijo
