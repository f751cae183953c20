#include "blend/march.hpp"

#include <map>
#include <numeric>
#include <set>

#include "blend/refusal.hpp"

namespace keijo::blend {
namespace {

// In one step, the tangent and the normals turn by at most this, in radians.
constexpr double kMostTurn = 0.2;
constexpr int kMostSteps = 20000;
// Beyond a run's end, a blend turns by at most this, in radians.
constexpr double kMostTurnBeyond = 2;
// The ball grows to its size in so many steps, so that its contacts find their faces.
constexpr int kGrowthSteps = 6;

// Before a dead end, the centre must move by at least this fraction of what a contact does.
constexpr double kSlowest = 0.07;

// A smooth edge of a face, or its continuation, across which a contact passes to the next face.
struct Gate {
  Span span;
  CoEdge coedge;
  bool is_at_end;
};

// A contact reaches a gate, or the section reaches the end of its link.
struct Event {
  double fraction;
  Section section;
  int side = 0;
  const Gate* gate = nullptr;
};

using Family = std::function<std::optional<Section>(double fraction)>;

double turn_between(const Section& a, const Section& b) {
  return std::max({angle_between(a.tangent, b.tangent),
                   angle_between(a.contacts[0].normal, b.contacts[0].normal),
                   angle_between(a.contacts[1].normal, b.contacts[1].normal)});
}

class March {
 public:
  March(const SectionSolver& solver, const MarchOptions& options, std::array<double, 2> shares)
      : solver_(solver),
        run_(solver.run()),
        shell_(run_.shell()),
        options_(options),
        shares_(shares) {
    for (const Link& link : run_.links())
      vertices_.insert(shell_.edges[link.edge].ends, shell_.edges[link.edge].ends + 2);
    reach_ = 3 * run_.links()[0].pick.size();
  }

  std::optional<Track> track_from(int link, double fraction) {
    const auto seed = grown(link, fraction);
    if (!seed) return std::nullopt;
    size_ = std::max(seed->width(), reach_ / 12);
    // Where the face is too tight, the equations still have a solution, whose contact runs
    // backwards.
    double probe = kShortest * std::min(size_, run_.length());
    if (!stepped(*seed, 1, probe)) return std::nullopt;
    Track track{{}, false, size_};
    track.stretches = walk(*seed, 1, run_.is_closed() ? run_.length() : kInfinity, track.is_closed);
    if (!track.is_closed) {
      bool unused = false;
      for (Stretch& stretch :
           walk(*seed, -1, run_.is_closed() ? run_.length() : kInfinity, unused)) {
        std::reverse(stretch.sections.begin(), stretch.sections.end());
        track.stretches.insert(track.stretches.begin(), std::move(stretch));
      }
    }
    join_stretches(track, run_);
    if (track.stretches.empty()) return std::nullopt;
    return track;
  }

 private:
  const std::vector<Gate>& gates_of(int face) {
    const auto [entry, is_new] = gates_.try_emplace(face);
    if (!is_new) return entry->second;
    for (const Wire& wire : shell_.faces[face].wires)
      for (const CoEdge coedge : wire) {
        const Edge& edge = shell_.edges[coedge.edge];
        if (edge.is_degenerate() || !edge.is_between_faces() || edge.pick) continue;
        const auto is_flat = [&](double fraction) {
          return std::abs(shell_.dihedral(edge, edge.span.within(fraction))) < 10 * kSmooth;
        };
        if (!is_flat(0.5) && !is_flat(0.1) && !is_flat(0.9)) continue;
        bool is_at_end = false;
        for (int end = 0; end < 2 && !run_.is_closed(); ++end)
          is_at_end |= edge.ends[0] == run_.end_vertex(end) || edge.ends[1] == run_.end_vertex(end);
        entry->second.push_back({edge.span, coedge, is_at_end});
        // A contact that has run off a narrow face must still change surfaces as the run does.
        for (int end = 0; end < 2 && !is_at_end; ++end)
          if (vertices_.count(edge.ends[1 - end]) && edge.span.length_to(edge.span.last()) < reach_)
            if (auto beyond = shell_.extension(edge, end, reach_))
              entry->second.push_back({std::move(*beyond), coedge, false});
      }
    return entry->second;
  }

