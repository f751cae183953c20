#include "blend/records.hpp"

#include "integrate/record_reader.hpp"

namespace keijo::blend {
namespace {

void append(Numbers& record, Vec3 p, int dimensions = 3) {
  for (int k = 0; k < dimensions; ++k) record.push_back(p[k]);
}

void append_knots(Numbers& record, const Basis& basis) {
  for (const Knot& knot : basis.distinct_knots())
    record.insert(record.end(), {knot.value, double(knot.multiplicity)});
}

double knot_count(const Basis& basis) { return double(basis.distinct_knots().size()); }

// One direction of a spline's record, whose numbers are changed in place.
struct Axis {
  int degree, poles, knots;
  bool is_periodic;
  double* knot_table;
  // The poles of one parameter line are so many numbers apart.
  std::size_t stride;
};

// Moves the end knots of a clamped spline outwards. The new poles are blossoms of the end spans.
void lengthen(const Axis& axis, const std::vector<double*>& lines, bool is_rational, double low,
              double high) {
  double &first = axis.knot_table[0], &last = axis.knot_table[2 * axis.knots - 2];
  const int p = axis.degree;
  const bool is_clamped =
      axis.knot_table[1] == p + 1 && axis.knot_table[2 * axis.knots - 1] == p + 1;
  const double slack = 1e-9 * (last - first);
  if (axis.is_periodic || !is_clamped || (low >= first - slack && high <= last + slack)) return;
  const auto flat = [&] {
    std::vector<double> knots;
    for (int k = 0; k < axis.knots; ++k)
      knots.insert(knots.end(), std::size_t(axis.knot_table[2 * k + 1]), axis.knot_table[2 * k]);
    return knots;
  };
  const Basis old(p, flat());
  first = std::min(first, low), last = std::max(last, high);
  const std::vector<double> knots = flat();
  for (double* line : lines) {
    std::vector<Vec4> poles;
    for (int i = 0; i < axis.poles; ++i) {
      const double* at = line + i * axis.stride;
      poles.push_back(Vec4::weighted({at[0], at[1], at[2]}, is_rational ? at[3] : 1));
    }
    for (int i = 0; i < axis.poles; ++i) {
      const int span =
          std::clamp(old.span(knots[i + 1]), std::max(i, p), std::min(i + p, axis.poles - 1));
      double shares[kMaxDegree + 1];
      old.blossom(span, &knots[i + 1], shares);
      Vec4 pole;
      for (int r = 0; r <= p; ++r) pole.add(shares[r], poles[span - p + r]);
      double* at = line + i * axis.stride;
      for (int k = 0; k < 3; ++k) at[k] = pole.point()[k];
      if (is_rational) at[3] = pole.weight();
    }
  }
}

void lengthen_curve(Numbers& record, std::size_t at, double low, double high) {
  while (record[at] == curve_kind::kTrim)
    record.erase(record.begin() + at, record.begin() + at + 3);
  if (record[at] != curve_kind::kSpline) return;
  double* head = &record[at + 1];
  const std::size_t size = head[0] ? 4 : 3;
  const int poles = int(head[3]);
  lengthen({int(head[2]), poles, int(head[4]), head[1] != 0, head + 5 + size * poles, size},
           {head + 5}, size == 4, low, high);
}

void lengthen_surface(Numbers& record, const Box& range) {
  double *head = &record[1], *poles = head + 10;
  const std::size_t size = head[0] || head[1] ? 4 : 3;
  const int counts[2] = {int(head[6]), int(head[7])};
  const std::size_t strides[2] = {size * counts[1], size};
  double* table = poles + strides[0] * counts[0];
  for (int k = 0; k < 2; table += 2 * int(head[8 + k]), ++k) {
    std::vector<double*> lines;
    for (int i = 0; i < counts[1 - k]; ++i) lines.push_back(poles + i * strides[1 - k]);
    lengthen({int(head[4 + k]), counts[k], int(head[8 + k]), head[2 + k] != 0, table, strides[k]},
             lines, size == 4, range.low[k], range.high[k]);
  }
}

}  // namespace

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
  append_knots(record, basis);
  return record;
}

Numbers lofted_record(const Basis& along, const std::vector<std::vector<Vec4>>& poles) {
  const double order = double(poles[0].size()), rational = order > 2;
  Numbers record{
      surface_kind::kSpline, rational, rational,          0, 0, double(along.degree()), order - 1,
      double(along.size()),  order,    knot_count(along), 2};
  for (const auto& section : poles)
    for (const Vec4& pole : section) {
      append(record, pole.point());
      if (rational) record.push_back(pole.weight());
    }
  append_knots(record, along);
  record.insert(record.end(), {0, order, 1, order});
  return record;
}

Numbers extended_record(const Numbers& surface, const Box& range) {
  Numbers record = surface;
  while (record[0] == surface_kind::kTrim) record.erase(record.begin(), record.begin() + 5);
  if (record[0] == surface_kind::kSpline) lengthen_surface(record, range);
  if (record[0] == surface_kind::kExtrusion) lengthen_curve(record, 4, range.low.x, range.high.x);
  if (record[0] == surface_kind::kRevolution) lengthen_curve(record, 7, range.low.y, range.high.y);
  return record;
}

}  // namespace keijo::blend
