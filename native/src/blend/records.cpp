#include "blend/records.hpp"

namespace keijo::blend {
namespace {

void append(Numbers& record, Vec3 p, int dimensions = 3) {
  for (int k = 0; k < dimensions; ++k) record.push_back(p[k]);
}

double knot_count(const Basis& basis) { return double(basis.distinct_knots().size()); }

}  // namespace

void append_knots(Numbers& record, const std::vector<Knot>& knots) {
  for (const Knot& knot : knots)
    record.insert(record.end(), {knot.value, double(knot.multiplicity)});
}

void append_net(Numbers& record, const std::vector<std::vector<Vec4>>& lines, bool is_rational) {
  for (const auto& line : lines)
    for (const Vec4& pole : line) {
      append(record, pole.point());
      if (is_rational) record.push_back(pole.weight());
    }
}

Numbers framed_record(int kind, const Frame& frame, std::initializer_list<double> sizes) {
  Numbers record{double(kind)};
  for (const Vec3 vector : {frame.origin, frame.z, frame.x, frame.y()}) append(record, vector);
  record.insert(record.end(), sizes);
  return record;
}

Numbers line_record(Vec3 origin, Vec3 direction, int dimensions) {
  Numbers record{curve_kind::kLine};
  append(record, origin, dimensions), append(record, direction, dimensions);
  return record;
}

Numbers spline_record(const Spline& spline, int column, int dimensions) {
  const Basis& basis = spline.basis;
  Numbers record{curve_kind::kSpline, 0, 0, double(basis.degree()), double(basis.size()),
                 knot_count(basis)};
  for (const Row& pole : spline.poles) append(record, point_in(pole, column), dimensions);
  append_knots(record, basis.distinct_knots());
  return record;
}

Numbers lofted_record(const Basis& along, const std::vector<std::vector<Vec4>>& poles) {
  const double order = double(poles[0].size()), rational = order > 2;
  Numbers record{
      surface_kind::kSpline, rational, rational,          0, 0, double(along.degree()), order - 1,
      double(along.size()),  order,    knot_count(along), 2};
  append_net(record, poles, order > 2);
  append_knots(record, along.distinct_knots());
  record.insert(record.end(), {0, order, 1, order});
  return record;
}

}  // namespace keijo::blend