  // Returns how far the contact is from the gate, which is negative beyond it.
  static double clearance(const Gate& gate, const Foot& contact) {
    const double t = gate.span.nearest(contact.point).t;
    const Vec3 inwards =
        (gate.coedge.side ? -1 : 1) * unit(cross(contact.normal, gate.span.tangent(t)));
    return dot(contact.point - gate.span.point(t), inwards);
  }

  // Returns where a function of the sections falls through zero.
  template <class Function>
  static std::optional<Event> zero_of(const Function& function, const Section& from,
                                      const Section& to, const Family& family) {
    const double before = function(from);
    if (before <= 0) return Event{0, from};
    const double fraction = root_between(
        [&](double f) {
          const auto section = family(f);
          return section ? function(*section) : kInfinity;
        },
        0, before, 1, function(to));
    const auto section = family(fraction);
    if (!section) return std::nullopt;
    return Event{fraction, *section};
  }

  std::optional<Event> first_gate(const Section& from, const Section& to, const Family& family) {
    std::optional<Event> first;
    for (int side = 0; side < 2; ++side) {
      const Foot &start = from.contacts[side], &end = to.contacts[side];
      for (const Gate& gate : gates_of(from.supports[side])) {
        const Edge& edge = shell_.edges[gate.coedge.edge];
        const double slack = kSnap + edge.tolerance,
                     reach = 1.2 * distance(start.point, end.point) + 2 * slack;
        if (barred_.count(gate.coedge.edge) || gate.span.nearest(end.point, reach).distance > reach)
          continue;
        // A seam leads back to its own face, so a contact that stands on it has passed it.
        const double least = edge.faces[0] == edge.faces[1] ? slack : -2 * slack;
        if (clearance(gate, end) >= -slack || clearance(gate, start) < least) continue;
        auto event =
            zero_of([&](const Section& section) { return clearance(gate, section.contacts[side]); },
                    from, to, family);
        if (!event || (first && first->fraction <= event->fraction)) continue;
        if (gate.span.nearest(event->section.contacts[side].point).distance >
            3 * slack + 0.01 * reach)
          continue;
        if (gate.is_at_end && !rolls_at_end(event->section)) continue;
        if (angle_between(beyond(gate, event->section.contacts[side].point).normal,
                          event->section.contacts[side].normal) > kSmooth)
          continue;
        first = event, first->side = side, first->gate = &gate;
      }
    }
    return first;
  }

  bool rolls_at_end(const Section& section) const {
    if (options_.rolling != RollingAtEnds::kBesideTheEdges)
      return options_.rolling == RollingAtEnds::kAlways;
    const double inset = 0.02 * section.width();
    return section.station.length > inset && section.station.length < run_.length() - inset;
  }

  // Returns the foot of a point of the gate on the face beyond it.
  Foot beyond(const Gate& gate, Vec3 point) const {
    const Edge& edge = shell_.edges[gate.coedge.edge];
    const int side = 1 - gate.coedge.side;
    return shell_.faces[edge.faces[side]].carrier->foot(
        point, shell_.foot(edge, side, edge.span.nearest(point).t).uv);
  }

  Section passed(const Event& event) const {
    Section section = event.section;
    section.supports[event.side] =
        shell_.edges[event.gate->coedge.edge].faces[1 - event.gate->coedge.side];
    section.contacts[event.side] = beyond(*event.gate, section.contacts[event.side].point);
    return section;
  }

