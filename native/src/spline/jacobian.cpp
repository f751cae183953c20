#include "spline/jacobian.hpp"

namespace keijo {
namespace {

// Multiplies each coefficient by its two binomials, or divides it. With the binomials in them, the
// coefficients of a product are a plain convolution.
template <class Value, class Scale>
void with_binomials(BernsteinNet<Value>& net, const Scale& scale) {
  double in_u = 1;
  for (int i = 0; i < net.rows; in_u = in_u * (net.rows - 1 - i) / (i + 1), ++i) {
    double both = in_u;
    for (int j = 0; j < net.columns; both = both * (net.columns - 1 - j) / (j + 1), ++j)
      net.at(i, j) = scale(net.at(i, j), both);
  }
}

BezierPatch scaled(BezierPatch net) {
  with_binomials(net, [](const Vec4& value, double factor) {
    Vec4 product;
    product.add(factor, value);
    return product;
  });
  return net;
}

Vec4 slope(const BezierPatch& patch, int axis, int i, int j) {
  const double degree = (axis == 0 ? patch.rows : patch.columns) - 1;
  Vec4 difference;
  difference.add(degree, patch.at(i + 1 - axis, j + axis));
  difference.add(-degree, patch.at(i, j));
  return difference;
}

BezierPatch derivative(const BezierPatch& patch, int axis) {
  BezierPatch out(patch.rows - 1 + axis, patch.columns - axis);
  for (int i = 0; i < out.rows; ++i)
    for (int j = 0; j < out.columns; ++j) out.at(i, j) = slope(patch, axis, i, j);
  return out;
}

template <class Value, class Product>
void add_product(const BezierPatch& a, const BernsteinNet<Value>& b, const Product& product,
                 BernsteinNet<Vec3>& sum) {
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j) {
      const Vec4 factor = a.at(i, j);
      for (int k = 0; k < b.rows; ++k)
        for (int l = 0; l < b.columns; ++l)
          sum.at(i + k, j + l) = sum.at(i + k, j + l) + product(factor, b.at(k, l));
    }
}

BernsteinNet<Vec3> crossed(const BezierPatch& a, const BezierPatch& b) {
  BernsteinNet<Vec3> out(a.rows + b.rows - 1, a.columns + b.columns - 1);
  const auto product = [](const Vec4& x, const Vec4& y) { return cross(x.head(), y.head()); };
  add_product(a, b, product, out);
  return out;
}

bool is_rational(const BezierPatch& patch) {
  const double first = patch.values[0].weight();
  return std::any_of(patch.values.begin(), patch.values.end(), [&](const Vec4& pole) {
    return std::abs(pole.weight() - first) > 1e-14 * first;
  });
}

// Looks at a net in the plane of its two mean chords.
struct Chart {
  explicit Chart(const BezierPatch& given) : net(given) {
    const int p = net.rows - 1, q = net.columns - 1;
    const Vec3 diagonal = net.at(p, q).point() - net.at(0, 0).point();
    const Vec3 other = net.at(p, 0).point() - net.at(0, q).point();
    const Vec3 chords[2] = {diagonal + other, diagonal - other};
    const Vec3 normal = unit(cross(chords[0], chords[1]));
    duals[0] = unit(cross(chords[1], normal)), duals[1] = unit(cross(normal, chords[0]));
    for (const Vec4& pole : net.values) {
      lightest = std::min(lightest, pole.weight());
      for (int k = 0; k < 2; ++k)
        extents[k] = std::max(extents[k], std::abs(dot(duals[k], pole.head())));
    }
    for (double& extent : extents) extent /= lightest;
  }

  // Visits each coefficient of Pu and Pv, with the least progress along its own chord and the most
  // along the other. The derivative times w is Pu - wu S, and S stays within the extents.
  template <class Visit>
  void for_each_step(const Visit& visit) const {
    for (int axis = 0; axis < 2; ++axis)
      for (int i = 0; i < net.rows - 1 + axis; ++i)
        for (int j = 0; j < net.columns - axis; ++j) {
          const Vec4 step = slope(net, axis, i, j);
          const double drift = std::abs(step.weight());
          visit(axis, step, dot(duals[axis], step.head()) - drift * extents[axis],
                std::abs(dot(duals[1 - axis], step.head())) + drift * extents[1 - axis]);
        }
  }

  const BezierPatch& net;
  Vec3 duals[2];  // Each measures the progress along one chord, and none along the other.
  double extents[2] = {0, 0}, lightest = kInfinity;
};

}  // namespace

BernsteinNet<Vec3> jacobian(const BezierPatch& patch) {
  const BezierPatch du = scaled(derivative(patch, 0)), dv = scaled(derivative(patch, 1));
  BernsteinNet<Vec3> out = crossed(du, dv);
  double factor = patch.values[0].weight();
  if (is_rational(patch)) {
    // With the numerator P and the denominator w, it is w Pu x Pv + wu Pv x P + wv P x Pu.
    const BezierPatch whole = scaled(patch);
    const auto weighted = [](const Vec4& x, Vec3 y) { return x.weight() * y; };
    BernsteinNet<Vec3> sum(out.rows + patch.rows - 1, out.columns + patch.columns - 1);
    add_product(whole, out, weighted, sum);
    add_product(du, crossed(dv, whole), weighted, sum);
    add_product(dv, crossed(whole, du), weighted, sum);
    out = std::move(sum), factor = 1;
  }
  with_binomials(out, [&](Vec3 value, double both) { return (factor / both) * value; });
  return out;
}

JacobianBounds::JacobianBounds(const BezierPatch& patch) {
  const Chart chart(patch);
  double along[2] = {kInfinity, kInfinity}, across[2] = {0, 0};
  chart.for_each_step([&](int axis, const Vec4& step, double forward, double sideways) {
    along[axis] = std::min(along[axis], forward);
    across[axis] = std::max(across[axis], sideways);
    speeds[axis] = std::max(speeds[axis], dot(step.head(), step.head()));
  });
  for (double& speed : speeds) speed = std::sqrt(speed);
  if (along[0] > 0 && along[1] > 0)
    least = chart.lightest * std::max(along[0] * along[1] - across[0] * across[1], 0.0);
}

bool is_regular(const BernsteinNet<Vec4>& net, double least_step) {
  // Whatever the knots are, a derivative is a positive mix of the steps, and leans no farther.
  const int degrees[2] = {net.rows - 1, net.columns - 1};
  double leans[2] = {0, 0};
  bool advances = true;
  Chart(net).for_each_step([&](int axis, const Vec4&, double forward, double sideways) {
    if (!(forward > least_step * degrees[axis]))
      advances = false;
    else if (sideways > leans[axis] * forward)
      leans[axis] = sideways / forward;
  });
  return advances && leans[0] * leans[1] < 0.9;
}

}  // namespace keijo
