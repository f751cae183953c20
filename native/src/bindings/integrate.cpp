#include "bindings/records.hpp"
#include "integrate/moments.hpp"

namespace keijo {
namespace {

std::vector<TrimmedFace> to_faces(const std::vector<Record>& records, const Integers& surfaces,
                                  const Integers& coedges, const Array& ranges) {
  require(surfaces.ndim() == 1, "surfaces needs one record for each face.");
  require(coedges.ndim() == 2 && coedges.shape(1) == 3,
          "coedges needs rows of a face and two records.");
  check(ranges, "ranges", {coedges.shape(0), 2});
  std::vector<TrimmedFace> faces;
  for (py::ssize_t i = 0; i < surfaces.size(); ++i)
    faces.push_back({records[checked_index(surfaces.data()[i], records.size())], {}});
  for (py::ssize_t i = 0; i < coedges.shape(0); ++i) {
    const std::int64_t* row = coedges.data() + 3 * i;
    faces[checked_index(row[0], faces.size())].coedges.push_back(
        {records[checked_index(row[1], records.size())],
         records[checked_index(row[2], records.size())], ranges.data()[2 * i],
         ranges.data()[2 * i + 1]});
  }
  return faces;
}

}  // namespace

void bind_integrate(py::module_& module) {
  module.def("integrate_faces",
             [](const Array& numbers, const Integers& sizes, const Integers& surfaces,
                const Integers& coedges, const Array& ranges) {
               const auto faces = to_faces(to_records(numbers, sizes), surfaces, coedges, ranges);
               const VolumeIntegrals found = released([&] { return integrate_faces(faces); });
               const double origin[3] = {found.origin.x, found.origin.y, found.origin.z};
               const auto count = static_cast<py::ssize_t>(found.areas.size());
               return py::make_tuple(Array(3, origin), Array(Shape{4, 4}, found.integrals[0]),
                                     Array(count, found.areas.data()));
             });
}

}  // namespace keijo
