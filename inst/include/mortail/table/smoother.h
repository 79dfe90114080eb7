// A Kalman smoother for death counts. Each period has a hidden state; a cell's
// deaths are Poisson with rate `ceiling / (1 + exp(-eta))`, where eta is linear
// in that state. The posterior mode is found by smoothing repeatedly, taking
// the cells one at a time.
#ifndef MORTAIL_TABLE_SMOOTHER_H_
#define MORTAIL_TABLE_SMOOTHER_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "mortail/support/transition.h"

namespace mortail {

struct StateModel {
  Transition forward;     // F
  Transition backward;    // F'
  Eigen::MatrixXd noise;  // Added to the state's covariance at each step.
  Eigen::MatrixXd start;  // The first covariance; the first mean is zero.
  // A cell of kind k has eta = offset[k] + design.col(k)' state + its own
  // noise.
  Eigen::MatrixXd design;
  Eigen::VectorXd offset;
  double cell_variance;
  double ceiling;
};

struct CountCell {
  int kind;
  double deaths;
  double exposure;
};

struct Period {
  int steps;  // Since the period before; 0 for the first.
  std::vector<CountCell> cells;
};

class CountSmoother {
 public:
  CountSmoother(const StateModel& model, std::vector<Period> periods)
      : model_(model), periods_(std::move(periods)), passes_(periods_.size()) {
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      for (const CountCell& cell : periods_[t].cells) {
        passes_[t].cells.push_back({first_guess(cell), 0, 0, 0, 0, {}});
      }
    }
  }

  // Returns whether the mode was reached.
  bool find_mode() {
    for (int round = 0; round < kMostRounds; ++round) {
      filter();
      if (smooth() < kTolerance) return true;
    }
    return false;
  }

  // Calls `visit(t, mean, covariance)` with each period's posterior state.
  template <class Visit>
  void each_posterior(Visit visit) const {
    const Eigen::Index n = model_.start.rows();
    Eigen::MatrixXd information = Eigen::MatrixXd::Zero(n, n);
    for (std::size_t t = periods_.size(); t-- > 0;) {
      const Pass& pass = passes_[t];
      for (std::size_t i = pass.cells.size(); i-- > 0;) {
        const Update& cell = pass.cells[i];
        const auto row = model_.design.col(periods_[t].cells[i].kind);
        Eigen::VectorXd half = information * cell.gain;
        half -= 0.5 * (half.dot(cell.gain) + 1 / cell.variance) * row;
        for (Eigen::Index j = 0; j < n; ++j) {
          information.col(j) -= half[j] * row + row[j] * half;
        }
      }
      const Eigen::MatrixXd gained = information * pass.covariance;
      Eigen::MatrixXd covariance = pass.covariance;
      covariance.noalias() -= pass.covariance * gained;
      visit(t, pass.mean + pass.covariance * pass.score, covariance);
      for (int s = 0; s < periods_[t].steps; ++s) {
        model_.backward.apply(information);
      }
    }
  }

 private:
  static constexpr int kMostRounds = 60;
  // The last step is applied, so what is left is far smaller than this.
  static constexpr double kTolerance = 0.005;

  // One cell's Gaussian stand-in, and what the filter made of it.
  struct Update {
    double eta;
    double working;   // The stand-in for the observation,
    double sampling;  // and its variance.
    double innovation;
    double variance;
    Eigen::VectorXd gain;
  };

  // The state predicted from earlier periods, and the pull of the rest on it.
  struct Pass {
    Eigen::VectorXd mean;
    Eigen::MatrixXd covariance;
    Eigen::VectorXd score;
    std::vector<Update> cells;
  };

  static double logistic(double eta) { return 1 / (1 + std::exp(-eta)); }

  double first_guess(const CountCell& cell) const {
    const double share =
        (cell.deaths + 5) / (model_.ceiling * cell.exposure +
                             5 / logistic(model_.offset[cell.kind]));
    const double bounded = std::clamp(share, 1e-6, 0.9);
    return std::log(bounded / (1 - bounded));
  }

