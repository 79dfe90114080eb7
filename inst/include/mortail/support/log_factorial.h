#ifndef MORTAIL_SUPPORT_LOG_FACTORIAL_H_
#define MORTAIL_SUPPORT_LOG_FACTORIAL_H_

#include <cmath>

namespace mortail {

// log(x!) - (x log x - x), by Stirling's series, for x >= 16.
inline double stirling_remainder(double x) {
  constexpr double kLogRootTwoPi = 0.91893853320467274178;
  const double inverse = 1 / x;
  const double r = inverse * inverse;
  return kLogRootTwoPi + 0.5 * std::log(x) +
         (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680)))) *
             inverse;
}

// log(x!) for real x >= 0. std::lgamma() writes to a global, so threads cannot
// share it.
inline double log_factorial(double x) {
  double shift = 1;
  while (x < 16) shift *= ++x;
  const double value = x * std::log(x) - x + stirling_remainder(x);
  return shift > 1 ? value - std::log(shift) : value;
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_LOG_FACTORIAL_H_
