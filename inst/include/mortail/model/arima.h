// Exact maximum likelihood for an ARIMA process with at most one coefficient.
// The constant, and the value in each gap, are regression coefficients, which
// leaves a search in one dimension.
#ifndef MORTAIL_MODEL_ARIMA_H_
#define MORTAIL_MODEL_ARIMA_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "mortail/model/types.h"

namespace mortail::model {

struct ArimaOrder {
  bool autoregressive = false;
  int differences = 0;
  bool moving_average = false;
  bool constant = false;  // A mean, or after one difference a drift.
};

struct ArimaFit {
  double coefficient = 0;
  double constant = 0;
  double constant_error = 0;  // In standard deviations of a shock.
  Vector residuals;           // Along the series; NaN where there is none.
  Vector mean;                // The forecast.
};

class Arima {
 public:
  // `series` has NaN in its gaps, and starts and ends with a value.
  Arima(const Vector& series, ArimaOrder order) : order_(order) {
    for (Index t = 0; t < series.size(); ++t) {
      if (std::isnan(series[t])) gaps_.push_back(t);
    }
    gap_count_ = static_cast<Index>(gaps_.size());
    last_ = gap_count_ + static_cast<Index>(order.constant);
    columns_.setZero(series.size(), last_ + 1);
    columns_.col(last_) = series;
    Index column = 0;
    for (const Index t : gaps_) {
      columns_(t, column++) = 1;
      columns_(t, last_) = columns_(t - 1, last_);
    }
    for (Index t = 0; order.constant && t < series.size(); ++t) {
      columns_(t, gap_count_) = regressor(t);
    }
    changes_ = columns_;
    for (int i = 0; i < order.differences; ++i) {
      const Index n = changes_.rows() - 1;
      changes_ = (changes_.bottomRows(n) - changes_.topRows(n)).eval();
    }
  }

  ArimaFit fit(Index steps) {
    ArimaFit fit;
    if (order_.autoregressive || order_.moving_average) {
      fit.coefficient = best_coefficient();
    }
    deviance(fit.coefficient);
    Vector weights = Vector::Ones(last_ + 1);
    if (last_ > 0) {
      const Eigen::LLT<Matrix> gram(products_.topLeftCorner(last_, last_));
      weights.head(last_) = -gram.solve(products_.col(last_).head(last_));
      if (order_.constant) {
        fit.constant = -weights[gap_count_];
        fit.constant_error = 1 / gram.matrixLLT()(gap_count_, gap_count_);
      }
    }
    const Vector shocks = white_ * weights;
    fit.mean = forecast(fit, columns_ * weights, shocks, steps);
    fit.residuals.setConstant(columns_.rows(), kNone);
    fit.residuals.tail(shocks.size()) = shocks;
    // A gap's own share of the squares belongs to the next value.
    for (const Index t : gaps_) {
      if (t < order_.differences) continue;
      double& next = fit.residuals[t + 1];
      next = std::copysign(std::hypot(next, fit.residuals[t]), next);
      fit.residuals[t] = kNone;
    }
    return fit;
  }

 private:
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  double regressor(Index t) const {
    return std::pow(static_cast<double>(t + 1), order_.differences);
  }

  // Makes the rows of `white_` independent, and returns the log of the
  // determinant of their covariance before.
  double whiten(double coefficient) {
    white_ = changes_;
    const Index n = white_.rows();
    const double square = coefficient * coefficient;
    if (!order_.moving_average) {
      white_.bottomRows(n - 1) -= coefficient * changes_.topRows(n - 1);
      white_.row(0) *= std::sqrt(1 - square);
      return -std::log1p(-square);
    }
    double determinant = 1;
    double carry = 0;
    for (Index t = 0; t < n; ++t) {
      const double variance = 1 + square - carry * carry;
      if (t > 0) white_.row(t) -= carry * white_.row(t - 1);
      white_.row(t) /= std::sqrt(variance);
      carry = coefficient / std::sqrt(variance);
      determinant *= variance;
    }
    last_carry_ = carry;
    return std::log(determinant);
  }

  // Minus twice the log-likelihood, up to a constant, at the best regression.
  double deviance(double coefficient) {
    const double log_determinant = whiten(coefficient);
    products_ = white_.transpose().lazyProduct(white_);
    cholesky_.compute(products_);
    if (cholesky_.info() != Eigen::Success) {
      return std::numeric_limits<double>::infinity();
    }
    const auto pivots = cholesky_.matrixLLT().diagonal();
    const auto count = static_cast<double>(white_.rows() - gap_count_);
    return log_determinant + 2 * pivots.head(gap_count_).array().log().sum() +
           2 * count * std::log(pivots[last_]);
  }

  // A grid, then golden sections, in an angle whose sine is the coefficient:
  // that is finest near 1, where cohort effects usually lie.
  double best_coefficient() {
    constexpr double kWidest = 1.57;
    constexpr int kPoints = 6;
    constexpr double kSpacing = kWidest / kPoints;
    const auto at = [this](double angle) { return deviance(std::sin(angle)); };
    double best = 0;
    double least = std::numeric_limits<double>::infinity();
    const auto consider = [&](double angle) {
      const double value = at(angle);
      if (!(value < least)) return false;
      least = value;
      best = angle;
      return true;
    };
    for (int i = -kPoints; i <= kPoints; ++i) consider(i * kSpacing);
    double low = std::max(best - kSpacing, -kWidest);
    double high = std::min(best + kSpacing, kWidest);
    while (high - low > 1e-7) {
      const double before = best;
      const bool upward = high - best > best - low;
      const double trial = best + 0.381966 * ((upward ? high : low) - best);
      if (consider(trial)) {
        (upward ? low : high) = before;
      } else {
        (upward ? high : low) = trial;
      }
    }
    return std::sin(best);
  }

  // `departure` is the series, with its gaps filled, less its constant's part.
  Vector forecast(const ArimaFit& fit, const Vector& departure,
                  const Vector& shocks, Index steps) const {
    const Index n = departure.size();
    // The last value of the series, and of each of its differences.
    Vector latest = departure.tail(order_.differences + 1).reverse();
    for (Index i = 1; i < latest.size(); ++i) {
      for (Index j = latest.size() - 1; j >= i; --j) {
        latest[j] = latest[j - 1] - latest[j];
      }
    }
    Vector mean(steps);
    for (Index t = 0; t < steps; ++t) {
      double& change = latest[order_.differences];
      change *= order_.autoregressive ? fit.coefficient : 0;
      if (order_.moving_average && t == 0) {
        change = last_carry_ * shocks[shocks.size() - 1];
      }
      for (Index i = order_.differences; i > 0; --i) latest[i - 1] += latest[i];
      mean[t] = latest[0] + fit.constant * regressor(n + t);
    }
    return mean;
  }

  ArimaOrder order_;
  std::vector<Index> gaps_;
  Index gap_count_ = 0;
  Index last_ = 0;
  Matrix columns_;  // One for each gap, one for the constant, then the series.
  Matrix changes_;
  Matrix white_;
  Matrix products_;
  Eigen::LLT<Matrix> cholesky_;
  double last_carry_ = 0;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_ARIMA_H_
