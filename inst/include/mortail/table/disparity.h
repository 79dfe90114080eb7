// How unequal the remaining lifetimes are. Each measure is an integral of their
// survival S: e-dagger of -S log S, Gini's of S^2, and the variance of t S.
#ifndef MORTAIL_TABLE_DISPARITY_H_
#define MORTAIL_TABLE_DISPARITY_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/support/quadrature.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

// The integral of `term(t, S)` over the time t since `from`. The term must
// vanish with S. Infinite if it has not died away after a billion years.
template <class Term>
double survival_integral(const SurvivalCurve& curve, double from,
                         const Term& term) {
  constexpr int kPanels = 32;
  constexpr double kLastAge = 1e9;
  std::vector<double> times;
  std::vector<double> weights;
  std::vector<double> alive(kPanels * kGauss3.size());
  double total = 0;
  for (double age = from; age < kLastAge;) {
    times.clear();
    weights.clear();
    for (int panel = 0; panel < kPanels; ++panel) {
      // Whole years, but wider ones past human ages.
      const double end = age < 200 ? std::floor(age) + 1 : 1.05 * age;
      for (const Node& node : kGauss3) {
        times.push_back(age - from + node.at * (end - age));
        weights.push_back(node.weight * (end - age));
      }
      age = end;
    }
    curve.survivals(from, times, alive.data());
    double last = 0;
    for (std::size_t k = 0; k < times.size(); ++k) {
      last = alive[k] == 0 ? 0 : weights[k] * term(times[k], alive[k]);
      total += last;
    }
    if (std::isnan(total) || (last <= 1e-12 * total && alive.back() < 1e-6)) {
      return total;
    }
  }
  return kInfinity;
}

// The life expectancy that is lost at death, on average.
inline double e_dagger(const SurvivalCurve& curve, double from) {
  return survival_integral(curve, from, [](double /*t*/, double alive) {
    return -alive * std::log(alive);
  });
}

inline double gini(const SurvivalCurve& curve, double from) {
  const double shorter = survival_integral(
      curve, from, [](double /*t*/, double alive) { return alive * alive; });
  return 1 - shorter / curve.years_lived(from, kInfinity, 0);
}

inline double lifetime_sd(const SurvivalCurve& curve, double from) {
  const double square = survival_integral(
      curve, from, [](double t, double alive) { return 2 * t * alive; });
  if (std::isinf(square)) return square;
  const double mean = curve.years_lived(from, kInfinity, 0);
  return std::sqrt(std::max(square - mean * mean, 0.0));
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_DISPARITY_H_
