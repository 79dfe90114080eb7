// Random draws that depend on a seed and a stream's number alone, so that any
// thread or process can make any stream's.
#ifndef MORTAIL_SUPPORT_RANDOM_H_
#define MORTAIL_SUPPORT_RANDOM_H_

#include <cmath>
#include <cstdint>

#include "mortail/support/binomial.h"
#include "mortail/support/log_factorial.h"
#include "mortail/support/variates.h"

namespace mortail {

class RandomStream {
 public:
  // `purpose` keeps a bootstrap and a simulation with one seed independent.
  RandomStream(int seed, int purpose, int group, std::int64_t stream)
      : engine_(mix(mix(mix(mix(0, seed), purpose), group), stream)) {}

  // On (0, 1).
  double uniform() {
    return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52;
  }

  double normal() { return normal_(engine_); }

  double binomial(double trials, double chance) {
    return binomial_variate(engine_, std::round(trials), chance);
  }

  // Hormann's (1993) transformed rejection, PTRS, which needs little set-up
  // for each new mean.
  double poisson(double mean) {
    if (mean < 10) return small_poisson(mean);
    const double b = 0.931 + 2.53 * std::sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    while (true) {
      const double u = uniform() - 0.5;
      const double v = uniform();
      const double edge = 0.5 - std::abs(u);
      const double k = std::floor((2 * a / edge + b) * u + mean + 0.43);
      if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
      if (k < 0 || (edge < 0.013 && v > edge)) continue;
      const double hat =
          (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
      if (std::log(v * hat) <= k * std::log(mean) - mean - log_factorial(k)) {
        return k;
      }
    }
  }

 private:
  static std::uint64_t mix(std::uint64_t state, std::int64_t value) {
    return SplitMix(state + static_cast<std::uint64_t>(value))();
  }

  double small_poisson(double mean) {
    double mass = std::exp(-mean);
    double left = uniform() - mass;
    double k = 0;
    while (left > 0 && mass > 0) {
      mass *= mean / ++k;
      left -= mass;
    }
    return k;
  }

  SplitMix engine_;
  NormalVariates normal_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_RANDOM_H_
