// New deaths for a bootstrap refit.
#ifndef MORTAIL_MODEL_BOOTSTRAP_H_
#define MORTAIL_MODEL_BOOTSTRAP_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "mortail/model/estimate.h"
#include "mortail/support/random.h"

namespace mortail::model {

// In the order of `resampling_types` in R/model-bootstrap.R.
enum class Resampling : std::uint8_t {
  kSemiparametric,
  kResidual,
  kLogResidual
};

class Resampler {
 public:
  Resampler(const Problem& problem, const Parameters& estimate, Resampling type)
      : counts_(problem.counts),
        binomial_(problem.family == Family::kBinomial),
        type_(type),
        expected_(predict(problem.grid, estimate)) {
    for (Index i = 0; i < expected_.size(); ++i) {
      expected_(i) =
          counts_.exposure(i) * inverse_link(problem.family, expected_(i));
      if (counts_.weight(i) == 0 || !(expected_(i) > 0)) continue;
      cells_.push_back(i);
      residuals_.push_back(type == Resampling::kLogResidual
                               ? std::log(counts_.deaths(i) / expected_(i))
                               : deviance_residual(i, counts_.deaths(i)));
    }
  }

  Counts draw(RandomStream& random) const {
    Counts counts = counts_;
    for (const Index i : cells_) counts.deaths(i) = draw_cell(i, random);
    return counts;
  }

 private:
  double draw_cell(Index i, RandomStream& random) const {
    const double size = counts_.exposure(i);
    if (type_ == Resampling::kSemiparametric) {
      if (!binomial_) return random.poisson(counts_.deaths(i));
      return std::min(size, random.binomial(size, counts_.deaths(i) / size));
    }
    const double residual = residuals_[static_cast<std::size_t>(
        random.uniform() * static_cast<double>(residuals_.size()))];
    return type_ == Resampling::kLogResidual ? expected_(i) * std::exp(residual)
                                             : deaths_with(i, residual);
  }

  double deviance_residual(Index i, double deaths) const {
    const double mean = expected_(i);
    const double size = counts_.exposure(i);
    const double half =
        x_log_ratio(deaths, mean) +
        (binomial_ ? x_log_ratio(size - deaths, size - mean) : mean - deaths);
    return std::copysign(std::sqrt(std::max(0.0, 2 * half)), deaths - mean);
  }

  // The deaths that have this deviance residual, or the nearest possible:
  // Newton's method inside a shrinking bracket.
  double deaths_with(Index i, double residual) const {
    const double mean = expected_(i);
    const double size = counts_.exposure(i);
    double low = 0;
    double high = binomial_ ? size : 2 * (mean + residual * residual) + 1;
    if (residual <= deviance_residual(i, low)) return low;
    if (binomial_ && residual >= deviance_residual(i, high)) return high;
    double deaths = mean + residual * std::sqrt(mean);
    for (int step = 0; step < 60; ++step) {
      if (!(deaths > low && deaths < high)) deaths = (low + high) / 2;
      const double now = deviance_residual(i, deaths);
      if (std::abs(now - residual) < 1e-6) break;
      (now < residual ? low : high) = deaths;
      const double odds = binomial_ ? (size - mean) / (size - deaths) : 1;
      deaths -= (now - residual) * now / std::log(odds * deaths / mean);
    }
    return deaths >= low && deaths <= high ? deaths : (low + high) / 2;
  }

  const Counts& counts_;
  bool binomial_;
  Resampling type_;
  Matrix expected_;
  std::vector<Index> cells_;
  std::vector<double> residuals_;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_BOOTSTRAP_H_
