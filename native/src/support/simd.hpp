#pragma once

// vectorised(body) runs body compiled for the best vector instructions of this processor.
// Everything that body calls must be visible here, so that it is inlined into that copy.

namespace keijo {

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)

inline bool has_avx2() {
  static const bool present = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return present;
}

template <class Body>
__attribute__((target("avx2,fma"), flatten)) void run_with_avx2(const Body& body) {
  body();
}

template <class Body>
void vectorised(const Body& body) {
  has_avx2() ? run_with_avx2(body) : body();
}

#else

inline bool has_avx2() { return false; }

template <class Body>
void vectorised(const Body& body) {
  body();
}

#endif

}  // namespace keijo
