#include "bindings/arrays.hpp"
#include "fill/contacts.hpp"
#include "fill/fit_boundary.hpp"

namespace keijo {
namespace {

BoundaryConstraint make_constraint(Curve curve, Curve pcurve, std::optional<Curve> normals,
                                   double tolerance, std::optional<Curve> curvatures,
                                   double curvature_tolerance, bool is_inner) {
  require(curvature_tolerance > 0, "The tolerance of the curvature must be positive.");
  require(normals || !curvatures, "A constraint with curvatures needs normals.");
  require(tolerance > 0 && std::isfinite(tolerance), "An edge's tolerance must be positive.");
  const auto same_range = [&](const Curve& other) {
    return other.basis().first() == curve.basis().first() &&
           other.basis().last() == curve.basis().last();
  };
  require(same_range(pcurve) && (!normals || same_range(*normals)) &&
              (!curvatures || same_range(*curvatures)),
          "The curves of a constraint must share one parameter range.");
  return {std::move(curve), std::move(pcurve),     std::move(normals),
          tolerance,        std::move(curvatures), curvature_tolerance,
          is_inner};
}

Surface fit_thin_plate_to(const Surface& surface, const Array& uv, const Array& directions,
                          const Array& changes, const Array& weights, const Array& stiffness,
                          double tension, double fairing, py::ssize_t seconds) {
  check(uv, "uv", {kAnyLength, 2});
  const py::ssize_t count = uv.shape(0);
  check(directions, "directions", {count, 2});
  check(changes, "changes", {count, 3});
  check(weights, "weights", {count});
  check(stiffness, "stiffness", {surface.basis(0).size(), surface.basis(1).size()});
  const std::vector<double> stiff = to_vector(stiffness);
  require(*std::min_element(stiff.begin(), stiff.end()) > 0, "The stiffness must be positive.");
  require(tension >= 0 && std::isfinite(tension), "The tension must not be negative.");
  require(fairing >= 0 && std::isfinite(fairing), "The fairing must not be negative.");
  require(seconds >= 0 && seconds <= count, "There are not so many second derivatives.");
  std::vector<Condition> conditions;
  for (py::ssize_t i = 0; i < count; ++i)
    conditions.push_back({{uv.at(i, 0), uv.at(i, 1), 0},
                          {directions.at(i, 0), directions.at(i, 1), 0},
                          row3(changes, i),
                          weights.at(i),
                          i >= count - seconds});
  return released([&] { return fit_thin_plate(surface, conditions, stiff, tension, fairing); });
}

// Returns a row of (gap in mm, angle in radians) for each constraint, and perhaps the curvature.
Array deviation_table(const Surface& surface, const std::vector<BoundaryConstraint>& constraints,
                      bool with_curvature) {
  const py::ssize_t columns = with_curvature ? 3 : 2;
  // This is twice the fit's own density, so that the check also looks between the fit's samples.
  constexpr int kDensity = 4;
  Array table(Shape{static_cast<py::ssize_t>(constraints.size()), columns});
  double* out = table.mutable_data();
  std::fill_n(out, table.size(), 0.0);
  released([&] {
    const auto segments = cut_into_segments(surface, constraints);
    const auto deviations = measure_deviations(surface, constraints, segments, kDensity);
    for (std::size_t s = 0; s < segments.size(); ++s) {
      double* row = out + columns * static_cast<py::ssize_t>(segments[s].constraint);
      row[0] = std::max(row[0], deviations[s].gap);
      row[1] = std::max(row[1], deviations[s].angle);
      if (with_curvature) row[2] = std::max(row[2], deviations[s].curvature);
    }
  });
  return table;
}

}  // namespace

void bind_fill(py::module_& module) {
  module.attr("max_poles") = kMaxPoles;
  py::class_<BoundaryConstraint>(module, "BoundaryConstraint", py::module_local())
      .def(py::init(&make_constraint), py::arg("curve"), py::arg("pcurve"), py::arg("normals"),
           py::arg("tolerance"), py::arg("curvatures") = py::none(),
           py::arg("curvature_tolerance") = 1.0, py::arg("is_inner") = false);
  module.def("fit_thin_plate", &fit_thin_plate_to, py::arg("surface"), py::arg("uv"),
             py::arg("directions"), py::arg("changes"), py::arg("weights"), py::arg("stiffness"),
             py::arg("tension"), py::arg("fairing") = 0.0, py::arg("seconds") = 0);
  module.def("measure_deviations", &deviation_table, py::arg("surface"), py::arg("constraints"),
             py::arg("with_curvature") = false);
  module.def("fit_boundary",
             [](const Surface& surface, const std::vector<BoundaryConstraint>& constraints,
                double angle_tolerance, double rounding, FixedBorders fixed, bool prefer_u) {
               require(!constraints.empty(), "There is no edge to fit to.");
               require(angle_tolerance > 0, "The angle tolerance must be positive.");
               require(rounding > 0 && std::isfinite(rounding), "The rounding must be positive.");
               return released([&] {
                 return fit_boundary(surface, constraints,
                                     {angle_tolerance, rounding, fixed, prefer_u});
               });
             });
  module.def("find_contact", [](const std::vector<Curve>& loop, double clearance) -> py::object {
    require(clearance >= 0 && std::isfinite(clearance), "The clearance must not be negative.");
    const auto contact = released([&] { return find_contact(loop, clearance); });
    if (!contact) return py::none();
    const Vec3 at = contact->point;
    return py::make_tuple(contact->curves[0], contact->curves[1], py::make_tuple(at.x, at.y, at.z),
                          contact->distance);
  });
}

}  // namespace keijo
