// Laws for the lives that pass a threshold age.
#ifndef MORTAIL_LAW_EXTREME_H_
#define MORTAIL_LAW_EXTREME_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/law/formula.h"

namespace mortail {

struct Exponential : Formula {
  static constexpr int kSize = 1;
  static std::vector<Parameter> parameters() { return {positive("a")}; }
  template <class T>
  static T hazard(const T* p, double /*x*/) {
    return p[0];
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return p[0] * (to - from);
  }
  static Starts starts(const CrudeRates& data) {
    return {{data.mean_rate(0, data.last(), data.level)}};
  }
};

// The generalised Pareto law. Nobody dies below the threshold.
struct Pareto : Formula {
  static constexpr int kSize = 2;
  double threshold = 0;
  // In place of xi, take -xi / sigma: one over the years from the threshold to
  // the limit of life. Its profile gives the limit's.
  bool by_limit = false;

  std::vector<Parameter> parameters() const {
    // Below -1 the likelihood of lives has no maximum.
    return {positive("sigma"), by_limit
                                   ? between("nearness", -kInfinity, kInfinity)
                                   : between("xi", -1, 10)};
  }
  template <class T>
  T shape(const T* p) const {
    return by_limit ? T(-p[0] * p[1]) : p[1];
  }
  template <class T>
  T hazard(const T* p, double x) const {
    if (x < threshold) return constant(p[0], 0);
    const T scale = p[0] + shape(p) * (x - threshold);
    if (!(value_of(scale) > 0)) return constant(p[0], kInfinity);
    return 1.0 / scale;
  }
  template <class T>
  T integral(const T* p, double from, double to) const {
    from = std::max(from, threshold);
    if (to <= from) return constant(p[0], 0);
    if (std::isinf(value_of(hazard(p, to)))) return constant(p[0], kInfinity);
    const T level = hazard(p, from) * (to - from);
    return level * log_ratio(T(shape(p) * level));
  }
  // Flat, and with the data's slope as far as their last age allows.
  Starts starts(const CrudeRates& data) const {
    const double years = std::max(data.centre - threshold, 0.0);
    const double left =
        std::max(1 / std::max(data.slope, 0.01), data.last() + 2 - data.centre);
    const double sigma = (1 + years / left) / data.level;
    const double xi = -1 / (left * data.level);
    return {{1 / data.level, 0}, {sigma, by_limit ? -xi / sigma : xi}};
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_EXTREME_H_
