// The deaths that a law expects of some lives, by year of age.
#ifndef MORTAIL_LIVES_EXPECTED_H_
#define MORTAIL_LIVES_EXPECTED_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "mortail/lives/knot_hazards.h"
#include "mortail/lives/lives.h"

namespace mortail {

// Sums for the `ages` years from `first`, by class of strata.
struct AgeSums {
  int first;
  int ages;
  const int* class_of_stratum;
  double* actual;
  double* expected;
};

// Each life adds its hazard for as long as it is seen alive. Under right
// truncation that is the hazard of one who is known to die by the limit.
inline void add_expected_deaths(const Regression& model, const double* p,
                                Lives lives, const AgeSums& sums) {
  // A death at the very limit is taken to come half a day before it.
  constexpr double kHalfDay = 0.5 / 365.25;
  std::vector<double> ends(lives.size);
  for (int i = 0; i < lives.size; ++i) {
    const double latest = std::max(lives.last(i) - kHalfDay, lives.entry[i]);
    ends[i] = std::min(lives.end(i), latest);
  }
  lives.exit = ends.data();
  lives.exit_uppers = nullptr;
  std::vector<double> birthdays(sums.ages + 1);
  std::iota(birthdays.begin(), birthdays.end(), sums.first);
  const Knots knots(lives, birthdays);
  KnotHazards hazards(model);
  hazards.set_ages(knots.age, {});
  hazards.set_parameters(p);
  KnotHazards::Slopes unused;
  for (int i = 0; i < lives.size; ++i) {
    const Knots::Places& at = knots.lives[i];
    const double factor = std::exp(model.rating(p, lives.stratum(i)));
    const double at_limit = at.last == Knots::kNever
                                ? kInfinity
                                : hazards.lost(at.last, factor, unused);
    const auto lost = [&](int knot) {
      const double own = hazards.lost(knot, factor, unused);
      return own - at_limit < -40 ? own
                                  : own - std::log(-std::expm1(own - at_limit));
    };
    const std::ptrdiff_t column =
        std::ptrdiff_t{sums.class_of_stratum[lives.stratum(i)]} * sums.ages;
    int year = std::clamp(static_cast<int>(lives.entry[i]) - sums.first, 0,
                          sums.ages - 1);
    for (double before = lost(at.entry);; ++year) {
      const bool ends_here =
          at.exit < knots.extra[year + 1] || year + 1 == sums.ages;
      const double after = lost(ends_here ? at.exit : knots.extra[year + 1]);
      sums.expected[column + year] += lives.weight(i) * (after - before);
      before = after;
      if (ends_here) break;
    }
    sums.actual[column + year] += lives.weight(i) * lives.died[i];
  }
}

}  // namespace mortail

#endif  // MORTAIL_LIVES_EXPECTED_H_
