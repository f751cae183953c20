#include "bindings/arrays.hpp"
#include "fit/base_plane.hpp"
#include "fit/heights.hpp"

namespace keijo {
namespace {

// This limit keeps the indices of the cells, and the memory for their sums, within bounds.
constexpr py::ssize_t kMaxHeightPoles = 1 << 20;

HeightNet to_net(int degree, py::ssize_t rows, py::ssize_t columns) {
  require(degree >= kMinHeightDegree && degree <= kMaxHeightDegree,
          "A height function needs a degree from 2 to 5.");
  require(rows > degree && columns > degree && rows <= kMaxHeightPoles / columns,
          "A height function needs more poles in u and in v than its degree, and at most 1048576.");
  return {degree, {static_cast<int>(rows) - degree, static_cast<int>(columns) - degree}};
}

UvPoints to_uv_points(const Array& uv, const Array& heights) {
  check(uv, "uv", {kAnyLength, 2});
  check(heights, "heights", {uv.shape(0)});
  return {uv.data(), static_cast<std::size_t>(uv.shape(0))};
}

py::tuple normal_equations(int degree, std::pair<py::ssize_t, py::ssize_t> size, const Array& uv,
                           const Array& heights, bool with_gram) {
  const HeightNet net = to_net(degree, size.first, size.second);
  const UvPoints points = to_uv_points(uv, heights);
  Array right = zeros({size.first, size.second});
  Array gram = zeros({with_gram ? size.first : 0, degree + 1, size.second, 2 * degree + 1});
  double *to_right = right.mutable_data(), *to_gram = with_gram ? gram.mutable_data() : nullptr;
  released([&] { add_normal_equations(net, points, heights.data(), to_right, to_gram); });
  return py::make_tuple(right, gram);
}

Array height_residuals(int degree, const Array& poles, const Array& uv, const Array& heights) {
  check(poles, "poles", {kAnyLength, kAnyLength});
  const HeightNet net = to_net(degree, poles.shape(0), poles.shape(1));
  const UvPoints points = to_uv_points(uv, heights);
  Array out(uv.shape(0));
  double* data = out.mutable_data();
  released([&] { residuals(net, poles.data(), points, heights.data(), data); });
  return out;
}

Array height_distances(int degree, const Array& poles, std::array<double, 2> size,
                       const Array& reaches, const Array& uv, const Array& heights) {
  check(poles, "poles", {kAnyLength, kAnyLength});
  require(size[0] > 0 && size[1] > 0 && size[0] + size[1] < 1e100,
          "Distances need a rectangle with two sides.");
  const HeightNet net = to_net(degree, poles.shape(0), poles.shape(1));
  check(reaches, "reaches", {net.spans[0], net.spans[1]});
  const UvPoints points = to_uv_points(uv, heights);
  Array out(uv.shape(0));
  double* data = out.mutable_data();
  released([&] {
    graph_distances(net, poles.data(), size, reaches.data(), points, heights.data(), data);
  });
  return out;
}

py::tuple base_plane_arrays(const Array& xyz, const Array& frame, double margin) {
  check(xyz, "xyz", {kAnyLength, 3});
  check(frame, "frame", {3, 3});
  require(xyz.size() > 0 && margin >= 0 && margin < 1e100,
          "A projection needs points, and a margin.");
  Array uv(Shape{xyz.shape(0), 2}), heights(xyz.shape(0));
  double *to_uv = uv.mutable_data(), *to_heights = heights.mutable_data();
  const auto count = static_cast<std::size_t>(xyz.shape(0));
  const Vec3 first = row3(xyz, 0), axes[3] = {row3(frame, 0), row3(frame, 1), row3(frame, 2)};
  // The first point is subtracted, since survey coordinates are in the millions.
  const Box box = released(
      [&] { return to_base_plane(xyz.data(), count, first, axes, margin, to_uv, to_heights); });
  const Vec3 corner = first + box.low.x * axes[0] + box.low.y * axes[1], size = box.high - box.low;
  return py::make_tuple(py::make_tuple(corner.x, corner.y, corner.z),
                        py::make_tuple(size.x, size.y), uv, heights);
}

}  // namespace

void bind_fit(py::module_& module) {
  module.def("to_base_plane", &base_plane_arrays);
  module.def("normal_equations", &normal_equations);
  module.def("height_residuals", &height_residuals);
  module.def("height_distances", &height_distances);
}

}  // namespace keijo
