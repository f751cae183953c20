#include "blend/effort.hpp"

#include "support/parallel.hpp"

namespace keijo::blend {
namespace {

constexpr std::int64_t kBetweenReports = 100000;

thread_local Effort* current = nullptr;

}  // namespace

Effort::Effort(std::int64_t units) : most_(units) { current = this; }

Effort::~Effort() { current = nullptr; }

void Effort::spend(std::int64_t units) {
  Effort* own = current;
  if (!own || (own->spent_ += units) < own->reported_ + kBetweenReports) return;
  own->reported_ = own->spent_;
  if (own->spent_ > own->most_) throw Exhausted{};
  ProgressScope::checkpoint(double(own->spent_) / double(own->most_));
}

}  // namespace keijo::blend
