// Binomial variates, after Devroye (1986), Non-Uniform Random Variate
// Generation, section X.4.
#ifndef MORTAIL_SUPPORT_BINOMIAL_H_
#define MORTAIL_SUPPORT_BINOMIAL_H_

#include <algorithm>
#include <cmath>

#include "mortail/support/log_factorial.h"
#include "mortail/support/variates.h"

namespace mortail {

// The second waiting-time method: each trial is an exponential lifetime, and
// those that end soon enough are counted. Its cost grows with the mean.
inline double binomial_by_waiting(SplitMix& bits, double trials,
                                  double chance) {
  const double horizon = -std::log(1 - chance);
  double time = 0;
  double count = 0;
  while (count < trials) {
    time += exponential_variate(bits) / (trials - count);
    if (time > horizon) break;
    ++count;
  }
  return count;
}

// Rejection for a binomial whose mean is a whole number. On each side of the
// mean the hat is half a normal curve, and past `reach` an exponential tail.
// Just below a small mean the hat is a little low, which raises the mean by up
// to about 0.02. Lifting it would change every seeded draw.
class WholeMeanBinomial {
 public:
  WholeMeanBinomial(double trials, double mean)
      : mean_(mean), rest_(trials - mean) {
    const double p = mean / trials;
    const double variance = mean * (1 - p);
    above_ = side(1, variance, mean, 128 * mean / (81 * kPi * (1 - p)));
    below_ = side(-1, variance, rest_, 128 * rest_ / (kPi * p));
    above_.body_lift = 2 * above_.reach / mean;
    above_.tail_lift = above_.reach / rest_;
  }

  double operator()(SplitMix& bits) const {
    const double upper_body = above_.body_area();
    const double bodies = upper_body + below_.body_area();
    const double all_but_lower_tail = bodies + above_.tail_area();
    const double total = all_but_lower_tail + below_.tail_area();
    NormalVariates normal;
    while (true) {
      const double u = total * unit_variate(bits);
      const Proposal proposal =
          u <= bodies ? (u <= upper_body ? above_ : below_).body(bits, normal)
                      : (u <= all_but_lower_tail ? above_ : below_).tail(bits);
      if (accepts(proposal)) return mean_ + proposal.offset;
    }
  }

 private:
  static constexpr double kPi = 3.14159265358979323846;

  // A point under the hat. Heights are relative to the probability of the mean.
  struct Proposal {
    double offset;
    double log_height;
  };

  struct Side {
    double sign = 0;
    double reach = 0;
    double sd = 0;
    double body_lift = 0;
    double tail_lift = 0;

    double tail_rate() const { return reach / (2 * sd * sd); }

    double body_area() const {
      return std::exp(body_lift) * sd * std::sqrt(kPi / 2);
    }

    double tail_area() const {
      return std::exp(tail_lift - tail_rate() * reach) / tail_rate();
    }

    Proposal body(SplitMix& bits, NormalVariates& normal) const {
      const double z = std::abs(normal(bits));
      if (sd * z >= reach) return {0, HUGE_VAL};
      return {std::floor(sign * sd * z),
              body_lift - z * z / 2 - exponential_variate(bits)};
    }

    Proposal tail(SplitMix& bits) const {
      const double distance = reach + exponential_variate(bits) / tail_rate();
      return {std::floor(sign * distance),
              tail_lift - tail_rate() * distance - exponential_variate(bits)};
    }
  };

  static Side side(double sign, double variance, double count, double ratio) {
    const double reach =
        std::round(std::max(1.0, std::sqrt(variance * std::log(ratio))));
    return {sign, reach, std::sqrt(variance) * (1 + reach / (4 * count)), 0, 0};
  }

  bool accepts(const Proposal& proposal) const {
    const double x = proposal.offset;
    if (x < -mean_ || x > rest_) return false;
    return proposal.log_height <=
           log_factorial(mean_) - log_factorial(mean_ + x) +
               (log_factorial(rest_) - log_factorial(rest_ - x)) +
               x * std::log(mean_ / rest_);
  }

  double mean_;
  double rest_;
  Side above_;
  Side below_;
};

// `trials` is a whole number.
inline double binomial_variate(SplitMix& bits, double trials, double chance) {
  if (chance > 0.5) return trials - binomial_variate(bits, trials, 1 - chance);
  const double mean = std::floor(trials * chance);
  if (!(mean >= 8)) return binomial_by_waiting(bits, trials, chance);
  // Trials that fail at the chance with a whole mean get the rest of it.
  const double count = WholeMeanBinomial(trials, mean)(bits);
  const double used = mean / trials;
  return count + binomial_by_waiting(bits, trials - count,
                                     (chance - used) / (1 - used));
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_BINOMIAL_H_
