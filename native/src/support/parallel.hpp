#pragma once

#include <cstddef>
#include <functional>

namespace keijo {

// 0 means one thread per core.
void set_thread_count(int count);
int thread_count();

// While it lives, long calls on this thread pass the fraction done (0 to 1) of their current
// stage to `report`, at most ten times a second. An exception from `report` cancels the call.
class ProgressScope {
 public:
  explicit ProgressScope(std::function<void(double)> report);
  ~ProgressScope();
  ProgressScope(const ProgressScope&) = delete;
  ProgressScope& operator=(const ProgressScope&) = delete;

  static void checkpoint(double fraction);

 private:
  std::function<void(double)> report_;
  double last_report_;  // s
  ProgressScope* outer_;
};

// Calls body(begin, end) on blocks of `grain` items. The blocks do not depend on the number of
// threads, so neither do the results. A grain should be worth about 0.1 ms.
void parallel_for(std::size_t count, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& body);

}  // namespace keijo
