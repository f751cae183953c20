#include "blend/blend.hpp"

#include "bindings/records.hpp"
#include "support/text.hpp"

namespace keijo::blend {
namespace {

Numbers numbers_of(Record record) { return {record.numbers, record.numbers + record.count}; }

void need_columns(const Integers& table, py::ssize_t count, const char* message) {
  require(table.ndim() == 2 && table.shape(1) == count, message);
}

void read_edges(Shell& shell, const std::vector<Record>& records, const Array& vertices,
                const Integers& edges, const Array& ranges) {
  check(vertices, "vertices", {kAnyLength, 4});
  need_columns(edges, 3, "edges needs rows of a record and two vertices.");
  check(ranges, "ranges", {edges.shape(0), 3});
  for (py::ssize_t i = 0; i < vertices.shape(0); ++i) {
    const double* row = vertices.data() + 4 * i;
    shell.vertices.push_back({{row[0], row[1], row[2]}, row[3], {}});
  }
  for (py::ssize_t i = 0; i < edges.shape(0); ++i) {
    const std::int64_t* row = edges.data() + 3 * i;
    const double* range = ranges.data() + 3 * i;
    Edge edge;
    for (int end = 0; end < 2; ++end)
      edge.ends[end] = int(checked_index(row[1 + end], shell.vertices.size())),
      edge.range[end] = range[end];
    edge.tolerance = range[2];
    const Record curve = records[checked_index(row[0], records.size())];
    require(!curve.count || range[0] < range[1], "An edge's parameters must rise.");
    if (curve.count) edge.span = Span(make_path(numbers_of(curve)), range[0], range[1]);
    shell.add_edge(std::move(edge));
  }
}

void read_faces(Shell& shell, const std::vector<Record>& records, const Integers& faces,
                const Integers& coedges) {
  need_columns(faces, 2, "faces needs rows of a record and a flag.");
  need_columns(coedges, 5, "coedges needs rows of a face, a wire, an edge, a side and a record.");
  std::vector<std::vector<Wire>> wires(faces.shape(0));
  std::vector<Box> ranges(wires.size());
  std::vector<int> uses(2 * shell.edges.size());
  for (py::ssize_t i = 0; i < coedges.shape(0); ++i) {
    const std::int64_t* row = coedges.data() + 5 * i;
    const std::size_t face = checked_index(row[0], wires.size()),
                      wire = checked_index(row[1], wires[face].size() + 1);
    const CoEdge coedge{int(checked_index(row[2], shell.edges.size())),
                        int(checked_index(row[3], 2))};
    if (wire == wires[face].size()) wires[face].emplace_back();
    wires[face][wire].push_back(coedge);
    ++uses[2 * coedge.edge + coedge.side];
    const Record pcurve = records[checked_index(row[4], records.size())];
    if (!pcurve.count) continue;
    Edge& edge = shell.edges[coedge.edge];
    const PathPtr path = edge.pcurves[coedge.side] = make_path(numbers_of(pcurve), 2);
    const int steps = path->kind() == curve_kind::kLine ? 1 : 16;
    for (int k = 0; k <= steps; ++k)
      ranges[face].include(path->at(mix(edge.range[0], edge.range[1], double(k) / steps)).point);
  }
  for (std::size_t face = 0; face < wires.size(); ++face) {
    const std::int64_t* row = faces.data() + 2 * face;
    const Box range = ranges[face].low.x <= ranges[face].high.x ? ranges[face] : Box{{}, {}};
    const auto carrier = std::make_shared<Carrier>(
        numbers_of(records[checked_index(row[0], records.size())]), row[1] != 0, range);
    shell.add_face({carrier, std::move(wires[face]), int(face)});
  }
  // An edge of over two faces is left as it is, like one whose other face was not read.
  for (std::size_t k = 0; k < uses.size(); ++k)
    if (uses[k] > 1) shell.edges[k / 2].faces[k % 2] = kNone;
}

Shell read_shell(const Array& numbers, const Integers& sizes, const Array& vertices,
                 const Integers& edges, const Array& ranges, const Integers& faces,
                 const Integers& coedges) {
  const std::vector<Record> records = to_records(numbers, sizes);
  Shell shell;
  read_edges(shell, records, vertices, edges, ranges);
  read_faces(shell, records, faces, coedges);
  return shell;
}

const Edge& edge_at(const Shell& shell, std::int64_t index) {
  const Edge& edge = shell.edges[checked_index(index, shell.edges.size())];
  require(!edge.is_degenerate(), "A degenerate edge can be neither picked nor a spine.");
  return edge;
}

Shell with_picks(Shell shell, const Integers& edges, const Array& sizes, bool spreads) {
  require(edges.ndim() == 1 && edges.size() > 0, "edges needs one index or more.");
  check(sizes, "sizes", {edges.size(), 5});
  for (py::ssize_t i = 0; i < edges.size(); ++i) {
    const double* row = sizes.data() + 5 * i;
    const bool is_round = row[0] > 0 && row[1] > 0 && row[2] == 0 && row[3] == 0,
               has_angle = row[4] > 0 && row[4] < kPi;
    const bool is_flat = row[0] == 0 && row[1] == 0 && std::min(row[2], row[3]) >= 0 &&
                         (row[2] > 0) + (row[3] > 0) + has_angle == 2;
    require(is_round || is_flat,
            "A pick needs two radii, two distances, or a distance and an angle.");
    require(edge_at(shell, edges.data()[i]).is_between_faces(), "A picked edge needs two faces.");
    shell.edges[edges.data()[i]].pick = Pick{int(i), {row[0], row[1]}, {row[2], row[3]}, row[4]};
  }
  if (spreads) spread_picks(shell, [](const Edge&, int) { return true; });
  return shell;
}

std::string text_of(const Numbers& record) {
  std::string text = format_numbers(record.data(), record.size());
  std::replace(text.begin(), text.end(), '\n', ' ');
  text.pop_back();
  return text;
}

Array to_boxes(const std::vector<Box>& boxes) {
  Array array(Shape{py::ssize_t(boxes.size()), 2, 3});
  double* at = array.mutable_data();
  for (const Box& box : boxes)
    for (const Vec3 corner : {box.low, box.high})
      for (int k = 0; k < 3; ++k) *at++ = corner[k];
  return array;
}

bool is_smooth(const Shell& shell, const Edge& edge) {
  const auto is_flat = [&](double fraction) {
    return std::abs(shell.dihedral(edge, edge.span.within(fraction))) < kSmooth;
  };
  return !edge.is_degenerate() && edge.is_between_faces() && is_flat(0.5) && is_flat(0.1) &&
         is_flat(0.9);
}

// Returns what `made` has that `given` lacks. kernel/api/blend.py has the form.
py::tuple changes(const Shell& given, const Shell& made) {
  py::list lost, faces;
  py::dict edges;
  for (std::size_t index = 0; index < made.faces.size(); ++index) {
    const Face& face = made.faces[index];
    if (index < given.faces.size() && face.wires.empty()) lost.append(index);
    if (index < given.faces.size() || face.wires.empty()) continue;
    py::list wires;
    for (const Wire& wire : face.wires) {
      std::vector<std::pair<int, bool>> coedges;
      for (const auto [number, side] : wire) {
        coedges.emplace_back(number, side == 1);
        if (std::size_t(number) < given.edges.size() || edges.contains(py::int_(number))) continue;
        const Edge& edge = made.edges[number];
        const auto text = [](const PathPtr& path) { return path ? text_of(path->record()) : ""; };
        const auto vertex = [&](int end) {
          const Vertex& own = made.vertices[edge.ends[end]];
          return py::make_tuple(
              edge.ends[end], py::make_tuple(own.point.x, own.point.y, own.point.z), own.tolerance);
        };
        edges[py::int_(number)] =
            py::make_tuple(text(edge.span.path()), py::make_tuple(edge.range[0], edge.range[1]),
                           py::make_tuple(vertex(0), vertex(1)),
                           py::make_tuple(text(edge.pcurves[0]), text(edge.pcurves[1])),
                           edge.tolerance, is_smooth(made, edge));
      }
      wires.append(coedges);
    }
    const bool has_its_surface =
        face.origin != kNone &&
        given.faces[face.origin].carrier->record() == face.carrier->record();
    faces.append(py::make_tuple(face.origin, has_its_surface ? "" : text_of(face.carrier->record()),
                                face.carrier->is_flipped(), wires));
  }
  return py::make_tuple(lost, edges, faces);
}

py::dict to_python(const Shell& given, const Outcome& outcome) {
  const Refusal& refusal = outcome.refusal;
  std::vector<std::array<double, 3>> caps;
  for (const Vec3 cap : outcome.caps) caps.push_back({cap.x, cap.y, cap.z});
  py::dict found;
  found["boxes"] = to_boxes(outcome.boxes);
  found["changes"] = outcome.shell ? py::object(changes(given, *outcome.shell)) : py::none();
  found["overflows"] = outcome.overflows, found["caps"] = caps;
  found["tangent_error"] = outcome.tangent_error;
  found["reason"] = int(refusal.reason);
  found["sources"] = py::make_tuple(refusal.source, refusal.second_source);
  return found;
}

Spine spine_of(const Shell& shell, const std::vector<std::int64_t>& edges) {
  Spine spine;
  for (const std::int64_t edge : edges) spine.push_back(edge_at(shell, edge).span);
  return spine;
}

// Spreading may reach an edge whose other face has not been read.
void need_faces(const Shell& shell) {
  for (const Edge& edge : shell.edges)
    require(!edge.pick || edge.is_between_faces(),
            "A chain of picked edges runs into an open or non-manifold edge.");
}

void bind(py::module_& module) {
  py::class_<Shell>(module, "BlendShell", py::module_local())
      .def(py::init(&read_shell))
      .def("sharpness",
           [](const Shell& shell, std::int64_t index) {
             const Edge& edge = edge_at(shell, index);
             double most = edge.is_between_faces() ? 0 : -1;
             for (const double fraction : {0.1, 0.5, 0.9})
               if (edge.is_between_faces())
                 most = std::max(most, std::abs(shell.dihedral(edge, edge.span.within(fraction))));
             return most;
           })
      .def("picked", &with_picks)
      .def("boxes_of_picks", [](const Shell& shell) { return to_boxes(boxes_of_picks(shell)); })
      .def("blend",
           [](const Shell& shell, const std::vector<std::int64_t>& spine, bool caps_anywhere) {
             need_faces(shell);
             return to_python(shell, released([&] {
                                return blend_edges(shell, spine_of(shell, spine), caps_anywhere);
                              }));
           })
      .def("embed",
           [](const Shell& shell, const Shell& faces) {
             return to_python(shell, released([&] { return embed_faces(shell, faces); }));
           })
      .def("blend_faces", [](const Shell& shell, const std::vector<std::int64_t>& spine) {
        need_faces(shell);
        return to_python({}, released([&] { return blend_faces(shell, spine_of(shell, spine)); }));
      });
}

}  // namespace
}  // namespace keijo::blend

void keijo::bind_blend(py::module_& module) { blend::bind(module); }
