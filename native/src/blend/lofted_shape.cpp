#include "blend/refusal.hpp"
#include "blend/shapes.hpp"

namespace keijo::blend {
namespace {

// These are the columns of a section's poles and centre in a spline's rows.
constexpr int kLeft = 0, kRight = 3, kMiddle = 6, kWeight = 9, kCentre = 10, kWidth = 13;

// Any one point of a section may stand still while the others move.
double travel(const Row& a, const Row& b) {
  const auto move = [&](int column) { return distance(point_in(a, column), point_in(b, column)); };
  return norm({move(kCentre), move(kLeft), move(kRight)}) / std::sqrt(3.0);
}

Row row_of(const Section& section) {
  Row row{};
  put(row, section.contacts[0].point, kLeft), put(row, section.contacts[1].point, kRight);
  put(row, section.weight * section.apex, kMiddle), put(row, section.centre, kCentre);
  row[kWeight] = section.weight;
  return row;
}

}  // namespace

Shape lofted_shape(const SectionSolver& solver, const Sections& sections, const Ends& ends) {
  const bool is_chamfer = solver.run().is_chamfer();
  Shape shape{nullptr, 0, {}, {0}};
  double turn = 0;
  for (std::size_t k = 1; k < sections.size(); ++k) {
    const Section &a = sections[k - 1], &b = sections[k];
    shape.parameters.push_back(shape.parameters.back() +
                               std::max(travel(row_of(a), row_of(b)), kConverged));
    turn += angle_between(a.tangent, b.tangent) + std::abs(a.weight - b.weight);
  }
  const std::vector<double>& ts = shape.parameters;
  const auto piece_at = [&](double t) {
    return std::clamp<std::size_t>(std::upper_bound(ts.begin(), ts.end(), t) - ts.begin(), 1,
                                   ts.size() - 1) -
           1;
  };
  // A tip has no equations of its own, so the other end of its piece is the guess.
  const auto guide_at = [&](double t) -> const Section& {
    const std::size_t k = piece_at(t);
    return sections[sections[k].width() == 0 ||
                            (t - ts[k] > ts[k + 1] - t && sections[k + 1].width() > 0)
                        ? k + 1
                        : k];
  };
  const Refusal refusal{Reason::kLoose, sections[sections.size() / 2].apex};

  // Even samples give a smoother parameter than those of the march.
  const int count = 6 + static_cast<int>(turn / 0.3);
  std::vector<Sample> samples{{0, row_of(sections.front())}};

  for (int i = 1; i <= count; ++i) {
    const double t = ts.back() * i / count;
    const std::size_t k = piece_at(t);
    const double fraction = (t - ts[k]) / (ts[k + 1] - ts[k]);
    const auto section = i == count ? sections.back()
                         : sections[k].width() == 0
                             ? solver.between(sections[k + 1], sections[k], 1 - fraction)
                             : solver.between(sections[k], sections[k + 1], fraction);
    if (!section || travel(samples.back().row, row_of(*section)) < kConverged) continue;
    samples.push_back({t, row_of(*section)});
  }
  if (samples.size() < 3) throw refusal;

  Spline spline = approximate(
      std::move(samples), kWidth, kFit,
      [&](Sample& sample, const Row&) {
        Section guess = guide_at(sample.t);
        const Vec3 apex = guess.apex = (1 / sample.row[kWeight]) * point_in(sample.row, kMiddle);
        const Vec3 contacts[2] = {point_in(sample.row, kLeft), point_in(sample.row, kRight)};
        guess.centre = point_in(sample.row, kCentre);
        guess.contacts[0].point = contacts[0], guess.contacts[1].point = contacts[1];
        const auto exact = solver.solve(guess);
        // Close to a tip, the surfaces of real parts are too far apart to fix a ball.
        const bool is_at_tip = distance(contacts[0], contacts[1]) < 0.02 * guess.radius;
        if (!exact) return is_at_tip ? 0 : kInfinity;
        sample.row = row_of(*exact);
        const Vec3 normal = unit(exact->contacts[0].normal + exact->contacts[1].normal);
        const auto miss = [&](Vec3 a, Vec3 b) {
          return is_at_tip ? std::abs(dot(a - b, normal)) : norm(across(a - b, exact->tangent));
        };
        return std::max({miss(contacts[0], exact->contacts[0].point),
                         miss(contacts[1], exact->contacts[1].point),
                         exact->weight * miss(apex, exact->apex)});
      },
      travel);
  if (!(spline.error < kMostTolerance)) throw refusal;

  for (int k = 0; k < 2; ++k) {
    put(spline.poles.front(), ends.contacts[0][k], k ? kRight : kLeft);
    shape.springs[k] =
        Span(make_path(spline_record(spline, k ? kRight : kLeft, 3)), 0, spline.basis.last());
  }
  std::vector<std::vector<Vec4>> poles;
  for (const Row& row : spline.poles) {
    if (!(row[kWeight] > 0)) throw refusal;
    poles.push_back(
        {Vec4::weighted(point_in(row, kLeft), 1), Vec4::weighted(point_in(row, kRight), 1)});
    if (!is_chamfer)
      poles.back().insert(poles.back().begin() + 1,
                          {{row[kMiddle], row[kMiddle + 1], row[kMiddle + 2], row[kWeight]}});
  }
  // With u along the run and v from left to right, the surface's own normal points inwards.
  shape.carrier = std::make_shared<Carrier>(lofted_record(spline.basis, poles), true,
                                            Box{{}, {spline.basis.last(), 1, 0}});
  return shape;
}

}  // namespace keijo::blend
