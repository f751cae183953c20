#include "arrange/spread.hpp"

#include "arrange/pack.hpp"
#include "clash/near_boxes.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

// These four are shares of a piece's size.
constexpr double kMargin = 0.3, kSettled = 4e-3, kStigma = 0.1;
constexpr double kFading = 0.05;  // of an old side's push, what is let go in one sweep

// The rest were chosen by trial, on heaps and scatterings of boxes.
constexpr double kSoftest = 3, kHardening = 60, kNoise = 0.5;
constexpr double kSoftReadiness[] = {0.5, 0.15, 1}, kHardReadiness = 0.4;
constexpr double kSameSide = 0.95;  // a cosine
constexpr double kWork = 4e5;       // visits to pairs and ties, after which a clear layout will do
constexpr double kHeap = 3;       // from this ratio of squared shifts to scatter, packing is better
constexpr std::size_t kFew = 10;  // bodies, for which annealing is quick and may still win
constexpr int kMostCycles = 2, kMostRepeats = 3;
constexpr std::size_t kMostPairs = 4'000'000;

// The second piece lies `gap` + way·(its shift less the first's) too far from the first.
struct Side {
  Vec3 way;
  double gap;
  double ease;        // how far a unit of push parts the two
  double stigma = 0;  // mm: it grows whenever the pair jams there, so that others get a turn
};

struct Pair {
  IndexPair pieces;
  std::size_t first, second;  // their bodies
  double wanted;
  bool is_round;
  std::vector<Side> sides;
  Side side;
  double push = 0;
  Vec3 fading;
};

class Spreader {
 public:
  Spreader(const Crowd& crowd, std::uint64_t seed)
      : crowd_(crowd),
        sweeps_(static_cast<int>(12 * std::sqrt(crowd.slides.size() + 10.0))),
        dice_(seed),
        shifts_(crowd.slides.size()),
        pushes_(crowd.ties.size()) {
    for (const Movable& piece : crowd.pieces) boxes_.push_back(piece.hull.box(0));
    const std::size_t count = boxes_.size();
    widest_.resize(count);
    for (std::size_t k = 0; k < count * count; ++k)
      if (crowd.rules[k] >= 0)
        widest_[k / count] = std::max(widest_[k / count], crowd.gaps[crowd.rules[k]]);
    for (const Tie& tie : crowd.ties) tie_eases_.push_back(ease(tie.first, tie.second, tie.way));
    find_pairs();
  }

  std::vector<Vec3> best() {
    const double settled = kSettled * crowd_.size;
    std::vector<Vec3> kept = shifts_;
    double least_miss = kInfinity, least_cost = kInfinity;
    const auto weigh = [&](double miss) {  // whether it repeats the best
      const double cost = squares(shifts_);
      miss = std::max(miss, settled);
      const bool is_repeat = miss == least_miss && std::abs(cost - least_cost) <= 1e-2 * cost;
      if (miss < least_miss || (miss == least_miss && cost < least_cost))
        kept = shifts_, least_miss = miss, least_cost = cost;
      return is_repeat;
    };
    const double heap = kHeap * scatter();
    const std::vector<Vec3> packed = pack(crowd_, boxes_, heap, [&] { return random(); });
    if (squares(packed) > heap) {
      start_from(packed);
      const bool is_hard_to_beat =
          sweep(0) <= settled && shifts_.size() > kFew && fill_their_boxes();
      weigh(draw_together(packed));
      if (is_hard_to_beat && least_miss <= settled) return kept;
    }
    work_ = 0;
    for (int cycle = 0, repeats = 0; repeats < kMostRepeats; ++cycle) {
      repeats = weigh(anneal(kSoftReadiness[cycle % 3])) ? repeats + 1 : 0;
      if (work_ > kWork && (least_miss <= settled || cycle >= kMostCycles)) break;
    }
    return kept;
  }

