#pragma once

#include "clash/body.hpp"

namespace keijo {

// A point of the set of differences a - b, with the a that gave it.
struct Difference {
  Vec3 point, a;
};

// The set of all differences of two convex sets. They meet if it holds the origin.
struct Differences {
  const Convex &a, &b;

  Difference support(Vec3 direction) const {
    const Vec3 on_a = a.support(direction);
    return {on_a - b.support(-1 * direction), on_a};
  }
};

// One to four differences, and the point between them that is nearest to the origin.
struct Simplex {
  Difference corners[4];
  int count = 0;
  Difference nearest;
};

// Each keeps only the corners that the nearest point needs. Four stay if they enclose the origin.
Simplex reduced(const Difference& p);
Simplex reduced(const Difference& p, const Difference& q);
Simplex reduced(const Difference& p, const Difference& q, const Difference& r);
Simplex extended(const Simplex& simplex, const Difference& added);

}  // namespace keijo
