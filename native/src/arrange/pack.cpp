#include "arrange/pack.hpp"

#include <optional>
#include <queue>

#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr double kTouching = 1e-6;  // of a piece's size
constexpr double kDisorder = 0.4;   // of the logarithm of a body's volume
constexpr int kMostTries = 12;
constexpr double kEnoughWork = 3e5, kMostWork = 5e8;  // looks at an obstacle

constexpr double Vec3::* kCoordinates[] = {&Vec3::x, &Vec3::y, &Vec3::z};

bool cuts(const Box& open, const Box& b) {
  return (open.low.x < b.high.x) & (b.low.x < open.high.x) & (open.low.y < b.high.y) &
         (b.low.y < open.high.y) & (open.low.z < b.high.z) & (b.low.z < open.high.z);
}

// Shifts that are still to be searched.
struct Region {
  Box box;
  double cost;             // the least squared length among them
  std::size_t begin, end;  // in the pool: the obstacles that may reach into it
  std::size_t turn;        // decides between equal costs, alike on every platform

  bool operator<(const Region& other) const {
    return cost != other.cost ? cost > other.cost : turn < other.turn;
  }
};

class Packer {
 public:
  Packer(const Crowd& crowd, const std::vector<Box>& boxes)
      : crowd_(crowd), boxes_(boxes), pieces_of_(crowd.slides.size()) {
    for (std::size_t k = 0; k < boxes.size(); ++k) pieces_of_[crowd.bodies[k]].push_back(k);
    for (std::size_t body = 0; body < pieces_of_.size(); ++body) {
      Box around, travel{{}, {}};
      for (const std::size_t k : pieces_of_[body])
        around.include(boxes[k].low), around.include(boxes[k].high);
      double bulk = 0;
      bool moves = false;
      for (const auto at : kCoordinates) {
        Vec3 axis;
        axis.*at = 1;
        if (pieces_of_[body].empty() || crowd.allowed(body, axis).*at < 1 - 1e-9) continue;
        const Box& given = crowd.pieces[pieces_of_[body][0]].travel;
        travel.low.*at = given.low.*at, travel.high.*at = std::max(given.high.*at, given.low.*at);
        bulk += std::log(around.high.*at - around.low.*at + 1e-3 * crowd.size), moves = true;
      }
      if (moves)
        movers_.push_back({body, travel, bulk});
      else
        still_.insert(still_.end(), pieces_of_[body].begin(), pieces_of_[body].end());
    }
  }

  std::vector<Vec3> best(double enough, const std::function<double()>& random) {
    std::vector<Vec3> kept;
    double least = kInfinity;
    for (int tried = 0; tried < kMostTries && least > enough && work_ < kEnoughWork; ++tried) {
      for (Mover& mover : movers_) mover.rank = mover.bulk + (tried ? kDisorder * random() : 0);
      std::stable_sort(movers_.begin(), movers_.end(),
                       [](const Mover& a, const Mover& b) { return a.rank < b.rank; });
      if (const double cost = place_all(least); cost < least) kept = shifts_, least = cost;
    }
    return kept;
  }

 private:
  struct Mover {
    std::size_t body;
    Box travel;
    double bulk, rank = 0;
  };

  // The sum of the squared shifts; infinite if it cannot stay below `bar`.
  double place_all(double bar) {
    shifts_.assign(pieces_of_.size(), {});
    std::vector<std::size_t> placed = still_;
    double cost = 0;
    for (const Mover& mover : movers_) {
      ProgressScope::checkpoint(0.05);
      list_obstacles(mover.body, placed);
      const std::optional<Vec3> shift = nearest_free(mover.travel, bar - cost);
      if (!shift) return kInfinity;
      shifts_[mover.body] = *shift, cost += dot(*shift, *shift);
      placed.insert(placed.end(), pieces_of_[mover.body].begin(), pieces_of_[mover.body].end());
    }
    return cost;
  }

  // Each is a box of shifts that would bring one of the body's pieces too near to a placed one.
  void list_obstacles(std::size_t body, const std::vector<std::size_t>& placed) {
    obstacles_.clear();
    for (const std::size_t own : pieces_of_[body])
      for (const std::size_t other : placed) {
        const std::int32_t rule = crowd_.rules[own * boxes_.size() + other];
        if (rule < 0) continue;
        const Vec3 shift = shifts_[crowd_.bodies[other]];
        const Vec3 gap = (crowd_.gaps[rule] - kTouching * crowd_.size) * Vec3{1, 1, 1};
        obstacles_.push_back({boxes_[other].low + shift - boxes_[own].high - gap,
                              boxes_[other].high + shift - boxes_[own].low + gap});
      }
  }

  // Branch and bound: where an obstacle covers a region's best shift, the rest of it is split.
  std::optional<Vec3> nearest_free(const Box& travel, double bar) {
    pool_.resize(obstacles_.size());
    for (std::size_t k = 0; k < pool_.size(); ++k) pool_[k] = static_cast<std::uint32_t>(k);
    std::priority_queue<Region> waiting;
    std::size_t begin = 0, turns = 0;
    const auto offer = [&](const Box& box) {
      if (const double cost = box.squared_distance({}); cost < bar)
        waiting.push({box, cost, begin, pool_.size(), turns++});
    };
    for (offer(travel); !waiting.empty() && work_ < kMostWork;) {
      Region region = waiting.top();
      waiting.pop();
      Box& rest = region.box;
      Vec3 shift;
      for (const auto at : kCoordinates) shift.*at = std::clamp(0.0, rest.low.*at, rest.high.*at);
      const Box* hit = nullptr;
      begin = pool_.size(), work_ += static_cast<double>(region.end - region.begin + 10);
      for (std::size_t k = region.begin; k < region.end; ++k) {
        const std::uint32_t index = pool_[k];
        if (!cuts(obstacles_[index], rest)) continue;
        if (!hit && cuts(obstacles_[index], {shift, shift}))
          hit = &obstacles_[index];
        else
          pool_.push_back(index);
      }
      if (!hit) return shift;
      for (const auto at : kCoordinates) {
        if (Box below = rest; hit->low.*at > rest.low.*at)
          below.high.*at = rest.low.*at = hit->low.*at, offer(below);
        if (Box above = rest; hit->high.*at < rest.high.*at)
          above.low.*at = rest.high.*at = hit->high.*at, offer(above);
      }
    }
    return std::nullopt;
  }

  const Crowd& crowd_;
  const std::vector<Box>& boxes_;
  std::vector<std::vector<std::size_t>> pieces_of_;
  std::vector<Mover> movers_;
  std::vector<std::size_t> still_;  // pieces
  std::vector<Vec3> shifts_;
  std::vector<Box> obstacles_;
  std::vector<std::uint32_t> pool_;
  double work_ = 0;
};

}  // namespace

std::vector<Vec3> pack(const Crowd& crowd, const std::vector<Box>& boxes, double enough,
                       const std::function<double()>& random) {
  return Packer(crowd, boxes).best(enough, random);
}

}  // namespace keijo