 private:
  static double squares(const std::vector<Vec3>& shifts) {
    double sum = 0;
    for (const Vec3& shift : shifts) sum += dot(shift, shift);
    return sum;
  }

  // The same sum for the places of the bodies that can move, about their mean.
  double scatter() const {
    std::vector<Vec3> places;
    std::vector<bool> is_seen(shifts_.size());
    Vec3 sum;
    for (std::size_t k = 0; k < boxes_.size(); ++k) {
      const std::size_t body = crowd_.bodies[k];
      if (is_seen[body] || !can_move(body)) continue;
      places.push_back(crowd_.allowed(body, 0.5 * (boxes_[k].low + boxes_[k].high)));
      is_seen[body] = true, add(sum, places.back());
    }
    for (Vec3& place : places) place = place - (1.0 / static_cast<double>(places.size())) * sum;
    return squares(places);
  }

  // Whether each piece that can move is a box along the axes.
  bool fill_their_boxes() const {
    for (std::size_t k = 0; k < boxes_.size(); ++k) {
      const auto is_straight = [](Vec3 a) {
        return std::abs(a.x) + std::abs(a.y) + std::abs(a.z) < 1 + 1e-6;
      };
      const Vec3* axes = crowd_.pieces[k].axes;
      if (can_move(crowd_.bodies[k]) &&
          !(crowd_.are_boxes[k] && is_straight(axes[0]) && is_straight(axes[1])))
        return false;
    }
    return true;
  }

  bool can_move(std::size_t body) const { return norm(crowd_.slides[body][0]) > 0; }

  void start_from(const std::vector<Vec3>& shifts) {
    shifts_ = shifts, softness_ = 0;
    let_go(), find_pairs();
    for (Pair& pair : pairs_)
      for (Side& side : pair.sides) side.stigma = 0;
  }

  // This and the next two give what their last sweep gave.
  double anneal(double readiness) {
    start_from(std::vector<Vec3>(shifts_.size()));
    softness_ = kSoftest;
    for (int k = 0; k < sweeps_; ++k) {
      sweep(readiness);
      softness_ *= std::pow(kHardening, -1.0 / sweeps_);
    }
    softness_ = 0;
    return part();
  }

  // The packed shifts are taken back bit by bit, so that pushes come to bear them.
  double draw_together(const std::vector<Vec3>& packed) {
    for (int k = 0; k < sweeps_; ++k) {
      for (std::size_t body = 0; body < shifts_.size(); ++body)
        shifts_[body] = shifts_[body] - (1.0 / sweeps_) * packed[body];
      sweep(0);
    }
    return part();
  }

  double part() {
    double miss = kInfinity;
    for (int k = 0; k < 20 * sweeps_ && miss > kSettled * crowd_.size; ++k) {
      if (k % (sweeps_ / 2) == 0) let_go();
      miss = sweep(kHardReadiness);
    }
    return miss;
  }

  // Forgets all pushes, and leaves the bodies where they are.
  void let_go() {
    for (Pair& pair : pairs_) pair.push = 0, pair.fading = {};
    std::fill(pushes_.begin(), pushes_.end(), Vec3{});
  }

  // From 0 to 1, the same on every platform.
  double random() {
    dice_ = dice_ * 6364136223846793005ULL + 1442695040888963407ULL;
    return static_cast<double>(dice_ >> 11) / 9007199254740992.0;
  }

  double ease(std::size_t first, std::size_t second, Vec3 way) const {
    return first == second ? 0 : dot(way, crowd_.allowed(first, way) + crowd_.allowed(second, way));
  }

  void shove(std::size_t ahead, std::size_t behind, Vec3 push) {
    shifts_[ahead] = shifts_[ahead] + crowd_.allowed(ahead, push);
    shifts_[behind] = shifts_[behind] - crowd_.allowed(behind, push);
  }