  // Grows the section from nothing. If it fits no face beyond a gate, it stays on the one before.
  std::optional<Section> grown(int link, double fraction) {
    barred_.clear();
    for (int attempt = 0; attempt < 4; ++attempt) {
      Section section = solver_.on_edge(link, fraction);
      const Gate* last = nullptr;
      double scale = 0;
      for (int count = 0; count < 10 * kGrowthSteps && scale < 1; ++count) {
        const double goal = std::min(1.0, scale + 1.001 / kGrowthSteps);
        const Family family = [&](double f) {
          return solver_.solve(section, mix(scale, goal, std::max(f, 1e-6)));
        };
        double part = 1;
        auto next = family(part);
        for (; !next && part > 0.1; next = family(part)) part /= 2;
        if (!next) break;
        const auto event = first_gate(section, *next, [&](double f) { return family(f * part); });
        scale = part == 1 && !event ? goal : mix(scale, goal, part * (event ? event->fraction : 1));
        if (event) last = event->gate;
        section = event ? passed(*event) : *next;
      }
      if (scale == 1) return section;
      if (!last) break;
      barred_.insert(last->coedge.edge);
    }
    return std::nullopt;
  }

  bool runs_on(const Section& from, const Section& to, int direction) const {
    const Vec3 tangent = direction * (from.tangent + to.tangent);
    const auto is_forward = [&](int side) {
      return dot(to.contacts[side].point - from.contacts[side].point, tangent) >
             -10 * kConverged - 1e-4 * distance(from.apex, to.apex);
    };
    return is_forward(0) && is_forward(1);
  }

  // Returns the next section and shortens the step if need be, or returns nothing at a dead end.
  std::optional<Section> stepped(const Section& from, int direction, double& step) const {
    for (const double least = 1e-7 * size_; step > least; step /= 2) {
      const auto next = solver_.advanced(from, direction * step);
      if (next && turn_between(from, *next) < kMostTurn && runs_on(from, *next, direction) &&
          distance(from.centre, next->centre) < 2 * step + kSmooth * size_)
        return next;
    }
    return std::nullopt;
  }

  // At a dead end, the centre's path has a cusp or a fold. The sections next to it are ill-defined.
  static void back_off(std::vector<Section>& sections) {
    for (; sections.size() > 2; sections.pop_back()) {
      const Section &a = sections[sections.size() - 2], &b = sections.back();
      const double moves[2] = {distance(a.contacts[0].point, b.contacts[0].point),
                               distance(a.contacts[1].point, b.contacts[1].point)};
      const double fastest = std::max(moves[0], moves[1]);
      if (distance(a.centre, b.centre) > kSlowest * fastest && fastest > kShortest * b.radius)
        break;
    }
  }

  Stretch carried(const Section& last, int direction) const {
    Stretch stretch{{}, {}, true};
    for (int k = 0; k < 3; ++k) {
      Section& section = stretch.sections.emplace_back(last);
      const Vec3 shift = (direction * options_.margin * size_ * k / 2) * last.tangent;
      for (Vec3* point :
           {&section.centre, &section.apex, &section.contacts[0].point, &section.contacts[1].point})
        *point = *point + shift;
      section.is_core = false;
    }
    for (int side = 0; side < 2; ++side) {
      const Vec3 point = stretch.sections.back().contacts[side].point;
      if (distance(shell_.faces[last.supports[side]].carrier->foot(point).point, point) < kFit)
        stretch.faces.push_back(last.supports[side]);
    }
    return stretch;
  }

  // A chamfer's edge and a radius's law change at the end of a link.
  void take_end_of_link(std::optional<Event>& first, const Section& from, const Section& to,
                        const Family& family, int direction) const {
    const int end = direction > 0;
    if (!(run_.is_chamfer() || run_.has_varying_radius()) ||
        (!run_.is_closed() && from.link == run_.end_link(end)))
      return;
    const Link& link = run_.links()[from.link];
    const double period = run_.is_closed() ? run_.length() : 0;
    const double goal =
        unwrapped(link.start + link.length / 2, from.station.length + direction * kSnap, period) +
        direction * link.length / 2;
    const auto remaining = [&](const Section& section) {
      return direction * (goal - section.station.length);
    };
    if (remaining(to) >= 0) return;
    const auto event = zero_of(remaining, from, to, family);
    if (event && (!first || event->fraction < first->fraction)) first = event;
  }

