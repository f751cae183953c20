#include "skin/arc_path.hpp"

#include <utility>

namespace keijo {
namespace {

// A chord turns by no more radians, so that two of them have one nearest pair of points.
constexpr double kMostTurn = 0.2;
constexpr int kMostChordsPerSpan = 256;

// These are the six Gauss points on 0 to 1. On such a chord they give about twelve digits.
constexpr double kNodes[] = {0.033765242898423975, 0.16939530676686776, 0.3806904069584015,
                             0.6193095930415985,   0.8306046932331322,  0.966234757101576};

// Returns the arc length up to the share x of a chord's parameter, and its derivative.
std::pair<double, double> length_and_speed(const std::array<double, 6>& terms, double x) {
  double length = 0, speed = 0;
  for (int k = 5; k >= 0; --k)
    length = length * x + terms[k], speed = speed * x + (k + 1) * terms[k];
  return {length * x, speed};
}

// Divides a span by how much its derivative changes, in direction or in size.
int chord_count(const Curve& curve, int span, double first, double last) {
  const int degree = curve.basis().degree();
  const int samples = curve.basis().size() > 2 * degree + 2 ? 3 : degree + 1;
  double change = 0;
  Vec3 before = curve.on_span<1>(span, first).first;
  for (int k = 1; k <= samples; ++k) {
    const Vec3 next = curve.on_span<1>(span, first + (last - first) * k / samples).first;
    const double mean = (norm(next) + norm(before)) / 2;
    change = std::max(change, mean > 0 ? norm(next - before) / mean : 0);
    before = next;
  }
  const double wanted = change * samples / kMostTurn;
  return wanted < kMostChordsPerSpan ? 1 + static_cast<int>(wanted) : kMostChordsPerSpan;
}

double distance_between(const Box& a, const Box& b) {
  const auto apart = [&](int k) {
    return std::max({a.low[k] - b.high[k], b.low[k] - a.high[k], 0.0});
  };
  return norm({apart(0), apart(1), apart(2)});
}

}  // namespace

ArcPath::ArcPath(std::vector<Curve> curves) : curves_(std::move(curves)) {
  require(!curves_.empty(), "A path needs at least one curve.");
  for (int c = 0; c < static_cast<int>(curves_.size()); ++c) {
    const Basis& basis = curves_[c].basis();
    for (int span = basis.degree(); span < basis.size(); ++span) {
      const double first = basis.knots()[span], last = basis.knots()[span + 1];
      const int count = first < last ? chord_count(curves_[c], span, first, last) : 0;
      for (int k = 0; k < count; ++k) {
        const double step = (last - first) / count;
        Chord chord{
            c, span, first + k * step, k + 1 < count ? first + (k + 1) * step : last, length_,
            0, {}};
        measure(chord);
        length_ += chord.length;
        chords_.push_back(chord);
      }
    }
  }
  require(std::isfinite(length_), "The path's length is outside the range of double precision.");
  boxes_.resize(4 * chords_.size());
  enclose({1, 0, chords_.size()});
}

// Interpolates the speed in Newton's form, expands that in powers, and integrates it.
void ArcPath::measure(Chord& chord) const {
  auto& terms = chord.terms;
  const double width = chord.last - chord.first;
  const Curve& curve = curves_[chord.curve];
  for (int k = 0; k < 6; ++k)
    terms[k] = width * norm(curve.on_span<1>(chord.span, chord.first + kNodes[k] * width).first);
  for (int order = 1; order < 6; ++order)
    for (int k = 5; k >= order; --k)
      terms[k] = (terms[k] - terms[k - 1]) / (kNodes[k] - kNodes[k - order]);
  for (int node = 4; node >= 0; --node)
    for (int k = node; k < 5; ++k) terms[k] -= kNodes[node] * terms[k + 1];
  for (int k = 0; k < 6; ++k) terms[k] /= k + 1;
  chord.length = length_and_speed(terms, 1).first;
}

double ArcPath::share_at(const Chord& chord, double t) const {
  if (!(length_ > 0 && chord.last > chord.first)) return length_ > 0 ? chord.start / length_ : 0;
  const double x = (t - chord.first) / (chord.last - chord.first);
  return std::clamp((chord.start + length_and_speed(chord.terms, x).first) / length_, 0.0, 1.0);
}

ArcPath::Place ArcPath::locate(double share) const {
  if (share >= 1) return {chords_.back().curve, chords_.back().last};
  const double wanted = std::max(share, 0.0) * length_;
  const Chord& chord = *(std::upper_bound(chords_.begin() + 1, chords_.end(), wanted,
                                          [](double s, const Chord& c) { return s < c.start; }) -
                         1);
  const double rest = std::min(wanted - chord.start, chord.length);
  double low = 0, high = 1, x = chord.length > 0 ? rest / chord.length : 0;
  // Newton's method, which bisects instead where the curve stands still.
  for (int round = 0; round < 50; ++round) {
    const auto [length, speed] = length_and_speed(chord.terms, x);
    if (std::abs(length - rest) <= 1e-14 * chord.length) break;
    (length > rest ? high : low) = x;
    const double next = speed > 0 ? x + (rest - length) / speed : low;
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return {chord.curve, chord.first + x * (chord.last - chord.first)};
}

double ArcPath::share_of(Place place) const {
  require(place.curve >= 0 && place.curve < static_cast<int>(curves_.size()),
          "The path has no curve of that index.");
  const double t = curves_[place.curve].basis().clamp(place.t);
  const auto is_before = [](std::pair<int, double> key, const Chord& c) {
    return key < std::pair{c.curve, c.first};
  };
  const std::pair key{place.curve, t};
  return share_at(*(std::upper_bound(chords_.begin() + 1, chords_.end(), key, is_before) - 1), t);
}

CurvePoint ArcPath::at(double share) const {
  const Place place = locate(share);
  const Curve& curve = curves_[place.curve];
  CurvePoint found = curve.at<1>(place.t);
  const double first = curve.basis().first(), range = curve.basis().last() - first;
  if (norm(found.first) * range <= 1e-9 * length_)  // Poles coincide at an end.
    found.first = curve.at<1>(place.t + (place.t - first < range / 2 ? 1e-7 : -1e-7) * range).first;
  found.first = unit(found.first);
  return found;
}

Box ArcPath::enclose(Range range) {
  Box box;
  if (range.end - range.begin == 1) {
    // The ends' tangents bound a chord that is so nearly straight.
    const Chord& chord = chords_[range.begin];
    for (const double t : {chord.first, chord.last}) {
      const CurvePoint end = curves_[chord.curve].on_span<1>(chord.span, t);
      box.include(end.point);
      box.include(end.point + ((chord.first + chord.last) / 2 - t) * end.first);
    }
  } else {
    const std::size_t middle = (range.begin + range.end) / 2;
    box = enclose({2 * range.node, range.begin, middle});
    const Box second = enclose({2 * range.node + 1, middle, range.end});
    box.include(second.low), box.include(second.high);
  }
  return boxes_[range.node] = box;
}

ArcPath::Approach ArcPath::approach(const ArcPath& other, double within) const {
  Approach best{0, 0, within};
  if (distance_between(boxes_[1], other.boxes_[1]) >= within) return best;
  // Paths often leave a common end along one tangent, where Newton's method is slow.
  for (const double own : {0.0, 1.0})
    for (const double theirs : {0.0, 1.0}) {
      const double distance = norm(at(own).point - other.at(theirs).point);
      if (distance < best.distance) best = {own, theirs, distance};
    }
  descend({1, 0, chords_.size()}, other, {1, 0, other.chords_.size()}, best);
  return best;
}

void ArcPath::descend(Range own, const ArcPath& other, Range theirs, Approach& best) const {
  const std::size_t own_count = own.end - own.begin, their_count = theirs.end - theirs.begin;
  if (own_count == 1 && their_count == 1)
    return refine(chords_[own.begin], other, other.chords_[theirs.begin], best);
  std::pair<Range, Range> halves[] = {{own, theirs}, {own, theirs}};
  double bounds[2];
  for (std::size_t k = 0; k < 2; ++k) {
    Range& half = own_count >= their_count ? halves[k].first : halves[k].second;
    (k ? half.begin : half.end) = (half.begin + half.end) / 2;
    half.node = 2 * half.node + k;
    bounds[k] = distance_between(boxes_[halves[k].first.node], other.boxes_[halves[k].second.node]);
  }
  const bool is_second_nearer = bounds[1] < bounds[0];
  for (const bool k : {is_second_nearer, !is_second_nearer})
    if (bounds[k] < best.distance) descend(halves[k].first, other, halves[k].second, best);
}

// Newton's method on the squared distance, within the chords. A step that does not help is halved.
void ArcPath::refine(const Chord& own, const ArcPath& other, const Chord& theirs,
                     Approach& best) const {
  double s = (own.first + own.last) / 2, t = (theirs.first + theirs.last) / 2, ds = 0, dt = 0;
  double least = kInfinity;
  for (int round = 0; round < 40; ++round) {
    const CurvePoint p = curves_[own.curve].on_span<2>(own.span, s + ds);
    const CurvePoint q = other.curves_[theirs.curve].on_span<2>(theirs.span, t + dt);
    const Vec3 gap = q.point - p.point, a = p.first, b = q.first;
    if (norm(gap) < least) {
      least = norm(gap), s += ds, t += dt;
      const double ab = dot(a, b);
      double aa = dot(a, a) - dot(gap, p.second), bb = dot(b, b) + dot(gap, q.second);
      // The first round only takes the tangents, and so does one where the distance is not convex.
      if (!round || aa <= 0 || aa * bb <= ab * ab) aa = dot(a, a), bb = dot(b, b);
      const double area = aa * bb - ab * ab;
      const auto on_own = [&](double step) {
        return std::clamp(step, own.first - s, own.last - s);
      };
      ds = area > 1e-14 * aa * bb ? on_own((dot(gap, a) * bb - dot(gap, b) * ab) / area) : 0;
      dt = bb > 0 ? std::clamp((ds * ab - dot(gap, b)) / bb, theirs.first - t, theirs.last - t) : 0;
      ds = aa > 0 ? on_own((dot(gap, a) + dt * ab) / aa) : 0;
      // The curves leave their tangents by less than this, so these chords cannot win.
      const double sag = kMostTurn * (own.length + theirs.length) / 2;
      if (!round && norm(gap + dt * b - ds * a) - sag > best.distance) break;
    } else {
      ds /= 2, dt /= 2;
    }
    // Where the curves miss each other, rounding hides the last digits of the place.
    if (norm(ds * a) + norm(dt * b) <= 1e-14 * (length_ + other.length_) + 1e-8 * least) break;
  }
  if (least < best.distance) best = {share_at(own, s), other.share_at(theirs, t), least};
}

double ArcPath::distance_from(const Chord& chord, Vec3 point) const {
  double t = (chord.first + chord.last) / 2, least = kInfinity;
  for (int round = 0; round < 12; ++round) {
    const CurvePoint at = curves_[chord.curve].on_span<1>(chord.span, t);
    const Vec3 gap = point - at.point;
    const double speed = dot(at.first, at.first);
    const double wanted = speed > 0 ? dot(gap, at.first) / speed : 0;
    const double step = std::clamp(wanted, chord.first - t, chord.last - t);
    // After so short a step, the curve is off its tangent by rounding alone.
    if (std::abs(step) <= 1e-6 * (chord.last - chord.first)) return norm(gap - step * at.first);
    least = std::min(least, norm(gap));
    t += step;
  }
  return least;
}

void ArcPath::find_nearest(Range range, Vec3 point, double& least, std::size_t& nearest) const {
  if (boxes_[range.node].squared_distance(point) >= least * least) return;
  if (range.end - range.begin == 1) {
    const double distance = distance_from(chords_[range.begin], point);
    if (distance < least) least = distance, nearest = range.begin;
    return;
  }
  const std::size_t middle = (range.begin + range.end) / 2;
  Range halves[] = {{2 * range.node, range.begin, middle}, {2 * range.node + 1, middle, range.end}};
  if (boxes_[halves[1].node].squared_distance(point) <
      boxes_[halves[0].node].squared_distance(point))
    std::swap(halves[0], halves[1]);
  for (const Range& half : halves) find_nearest(half, point, least, nearest);
}

double ArcPath::farthest(const std::vector<Vec3>& points) const {
  double most = 0;
  std::size_t nearest = 0;
  for (const Vec3& point : points) {
    double least = distance_from(chords_[nearest], point);
    if (least > most) find_nearest({1, 0, chords_.size()}, point, least, nearest);
    most = std::max(most, least);
  }
  return most;
}

}  // namespace keijo