  Side side_of(const Pair& pair, Vec3 way) const {
    const Hull first = crowd_.pieces[pair.pieces[0]].hull,
               second = crowd_.pieces[pair.pieces[1]].hull;
    return {way, -second.reach(-1 * way) - first.reach(way) - pair.wanted,
            ease(pair.first, pair.second, way)};
  }

  Pair new_pair(IndexPair pieces, double wanted) const {
    const auto [i, j] = pieces;
    Pair pair{pieces,
              crowd_.bodies[i],
              crowd_.bodies[j],
              wanted,
              !crowd_.are_boxes[i] || !crowd_.are_boxes[j],
              {},
              {{}, -kInfinity, 1},
              0,
              {}};
    const auto offer = [&](Vec3 line) {
      const auto is_known = [&](const Side& side) { return norm(cross(side.way, line)) < 1e-6; };
      if (std::none_of(pair.sides.begin(), pair.sides.end(), is_known))
        for (const double sense : {1, -1}) pair.sides.push_back(side_of(pair, sense * line));
    };
    for (const std::size_t k : pieces)
      for (const Vec3& axis : crowd_.pieces[k].axes) offer(axis);
    return pair;
  }

  void find_pairs() {
    std::vector<Box> boxes;
    for (std::size_t k = 0; k < boxes_.size(); ++k) {
      const Vec3 shift = shifts_[crowd_.bodies[k]];
      const Vec3 margin = (widest_[k] / 2 + kMargin * crowd_.size) * Vec3{1, 1, 1};
      boxes.push_back({boxes_[k].low + shift - margin, boxes_[k].high + shift + margin});
    }
    std::vector<Pair> found;
    auto old = pairs_.begin();
    const auto keep_pressed_before = [&](IndexPair pieces) {
      for (; old != pairs_.end() && old->pieces < pieces; ++old)
        if (old->push > 0 || norm(old->fading) > 0) found.push_back(std::move(*old));
    };
    for (const IndexPair& pieces : meeting_boxes(boxes, kMostPairs)) {
      const std::int32_t rule = crowd_.rules[pieces[0] * boxes.size() + pieces[1]];
      keep_pressed_before(pieces);
      if (old != pairs_.end() && old->pieces == pieces)
        found.push_back(std::move(*old++));
      else if (rule >= 0)
        found.push_back(new_pair(pieces, crowd_.gaps[rule]));
    }
    keep_pressed_before({UINT32_MAX, UINT32_MAX});
    pairs_ = std::move(found), listed_at_ = shifts_;
  }

  // Gives the longest step that anything still asked for.
  double sweep(double readiness) {
    double miss = 0, farthest = 0;
    for (Pair& pair : pairs_) miss = std::max(miss, visit(pair, readiness));
    for (std::size_t k = 0; k < pushes_.size(); ++k) miss = std::max(miss, visit(k));
    for (std::size_t k = 0; k < shifts_.size(); ++k)
      farthest = std::max(farthest, norm(shifts_[k] - listed_at_[k]));
    if (farthest > kMargin * crowd_.size) find_pairs(), miss = std::max(miss, farthest);
    ProgressScope::checkpoint(0.1);
    work_ += static_cast<double>(pairs_.size() + pushes_.size() + 10);
    return miss;
  }

  double visit(std::size_t index) {
    const Tie& tie = crowd_.ties[index];
    Vec3& push = pushes_[index];
    const Vec3 d = shifts_[tie.first] - shifts_[tie.second];
    if (tie.kind == Tie::kWithin) {
      const Vec3 arm = tie.arm + d - dot(tie.arm + d, tie.way) * tie.way;
      const double rate = std::max(ease(tie.first, tie.second, unit(arm)), 1.0);
      const Vec3 loose = arm - rate * push;
      const Vec3 step = (-std::max(norm(loose) - tie.value, 0.0) / rate) * unit(loose) - push;
      shove(tie.first, tie.second, step), push = push + step;
      return norm(step);
    }
    const double gap = tie.value + dot(tie.way, d), rate = tie_eases_[index];
    if (rate < 1e-6 || (tie.kind == Tie::kAtLeast && gap >= 0 && push.x == 0)) return 0;
    const double step = std::max(-gap / rate, tie.kind == Tie::kAtLeast ? -push.x : -kInfinity);
    shove(tie.first, tie.second, step * tie.way), push.x += step;
    return std::abs(step) * rate;
  }

