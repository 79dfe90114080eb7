// The penalised fit at a given smoothing, and how likely that smoothing is.
#ifndef MORTAIL_GRADUATION_FIT_H_
#define MORTAIL_GRADUATION_FIT_H_

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>

#include "mortail/graduation/counts.h"
#include "mortail/graduation/penalty.h"

namespace mortail {

struct Graduation {
  Pair log_lambda;
  Eigen::VectorXd coefficients;
  Eigen::VectorXd mean;  // expected deaths, by cell
  double deviance = 0;
  double loss = 0;  // the deviance plus the penalty
  double freedom = 0;
  double criterion = 0;
  // By log lambda: the criterion's slopes, a rough guess at its curvature, and
  // the slopes of the coefficients.
  Pair slopes = Pair::Zero();
  Pair curvature = Pair::Ones();
  std::array<Eigen::VectorXd, 2> moves;
  Pair bends =
      Pair::Zero();  // degrees of freedom that more smoothing would cost
};

class Graduator {
 public:
  // With `overdispersed`, the criterion estimates a dispersion of at least 1.
  // `poll` is called between factorisations, and may throw.
  Graduator(const GroupedCounts& counts, const Penalty& penalty,
            bool overdispersed, std::function<void()> poll)
      : counts_(counts),
        penalty_(penalty),
        overdispersed_(overdispersed),
        poll_(std::move(poll)),
        factor_(counts.basis().size(),
                std::max(counts.reach(), penalty.reach())) {}

  int axes() const { return penalty_.axes(); }
  double mean_deaths() const {
    return counts_.deaths() / static_cast<double>(factor_.size());
  }

  // Starts from a fit that is `near`, if there is one. Nothing if it fails.
  std::optional<Graduation> fit(const Pair& log_lambda,
                                const Graduation* near = nullptr) {
    Graduation at;
    at.log_lambda = log_lambda;
    if (near == nullptr ? !start(at) : !start_near(*near, at)) return {};
    if (!find_mode(at) || !judge(at)) return {};
    return at;
  }

  // The covariance, in a band that holds each year's coefficients.
  std::optional<BandMatrix> covariance(const Graduation& at) {
    const Basis& basis = counts_.basis();
    BandMatrix wide(
        basis.size(),
        std::max(basis.reach(0, basis.age().points() - 1), penalty_.reach()));
    if (!factorise(at, false, wide)) return {};
    return wide.inverse();
  }

 private:
  static constexpr int kSteps = 200;

  bool factorise(const Graduation& at, bool observed, BandMatrix& matrix) {
    poll_();
    matrix.set_zero();
    counts_.add_information(at.mean, observed, matrix);
    for (int k = 0; k < axes(); ++k) {
      penalty_.add(k, std::exp(at.log_lambda[k]), matrix);
    }
    return matrix.factorise();
  }

  bool refresh(const Graduation& at) {
    usable_ = (counts_.grouped() && factorise(at, true, factor_)) ||
              factorise(at, false, factor_);
    return usable_;
  }

  void evaluate(Graduation& at) const {
    at.mean = counts_.mean(at.coefficients);
    at.loss = at.deviance = counts_.deviance(at.mean);
    for (int k = 0; k < axes(); ++k) {
      at.loss +=
          std::exp(at.log_lambda[k]) * penalty_.roughness(k, at.coefficients);
    }
  }

  Eigen::VectorXd pull(const Graduation& at, int axis) const {
    return std::exp(at.log_lambda[axis]) *
           penalty_.times(axis, at.coefficients);
  }

  bool start(Graduation& at) {
    auto [mean, response] = counts_.first_guess();
    at.mean = std::move(mean);
    usable_ = factorise(at, false, factor_);
    if (!usable_) return false;
    at.coefficients = factor_.solve(response);
    evaluate(at);
    return true;
  }

  bool start_near(const Graduation& near, Graduation& at) {
    at.coefficients = near.coefficients;
    for (int k = 0; k < axes(); ++k) {
      const double change = at.log_lambda[k] - near.log_lambda[k];
      at.coefficients += std::clamp(change, -1.0, 1.0) * near.moves[k];
    }
    evaluate(at);
    const bool far = (at.log_lambda - near.log_lambda).abs().maxCoeff() > 0.3;
    return (usable_ && !far) || refresh(at);
  }

  // Newton's method. A factor costs as much as dozens of steps, so it is kept
  // for as long as they gain quickly.
  bool find_mode(Graduation& at) {
    double before = std::numeric_limits<double>::infinity();
    for (int step = 0; step < kSteps; ++step) {
      Eigen::VectorXd score = counts_.score(at.mean);
      for (int k = 0; k < axes(); ++k) score -= pull(at, k);
      Eigen::VectorXd change = factor_.solve(score);
      double gain = change.dot(score);
      if (gain < 1e-16) return true;
      if (gain > 0.1 * before) {
        if (!refresh(at)) return false;
        change = factor_.solve(score);
        gain = change.dot(score);
        // Rounding now sets the size of the step.
        if (gain < 1e-9 && gain > 0.5 * before) return true;
      }
      before = gain;
      if (!descend(change, at)) before = 0;
    }
    return false;
  }

  // Halves the step until it gains. False if it was not taken whole.
  bool descend(const Eigen::VectorXd& change, Graduation& at) const {
    const Eigen::VectorXd origin = at.coefficients;
    const double allowed = at.loss + 1e-9 * (1 + at.loss);
    double share = 1;
    for (int halving = 0; halving < 50; ++halving, share /= 2) {
      at.coefficients = origin + share * change;
      evaluate(at);
      if (at.loss <= allowed) break;
    }
    return share == 1;
  }

  // Minus twice the log marginal likelihood, by Laplace's approximation.
  bool judge(Graduation& at) {
    if (!refresh(at)) return false;
    for (int k = 0; k < axes(); ++k) at.moves[k] = -factor_.solve(pull(at, k));
    if (counts_.grouped()) usable_ = factorise(at, false, factor_);
    if (!usable_) return false;
    const BandMatrix covariance = factor_.inverse();
    Eigen::VectorXd through_weights;
    at.freedom = counts_.freedom(at.mean, covariance, through_weights);
    const double left = counts_.size() - static_cast<double>(penalty_.free());
    const double dispersion =
        overdispersed_ && left > 0 ? std::max(at.loss / left, 1.0) : 1;
    Pair ranks;
    at.criterion = at.loss / dispersion + left * std::log(dispersion) +
                   factor_.log_determinant() -
                   penalty_.log_determinant(at.log_lambda.exp(), ranks);
    for (int k = 0; k < axes(); ++k) {
      const double lambda = std::exp(at.log_lambda[k]);
      const double used = ranks[k] - lambda * penalty_.trace(k, covariance);
      const double rough =
          lambda * penalty_.roughness(k, at.coefficients) / dispersion;
      at.bends[k] = used;
      at.slopes[k] = rough - used + through_weights.dot(at.moves[k]);
      at.curvature[k] = std::max((rough + used) / 4, 1e-8);
    }
    return std::isfinite(at.criterion + at.slopes.sum());
  }

  const GroupedCounts& counts_;
  const Penalty& penalty_;
  bool overdispersed_;
  std::function<void()> poll_;
  BandMatrix factor_;
  bool usable_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_FIT_H_
