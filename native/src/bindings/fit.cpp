#include "bindings/arrays.hpp"
#include "fit/heights.hpp"

namespace keijo {
namespace {

constexpr py::ssize_t kMaxHeightPoles = 1 << 20;

HeightNet to_net(int degree, py::ssize_t rows, py::ssize_t columns) {
  require(degree >= kMinHeightDegree && degree <= kMaxHeightDegree,
          "A height function needs a degree from 2 to 5.");
  require(rows > degree && columns > degree && rows <= kMaxHeightPoles / columns,
          "A height function needs more poles each way than its degree, and at most 1048576.");
  return {degree, {static_cast<int>(rows) - degree, static_cast<int>(columns) - degree}};
}

Places to_places(const Array& uv, const Array& heights) {
  check(uv, "uv", {kAnyLength, 2});
  check(heights, "heights", {uv.shape(0)});
  return {uv.data(), static_cast<std::size_t>(uv.shape(0))};
}

py::tuple normal_equations(int degree, std::pair<py::ssize_t, py::ssize_t> size, const Array& uv,
                           const Array& heights, bool with_gram) {
  const HeightNet net = to_net(degree, size.first, size.second);
  const Places places = to_places(uv, heights);
  Array right = zeros({size.first, size.second});
  Array gram = zeros({with_gram ? size.first : 0, degree + 1, size.second, 2 * degree + 1});
  double *to_right = right.mutable_data(), *to_gram = with_gram ? gram.mutable_data() : nullptr;
  released([&] { add_normal_equations(net, places, heights.data(), to_right, to_gram); });
  return py::make_tuple(right, gram);
}

Array height_residuals(int degree, const Array& poles, const Array& uv, const Array& heights) {
  check(poles, "poles", {kAnyLength, kAnyLength});
  const HeightNet net = to_net(degree, poles.shape(0), poles.shape(1));
  const Places places = to_places(uv, heights);
  Array out(uv.shape(0));
  double* data = out.mutable_data();
  released([&] { residuals(net, poles.data(), places, heights.data(), data); });
  return out;
}

}  // namespace

void bind_fit(py::module_& module) {
  module.def("normal_equations", &normal_equations);
  module.def("height_residuals", &height_residuals);
}

}  // namespace keijo
