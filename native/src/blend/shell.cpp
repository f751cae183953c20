#include "blend/shell.hpp"

#include <numeric>

#include "blend/conics.hpp"
#include "blend/intersection.hpp"

namespace keijo::blend {
namespace {

// Faces that are tangent have no sharp intersection, so their edge goes on as straight as it can.
std::optional<Span> straight_on(const Carrier& carrier, Foot foot, Vec3 direction, double from,
                                double length) {
  constexpr int kSteps = 8;
  const Vec3 start = foot.point + from * direction;
  std::vector<Vec3> points;
  std::vector<Sample> samples(kSteps + 1);
  for (int k = 0; k <= kSteps; ++k) {
    samples[k].t = length * k / kSteps;
    foot = carrier.foot(start + samples[k].t * direction, foot.uv);
    points.push_back(foot.point), put(samples[k].row, foot.point);
  }
  if (auto conic = conic_through(points)) return conic;
  const Spline spline = approximate(std::move(samples), 3, kFit, [&](Sample& sample, const Row&) {
    const Vec3 guess = point_in(sample.row), exact = carrier.foot(guess, foot.uv).point;
    put(sample.row, exact);
    return distance(guess, exact);
  });
  if (!(spline.error < kSnap)) return std::nullopt;
  return Span(make_path(spline_record(spline, 0, 3)), 0, length);
}

}  // namespace

int Shell::add_edge(Edge edge) {
  const int index = static_cast<int>(edges.size());
  if (!edge.is_degenerate()) {
    vertices[edge.ends[0]].edges.push_back(index);
    if (edge.ends[1] != edge.ends[0]) vertices[edge.ends[1]].edges.push_back(index);
  }
  edges.push_back(std::move(edge));
  return index;
}

void Shell::remove_edge(int index) {
  Edge& edge = edges[index];
  for (const int end : edge.ends) {
    std::vector<int>& list = vertices[end].edges;
    list.erase(std::remove(list.begin(), list.end(), index), list.end());
  }
  edge.faces[0] = edge.faces[1] = kNone;
  edge.pick.reset();
}

int Shell::add_face(Face face) {
  const int index = static_cast<int>(faces.size());
  for (const Wire& wire : face.wires)
    for (const CoEdge coedge : wire) edges[coedge.edge].faces[coedge.side] = index;
  faces.push_back(std::move(face));
  return index;
}

Foot Shell::foot(const Edge& edge, int side, double t) const {
  const Carrier& carrier = *faces[edge.faces[side]].carrier;
  const Vec3 point = edge.span.point(t);
  return edge.pcurves[side] ? carrier.foot(point, edge.pcurves[side]->at(t).point)
                            : carrier.foot(point);
}

double Shell::dihedral(const Edge& edge, double t) const {
  const Vec3 left = foot(edge, 0, t).normal, right = foot(edge, 1, t).normal;
  return std::copysign(angle_between(left, right), dot(cross(left, right), edge.span.tangent(t)));
}

std::optional<Span> Shell::extension(const Edge& edge, int end, double length) const {
  const Span& span = edge.span;
  const double t = span.end(end);
  if (span.path()->kind() <= curve_kind::kEllipse) {
    double step = length / norm(span.path()->at(t).first);
    if (span.path()->kind() != curve_kind::kLine)
      step = std::min(step, 0.99 * (2 * kPi - (span.last() - span.first())));
    if (!(step > 1e-6)) return std::nullopt;
    return end ? Span(span.path(), t, t + step) : Span(span.path(), t - step, t);
  }
  const Vec3 direction = (end ? 1 : -1) * span.tangent(t);
  const Carrier& left = *faces[edge.faces[0]].carrier;
  const Meeting start{span.point(t), {foot(edge, 0, t), foot(edge, 1, t)}};
  if (std::abs(dihedral(edge, span.within(0.5))) < 10 * kSmooth)
    return straight_on(left, start.feet[0], span.tangent(t), end ? 0 : -length, length);
  const Intersection intersection(left, *faces[edge.faces[1]].carrier, length / 4);
  for (const Meeting& second : intersection.first_steps(start, kInfinity)) {
    if (dot(unit(second.point - start.point), direction) < 0.9) continue;
    double walked = 0;
    Vec3 before = start.point;
    const double least_sine = 0.1 * norm(cross(second.feet[0].normal, second.feet[1].normal));
    auto points =
        intersection
            .trace(start, second, {},
                   [&](const Meeting& here) {
                     walked += distance(here.point, before), before = here.point;
                     return walked < length &&
                            norm(cross(here.feet[0].normal, here.feet[1].normal)) > least_sine;
                   })
            .points;
    if (!end) std::reverse(points.begin(), points.end());
    return intersection.fit(points);
  }
  return std::nullopt;
}

int Shell::components() const {
  std::vector<int> parents(faces.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](int face) {
    while (parents[face] != face) face = parents[face] = parents[parents[face]];
    return face;
  };
  for (const Edge& edge : edges)
    if (edge.is_between_faces()) parents[root(edge.faces[0])] = root(edge.faces[1]);
  int count = 0;
  for (std::size_t face = 0; face < faces.size(); ++face)
    count += parents[face] == int(face) && !faces[face].wires.empty();
  return count;
}

}  // namespace keijo::blend
