#include <memory>

#include "arrange/arrangement.hpp"
#include "arrange/minimise.hpp"
#include "arrange/spread.hpp"
#include "bindings/arrays.hpp"
#include "clash/near_boxes.hpp"

namespace keijo {
namespace {

using Rules = py::array_t<std::int32_t, py::array::c_style>;

constexpr py::ssize_t kMarkWidth = 10, kPieceWidth = 26;
constexpr std::size_t kMostPairs = 2'000'000;

Vec3 vec(const double* n) { return {n[0], n[1], n[2]}; }
Mark to_mark(const double* n) { return {vec(n), vec(n + 3), n[6], n[7], n[8]}; }
py::ssize_t length_of(std::size_t count) { return static_cast<py::ssize_t>(count); }

std::size_t index_below(double value, std::size_t count) {
  require(value >= 0 && value < static_cast<double>(count) && value == std::floor(value),
          "An index of an arrangement is out of range.");
  return static_cast<std::size_t>(value);
}

// Calls `read` with each row.
template <class Read>
auto table(const Array& array, const char* name, py::ssize_t width, const Read& read) {
  check(array, name, {kAnyLength, width});
  std::vector<decltype(read(array.data()))> rows;
  rows.reserve(static_cast<std::size_t>(array.shape(0)));
  for (py::ssize_t k = 0; k < array.shape(0); ++k) rows.push_back(read(array.data() + k * width));
  return rows;
}

std::vector<Mark> to_marks(const Array& marks) {
  return table(marks, "marks", kMarkWidth, to_mark);
}

std::shared_ptr<Arrangement> to_arrangement(std::size_t variables, const Array& pivots,
                                            const Array& marks, const Array& motions,
                                            const Array& growths, const Array& bends,
                                            const Array& offsets, const Array& runs) {
  auto made = std::make_shared<Arrangement>();
  made->variable_count = variables;
  made->pivots = table(pivots, "pivots", 3, vec);
  made->marks = to_marks(marks);
  const auto variable = [&](double k) { return index_below(k, variables); };
  const auto body = [&](double k) { return index_below(k, made->pivots.size()); };
  const auto mark = [&](double k) { return index_below(k, made->marks.size()); };
  made->bodies = table(marks, "marks", kMarkWidth, [&](const double* n) { return body(n[9]); });
  made->motions = table(motions, "motions", 8, [&](const double* n) {
    return Motion{variable(n[0]), body(n[1]), vec(n + 2), vec(n + 5)};
  });
  made->growths = table(growths, "growths", 11, [&](const double* n) {
    return Growth{variable(n[0]), mark(n[1]), to_mark(n + 2)};
  });
  made->bends = table(bends, "bends", 5, [&](const double* n) {
    mark(n[3] + 3);
    return Bend{mark(n[0]), mark(n[1]), mark(n[2]), mark(n[3]), n[4]};
  });
  made->offsets = table(offsets, "offsets", 3,
                        [&](const double* n) { return Offset{mark(n[0]), mark(n[1]), n[2]}; });
  made->runs = table(runs, "runs", 2, [&](const double* n) {
    return std::array<std::size_t, 2>{mark(n[0]), mark(n[1])};
  });
  return made;
}

std::vector<Row> to_rows(const Arrangement& of, const Array& rows) {
  const std::size_t count = of.marks.size();
  return table(rows, "rows", 8, [&](const double* n) {
    const auto kind = static_cast<Row::Kind>(index_below(n[0], 3));
    const std::size_t i = index_below(n[1], count), j = index_below(n[2], count);
    if (kind == Row::kNear) index_below(n[3] - 1, count - i), index_below(n[4] - 1, count - j);
    return Row{kind, i, j, index_below(n[3], count + (kind == Row::kNear)), n[4], n[5], n[6] != 0};
  });
}

Placing placing(const Arrangement& of, const Array& x) {
  check(x, "x", {length_of(of.variable_count)});
  return {of, x.data()};
}

void put(double*& at, Vec3 v) { *at++ = v.x, *at++ = v.y, *at++ = v.z; }

py::tuple placed(const Arrangement& of, const Array& x) {
  const Placing now = placing(of, x);
  Array marks(Shape{length_of(of.marks.size()), kMarkWidth});
  Array poses(Shape{length_of(of.pivots.size()), 4, 3});
  double* at = marks.mutable_data();
  for (std::size_t k = 0; k < of.marks.size(); ++k) {
    const Mark& mark = now.marks()[k];
    put(at, mark.centre), put(at, mark.axis), put(at, {mark.radius, mark.rounding, mark.mass});
    *at++ = static_cast<double>(of.bodies[k]);
  }
  at = poses.mutable_data();
  for (const Pose& pose : now.poses())
    for (const Vec3& v : {pose.columns[0], pose.columns[1], pose.columns[2], pose.origin})
      put(at, v);
  return py::make_tuple(marks, poses);
}

Array values(const Arrangement& of, const Array& x, const Array& given, double softness) {
  require(softness >= 0 && softness <= 1, "The softness must be from 0 to 1.");
  const Placing now = placing(of, x);
  const std::vector<Row> rows = to_rows(of, given);
  Array found(length_of(rows.size()));
  for (std::size_t k = 0; k < rows.size(); ++k)
    found.mutable_data()[k] = now.value(rows[k], softness);
  return found;
}

// The augmented Lagrangian of Powell, Hestenes and Rockafellar.
class Energy {
 public:
  Energy(std::shared_ptr<Arrangement> of, const Array& rows, const Array& presses,
         const Array& aims, const Array& springs, double softness)
      : of_(std::move(of)), softness_(softness) {
    require(of_ && softness >= 0 && softness <= 1, "Pass an arrangement, and a softness to 1.");
    rows_ = to_rows(*of_, rows);
    check(presses, "presses", {length_of(rows_.size()), 2});
    check(springs, "springs", {length_of(of_->variable_count), 2});
    presses_ = to_vector(presses), springs_ = to_vector(springs);
    for (std::size_t k = 0; k < rows_.size(); ++k)
      require(presses_[2 * k + 1] > 0, "A row's stiffness must be above 0.");
    aims_ = table(aims, "aims", 8, [](const double* n) {
      const auto kind = static_cast<Aim::Kind>(index_below(n[0], 3));
      require(kind != Aim::kWobble || n[2] > 0, "A wobble's arm must be above 0.");
      return Aim{kind, n[1], vec(n + 2), unit(vec(n + 5))};
    });
  }

