#ifndef MORTAIL_LOG_FACTORIAL_H_
#define MORTAIL_LOG_FACTORIAL_H_

#include <cmath>

namespace mortail {

// log(x!) for real x >= 0, by Stirling's series. std::lgamma() writes to a
// global, so threads cannot share it.
inline double log_factorial(double x) {
  constexpr double kLogRootTwoPi = 0.91893853320467274178;
  double shift = 1;
  while (x < 16) shift *= ++x;
  const double r = 1 / (x * x);
  const double series =
      (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
  const double value = (x + 0.5) * std::log(x) - x + kLogRootTwoPi + series;
  return shift > 1 ? value - std::log(shift) : value;
}

}  // namespace mortail

#endif  // MORTAIL_LOG_FACTORIAL_H_
