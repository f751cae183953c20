#pragma once

#include <functional>
#include <vector>

namespace keijo {

// Gives the value at x, and fills in the gradient.
using Objective = std::function<double(const std::vector<double>& x, std::vector<double>& slopes)>;

// Limited-memory BFGS from the origin, with a first step of length 1. It stops where no slope is
// above `tolerance`, or where the value no longer falls. The result is never worse than the start.
// A layout takes tens of thousands of steps, which cost scipy far more than the objective does.
std::vector<double> minimise(const Objective& objective, std::size_t size, double tolerance,
                             int iterations);

}  // namespace keijo