  py::tuple operator()(const Array& x) const {
    check(x, "x", {length()});
    Array gradient(x.size());
    return py::make_tuple(at(x.data(), gradient.mutable_data()), gradient);
  }

  py::ssize_t length() const { return length_of(of_->variable_count); }

  double at(const double* x, double* slopes) const {
    Placing now(*of_, x);
    double energy = 0;
    for (std::size_t k = 0; k < of_->variable_count; ++k) {
      const double stretch = x[k] - springs_[2 * k], stiffness = springs_[2 * k + 1];
      energy += stiffness * stretch * stretch, slopes[k] = 2 * stiffness * stretch;
    }
    for (const Aim& aim : aims_) energy += now.pull(aim);
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const double multiplier = presses_[2 * k], stiffness = presses_[2 * k + 1];
      const double force = multiplier - stiffness * now.value(rows_[k], softness_);
      if (force <= 0 && !rows_[k].is_equality) continue;
      energy += force * force / (2 * stiffness);
      now.pull(rows_[k], softness_, -force);
    }
    now.finish(slopes);
    return energy;
  }

 private:
  std::shared_ptr<Arrangement> of_;
  std::vector<Row> rows_;
  std::vector<Aim> aims_;
  std::vector<double> presses_, springs_;
  double softness_;
};

// `energy` is an Energy, or a function like one. It counts in stride², and loose variables in
// strides.
Array minimised(const py::object& energy, const Array& start, const Array& is_loose, double stride,
                double tolerance, int iterations) {
  const Energy* direct = py::isinstance<Energy>(energy) ? energy.cast<const Energy*>() : nullptr;
  check(start, "start", {direct ? direct->length() : kAnyLength});
  check(is_loose, "is_loose", {start.size()});
  require(stride > 0 && stride < 1e100 && tolerance >= 0, "Pass a stride and a tolerance above 0.");
  std::vector<std::size_t> loose;
  std::vector<double> x = to_vector(start), gradient(x.size());
  for (std::size_t k = 0; k < x.size(); ++k)
    if (is_loose.data()[k] != 0) loose.push_back(k);
  const auto move_by = [&](const std::vector<double>& steps) {
    for (std::size_t k = 0; k < loose.size(); ++k)
      x[loose[k]] = start.data()[loose[k]] + stride * steps[k];
  };
  const auto from_python = [&] {
    const auto [value, slopes] =
        energy(Array(start.size(), x.data())).cast<std::pair<double, Array>>();
    check(slopes, "gradient", {start.size()});
    gradient = to_vector(slopes);
    return value;
  };
  const auto scaled = [&](const std::vector<double>& steps, std::vector<double>& slopes) {
    move_by(steps);
    if (!std::all_of(x.begin(), x.end(), [](double number) { return std::abs(number) < 1e100; }))
      return kInfinity;
    const double value = direct ? direct->at(x.data(), gradient.data()) : from_python();
    for (std::size_t k = 0; k < loose.size(); ++k) slopes[k] = gradient[loose[k]] / stride;
    return value / (stride * stride);
  };
  move_by(minimise(scaled, loose.size(), tolerance, iterations));
  return Array(start.size(), x.data());
}

// Hulls in their places. They point into `marks`, so this is not copied.
class PlacedHulls {
 public:
  PlacedHulls(const Array& marks, const Array& pieces) : marks_(to_marks(marks)) {
    pieces_ = table(pieces, "pieces", kPieceWidth, [&](const double* n) {
      const std::size_t first = index_below(n[0], marks_.size());
      const Mark* begin = &marks_[first];
      return Movable{{begin, begin + 1 + index_below(n[1] - 1, marks_.size() - first)},
                     {vec(n + 2), vec(n + 5), vec(n + 8)},
                     {vec(n + 11), vec(n + 14), vec(n + 17)},
                     {vec(n + 20), vec(n + 23)}};
    });
  }
  PlacedHulls(const PlacedHulls&) = delete;

