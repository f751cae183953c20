#include "bindings/arrays.hpp"
#include "compare/regions.hpp"

namespace keijo {
namespace {

std::vector<ComparedFace> to_compared_faces(const Integers& twins, py::ssize_t first_new,
                                            const Array& deflections) {
  require(twins.ndim() == 1, "twins needs one entry for each face.");
  check(deflections, "deflections", {twins.size()});
  require(first_new >= 0 && first_new <= twins.size(), "first_new is not among the faces.");
  std::vector<ComparedFace> faces;
  for (py::ssize_t k = 0; k < twins.size(); ++k) {
    require(twins.data()[k] >= -1 && twins.data()[k] < twins.size(), "A twin is no face.");
    require(deflections.data()[k] >= 0, "A deflection is negative. Pass 0 or more.");
    faces.push_back({k >= first_new, twins.data()[k], deflections.data()[k]});
  }
  return faces;
}

std::vector<FaceTriangle> to_face_triangles(const Array& corners, const Integers& owners,
                                            py::ssize_t face_count) {
  check(corners, "corners", {kAnyLength, 3, 3});
  require(corners.shape(0) < 1 << 30, "There are over 1e9 triangles. Pass fewer.");
  require(owners.ndim() == 1 && owners.size() == corners.shape(0),
          "owners needs one face for each triangle.");
  std::vector<FaceTriangle> triangles;
  for (py::ssize_t k = 0; k < owners.size(); ++k) {
    require(owners.data()[k] >= 0 && owners.data()[k] < face_count, "An owner is no face.");
    triangles.push_back({{row3(corners, 3 * k), row3(corners, 3 * k + 1), row3(corners, 3 * k + 2)},
                         static_cast<std::uint32_t>(owners.data()[k])});
  }
  return triangles;
}

class NumberRows {
 public:
  explicit NumberRows(py::ssize_t width) : width_(width) {}

  template <class... Values>
  void add_row(const Values&... values) {
    (add(values), ...);
  }

  Array array() const {
    return Array(Shape{static_cast<py::ssize_t>(cells_.size()) / width_, width_}, cells_.data());
  }

 private:
  void add(double value) { cells_.push_back(value); }
  void add(Vec3 point) { add_row(point.x, point.y, point.z); }
  void add(const Box& box) { add_row(box.low, box.high); }

  py::ssize_t width_;
  std::vector<double> cells_;
};

py::tuple mesh_difference(const Array& corners, const Integers& owners, const Integers& twins,
                          py::ssize_t first_new, const Array& deflections, double rays) {
  require(rays >= 1 && rays <= 1e8, "Pass from 1 to 1e8 rays.");
  const auto faces = to_compared_faces(twins, first_new, deflections);
  const auto triangles = to_face_triangles(corners, owners, twins.size());
  RayCast cast;
  const auto found = released([&] {
    cast = cast_rays(triangles, faces, rays);
    return regions_of(cast.root);
  });

  // A face's true area over its area across the rays turns any part of the one into the other.
  std::vector<double> areas(faces.size());
  for (const auto& [p, face] : triangles) areas[face] += norm(cross(p[1] - p[0], p[2] - p[0])) / 2;
  const auto area_of = [&](std::uint32_t face, double shadow) {
    return faces[face].twin < 0 ? areas[face] * shadow / cast.shadows[face] : shadow;
  };
  NumberRows regions(13), contacts(3), films(15);
  for (std::size_t k = 0; k < found.size(); ++k) {
    const ChangedRegion& region = found[k];
    regions.add_row(double(region.sign), double(region.is_thick), region.volume, region.spacing,
                    region.moment, region.box);
    for (const auto& [face, shadow] : region.shadows)
      contacts.add_row(double(k), double(face), area_of(face, shadow));
  }
  for (const auto& [pair, film] : cast.films)
    films.add_row(double(pair.first), double(pair.second), area_of(pair.first, film.shadow),
                  area_of(pair.second, film.shadow), film.added, film.removed, film.at, film.box);
  return py::make_tuple(regions.array(), contacts.array(), films.array(), Array(2, cast.variance));
}

}  // namespace

void bind_compare(py::module_& module) { module.def("mesh_difference", &mesh_difference); }

}  // namespace keijo
