// How much of a year's surprise is a shock, such as an epidemic. No year is
// wholly a shock or wholly ordinary: each has a probability, which moves
// smoothly with its deaths.
#ifndef MORTAIL_TREND_SHOCK_H_
#define MORTAIL_TREND_SHOCK_H_

#include <Eigen/Core>
#include <cmath>

namespace mortail::trend {

struct ShockRule {
  // A shock's log is normal with one of these `sizes` as its standard
  // deviation, each in its share of the cases.
  Eigen::ArrayXd sizes;
  Eigen::ArrayXd shares;
  double usual_chance = 0;  // Of a shock in a year that has no sign of one,
  double recurrence = 0;    // and in the year after a shock.
  double fading_sd = 0;     // The error of the share that is left after a step.
  double lasting_sd = 0;    // The part of an excess that can turn out to last,
  double persistence = 0;   // and how much of last year's part adds to it.
  // For each unit of a shock's variance, that of its part which is too rough in
  // age for the overlay, and passes at once.
  Eigen::MatrixXd rough;
};

struct Verdict {
  double probability = 0;
  // That of the normal shock which would take as much of the surprise.
  double variance = 0;
  // The log-likelihood of the surprise, less that under this normal shock.
  double correction = 0;
};

// `surprise` would have the variance `ordinary` but for a shock, whose chance
// is `chance` and whose sizes are the rule's times `size`.
inline Verdict weigh_surprise(const ShockRule& rule, double size,
                              double surprise, double ordinary, double chance) {
  const auto log_density = [&](const auto& variance) {
    using std::log;
    return -0.5 * (surprise * surprise / variance + log(variance));
  };
  if (!(chance > 0)) return {};
  const Eigen::ArrayXd variances = ordinary + (size * rule.sizes).square();
  const Eigen::ArrayXd logs = log_density(variances).eval();
  const double top = std::fmax(logs.maxCoeff(), log_density(ordinary));
  const Eigen::ArrayXd shocks = chance * rule.shares * (logs - top).exp();
  const double none = (1 - chance) * std::exp(log_density(ordinary) - top);
  const double total = none + shocks.sum();
  const double left = (none + (shocks * ordinary / variances).sum()) / total;
  const double variance = ordinary / left;
  return {shocks.sum() / total, variance - ordinary,
          top + std::log(total) - log_density(variance)};
}

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_SHOCK_H_
