#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>
#include <vector>

#include "support/errors.hpp"
#include "support/parallel.hpp"
#include "support/vec.hpp"

namespace keijo {

namespace py = pybind11;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Integers = py::array_t<std::int64_t, py::array::c_style>;
using Shape = std::vector<py::ssize_t>;

constexpr py::ssize_t kAnyLength = -1;

// Refuses an array of another shape, and one with a number that is not finite or whose square
// would not be.
void check(const Array& array, const char* name, const Shape& shape);

inline std::vector<double> to_vector(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

inline Integers to_array(const std::vector<std::int64_t>& values) {
  return Integers(static_cast<py::ssize_t>(values.size()), values.data());
}

inline Array zeros(const Shape& shape) {
  Array array(shape);
  std::fill_n(array.mutable_data(), array.size(), 0.0);
  return array;
}

inline Vec3 row3(const Array& array, py::ssize_t i) {
  const double* at = array.data() + 3 * i;
  return {at[0], at[1], at[2]};
}

// Lets Python see Ctrl+C, and calls the function given to set_progress.
void report_to_python(double fraction);

// Runs `work` without the GIL, with progress and cancelling.
template <class Work>
auto released(const Work& work) {
  const ProgressScope progress(report_to_python);
  const py::gil_scoped_release release;
  return work();
}

void bind_splines(py::module_& module);
void bind_fill(py::module_& module);
void bind_fit(py::module_& module);
void bind_match(py::module_& module);
void bind_clash(py::module_& module);
void bind_cut(py::module_& module);
void bind_radiate(py::module_& module);
void bind_conduct(py::module_& module);
void bind_arrange(py::module_& module);
void bind_integrate(py::module_& module);
void bind_blend(py::module_& module);
void bind_skin(py::module_& module);
void bind_compare(py::module_& module);

}  // namespace keijo