  double visit(Pair& pair, double readiness) {
    double miss = 0;
    if (dot(pair.fading, pair.fading) > 0) {
      miss = std::min(norm(pair.fading), kFading * crowd_.size);
      const Vec3 step = miss < norm(pair.fading) ? miss * unit(pair.fading) : pair.fading;
      shove(pair.first, pair.second, step), pair.fading = pair.fading - step;
    }
    const Vec3 d = shifts_[pair.second] - shifts_[pair.first];
    if (pair.push == 0 && pair.side.gap + dot(pair.side.way, d) >= 0) return miss;
    choose_side(pair, d, readiness);
    const Side& side = pair.side;
    if (side.ease < 1e-6) return miss;
    const double gap = side.gap + dot(side.way, d) + softness_ * pair.push;
    const double step = std::max(-gap / (side.ease + softness_), -pair.push);
    shove(pair.second, pair.first, step * side.way), pair.push += step;
    return std::max(miss, std::abs(step) * side.ease);
  }

  void choose_side(Pair& pair, Vec3 d, double readiness) {
    const auto depth_of = [&](const Side& side) {
      const double depth = -side.gap - dot(side.way, d);
      return depth > 0 && side.ease < 1e-6 ? kInfinity : depth;
    };
    double present = depth_of(pair.side);
    double least = (present + readiness * pair.push * pair.side.ease) * (1 - kNoise * random());
    const auto offer = [&](const Side& side) {
      const double depth = depth_of(side);
      if (depth >= std::max(least, present)) return;  // as most are
      // A round pair rolls from one side to the next, and keeps its push.
      const bool is_rolling = dot(side.way, pair.side.way) > kSameSide;
      const double price = depth + (depth > 0 ? side.stigma : 0);
      if (is_rolling ? depth >= present : price >= least) return;
      if (!is_rolling && depth > 0 && pair.push > 0 && softness_ == 0)
        for (Side& left : pair.sides)
          if (dot(left.way, pair.side.way) > kSameSide) left.stigma += kStigma * crowd_.size;
      const double kept = is_rolling ? pair.push : 0;
      pair.fading = pair.fading + pair.push * pair.side.way - kept * side.way;
      pair.side = side, pair.push = kept, present = depth, least = is_rolling ? least : price;
    };
    const std::size_t count = pair.sides.size(),
                      start = static_cast<unsigned>(random() * 1e3) % static_cast<unsigned>(count);
    for (std::size_t k = start; k < start + count; ++k)
      offer(pair.sides[k < count ? k : k - count]);
    if (!pair.is_round) return;
    const Box &a = boxes_[pair.pieces[0]], &b = boxes_[pair.pieces[1]];
    const Vec3 between = d + 0.5 * (b.low + b.high - a.low - a.high);
    const Vec3 axis = crowd_.pieces[pair.pieces[0]].axes[2];
    for (const Vec3& line : {between, between - dot(between, axis) * axis})
      if (norm(line) > 1e-9) offer(side_of(pair, unit(line)));
  }

  const Crowd& crowd_;
  const int sweeps_;  // to one stage
  std::uint64_t dice_;
  std::vector<Vec3> shifts_, listed_at_, pushes_;
  std::vector<Box> boxes_;
  std::vector<double> widest_, tie_eases_;
  std::vector<Pair> pairs_;
  double work_ = 0, softness_ = 0;
};

}  // namespace

std::vector<Vec3> spread(const Crowd& crowd, std::uint64_t seed) {
  return Spreader(crowd, seed).best();
}

}  // namespace keijo
