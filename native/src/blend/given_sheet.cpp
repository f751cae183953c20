#include "blend/given_sheet.hpp"

#include "blend/arrangement.hpp"
#include "blend/refusal.hpp"
#include "blend/runs.hpp"

namespace keijo::blend {
namespace {

constexpr double kFractions[] = {0.5, 0.3, 0.7, 0.1, 0.9};

// A free edge of a patch, with a face of the shell on whose surface it lies.
struct Contact {
  CoEdge coedge;
  int face;
  double cosine;  // It is that of the angle between the normals of the patch and the face.
  double merit;
};

// Returns the best contact of each free edge first. A face that is tangent there is better than
// one that only cuts the patch off, and one that the edge runs on is better than its extension.
std::vector<Contact> contacts_of(const Shell& faces, const Face& given, const Scene& scene,
                                 double tolerance) {
  std::vector<Contact> found;
  for (const Wire& wire : given.wires)
    for (const CoEdge coedge : wire) {
      const Edge& edge = faces.edges[coedge.edge];
      if (edge.is_degenerate() || edge.is_between_faces()) continue;
      for (int face = 0; face < scene.face_of(0); ++face) {
        const Carrier& carrier = *scene.carrier(face);
        const auto point = [&](double fraction) {
          return edge.span.point(edge.span.within(fraction));
        };
        const auto is_on = [&](double fraction) {
          return distance(carrier.foot(point(fraction)).point, point(fraction)) <=
                 tolerance + edge.tolerance;
        };
        if (!std::all_of(std::begin(kFractions), std::end(kFractions), is_on)) continue;
        const auto inside =
            std::count_if(std::begin(kFractions), std::end(kFractions), [&](double fraction) {
              return scene.region(face).place(point(fraction), tolerance) != Place::kOutside;
            });
        const double cosine = dot(faces.foot(edge, coedge.side, edge.span.within(0.5)).normal,
                                  carrier.foot(point(0.5)).normal);
        found.push_back({coedge, face, cosine, std::abs(cosine) + 0.01 * double(inside)});
      }
    }
  std::stable_sort(found.begin(), found.end(),
                   [](const Contact& a, const Contact& b) { return a.merit > b.merit; });
  return found;
}

Vec3 point_at(const Patch& patch, double along, double over) {
  const Box& range = patch.carrier->range();
  return patch.carrier
      ->at({mix(range.low.x, range.high.x, patch.along ? over : along),
            mix(range.low.y, range.high.y, patch.along ? along : over), 0})
      .point;
}

// Sets the size and the hull, from sections of the range.
void measure(Patch& patch, const Scene& scene) {
  constexpr int kSections = 24;
  for (int k = 0; k <= kSections; ++k) {
    const double along = double(k) / kSections;
    const Vec3 middle = point_at(patch, along, 0.5);
    const double width =
        distance(point_at(patch, along, 0), middle) + distance(middle, point_at(patch, along, 1));
    double depth = width / 2;
    if (patch.supports[1] != kNone) {
      const Foot a = scene.carrier(patch.supports[0])->foot(middle),
                 b = scene.carrier(patch.supports[1])->foot(middle);
      depth = std::max(std::abs(a.height), std::abs(b.height)) /
              std::max(norm(a.normal + b.normal) / 2, 0.05);
    }
    patch.size = std::max(patch.size, width);
    patch.hull.push_back({middle, std::max(width, 1.5 * depth)});
  }
  for (Ball& ball : patch.hull) ball.radius += 0.1 * patch.size;
}

// Finds the supports and the sense. Returns 1 if the face points outwards, -1 if not, or else 0.
int settle(Patch& patch, const Shell& faces, const std::vector<Contact>& contacts,
           const Scene& scene) {
  if (contacts.empty() || std::abs(contacts[0].cosine) < 0.1) return 0;
  const Contact& first = contacts[0];
  const Edge& edge = faces.edges[first.coedge.edge];
  const auto uv = [&](double fraction) {
    return faces.foot(edge, first.coedge.side, edge.span.within(fraction)).uv;
  };
  const Vec3 step = uv(0.6) - uv(0.4),
             extent = patch.carrier->range().high - patch.carrier->range().low;
  patch.along = std::abs(step.y) * extent.x > std::abs(step.x) * extent.y;
  patch.supports[0] = first.face;
  for (const Contact& contact : contacts) {
    const Edge& other = faces.edges[contact.coedge.edge];
    const auto over = [&](double fraction) {
      return faces.foot(other, contact.coedge.side, other.span.within(fraction))
          .uv[1 - patch.along];
    };
    const double width = extent[1 - patch.along];
    if (std::abs(over(0.8) - over(0.2)) > width / 4 || std::abs(contact.cosine) < 0.1) continue;
    patch.faces.push_back(contact.face);
    if (patch.supports[1] == kNone && std::abs(over(0.5) - uv(0.5)[1 - patch.along]) > width / 2)
      patch.supports[1] = contact.face;
  }
  patch.sense = scene.carrier(first.face)->foot(point_at(patch, 0.5, 0.5)).height < 0 ? 1 : -1;
  return first.cosine > 0 ? 1 : -1;
}

// Picks the sharp edges that lie wholly in the wedges and on the supports, and sets the cores.
bool pick_edges(Sheet& sheet, Shell& shell, double tolerance) {
  for (Patch& patch : sheet.patches) patch.core[0] = kInfinity, patch.core[1] = -kInfinity;
  bool has_any = false;
  for (Edge& edge : shell.edges) {
    if (edge.is_degenerate() || !edge.is_between_faces() ||
        std::abs(shell.dihedral(edge, edge.span.within(0.5))) < kTip)
      continue;
    const auto is_beneath = [&](double fraction) {
      return std::any_of(sheet.patches.begin(), sheet.patches.end(), [&](const Patch& patch) {
        return patch.foot_beneath(edge.span.point(edge.span.within(fraction)), tolerance)
            .has_value();
      });
    };
    if (!is_beneath(0.5) || !is_beneath(0.01) || !is_beneath(0.99)) continue;
    constexpr int kSamples = 40;
    for (Patch& patch : sheet.patches) {
      const auto is_passed = [&](int face) {
        return std::count(patch.faces.begin(), patch.faces.end(), face) > 0;
      };
      if (!is_passed(edge.faces[0]) || !is_passed(edge.faces[1]) ||
          patch.sense != sense_of(shell, edge))
        continue;
      for (int k = 0; k < kSamples; ++k)
        if (const auto foot = patch.foot_beneath(
                edge.span.point(edge.span.within((k + 0.5) / kSamples)), tolerance)) {
          patch.core[0] = std::min(patch.core[0], foot->uv[patch.along]),
          patch.core[1] = std::max(patch.core[1], foot->uv[patch.along]);
          edge.pick = Pick{}, has_any = true;
        }
    }
  }
  return has_any;
}

}  // namespace

Sheet sheet_of(const Shell& faces, Shell& shell, double tolerance) {
  Sheet sheet;
  const Sheet none;
  const Scene scene(shell, none);
  std::vector<int> signs;
  for (const Face& face : faces.faces) {
    Patch& patch = sheet.patches.emplace_back();
    // A plane has come without pcurves, and so without a range.
    Box range;
    for (const Wire& wire : face.wires) {
      const Loop loop(faces, *face.carrier, wire);
      range.include(loop.range().low), range.include(loop.range().high);
    }
    if (!(range.low.x < range.high.x && range.low.y < range.high.y))
      throw Refusal{Reason::kNoContact, {}};
    patch.carrier =
        std::make_shared<Carrier>(face.carrier->record(), face.carrier->is_flipped(), range);
    signs.push_back(settle(patch, faces, contacts_of(faces, face, scene, tolerance), scene));
    measure(patch, scene);
  }
  // A patch at a corner touches no face, and takes after its neighbours.
  for (std::size_t round = 0; round < signs.size() && std::count(signs.begin(), signs.end(), 0);
       ++round)
    for (const Edge& edge : faces.edges)
      for (int side = 0; side < 2 && edge.is_between_faces(); ++side)
        if (const int own = edge.faces[side], other = edge.faces[1 - side];
            !signs[own] && signs[other])
          signs[own] = signs[other], sheet.patches[own].sense = sheet.patches[other].sense;
  for (std::size_t k = 0; k < signs.size(); ++k) {
    CarrierPtr& carrier = sheet.patches[k].carrier;
    if (!signs[k]) throw Refusal{Reason::kNoContact, sheet.patches[k].hull[0].centre};
    if (signs[k] < 0)
      carrier =
          std::make_shared<Carrier>(carrier->record(), !carrier->is_flipped(), carrier->range());
  }
  for (const Edge& edge : faces.edges) {
    const int face = std::max(edge.faces[0], edge.faces[1]);
    if (!edge.is_degenerate() && face != kNone)
      sheet.borders.push_back(
          {edge.span, {edge.faces[signs[face] < 0], edge.faces[signs[face] > 0]}});
  }
  if (!pick_edges(sheet, shell, tolerance)) throw Refusal{Reason::kNoContact, {}};
  return sheet;
}

}  // namespace keijo::blend
