// A life's survival under a stress that starts on the day of valuation.
#ifndef MORTAIL_BOOK_STRESS_H_
#define MORTAIL_BOOK_STRESS_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/table/interval.h"
#include "mortail/table/survival_curve.h"

namespace mortail::book {

// Walks through the years of age, in each of which the probability of death is
// lower by the share `fall`. A year that nobody survived stands for all later
// ones, since the curve has no rates for them.
class LighterYears {
 public:
  LighterYears(const SurvivalCurve& curve, double age, double fall)
      : curve_(curve), kept_(1 - fall) {
    enter(std::max(std::floor(age), curve.first_age()));
    alive_ = 1 / within_year(age);
  }

  // Survival from the first age. Ages must not fall.
  double survival_to(double age) {
    while (age >= start_ + 1) {
      alive_ *= 1 - kept_ * q_;
      enter(start_ + 1);
    }
    return alive_ * within_year(age);
  }

 private:
  // Above this, a life table no longer spreads its deaths evenly.
  static constexpr double kSteep = 2.0 / 3;

  void enter(double start) {
    start_ = start;
    if (q_ < 1) q_ = 1 - curve_.survival(start, start + 1);
  }

  double within_year(double age) const {
    if (q_ <= kSteep) return 1 - kept_ * (1 - curve_.survival(start_, age));
    return Interval::from_probability(start_, 1, kept_ * q_).alive_at(age);
  }

  const SurvivalCurve& curve_;
  double kept_;
  double start_ = 0;
  double q_ = 0;
  double alive_ = 1;
};

// It has a `fall` or is `longer`, but not both.
struct Stress {
  double fall = 0;      // In each year's probability of death.
  double multiple = 1;  // Of the hazard.
  double longer = 0;    // The years by which every death is put off.

  void survivals(const SurvivalCurve& curve, double age,
                 const std::vector<double>& times,
                 std::vector<double>& alive) const {
    alive.resize(times.size());
    if (longer > 0) {
      for (std::size_t j = 0; j < times.size(); ++j) {
        alive[j] = curve.survival(age, age + std::max(times[j] - longer, 0.0));
      }
    } else if (fall == 0) {
      curve.survivals(age, times, alive.data());
    } else {
      LighterYears years(curve, age, fall);
      double* own = alive.data();
      for (const double time : times) *own++ = years.survival_to(age + time);
    }
    if (multiple == 1) return;
    for (double& p : alive) p = std::pow(p, multiple);
  }
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_STRESS_H_
