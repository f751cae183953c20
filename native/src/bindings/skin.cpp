#include "bindings/arrays.hpp"
#include "skin/arc_path.hpp"
#include "skin/self_crossing.hpp"

namespace keijo {
namespace {

Array path_points(const ArcPath& path, const Array& shares) {
  check(shares, "shares", {kAnyLength});
  const py::ssize_t count = shares.size();
  Array out(Shape{2, count, 3});
  double *points = out.mutable_data(), *tangents = points + 3 * count;
  for (py::ssize_t i = 0; i < count; ++i) {
    const CurvePoint at = path.at(shares.data()[i]);
    for (int k = 0; k < 3; ++k) *points++ = at.point[k], *tangents++ = at.first[k];
  }
  return out;
}

py::tuple path_places(const ArcPath& path, const Array& shares) {
  check(shares, "shares", {kAnyLength});
  Integers curves(shares.size());
  Array parameters(shares.size());
  for (py::ssize_t i = 0; i < shares.size(); ++i) {
    const ArcPath::Place place = path.locate(shares.data()[i]);
    curves.mutable_data()[i] = place.curve, parameters.mutable_data()[i] = place.t;
  }
  return py::make_tuple(curves, parameters);
}

Array path_shares(const ArcPath& path, int curve, const Array& t) {
  check(t, "t", {kAnyLength});
  Array out(t.size());
  for (py::ssize_t i = 0; i < t.size(); ++i)
    out.mutable_data()[i] = path.share_of({curve, t.data()[i]});
  return out;
}

py::tuple path_approach(const ArcPath& path, const ArcPath& other, double within) {
  require(within >= 0, "The distance within which to look must not be negative.");
  const ArcPath::Approach found = path.approach(other, within);
  return py::make_tuple(found.share, found.other_share, found.distance);
}

double path_farthest(const ArcPath& path, const Array& xyz) {
  check(xyz, "xyz", {kAnyLength, 3});
  std::vector<Vec3> points(xyz.shape(0));
  for (py::ssize_t i = 0; i < xyz.shape(0); ++i) points[i] = row3(xyz, i);
  return path.farthest(points);
}

Array row_values(int degree, const Array& knots, const Array& poles, const Array& t, int order) {
  check(knots, "knots", {kAnyLength});
  check(t, "t", {kAnyLength});
  require(order >= 0 && order <= 2, "The order must be 0, 1 or 2.");
  const Basis basis(degree, to_vector(knots));
  check(poles, "poles", {basis.size(), kAnyLength});
  const py::ssize_t width = poles.shape(1);
  Array out = zeros({t.size(), width});
  BasisValues values;
  for (py::ssize_t i = 0; i < t.size(); ++i) {
    const int span = basis.span(t.data()[i]);
    if (order)
      basis.evaluate<2>(span, t.data()[i], values);
    else
      basis.evaluate<0>(span, t.data()[i], values);
    double* sums = out.mutable_data() + i * width;
    for (int r = 0; r <= degree; ++r) {
      const double* row = poles.data() + (span - degree + r) * width;
      for (py::ssize_t k = 0; k < width; ++k) sums[k] += values[order][r] * row[k];
    }
  }
  return out;
}

py::object self_crossing(const std::vector<Surface>& surfaces) {
  const std::optional<Vec3> found = released([&] { return find_self_crossing(surfaces); });
  if (!found) return py::none();
  return py::make_tuple(found->x, found->y, found->z);
}

}  // namespace

void bind_skin(py::module_& module) {
  py::class_<ArcPath>(module, "ArcPath", py::module_local())
      .def(py::init<std::vector<Curve>>())
      .def_property_readonly("length", &ArcPath::length)
      .def("evaluate", &path_points)
      .def("locate", &path_places)
      .def("shares_of", &path_shares)
      .def("farthest", &path_farthest)
      .def("approach", &path_approach, py::arg("other"), py::arg("within") = kInfinity);
  module.def("evaluate_rows", &row_values);
  module.def("find_self_crossing", &self_crossing);
}

}  // namespace keijo