  Integers near_pairs(const Array& margins) const {
    const auto pairs = meeting_boxes(boxes(margins), kMostPairs);
    Integers found(Shape{length_of(pairs.size()), 2});
    std::int64_t* at = found.mutable_data();
    for (const auto& [i, j] : pairs) *at++ = i, *at++ = j;
    return found;
  }

  Array partings(const Array& given, double loyalty) const {
    require(loyalty > 0 && loyalty < 1e9, "The loyalty must be a length above 0.");
    const auto pairs = table(given, "pairs", 7, [&](const double* n) {
      return std::tuple(index_below(n[0], pieces_.size()), index_below(n[1], pieces_.size()), n);
    });
    Array found(Shape{length_of(pairs.size()), 7});
    double* rows = found.mutable_data();
    released([&] {
      parallel_for(pairs.size(), 1024, [&](std::size_t begin, std::size_t end) {
        for (std::size_t k = begin; k < end; ++k) {
          const auto [i, j, n] = pairs[k];
          const Movable &a = pieces_[i], &b = pieces_[j];
          const Parting parting = part(a, b, n[2], vec(n + 3), loyalty, n[6] != 0);
          double* at = rows + 7 * k;
          put(at, parting.way);
          *at++ = parting.gap, *at++ = parting.is_hint;
          *at++ = static_cast<double>(&a.hull.leading(parting.way) - marks_.data());
          *at = static_cast<double>(&b.hull.leading(-1 * parting.way) - marks_.data());
        }
      });
    });
    return found;
  }

  py::array_t<bool> are_clear(const Array& given, const Array& margins) const {
    const auto ends = table(given, "segments", 6, [](const double* n) {
      return std::array<Mark, 2>{Mark{vec(n), {}}, Mark{vec(n + 3), {}}};
    });
    const std::vector<Box> around = boxes(margins);
    const double* wanted = margins.data();
    py::array_t<bool> found(length_of(ends.size()));
    bool* clear = found.mutable_data();
    released([&] {
      parallel_for(ends.size(), 256, [&](std::size_t begin, std::size_t end) {
        for (std::size_t k = begin; k < end; ++k) {
          const Hull line{ends[k].data(), ends[k].data() + 2};
          clear[k] = true;
          for (std::size_t p = 0; clear[k] && p < pieces_.size(); ++p)
            clear[k] = wanted[p] <= 0 || !crosses(around[p], line) ||
                       nearest_points(line, pieces_[p].hull, wanted[p]).distance >= wanted[p];
        }
      });
    });
    return found;
  }