  Section on_next_link(Section section, int direction) const {
    const int count = static_cast<int>(run_.links().size());
    section.link = (section.link + direction + count) % count;
    for (int k = 0; k < 2; ++k) section.edge_feet[k] = run_.foot(section.link, k, direction < 0);
    return section;
  }

  // Marches in one direction, over at most `most` of the run's length.
  std::vector<Stretch> walk(const Section& seed, int direction, double most, bool& has_closed) {
    const int end = direction > 0;
    const bool has_tip = !run_.is_chamfer() && run_.has_tip(end);
    const double longest = std::max(size_, run_.length() / 2000);
    std::vector<Stretch> stretches{{{seed}, {}}};
    // Round a tight loop, the nearest point of the edges may fall back for a while.
    const double most_regress = run_.is_closed() ? run_.length() / 4 : 0;
    std::optional<Section> jam;
    double step = std::min(longest, run_.length() / 8), gone_beyond = 0, turned_beyond = 0,
           farthest = 0;
    for (int count = 0, idle = 0; count < kMostSteps && idle < 20; ++count) {
      Section here = stretches.back().sections.back();
      const double walked = direction * (here.station.length - seed.station.length);
      farthest = std::max(farthest, walked);
      const double margin = options_.margin * size_ * (jam ? 1 : shares_[end]);
      const double to_end = run_.is_closed() || jam
                                ? kInfinity
                                : direction * (end * run_.length() - here.station.length);
      if (gone_beyond > 2 * options_.margin * size_ || (jam ? gone_beyond : -to_end) > margin ||
          turned_beyond > kMostTurnBeyond)
        break;
      step = std::min(step, to_end + 1.1 * margin);
      if (here.is_core &&
          (walked < farthest - size_ - most_regress || walked > 1.25 * most + size_))
        break;
      if (has_tip && !jam) {
        const Section tip = solver_.tip(here, end);
        const double gap = distance(here.apex, tip.apex),
                     left = direction * (tip.station.length - here.station.length);
        if (left < 2 * gap + kSnap) {
          if (gap < 0.1 * std::min(size_, run_.length()) && here.width() < 0.2 * size_) {
            stretches.back().sections.push_back(tip);
            break;
          }
          step = std::min(step, 0.3 * gap);
        }
      }
      auto next = stepped(here, direction, step);
      if (!next) {
        if (jam || stretches.size() == 1 || length_of(stretches.back()) > kShortest * size_) {
          back_off(stretches.back().sections);
          if (stretches.back().sections.back().is_core && !has_tip)
            stretches.push_back(carried(stretches.back().sections.back(), direction));
          break;
        }
        // The ball does not fit the face that it has just reached. It keeps to the former ones.
        while (stretches.size() > 1 && length_of(stretches.back()) <= kShortest * size_)
          stretches.pop_back();
        jam = stretches.back().sections.back(), step = longest;
        continue;
      }
      const Family family = [&](double f) { return solver_.advanced(here, direction * step * f); };
      std::optional<Event> event;
      if (!jam) event = first_gate(here, *next, family);
      if (!jam) take_end_of_link(event, here, *next, family, direction);
      if (event) next = event->section;

      const auto to_seed = [&](const Section& section) {
        return dot(seed.middle() - section.middle(), seed.tangent);
      };
      if (run_.is_closed() && direction > 0 && !jam && walked > most / 3 && to_seed(here) > 0 &&
          to_seed(*next) <= kSnap &&
          distance(next->middle(), seed.middle()) <
              2 * distance(next->middle(), here.middle()) + kSnap) {
        const auto closing = zero_of(to_seed, here, *next,
                                     [&](double f) { return solver_.between(here, *next, f); });
        if (closing && distance(closing->section.centre, seed.centre) < kShortest * size_) {
          stretches.back().sections.push_back(closing->section);
          has_closed = true;
          break;
        }
      }

      const double moved = distance(here.apex, next->apex), station = next->station.length;
      next->is_core = here.is_core && !jam &&
                      (run_.is_closed() || (station > -kSnap && station < run_.length() + kSnap));
      if (!next->is_core) gone_beyond += moved, turned_beyond += turn_between(here, *next);
      idle = moved < kSnap ? idle + 1 : 0;
      if (!event || event->fraction > 0) stretches.back().sections.push_back(*next);
      if (event) {
        event->section = *next;
        const Section start = event->gate ? passed(*event) : on_next_link(*next, direction);
        const auto solved = solver_.solve(start);
        const bool fits = solved && distance(solved->apex, start.apex) < 10 * kSmooth * size_;
        stretches.push_back({{fits ? *solved : start}, {}});
      } else if (turn_between(here, *next) < kMostTurn / 2.2) {
        step = std::min(2 * step, longest);
      }
    }
    return stretches;
  }

