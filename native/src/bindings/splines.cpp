#include "bindings/arrays.hpp"
#include "spline/conversion.hpp"
#include "spline/evaluate.hpp"
#include "spline/folds.hpp"
#include "spline/project.hpp"
#include "spline/survey.hpp"

namespace keijo {
namespace {

using Weights = std::optional<Array>;

Basis to_basis(int degree, const Array& knots) {
  check(knots, "knots", {kAnyLength});
  return Basis(degree, to_vector(knots));
}

std::vector<Vec4> to_poles(const Array& poles, const Weights& weights, Shape shape) {
  if (weights) check(*weights, "weights", shape);
  shape.push_back(3);
  check(poles, "poles", shape);
  std::vector<Vec4> homogeneous(poles.size() / 3);
  for (std::size_t i = 0; i < homogeneous.size(); ++i) {
    const double weight = weights ? weights->data()[i] : 1;
    if (weight < 1e-100)
      throw BadInput("Weight " + std::to_string(i) + " is " +
                     std::string(py::str(py::float_(weight))) + ". Weights must be positive.");
    homogeneous[i] = Vec4::weighted(row3(poles, static_cast<py::ssize_t>(i)), weight);
  }
  return homogeneous;
}

Array points_of(const std::vector<Vec4>& poles, Shape shape) {
  shape.push_back(3);
  Array points(shape);
  double* out = points.mutable_data();
  for (const Vec4& pole : poles)
    for (int k = 0; k < 3; ++k) *out++ = pole.c[k] / pole.weight();
  return points;
}

Array weights_of(const std::vector<Vec4>& poles, const Shape& shape) {
  Array weights(shape);
  double* out = weights.mutable_data();
  for (const Vec4& pole : poles) *out++ = pole.weight();
  return weights;
}

Array array_of(const std::vector<double>& values) {
  return Array(static_cast<py::ssize_t>(values.size()), values.data());
}

Array array_of(const Vec3* vectors, std::size_t count) {
  Array rows(Shape{static_cast<py::ssize_t>(count), 3});
  double* out = rows.mutable_data();
  for (std::size_t i = 0; i < count; ++i)
    for (int k = 0; k < 3; ++k) *out++ = vectors[i][k];
  return rows;
}

py::tuple survey_arrays(const Curve& curve) {
  const Survey found = survey(curve);
  const std::size_t count = found.points.size();
  return py::make_tuple(array_of(found.parameters), array_of(found.points.data(), count),
                        array_of(found.derivatives.data(), count), array_of(found.distances),
                        array_of(found.end_tangents, 2));
}

py::tuple breaks_of(const Basis& basis) {
  py::list values, repeats;
  for (const Knot& knot : basis.distinct_knots())
    values.append(knot.value), repeats.append(knot.multiplicity);
  return py::make_tuple(values, repeats);
}

Shape net_shape(const Surface& surface) {
  return {surface.basis(0).size(), surface.basis(1).size()};
}

template <class Spline>
Array evaluate_all(const Spline& spline, const Array& parameters, int order, int blocks) {
  Array out(Shape{blocks, parameters.shape(0), 3});
  double* data = out.mutable_data();
  const auto count = static_cast<std::size_t>(parameters.shape(0));
  released([&] { evaluate(spline, parameters.data(), count, order, data); });
  return out;
}

Array grid_arrays(const Surface& surface, const Array& u, const Array& v, bool with_normals) {
  check(u, "u", {kAnyLength});
  check(v, "v", {kAnyLength});
  require(u.size() * v.size() <= 500'000'000, "A grid has at most 500 million points.");
  Array out(Shape{with_normals ? 2 : 1, u.size(), v.size(), 3});
  double* points = out.mutable_data();
  double* normals = with_normals ? points + out.size() / 2 : nullptr;
  const Parameters in_u{u.data(), static_cast<std::size_t>(u.size())};
  const Parameters in_v{v.data(), static_cast<std::size_t>(v.size())};
  released([&] { evaluate_grid(surface, in_u, in_v, points, normals); });
  return out;
}

Array distances_array(const Surface& surface, const Array& xyz, const Array& uv) {
  check(xyz, "xyz", {kAnyLength, 3});
  check(uv, "uv", {xyz.shape(0), 2});
  Array out(xyz.shape(0));
  double* data = out.mutable_data();
  const auto count = static_cast<std::size_t>(xyz.shape(0));
  released([&] { distances_near(surface, xyz.data(), uv.data(), count, data); });
  return out;
}

py::tuple conversion_arrays(int degree, const Array& knots, int new_degree,
                            const Array& new_knots) {
  const Basis from = to_basis(degree, knots), to = to_basis(new_degree, new_knots);
  require(can_convert(from, to), "The new degree and knots cannot hold the spline.");
  const Conversion conversion(from, to);
  return py::make_tuple(py::array_t<int>(to.size(), conversion.first.data()),
                        Array(Shape{to.size(), degree + 1}, conversion.shares.data()));
}

py::object fold_of(const Surface& surface, const Array& outline) {
  check(outline, "outline", {kAnyLength, 2});
  std::vector<Vec3> polygon;
  for (py::ssize_t i = 0; i < outline.shape(0); ++i)
    polygon.push_back({outline.at(i, 0), outline.at(i, 1), 0});
  const auto fold = released([&] { return find_fold(surface, polygon); });
  if (!fold) return py::none();
  return py::make_tuple(fold->x, fold->y);
}

void check_order(int order) { require(order >= 0 && order <= 2, "The order must be 0, 1 or 2."); }

void bind_curve(py::module_& module) {
  py::class_<Curve>(module, "Curve", py::module_local())
      .def(py::init([](int degree, const Array& knots, const Array& poles, const Weights& weights) {
             Basis basis = to_basis(degree, knots);
             auto homogeneous = to_poles(poles, weights, {basis.size()});
             return Curve(std::move(basis), std::move(homogeneous));
           }),
           py::arg("degree"), py::arg("knots"), py::arg("poles"), py::arg("weights") = py::none())
      .def_property_readonly("degree", [](const Curve& c) { return c.basis().degree(); })
      .def_property_readonly("first", [](const Curve& c) { return c.basis().first(); })
      .def_property_readonly("last", [](const Curve& c) { return c.basis().last(); })
      .def_property_readonly("knots", [](const Curve& c) { return array_of(c.basis().knots()); })
      .def_property_readonly(
          "poles", [](const Curve& c) { return points_of(c.poles(), {c.basis().size()}); })
      .def_property_readonly(
          "weights", [](const Curve& c) { return weights_of(c.poles(), {c.basis().size()}); })
      .def_property_readonly("breaks", [](const Curve& c) { return breaks_of(c.basis()); })
      .def("survey", &survey_arrays)
      .def(
          "evaluate",
          [](const Curve& curve, const Array& t, int order) {
            check(t, "t", {kAnyLength});
            check_order(order);
            return evaluate_all(curve, t, order, order + 1);
          },
          py::arg("t"), py::arg("order") = 0);
}

void bind_surface(py::module_& module) {
  py::class_<Surface>(module, "Surface", py::module_local())
      .def(py::init([](std::pair<int, int> degree, const std::pair<Array, Array>& knots,
                       const Array& poles, const Weights& weights) {
             Basis u = to_basis(degree.first, knots.first),
                   v = to_basis(degree.second, knots.second);
             auto homogeneous = to_poles(poles, weights, {u.size(), v.size()});
             return Surface(std::move(u), std::move(v), std::move(homogeneous));
           }),
           py::arg("degree"), py::arg("knots"), py::arg("poles"), py::arg("weights") = py::none())
      .def_property_readonly(
          "degree",
          [](const Surface& s) { return py::make_tuple(s.basis(0).degree(), s.basis(1).degree()); })
      .def_property_readonly("knots",
                             [](const Surface& s) {
                               return py::make_tuple(array_of(s.basis(0).knots()),
                                                     array_of(s.basis(1).knots()));
                             })
      .def_property_readonly("breaks",
                             [](const Surface& s) {
                               return py::make_tuple(breaks_of(s.basis(0)), breaks_of(s.basis(1)));
                             })
      .def_property_readonly("poles",
                             [](const Surface& s) { return points_of(s.poles(), net_shape(s)); })
      .def_property_readonly("weights",
                             [](const Surface& s) { return weights_of(s.poles(), net_shape(s)); })
      .def(
          "evaluate",
          [](const Surface& surface, const Array& uv, int order) {
            check(uv, "uv", {kAnyLength, 2});
            check_order(order);
            return evaluate_all(surface, uv, order, (order + 1) * (order + 2) / 2);
          },
          py::arg("uv"), py::arg("order") = 0)
      .def("evaluate_grid", &grid_arrays)
      .def("distances_near", &distances_array)
      .def("project", [](const Surface& surface, const Array& xyz) {
        check(xyz, "xyz", {kAnyLength, 3});
        Array uv(Shape{xyz.shape(0), 2});
        double* data = uv.mutable_data();
        const auto count = static_cast<std::size_t>(xyz.shape(0));
        released([&] { project(surface, xyz.data(), count, data); });
        return uv;
      });
}

}  // namespace

void bind_splines(py::module_& module) {
  bind_curve(module);
  bind_surface(module);
  module.def("conversion", &conversion_arrays);
  module.def("find_fold", &fold_of);
  module.def("greville_points", [](int degree, const Array& knots) {
    return array_of(to_basis(degree, knots).greville_points());
  });
  module.def("basis_matrix", [](int degree, const Array& knots, const Array& t) {
    const Basis basis = to_basis(degree, knots);
    check(t, "t", {kAnyLength});
    Array matrix = zeros({t.shape(0), basis.size()});
    BasisValues values;
    for (py::ssize_t i = 0; i < t.shape(0); ++i) {
      const double clamped = basis.clamp(t.at(i));
      const int span = basis.span(clamped);
      basis.evaluate<0>(span, clamped, values);
      std::copy_n(values[0], degree + 1, matrix.mutable_data(i, span - degree));
    }
    return matrix;
  });
  module.def("collocate", [](int degree, const Array& knots) {
    const Basis basis = to_basis(degree, knots);
    py::array_t<double, py::array::f_style> band(Shape{3 * degree + 1, basis.size()});
    std::fill_n(band.mutable_data(), band.size(), 0.0);
    collocate(basis, band.mutable_data());
    return band;
  });
}

}  // namespace keijo
