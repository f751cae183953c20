// Finds what stands between two flat surfaces.

#include "radiate/panes.hpp"
#include "radiate/views.hpp"
#include "support/parallel.hpp"

namespace keijo {
namespace {

constexpr std::size_t kMostScreens = 16, kFewSurfaces = 24;

// The sides of the convex hull around two panes, facing inwards.
class Shaft {
 public:
  Shaft(const Polygon& a, const Polygon& b, double slack) : slack_(slack) { add(a, b), add(b, a); }

  bool is_entered_by(Polygon polygon) const {
    for (int k = 0; k < size_ && !polygon.is_empty(); ++k) polygon.clip(sides_[k], slack_);
    return !polygon.is_empty();
  }

 private:
  void add(const Polygon& own, const Polygon& other) {
    for (int k = 0; k < own.size(); ++k) {
      const Vec3 start = own[k], edge = own.after(k) - start;
      Vec3 normal;
      for (const Vec3 corner : other) {
        const Vec3 candidate = cross(corner - start, edge);
        if (dot(candidate, candidate) > slack_ * slack_ * dot(edge, edge) &&
            dot(normal, corner - start) <= 0)
          normal = candidate;
      }
      const Plane side = Plane::through(start, unit(normal));
      if (dot(normal, normal) > 0 && own.heights(side).low >= -slack_ &&
          other.heights(side).low >= -slack_)
        sides_[size_++] = side;
    }
  }

  double slack_;
  int size_ = 0;
  Plane sides_[2 * (kMostPaneCorners + 1)];
};

// Whether every line from one polygon to the other passes through the screen.
bool hides(const Pane& screen, const Polygon& a, const Polygon& b, double slack) {
  const Heights of_a = a.heights(screen.plane), of_b = b.heights(screen.plane);
  if (!(of_a.low >= -slack && of_b.high <= slack) && !(of_b.low >= -slack && of_a.high <= slack))
    return false;
  for (const Vec3 p : a)
    for (const Vec3 q : b) {
      const double from = screen.plane.height(p), to = screen.plane.height(q);
      if (std::abs(from - to) <= slack) return false;
      const Vec3 crossing = p + from / (from - to) * (q - p);
      const Polygon& outline = screen.outline;
      for (int k = 0; k < outline.size(); ++k)
        if (dot(cross(outline.after(k) - outline[k], crossing - outline[k]), screen.plane.normal) <
            0)
          return false;
    }
  return true;
}

// The two sides of a sheet are one screen.
bool are_alike(const Pane& a, const Pane& b, double slack) {
  const auto is_in_b = [&](Vec3 p) {
    return std::any_of(b.outline.begin(), b.outline.end(),
                       [&](Vec3 q) { return dot(p - q, p - q) <= slack * slack; });
  };
  return a.outline.size() == b.outline.size() &&
         std::all_of(a.outline.begin(), a.outline.end(), is_in_b);
}

class Pairs {
 public:
  Pairs(const Scene& scene, double tolerance, bool rays_follow)
      : scene_(scene),
        tolerance_(tolerance),
        slack_(scene.slack()),
        rays_follow_(rays_follow),
        panes_(panes_of(scene)) {
    std::vector<Vec3> corners;
    for (std::size_t k = 0; k < scene.count(); ++k) {
      rays_follow_ |= panes_[k].empty();
      for (const Pane& pane : panes_[k])
        corners.insert(corners.end(), pane.outline.begin(), pane.outline.end());
    }
    std::vector<Box> boxes;
    for (std::size_t k = 0; k < scene.count() && !corners.empty(); ++k) {
      for (auto t = scene.first(k); panes_[k].empty() && t < scene.first(k + 1); ++t) {
        screens_.push_back({nullptr, t});
        boxes.push_back(Polygon(scene.triangle(t)).box());
      }
      for (const Pane& pane : panes_[k]) {  // with nothing behind it, a pane screens nothing
        const auto is_behind = [&](Vec3 p) { return pane.plane.height(p) < -slack_; };
        if (std::none_of(corners.begin(), corners.end(), is_behind)) continue;
        screens_.push_back({&pane, 0});
        boxes.push_back(pane.outline.box());
      }
    }
    tree_ = BoxTree(boxes);
  }

