#pragma once

#include <functional>
#include <vector>

namespace keijo {

// Left times right, or left alone. Left is stored by columns, and right by rows.
struct Matrix {
  std::size_t rank = 0;  // the columns of left
  std::vector<float> left, right;
};

// Writes one row or one column.
using Line = std::function<void(std::size_t index, double* values)>;

Matrix whole_matrix(std::size_t height, std::size_t width, const Line& column);

// Adaptive cross approximation, to `tolerance` times the norm, which counts as at least `norm`
// and is returned in it. A matrix that does not repay it comes back whole.
Matrix compressed(std::size_t height, std::size_t width, const Line& row, const Line& column,
                  double tolerance, double& norm);

// Sums side by side let it vectorise.
template <class Number>
inline double product(const Number* a, const double* b, std::size_t size) {
  double sums[8] = {};
  std::size_t k = 0;
  for (; k + 8 <= size; k += 8)
    for (int m = 0; m < 8; ++m) sums[m] += a[k + m] * b[k + m];
  for (; k < size; ++k) sums[0] += a[k] * b[k];
  return (sums[0] + sums[4]) + (sums[1] + sums[5]) + (sums[2] + sums[6]) + (sums[3] + sums[7]);
}

}  // namespace keijo
