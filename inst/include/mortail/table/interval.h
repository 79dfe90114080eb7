// One row of a life table, and the one rule between m and q.
#ifndef MORTAIL_TABLE_INTERVAL_H_
#define MORTAIL_TABLE_INTERVAL_H_

#include <algorithm>
#include <cmath>

#include "mortail/table/survival_curve.h"

namespace mortail {

enum class Sex { kTotal = 0, kFemale = 1, kMale = 2 };

// Andreev and Kingkade's share of the first year lived by infants who die.
inline double infant_share(double m, Sex sex) {
  if (sex == Sex::kMale) {
    if (m < 0.0230) return 0.14929 - 1.99545 * m;
    return m < 0.08307 ? 0.02832 + 3.26021 * m : 0.29915;
  }
  if (sex == Sex::kFemale) {
    if (m < 0.01724) return 0.14903 - 2.05527 * m;
    return m < 0.06891 ? 0.04667 + 3.88089 * m : 0.31411;
  }
  return (infant_share(m, Sex::kFemale) + infant_share(m, Sex::kMale)) / 2;
}

// The share of an interval lived by those who die in it.
inline double usual_share(double age, double width, double m, Sex sex) {
  if (age == 0 && width == 1) return infant_share(m, sex);
  if (age == 0 && width > 1) return 0.17;
  return age == 1 && width == 4 ? 0.4 : 0.5;
}

struct Interval {
  double age;
  double width;
  double m;
  double q;
  double a;

  bool is_open() const { return std::isinf(width); }

  // Years lived in the interval by one who enters it.
  double years() const { return is_open() ? a : width * (1 - q) + a * q; }

  // The usual formula would pass q = 1 at width * m = 2. So past
  // width * m = 1 the excess acts as a constant hazard.
  static Interval from_rate(double age, double width, double m,
                            Sex sex = Sex::kTotal, double a = kNaN) {
    const bool usual = width == 1 && age > 0 && m <= 1 && std::isnan(a);
    if (usual) return {age, 1, m, m / (1 + 0.5 * m), 0.5};
    return from_any_rate(age, width, m, sex, a);
  }

  // Kept apart, so that the usual case is inlined.
  [[gnu::noinline]] static Interval from_any_rate(double age, double width,
                                                  double m, Sex sex, double a) {
    if (std::isinf(width)) return {age, width, m, 1, 1 / m};
    if (a * m <= 1) {
      return {age, width, m, width * m / (1 + (width - a) * m), a};
    }
    const double share = usual_share(age, width, m, sex);
    const double load = width * m;
    if (load <= 1) {
      return {age, width, m, load / (1 + (1 - share) * load), share * width};
    }
    const double p = (1 - share) / (2 - share) * std::exp(1 - load);
    return {age, width, m, 1 - p, 1 / m - width * p / (1 - p)};
  }

  // The inverse of from_rate(). With q = 1, deaths spread over the interval.
  static Interval from_probability(double age, double width, double q,
                                   Sex sex = Sex::kTotal, double a = kNaN) {
    if (std::isinf(width)) return {age, width, 1 / a, 1, a};
    if (std::isnan(a) && q >= 1) a = width / 2;
    if (!std::isnan(a)) {
      return {age, width, q / (width - (width - a) * q), q, a};
    }
    double m = q / width;
    // The infant's share depends, weakly, on the rate that is sought.
    for (int pass = 0; pass < (age == 0 ? 12 : 1); ++pass) {
      const double share = usual_share(age, width, m, sex);
      const double knee = (1 - share) / (2 - share);
      m = 1 - q >= knee ? q / (width * (1 - (1 - share) * q))
                        : (1 + std::log(knee / (1 - q))) / width;
    }
    return {age, width, m, q, from_rate(age, width, m, sex).a};
  }

  // Inside a closed interval, deaths by the fraction u of it are q u^power:
  // even deaths when a is half the width.
  double power() const {
    const double share = std::clamp(a / width, 1e-12, 1 - 1e-12);
    return share / (1 - share);
  }

  double alive_at(double x) const {
    // Kept short, so that the usual case is inlined.
    const bool even = a == 0.5 && width == 1 && x >= age && x <= age + 1;
    return even ? 1 - q * (x - age) : unevenly_alive_at(x);
  }

  double unevenly_alive_at(double x) const {
    if (x <= age) return 1;
    if (is_open()) return std::exp(-m * (x - age));
    if (x >= age + width) return 1 - q;
    return 1 - q * std::pow((x - age) / width, power());
  }

  // Years lived before age x, in a closed interval, by one who enters it.
  double years_before(double x) const {
    if (x <= age) return 0;
    if (x >= age + width) return years();
    return (x - age) * (1 - (1 - alive_at(x)) / (1 + power()));
  }

  // The inverse of alive_at().
  double age_at(double alive) const {
    if (is_open()) return age - std::log(alive) / m;
    return age + width * std::pow((1 - alive) / q, 1 / power());
  }
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_INTERVAL_H_
