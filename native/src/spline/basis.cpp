#include "spline/basis.hpp"

#include <cmath>
#include <numeric>

#include "support/errors.hpp"

namespace keijo {

Basis::Basis(int degree, std::vector<double> knots) : degree_(degree), knots_(std::move(knots)) {
  if (degree < 1 || degree > kMaxDegree)
    throw BadInput("The degree is " + std::to_string(degree) + ". Use 1 to 25.");
  const std::size_t count = knots_.size();
  require(count >= 2 * static_cast<std::size_t>(degree + 1),
          "There are too few knots. A spline needs at least 2 * (degree + 1).");
  for (std::size_t i = 0; i < count; ++i)
    if (!std::isfinite(knots_[i]) || (i > 0 && knots_[i] < knots_[i - 1]))
      throw BadInput("Knot " + std::to_string(i) + " is out of order. Knots must not decrease.");
  const auto distinct = distinct_knots();
  require(distinct.front().multiplicity == degree + 1 && distinct.back().multiplicity == degree + 1,
          "The first and the last knot must each stand degree + 1 times.");
  for (std::size_t i = 1; i < distinct.size(); ++i) {
    require(i + 1 == distinct.size() || distinct[i].multiplicity <= degree,
            "An inner knot stands more often than the degree, which would tear the spline.");
    require(
        std::isnormal(distinct[i].value - distinct[i - 1].value) && std::isfinite(last() - first()),
        "The distances between the knots are outside the range of double precision.");
  }

  reciprocals_.assign(count * degree, 0.0);
  for (int j = 1; j <= degree; ++j)
    for (std::size_t i = 0; i + j < count; ++i)
      if (knots_[i + j] > knots_[i])
        reciprocals_[(j - 1) * count + i] = 1 / (knots_[i + j] - knots_[i]);
}

std::vector<Knot> Basis::distinct_knots() const {
  std::vector<Knot> distinct;
  for (const double knot : knots_) {
    if (distinct.empty() || distinct.back().value != knot) distinct.push_back({knot, 0});
    ++distinct.back().multiplicity;
  }
  return distinct;
}

std::vector<double> Basis::greville_points() const {
  std::vector<double> points(size());
  for (int i = 0; i < size(); ++i) {
    const auto begin = knots_.begin() + i + 1;
    points[i] = clamp(std::accumulate(begin, begin + degree_, 0.0) / degree_);
  }
  return points;
}

std::vector<double> Basis::to_bezier(int span, double low, double high) const {
  std::vector<double> matrix((degree_ + 1) * (degree_ + 1)), arguments(degree_, low);
  for (int k = 0; k <= degree_; ++k) {
    std::fill_n(arguments.begin(), k, high);
    blossom(span, arguments.data(), &matrix[k * (degree_ + 1)]);
  }
  return matrix;
}

Basis Basis::with_knots(std::vector<double> added) const {
  std::sort(added.begin(), added.end());
  std::vector<double> merged(knots_.size() + added.size());
  std::merge(knots_.begin(), knots_.end(), added.begin(), added.end(), merged.begin());
  return Basis(degree_, std::move(merged));
}

}  // namespace keijo
