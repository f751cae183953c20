#include "blend/continuation.hpp"

#include "blend/numerics.hpp"
#include "integrate/record_reader.hpp"

namespace keijo::blend {
namespace {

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

// The poles and knots of a clamped spline, as rows of poles along one direction.
struct Net {
  int degree;
  std::vector<Knot> knots;
  std::vector<std::vector<Vec4>> lines;

  void reverse() {
    std::reverse(knots.begin(), knots.end());
    for (Knot& knot : knots) knot.value = -knot.value;
    for (auto& line : lines) std::reverse(line.begin(), line.end());
  }

  bool is_open() const {
    const auto is_closed = [](const auto& line) {
      return distance(line.front().point(), line.back().point()) < kSnap;
    };
    return knots.front().multiplicity == degree + 1 && knots.back().multiplicity == degree + 1 &&
           !std::all_of(lines.begin(), lines.end(), is_closed);
  }

  // The new poles go on in the last leg's direction, which joins the spans with one derivative.
  void add_straight_span(double length) {
    double speed = 0, most = kInfinity, width = 0;
    for (const auto& line : lines) {
      const Vec4 &a = line[line.size() - 2], &b = line.back();
      speed += degree * distance(a.point(), b.point()) / double(lines.size());
      width = std::max(width, distance(b.point(), lines[0].back().point()));
      if (b.weight() < a.weight())
        most = std::min(most, 0.5 * b.weight() / (degree * (a.weight() - b.weight())));
    }
    if (speed < kSnap || (lines.size() > 1 && width < kSnap) || degree < 2) return;
    const double spans = std::min(length / speed, most);
    for (auto& line : lines) {
      const Vec4 a = line[line.size() - 2], b = line.back();
      line.pop_back();
      for (int k = 1; k <= degree; ++k) {
        Vec4& pole = line.emplace_back(b);
        pole.add(k * spans, b), pole.add(-k * spans, a);
      }
    }
    const double last = knots.back().value, step = last - knots[knots.size() - 2].value;
    knots.back().multiplicity = degree - 1;
    knots.push_back({last + spans * step, degree + 1});
  }

  void straighten(double length) {
    if (!is_open()) return;
    for (int end = 0; end < 2; ++end) add_straight_span(length), reverse();
  }
};

std::vector<Knot> read_knots(RecordReader& reader, int count) {
  std::vector<Knot> knots(count);
  for (Knot& knot : knots) knot.value = reader.number(), knot.multiplicity = int(reader.number());
  return knots;
}

std::vector<std::vector<Vec4>> transposed(const std::vector<std::vector<Vec4>>& lines) {
  std::vector<std::vector<Vec4>> found(lines[0].size());
  for (const auto& line : lines)
    for (std::size_t k = 0; k < line.size(); ++k) found[k].push_back(line[k]);
  return found;
}

Numbers straightened_surface(const Numbers& given, double length) {
  RecordReader reader({given.data() + 11, given.size() - 11});
  const bool is_rational = given[1] || given[2];
  Net u{int(given[5]), {}, {}}, v{int(given[6]), {}, {}};
  for (int i = 0; i < given[7]; ++i)
    v.lines.push_back(reader.poles(std::size_t(given[8]), 3, is_rational));
  u.knots = read_knots(reader, int(given[9])), v.knots = read_knots(reader, int(given[10]));
  if (!given[4]) v.straighten(length);
  u.lines = transposed(v.lines);
  if (!given[3]) u.straighten(length);
  Numbers record(given.begin(), given.begin() + 7);
  for (const std::size_t count :
       {u.lines[0].size(), u.lines.size(), u.knots.size(), v.knots.size()})
    record.push_back(double(count));
  append_net(record, transposed(u.lines), is_rational);
  append_knots(record, u.knots), append_knots(record, v.knots);
  return record;
}

// The profile's record starts at `at`.
Numbers straightened_profile(Numbers record, std::size_t at, double length) {
  while (record[at] == curve_kind::kTrim)
    record.erase(record.begin() + at, record.begin() + at + 3);
  if (record[at] != curve_kind::kSpline || record[at + 2]) return record;
  RecordReader reader({record.data() + at + 6, record.size() - at - 6});
  const bool is_rational = record[at + 1] != 0;
  Net net{int(record[at + 3]), {}, {reader.poles(std::size_t(record[at + 4]), 3, is_rational)}};
  net.knots = read_knots(reader, int(record[at + 5]));
  net.straighten(length);
  record.resize(at + 4);
  record.insert(record.end(), {double(net.lines[0].size()), double(net.knots.size())});
  append_net(record, net.lines, is_rational), append_knots(record, net.knots);
  return record;
}

Numbers untrimmed(Numbers surface) {
  while (surface[0] == surface_kind::kTrim) surface.erase(surface.begin(), surface.begin() + 5);
  return surface;
}

}  // namespace

Numbers extended_record(const Numbers& surface, const Box& range) {
  Numbers record = untrimmed(surface);
  if (record[0] == surface_kind::kSpline) lengthen_surface(record, range);
  if (record[0] == surface_kind::kExtrusion) lengthen_curve(record, 4, range.low.x, range.high.x);
  if (record[0] == surface_kind::kRevolution) lengthen_curve(record, 7, range.low.y, range.high.y);
  return record;
}

Numbers straightened_record(const Numbers& surface, double length) {
  const Numbers record = untrimmed(surface);
  if (record[0] == surface_kind::kSpline) return straightened_surface(record, length);
  if (record[0] == surface_kind::kExtrusion) return straightened_profile(record, 4, length);
  if (record[0] == surface_kind::kRevolution) return straightened_profile(record, 7, length);
  return surface;
}

}  // namespace keijo::blend