  const SectionSolver& solver_;
  const Run& run_;
  const Shell& shell_;
  MarchOptions options_;
  std::array<double, 2> shares_;
  std::set<int> vertices_, barred_;
  std::map<int, std::vector<Gate>> gates_;
  double reach_, size_ = 0;
};

}  // namespace

std::vector<Track> march(const SectionSolver& solver, const MarchOptions& options,
                         std::array<double, 2> shares) {
  const Run& run = solver.run();
  const std::vector<Link>& links = run.links();
  std::vector<int> order(links.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return links[a].length > links[b].length; });

  March marching(solver, options, shares);
  std::vector<Track> tracks;
  std::vector<std::pair<double, double>> covered;
  for (const double fraction : {0.5, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875})
    for (const int link : order) {
      const double station = solver.on_edge(link, fraction).station.length;
      const auto covers = [&](std::pair<double, double> range) {
        const double own = unwrapped(station, (range.first + range.second) / 2,
                                     run.is_closed() ? run.length() : 0);
        return own >= range.first && own <= range.second;
      };
      if (std::any_of(covered.begin(), covered.end(), covers)) continue;
      auto track = marching.track_from(link, fraction);
      if (!track) continue;
      if (track->is_closed) return {std::move(*track)};
      covered.emplace_back(station, station);
      bool is_known = false;
      for (const Stretch& stretch : track->stretches)
        for (const Section& section : stretch.sections) {
          auto& [low, high] = covered.back();
          if (section.is_core || !run.is_closed()) {
            const double own = section.is_core                         ? section.station.length
                               : section.station.length < 0            ? 0
                               : section.station.length > run.length() ? run.length()
                                                                       : station;
            low = std::min(low, own), high = std::max(high, own);
          }
        }
      // A seed beside a bend may fall back onto a track that is known already.
      const Stretch& middle = track->stretches[track->stretches.size() / 2];
      const Section& probe = middle.sections[middle.sections.size() / 2];
      for (const Track& other : tracks)
        for (const Stretch& stretch : other.stretches)
          for (std::size_t k = 1; k < stretch.sections.size(); ++k) {
            const Section &a = stretch.sections[k - 1], &b = stretch.sections[k];
            is_known |=
                distance_to_segment(probe.apex, a.apex, b.apex) < 0.05 * distance(a.apex, b.apex) &&
                dot(probe.tangent, a.tangent) > 0.95 &&
                std::equal(a.supports, a.supports + 2, probe.supports);
          }
      if (!is_known) tracks.push_back(std::move(*track));
    }
  if (tracks.empty())
    throw Refusal{Reason::kNoSection, run.point(order[0], 0.5), links[order[0]].pick.source};
  return tracks;
}

}  // namespace keijo::blend