  Array spread_out(const Array& kinds, const Rules& rules, const Array& gaps, const Array& slides,
                   const Array& ties, double size, std::uint64_t seed) const {
    const py::ssize_t count = length_of(pieces_.size());
    require(size > 0 && size < 1e9, "The size must be a length above 0.");
    check(kinds, "kinds", {count, 2}), check(gaps, "gaps", {kAnyLength});
    const auto is_rule = [&](std::int32_t rule) { return rule < gaps.size(); };
    require(rules.size() == count * count &&
                std::all_of(rules.data(), rules.data() + rules.size(), is_rule),
            "The rules must name a gap, or be negative, for each two pieces.");
    Crowd crowd{{}, {}, pieces_, {}, {}, rules.data(), to_vector(gaps), size};
    crowd.slides = table(slides, "slides", 9, [](const double* n) {
      return std::array<Vec3, 3>{vec(n), vec(n + 3), vec(n + 6)};
    });
    const auto body = [&](double k) { return index_below(k, crowd.slides.size()); };
    crowd.bodies = table(kinds, "kinds", 2, [&](const double* n) { return body(n[0]); });
    crowd.are_boxes = table(kinds, "kinds", 2, [](const double* n) { return n[1] != 0; });
    crowd.ties = table(ties, "ties", 10, [&](const double* n) {
      const auto kind = static_cast<Tie::Kind>(index_below(n[0], 3));
      return Tie{kind, body(n[1]), body(n[2]), vec(n + 3), vec(n + 6), n[9]};
    });
    const std::vector<Vec3> shifts = released([&] { return spread(crowd, seed); });
    Array found(Shape{length_of(shifts.size()), 3});
    double* at = found.mutable_data();
    for (const Vec3& shift : shifts) put(at, shift);
    return found;
  }

 private:
  static bool crosses(const Box& box, Hull line) {
    const Vec3 start = line.begin->centre, step = line.begin[1].centre - start;
    double from = 0, to = 1;
    for (int k = 0; k < 3 && from <= to; ++k) {
      const double rate = 1 / (std::abs(step[k]) > 1e-12 ? step[k] : 1e-12);
      const double a = (box.low[k] - start[k]) * rate, b = (box.high[k] - start[k]) * rate;
      from = std::max(from, std::min(a, b)), to = std::min(to, std::max(a, b));
    }
    return from <= to;
  }

  std::vector<Box> boxes(const Array& margins) const {
    check(margins, "margins", {length_of(pieces_.size())});
    std::vector<Box> made;
    for (std::size_t k = 0; k < pieces_.size(); ++k)
      made.push_back(pieces_[k].hull.box(std::max(margins.data()[k], 0.0)));
    return made;
  }

  std::vector<Mark> marks_;
  std::vector<Movable> pieces_;
};

}  // namespace

void bind_arrange(py::module_& module) {
  py::class_<Arrangement, std::shared_ptr<Arrangement>>(module, "Arrangement", py::module_local())
      .def(py::init(&to_arrangement))
      .def("placed", &placed)
      .def("values", &values);
  py::class_<Energy>(module, "Energy", py::module_local())
      .def(py::init<std::shared_ptr<Arrangement>, const Array&, const Array&, const Array&,
                    const Array&, double>())
      .def("__call__", &Energy::operator());
  module.def("minimised", &minimised);
  py::class_<PlacedHulls>(module, "Pieces", py::module_local())
      .def(py::init<const Array&, const Array&>())
      .def("near_pairs", &PlacedHulls::near_pairs)
      .def("partings", &PlacedHulls::partings)
      .def("spread", &PlacedHulls::spread_out)
      .def("are_clear", &PlacedHulls::are_clear);
}

}  // namespace keijo