  void linearise(const CountCell& cell, Update& update) const {
    const double share = logistic(update.eta);
    const double expected = cell.exposure * model_.ceiling * share;
    const double excess = cell.deaths - expected;
    // The larger of the expected and the observed information keeps steps
    // short where rates lie above the ceiling.
    const double weight =
        (1 - share) * (expected * (1 - share) + std::max(excess, 0.0) * share);
    update.sampling = 1 / std::max(weight, 1e-10);
    update.working = update.eta + excess * (1 - share) * update.sampling;
  }

  void filter() {
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(model_.start.rows());
    Eigen::MatrixXd covariance = model_.start;
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      for (int s = 0; s < periods_[t].steps; ++s) {
        model_.forward.apply(mean);
        model_.forward.apply(covariance);
        covariance += model_.noise;
      }
      passes_[t].mean = mean;
      passes_[t].covariance = covariance;
      for (std::size_t i = 0; i < periods_[t].cells.size(); ++i) {
        observe(periods_[t].cells[i], passes_[t].cells[i], mean, covariance);
      }
    }
  }

  void observe(const CountCell& cell, Update& update, Eigen::VectorXd& mean,
               Eigen::MatrixXd& covariance) const {
    linearise(cell, update);
    const auto row = model_.design.col(cell.kind);
    Eigen::VectorXd shared = Eigen::VectorXd::Zero(row.size());
    for (Eigen::Index j = 0; j < row.size(); ++j) {
      if (row[j] != 0) shared += row[j] * covariance.col(j);
    }
    update.variance = row.dot(shared) + update.sampling + model_.cell_variance;
    update.innovation =
        update.working - model_.offset[cell.kind] - row.dot(mean);
    update.gain = shared / update.variance;
    mean += update.innovation * update.gain;
    for (Eigen::Index j = 0; j < row.size(); ++j) {
      covariance.col(j) -= shared[j] * update.gain;
    }
  }

  // Moves each cell's eta towards its smoothed value; returns the longest move.
  double smooth() {
    Eigen::VectorXd score = Eigen::VectorXd::Zero(model_.start.rows());
    double longest = 0;
    for (std::size_t t = periods_.size(); t-- > 0;) {
      for (std::size_t i = passes_[t].cells.size(); i-- > 0;) {
        Update& cell = passes_[t].cells[i];
        const double pull =
            cell.innovation / cell.variance - cell.gain.dot(score);
        score += pull * model_.design.col(periods_[t].cells[i].kind);
        const double move = cell.working - cell.sampling * pull - cell.eta;
        // Written so that a NaN is kept, and fails the test for convergence.
        if (!(std::abs(move) <= longest) && !std::isnan(longest)) {
          longest = std::abs(move);
        }
        cell.eta += std::clamp(move, -1.0, 1.0);
      }
      passes_[t].score = score;
      for (int s = 0; s < periods_[t].steps; ++s) model_.backward.apply(score);
    }
    return longest;
  }

  const StateModel& model_;
  std::vector<Period> periods_;
  std::vector<Pass> passes_;
};

// Loadings L, with `rank` columns, such that L L' is close to the covariance of
// `design' state` and has its exact diagonal: a Cholesky factor that pivots on
// the row least well explained so far, with its rows then rescaled.
inline Eigen::MatrixXd few_loadings(const Eigen::MatrixXd& design,
                                    const Eigen::MatrixXd& covariance,
                                    double own_variance, int rank) {
  const Eigen::MatrixXd spread = covariance * design;
  const Eigen::ArrayXd variance =
      (design.array() * spread.array()).colwise().sum().transpose().max(1e-12);
  Eigen::ArrayXd left = variance;
  Eigen::MatrixXd loadings = Eigen::MatrixXd::Zero(design.cols(), rank);
  for (int k = 0; k < rank; ++k) {
    Eigen::Index pivot = 0;
    if ((left / variance).maxCoeff(&pivot) < 1e-9) break;
    Eigen::VectorXd column = design.transpose() * spread.col(pivot);
    for (int j = 0; j < k; ++j) column -= loadings(pivot, j) * loadings.col(j);
    loadings.col(k) = column / std::sqrt(left[pivot]);
    left -= loadings.col(k).array().square();
  }
  loadings.array().colwise() *=
      ((variance + own_variance) / (variance - left).max(1e-300)).sqrt();
  return loadings;
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_SMOOTHER_H_