  std::optional<double> between(std::size_t i, std::size_t j) const {
    if (panes_[i].empty() || panes_[j].empty()) return std::nullopt;
    double sum = 0;
    for (const Pane& a : panes_[i])
      for (const Pane& b : panes_[j]) {
        const auto part = between(a, b, std::min(scene_.area(i), scene_.area(j)));
        if (!part) return std::nullopt;
        sum += *part;
      }
    return sum;
  }

 private:
  struct Screen {
    const Pane* pane;      // or else
    std::size_t triangle;  // of a surface that has no panes
  };

  std::optional<double> between(const Pane& first, const Pane& second, double area) const {
    const Pane a{first.outline.above(second.plane, slack_), first.plane};
    if (a.outline.is_empty()) return 0.0;
    const Pane b{second.outline.above(first.plane, slack_), second.plane};
    if (b.outline.is_empty()) return 0.0;
    const double open = open_exchange(a, b);
    if (screens_.empty() || !(open > 0)) return open;
    if (rays_follow_ && open < tolerance_ * area && panes_.size() > kFewSurfaces)
      return std::nullopt;

    thread_local std::vector<Pane> found;
    found.clear();
    const Box from = a.outline.box(), to = b.outline.box();
    Box sizes;
    sizes.include(from.high - from.low), sizes.include(to.high - to.low);
    const Vec3 start = 0.5 * (from.low + from.high), way = 0.5 * (to.low + to.high) - start;
    std::optional<Shaft> shaft;
    bool is_hidden = false;
    const bool has_ended = tree_.sweep(start, way, 0.5 * sizes.high, 1, [&](std::uint32_t k) {
      const Pane* pane = screens_[k].pane;
      if (pane) {
        const Heights of_a = a.outline.heights(pane->plane), of_b = b.outline.heights(pane->plane);
        if (std::min(of_a.low, of_b.low) >= -slack_ || std::max(of_a.high, of_b.high) <= slack_)
          return false;
      }
      Polygon outline = pane ? pane->outline : Polygon(scene_.triangle(screens_[k].triangle));
      outline.clip(a.plane, slack_), outline.clip(b.plane, slack_);
      if (outline.is_empty()) return false;
      if (!shaft) shaft.emplace(a.outline, b.outline, slack_);
      if (!shaft->is_entered_by(outline)) return false;
      if (!pane || (is_hidden = hides(*pane, a.outline, b.outline, slack_))) return true;
      const Pane screen{outline, pane->plane, pane->body};
      const auto is_known = [&](const Pane& other) {
        return other.body == screen.body && are_alike(screen, other, slack_);
      };
      if (std::none_of(found.begin(), found.end(), is_known)) found.push_back(screen);
      return found.size() > kMostScreens;
    });
    if (has_ended) return is_hidden ? std::optional(0.0) : std::nullopt;
    if (found.empty()) return open;
    std::sort(found.begin(), found.end(),
              [](const Pane& p, const Pane& q) { return p.body < q.body; });
    // The errors of a row then add up, as independent ones do, to less than the tolerance.
    return screened_exchange(a, b, open, found, tolerance_ * std::sqrt(open * area) / 2, slack_);
  }

  const Scene& scene_;
  double tolerance_, slack_;
  bool rays_follow_;
  std::vector<std::vector<Pane>> panes_;
  std::vector<Screen> screens_;
  BoxTree tree_;
};

}  // namespace

void integrate_pairs(const Scene& scene, double tolerance, bool rays_follow, Views views) {
  const Pairs pairs(scene, tolerance, rays_follow);
  const std::size_t count = scene.count(), half = count / 2 + 1;
  // Each row takes the half of the others that follows it, in a ring.
  parallel_for(count * half, count < 64 ? 1 : 64, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k) {
      const std::size_t i = k / half, j = (i + k % half) % count;
      if (j < i && 2 * (k % half) == count) continue;
      const auto exchange = pairs.between(i, j);
      views.amounts[i * count + j] = views.amounts[j * count + i] = exchange.value_or(0);
      views.is_exact[i * count + j] = views.is_exact[j * count + i] = exchange.has_value();
    }
  });
}

}  // namespace keijo
