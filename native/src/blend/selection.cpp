#include "blend/selection.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "blend/effort.hpp"

namespace keijo::blend {
namespace {

// Each bound on the cost is searched with at most so many steps, and so many may be in vain.
constexpr int kMostSteps = 20000, kMostInVain = 150000;
constexpr int kMostDepth = 2000;
constexpr double kBounds[] = {1.5, 4, 10, 25, 60, 200, 2000};

// A port, or a group, with the number of chosen candidates that leave it and that reach it.
struct Counter {
  int leaving = 0, balance = 0, most = 1;
  std::vector<int> candidates;

  bool is_met() const { return balance == 0 && leaving <= most; }
};

class Search {
 public:
  Search(const std::vector<Candidate>& candidates, int ports, int groups, bool lets_touch)
      : candidates_(candidates),
        ports_(ports),
        counters_(ports + groups),
        chosen_(candidates.size()),
        is_fixed_(candidates.size()) {
    for (int k = 0; k < static_cast<int>(candidates.size()); ++k) {
      for (const int counter : counters_of(k))
        if (auto& list = counters_[counter].candidates; list.empty() || list.back() != k)
          list.push_back(k);
      if (candidates[k].is_given) flip(k);
    }
    for (int k = 0; k < static_cast<int>(counters_.size()); ++k) {
      counters_[k].balance = 0;
      counters_[k].most = std::max(counters_[k].leaving, lets_touch && k < ports ? 2 : 1);
    }
    for (int k = 0; k < static_cast<int>(candidates.size()); ++k)
      if (candidates[k].is_given != candidates[k].is_likely) flip(k);
  }

  Selection run() {
    // Cheap mends come first, so that a dear one finds the rest in order.
    const int count = static_cast<int>(counters_.size());
    bool is_hopeless = false;
    for (const double bound : kBounds)
      for (int counter = 0; counter < count && !is_hopeless; ++counter)
        if (!counters_[counter].is_met() && !mend(counter, bound))
          is_hopeless = bound == *std::rbegin(kBounds) || in_vain_ > kMostInVain;
    Selection found{chosen_, {}};
    for (int counter = 0; counter < count; ++counter)
      if (!counters_[counter].is_met())
        found.open_ports.push_back(
            counter < ports_ ? counter : candidates_[counters_[counter].candidates[0]].ports[0][0]);
    return found;
  }

 private:
  std::array<int, 5> counters_of(int k) const {
    const Candidate& own = candidates_[k];
    return {own.ports[0][0], own.ports[1][1], ports_ + own.group, own.ports[0][1], own.ports[1][0]};
  }

  void flip(int k) {
    const int change = chosen_[k] ? -1 : 1;
    chosen_[k] = !chosen_[k];
    const auto counters = counters_of(k);
    for (int i = 0; i < 3; ++i) counters_[counters[i]].leaving += change;
    for (int i = 0; i < 2; ++i)
      counters_[counters[i]].balance += change, counters_[counters[3 + i]].balance -= change;
  }

  double cost_of_flip(int k) const {
    return chosen_[k] == candidates_[k].is_likely ? candidates_[k].cost : 0;
  }

  // Tells whether flipping a candidate brings a counter nearer to being met.
  bool helps(int k, int counter) const {
    if (is_fixed_[k] || cost_ + cost_of_flip(k) >= best_cost_) return false;
    const Counter& own = counters_[counter];
    const auto counters = counters_of(k);
    const int leaves =
        (counters[0] == counter) + (counters[1] == counter) + (counters[2] == counter);
    if (own.leaving > own.most) return chosen_[k] && leaves > 0;
    const int change =
        (leaves - (counters[3] == counter) - (counters[4] == counter)) * (chosen_[k] ? -1 : 1);
    return change * own.balance < 0;
  }

  bool mend(int counter, double bound) {
    best_.clear(), best_cost_ = bound, steps_ = 0, touched_ = {counter};
    descend();
    for (const int k : best_) flip(k);
    if (best_.empty()) in_vain_ += steps_;
    return !best_.empty();
  }

  void descend() {
    if (++steps_ > kMostSteps || flipped_.size() > kMostDepth) return;
    // The counter with the fewest ways out is taken first. Each needs at least its cheapest way.
    Effort::spend(std::int64_t(2 + touched_.size() / 8));
    int worst = -1, fewest = std::numeric_limits<int>::max();
    for (auto counter = touched_.rbegin(); counter != touched_.rend(); ++counter) {
      if (counters_[*counter].is_met()) continue;
      const std::vector<int>& list = counters_[*counter].candidates;
      const int ways = static_cast<int>(
          std::count_if(list.begin(), list.end(), [&](int k) { return helps(k, *counter); }));
      if (ways == 0) return;
      if (ways < fewest) worst = *counter, fewest = ways;
    }
    if (worst < 0) {
      best_ = flipped_, best_cost_ = cost_ - 1e-9;
      return;
    }
    std::vector<int> ways;
    for (const int k : counters_[worst].candidates)
      if (helps(k, worst)) ways.push_back(k);
    std::stable_sort(ways.begin(), ways.end(),
                     [&](int a, int b) { return cost_of_flip(a) < cost_of_flip(b); });
    // A way that has been tried stays fixed while the later ones are.
    const double cost = cost_;
    const std::size_t count = touched_.size();
    for (const int k : ways) {
      is_fixed_[k] = true, cost_ = cost + cost_of_flip(k);
      if (cost_ >= best_cost_) break;
      flip(k), flipped_.push_back(k);
      for (const int counter : counters_of(k)) touched_.push_back(counter);
      descend();
      flip(k), flipped_.pop_back(), touched_.resize(count);
    }
    cost_ = cost;
    for (const int k : ways) is_fixed_[k] = false;
  }

  const std::vector<Candidate>& candidates_;
  int ports_;
  std::vector<Counter> counters_;
  std::vector<bool> chosen_, is_fixed_;
  std::vector<int> touched_, flipped_, best_;
  double cost_ = 0, best_cost_ = 0;
  int steps_ = 0, in_vain_ = 0;
};

}  // namespace

Selection select(const std::vector<Candidate>& candidates, int ports, int groups, bool lets_touch) {
  return Search(candidates, ports, groups, lets_touch).run();
}

}  // namespace keijo::blend
