// Heligman and Pollard's hazard at many ages, with its derivatives written out.
// A fit tries many starts, and this takes a fifth of the time of the formula in
// lifespan.h, which serves for everything else.
#ifndef MORTAIL_LAW_HELIGMAN_POLLARD_H_
#define MORTAIL_LAW_HELIGMAN_POLLARD_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "mortail/support/dual.h"
#include "mortail/support/tabled.h"

namespace mortail {

inline constexpr int kAgesAtOnce = 128;
using AtAges = Eigen::Array<double, Eigen::Dynamic, 1, 0, kAgesAtOnce>;

// Results that are all but 0 stop at 1e-100: smaller ones slow a processor.
inline AtAges exponentials(AtAges x) {
  x = x.max(-230).min(kGrowthCap);
  exponentiate(x.data(), x.size());
  return x;
}

// `stride` separates the columns of the gradient.
inline void heligman_pollard_block(const double* p, const AtAges& x,
                                   double* value, double* gradient,
                                   std::ptrdiff_t stride) {
  const auto logs = [](const AtAges& z) -> AtAges {
    return z.unaryExpr([](double one) { return tabled_log(one); });
  };
  const double log_a = std::log(p[0]);
  const AtAges shifted = logs(x + p[1]);
  const AtAges gap = logs(x.max(1)) - std::log(p[5]);
  const AtAges power = exponentials(p[2] * shifted);
  const AtAges child = exponentials(log_a * power);
  const AtAges hump = x.min(1) * exponentials(-p[4] * gap.square());
  const AtAges old = exponentials(std::log(p[7]) * x);
  const AtAges odds = child + p[3] * hump + p[6] * old;
  const AtAges left = (1 + odds).inverse();
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    // The logarithm of 1 + z would lose the digits of a small z.
    const double z = odds[i];
    value[i] = z > 0.002
                   ? tabled_log(1 + z)
                   : z * (1 - z * (0.5 - z * (1.0 / 3 - z * (0.25 - z / 5))));
  }
  if (gradient == nullptr) return;
  const auto slope = [&](std::ptrdiff_t j) {
    return Eigen::ArrayXd::Map(gradient + j * stride, x.size());
  };
  const AtAges by_power = left * child * power;
  slope(0) = by_power * (1 / p[0]);
  slope(1) = by_power * (log_a * p[2]) / (x + p[1]);
  slope(2) = by_power * log_a * shifted;
  slope(3) = left * hump;
  slope(4) = -p[3] * slope(3) * gap.square();
  slope(5) = (2 * p[3] * p[4] / p[5]) * slope(3) * gap;
  slope(6) = left * old;
  slope(7) = (p[6] / p[7]) * slope(6) * x;
}

inline void heligman_pollard_hazards(const double* p, const double* age, int n,
                                     double* value, double* gradient) {
  for (int first = 0; first < n; first += kAgesAtOnce) {
    AtAges x(std::min(n - first, kAgesAtOnce));
    for (Eigen::Index i = 0; i < x.size(); ++i) {
      x[i] = std::floor(age[first + i]);
    }
    heligman_pollard_block(p, x, value + first,
                           gradient == nullptr ? nullptr : gradient + first, n);
  }
}

}  // namespace mortail

#endif  // MORTAIL_LAW_HELIGMAN_POLLARD_H_
