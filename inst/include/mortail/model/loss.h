// What a model is fitted by: a Poisson or binomial likelihood, or least
// squares.
#ifndef MORTAIL_MODEL_LOSS_H_
#define MORTAIL_MODEL_LOSS_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "mortail/support/log_factorial.h"
#include "mortail/model/types.h"

namespace mortail::model {

enum class Family : std::uint8_t { kPoisson, kBinomial, kGaussian };

inline double x_log_ratio(double x, double y) {
  return x > 0 ? x * std::log(x / y) : 0;
}

inline double inverse_link(Family family, double eta) {
  return family == Family::kBinomial ? 1 / (1 + std::exp(-eta)) : std::exp(eta);
}

// The objective at some parameters, with its derivatives in each cell's
// predictor.
struct Slopes {
  Matrix score;
  Matrix information;
  Vector objective;  // By age: minus half the deviance.

  explicit Slopes(const Grid& grid)
      : score(grid.years, grid.ages),
        information(grid.years, grid.ages),
        objective(grid.ages) {}
};

class Loss {
 public:
  // A likelihood for counts.
  Loss(const Grid& grid, Family family, const Counts& counts)
      : grid_(grid),
        family_(family),
        response_(counts.deaths),
        size_(counts.exposure),
        weight_(counts.weight),
        saturated_(Matrix::Zero(grid.years, grid.ages)) {
    for (Index i = 0; i < weight_.size(); ++i) {
      if (weight_(i) == 0) continue;
      const double d = response_(i);
      const double n = size_(i);
      saturated_(i) = x_log_ratio(d, n) +
                      (family == Family::kPoisson ? -d : x_log_ratio(n - d, n));
    }
  }

  // Weighted least squares.
  Loss(const Grid& grid, Matrix response, Matrix weight)
      : grid_(grid),
        family_(Family::kGaussian),
        response_(std::move(response)),
        weight_(std::move(weight)) {}

  const Grid& grid() const { return grid_; }
  const Matrix& response() const { return response_; }
  const Matrix& weight() const { return weight_; }

  // How far rounding alone can move the objective.
  double noise() const {
    return 1e-14 * weight_.cwiseProduct(response_).cwiseAbs().sum();
  }

  void evaluate_age(const Parameters& theta, Index x, Slopes& slopes) const {
    predict_age(grid_, theta, x, eta_);
    switch (family_) {
      case Family::kPoisson:
        return accumulate<Family::kPoisson>(x, slopes);
      case Family::kBinomial:
        return accumulate<Family::kBinomial>(x, slopes);
      case Family::kGaussian:
        return accumulate<Family::kGaussian>(x, slopes);
    }
  }

  double evaluate(const Parameters& theta, Slopes& slopes) const {
    for (Index x = 0; x < grid_.ages; ++x) evaluate_age(theta, x, slopes);
    return slopes.objective.sum();
  }

  // The complete log-likelihood of the model that fits every cell exactly.
  double saturated_log_likelihood() const {
    double total = 0;
    for (Index i = 0; i < weight_.size(); ++i) {
      if (weight_(i) > 0) total += weight_(i) * saturated_cell(i);
    }
    return total;
  }

 private:
  struct Cell {
    double mean = 0;
    double variance = 0;
    double objective = 0;
  };

  template <Family kFamily>
  Cell evaluate_cell(Index i, double eta) const {
    const double y = response_(i);
    if (kFamily == Family::kGaussian) {
      return {eta, 1, -0.5 * (y - eta) * (y - eta)};
    }
    const double n = size_(i);
    if (kFamily == Family::kPoisson) {
      const double mean = n * std::exp(eta);
      return {mean, mean, y * eta - mean - saturated_(i)};
    }
    const double odds = std::exp(-std::abs(eta));
    const double larger = 1 / (1 + odds);
    const double log_sum = std::max(eta, 0.0) + std::log1p(odds);
    return {n * (eta > 0 ? larger : odds * larger), n * odds * larger * larger,
            y * eta - n * log_sum - saturated_(i)};
  }

  template <Family kFamily>
  void accumulate(Index x, Slopes& slopes) const {
    double total = 0;
    for (Index t = 0, i = x * grid_.years; t < grid_.years; ++t, ++i) {
      const double w = weight_(i);
      // Without weight the predictor is unconstrained, and might overflow.
      const Cell cell = w > 0 ? evaluate_cell<kFamily>(i, eta_[t]) : Cell();
      total += w * cell.objective;
      slopes.score(i) = w * (response_(i) - cell.mean);
      slopes.information(i) = w * cell.variance;
    }
    slopes.objective[x] = total;
  }

  double saturated_cell(Index i) const {
    const double d = response_(i);
    if (family_ == Family::kPoisson) {
      return d >= 16 ? -stirling_remainder(d)
                     : x_log_ratio(d, 1) - d - log_factorial(d);
    }
    const double n = std::nearbyint(size_(i));
    const double k = std::nearbyint(d);
    return saturated_(i) + log_factorial(n) - log_factorial(k) -
           log_factorial(n - k);
  }

  const Grid& grid_;
  Family family_;
  Matrix response_;
  Matrix size_;
  Matrix weight_;
  Matrix saturated_;
  mutable Vector eta_;
};

// Least squares on the empirical link, close enough to the likelihood to give
// starting values. Half a death keeps empty cells finite; no estimate sees it.
inline Loss starting_loss(const Grid& grid, Family family,
                          const Counts& counts) {
  Matrix link = Matrix::Zero(grid.years, grid.ages);
  Matrix weight = link;
  for (Index i = 0; i < link.size(); ++i) {
    if (counts.weight(i) == 0) continue;
    const double dead = counts.deaths(i) > 0 ? counts.deaths(i) : 0.5;
    const double alive = counts.exposure(i) - counts.deaths(i) + 0.5;
    const bool binomial = family == Family::kBinomial;
    link(i) = std::log(dead / (binomial ? alive : counts.exposure(i)));
    weight(i) =
        counts.weight(i) * (binomial ? dead * alive / (dead + alive) : dead);
  }
  return {grid, std::move(link), std::move(weight)};
}

inline Loss log_rate_loss(const Grid& grid, const Counts& counts,
                          bool by_deaths) {
  Matrix link = Matrix::Zero(grid.years, grid.ages);
  Matrix weight = counts.weight;
  for (Index i = 0; i < link.size(); ++i) {
    if (weight(i) == 0) continue;
    link(i) = std::log(counts.deaths(i) / counts.exposure(i));
    if (by_deaths) weight(i) *= counts.deaths(i);
  }
  return {grid, std::move(link), std::move(weight)};
}

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_LOSS_H_
