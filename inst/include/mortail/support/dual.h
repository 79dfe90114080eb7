// Functions that work on plain numbers and on Eigen's automatic derivatives.
#ifndef MORTAIL_SUPPORT_DUAL_H_
#define MORTAIL_SUPPORT_DUAL_H_

#include <Eigen/Core>
#include <cmath>
#include <unsupported/Eigen/AutoDiff>

namespace mortail {

// Few widths, so that laws share the code that Eigen generates for them.
template <int N>
using Dual = Eigen::AutoDiffScalar<
    Eigen::Matrix<double, (N <= 2 ? 2 : (N <= 4 ? 4 : 8)), 1>>;

inline double value_of(double x) { return x; }

template <class D>
double value_of(const Eigen::AutoDiffScalar<D>& x) {
  return x.value();
}

// f(x), given its value and derivative at x.
inline double chain(double /*x*/, double value, double /*slope*/) {
  return value;
}

template <class D>
inline Eigen::AutoDiffScalar<D> chain(const Eigen::AutoDiffScalar<D>& x,
                                      double value, double slope) {
  return {value, x.derivatives() * slope};
}

template <class T>
T constant(const T& like, double value) {
  return chain(like, value, 0);
}

// exp(b x) is capped short of overflow, so that ratios of it stay finite.
inline constexpr double kGrowthCap = 640;

inline double growth_exponent(double b, double x) {
  return b * x < kGrowthCap ? b * x : kGrowthCap;
}

// The same as growth(b, x), given its `value`.
template <class T>
inline T known_growth(const T& b, double x, double value) {
  return chain(b, value, value_of(b) * x < kGrowthCap ? value * x : 0);
}

template <class T>
T growth(const T& b, double x) {
  return known_growth(b, x, std::exp(growth_exponent(value_of(b), x)));
}

template <class T>
T log_of(const T& x) {
  return chain(x, std::log(value_of(x)), 1 / value_of(x));
}

template <class T>
T log_one_plus(const T& x) {
  return chain(x, std::log1p(value_of(x)), 1 / (1 + value_of(x)));
}

// The integral of exp(b t) over [0, span], smooth through b = 0.
template <class T>
T growth_area(const T& b, double span) {
  const double z = std::fmin(value_of(b) * span, 640);
  if (std::abs(z) < 1e-4) {
    return chain(b, span * (1 + z / 2 + z * z / 6 + z * z * z / 24),
                 span * span * (0.5 + z / 3 + z * z / 8));
  }
  const double ratio = std::expm1(z) / z;
  return chain(b, span * ratio, span * span * (ratio + (1 - ratio) / z));
}

// log(1 + x) / x, smooth through 0.
template <class T>
T log_ratio(const T& x) {
  const double z = value_of(x);
  if (std::abs(z) < 1e-4) {
    return chain(x, 1 - z / 2 + z * z / 3 - z * z * z / 4,
                 -0.5 + 2 * z / 3 - 0.75 * z * z);
  }
  const double ratio = std::log1p(z) / z;
  return chain(x, ratio, (1 / (1 + z) - ratio) / z);
}

// The integral of a exp(b x) over [from, to].
template <class T>
T exponential_area(const T& a, const T& b, double from, double to) {
  const T start = a * growth(b, from);
  return start * growth_area(b, to - from);
}

// The integral of a u / (1 + d u), with u = exp(b x), over [from, to].
template <class T>
T logistic_area(const T& a, const T& b, const T& d, double from, double to) {
  const T u = growth(b, from);
  const T below = 1.0 + d * u;
  const T shape = u / below;
  const T area = shape * growth_area(b, to - from);
  const T rise = d * b * area;
  return a * area * log_ratio(rise);
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_DUAL_H_
