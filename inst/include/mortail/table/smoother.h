// A smoother for death counts. Each period has a hidden state; a cell's deaths
// are Poisson with rate `ceiling / (1 + exp(-eta))`, where eta is linear in
// that state. The posterior mode is found by Kalman smoothing, repeatedly.
#ifndef MORTAIL_TABLE_SMOOTHER_H_
#define MORTAIL_TABLE_SMOOTHER_H_

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "mortail/support/kalman.h"

namespace mortail {

struct StateModel : kalman::Motion {
  // A cell of kind k has eta = offset[k] + design.col(k)' state + its own
  // noise. Of the cohorts, it meets only its own.
  kalman::Design design;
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
        passes_[t].seen.push_back({cell.kind});
        passes_[t].cells.push_back({first_guess(cell)});
      }
    }
  }

  // Returns whether the mode was reached. The gains cost as much as many
  // rounds of the means, so they are kept while the cells' weights hold. That
  // does not move the mode.
  bool find_mode() {
    for (int round = 0; round < kMostRounds; ++round) {
      if (linearise()) find_gains();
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
      visit(t, passes_[t].smoothed_mean(),
            passes_[t].smoothed_covariance(model_.design, information));
      for (int s = 0; s < periods_[t].steps; ++s) {
        model_.backward.apply(information);
      }
    }
  }

 private:
  static constexpr int kMostRounds = 100;
  static constexpr double kTolerance = 1e-5;
  // The share by which a period's weights may drift from those of its gains.
  static constexpr double kStale = 0.05;

  // One cell's Gaussian stand-in.
  struct Update {
    double eta;
    double score = 0;   // The likelihood's slope in eta,
    double weight = 0;  // and its information.
    double held = 0;    // The weight that the gains are for.
  };

  struct Pass : kalman::Period {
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

  // Returns whether the gains no longer suit the weights.
  bool linearise() {
    bool stale = false;
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      double drift = 0;
      double total = 0;
      for (std::size_t i = 0; i < periods_[t].cells.size(); ++i) {
        Update& update = passes_[t].cells[i];
        linearise(periods_[t].cells[i], update);
        drift += std::abs(update.weight - update.held);
        total += update.weight;
      }
      stale = stale || !(drift < kStale * total);
    }
    return stale;
  }

  void linearise(const CountCell& cell, Update& update) const {
    const double share = logistic(update.eta);
    const double expected = cell.exposure * model_.ceiling * share;
    const double excess = cell.deaths - expected;
    // The larger of the expected and the observed information keeps steps
    // short where rates lie above the ceiling.
    const double weight =
        (1 - share) * (expected * (1 - share) + std::max(excess, 0.0) * share);
    update.weight = std::max(weight, 1e-10);
    update.score = excess * (1 - share);
  }

  void find_gains() {
    Eigen::MatrixXd covariance = model_.start;
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      Pass& pass = passes_[t];
      if (t > 0) covariance = passes_[t - 1].filtered_covariance();
      for (int s = 0; s < periods_[t].steps; ++s) model_.advance(covariance);
      for (std::size_t i = 0; i < pass.cells.size(); ++i) {
        Update& cell = pass.cells[i];
        cell.held = cell.weight;
        pass.seen[i].weight = 1 / (1 / cell.held + model_.cell_variance);
      }
      pass.weigh(model_.design, covariance);
    }
  }

  void filter() {
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(model_.start.rows());
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      Pass& pass = passes_[t];
      for (int s = 0; s < periods_[t].steps; ++s) model_.forward.apply(mean);
      for (std::size_t i = 0; i < pass.cells.size(); ++i) {
        const Update& cell = pass.cells[i];
        kalman::Observation& seen = pass.seen[i];
        seen.score = seen.weight * (cell.eta + cell.score / cell.held -
                                    model_.offset[seen.kind]);
      }
      pass.filter(model_.design, mean);
    }
  }

  // Moves each cell's eta towards its smoothed value; returns the longest move.
  double smooth() {
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(model_.start.rows());
    double longest = 0;
    for (std::size_t t = periods_.size(); t-- > 0;) {
      Pass& pass = passes_[t];
      pass.smooth(model_.design, pull);
      for (std::size_t i = 0; i < pass.cells.size(); ++i) {
        Update& cell = pass.cells[i];
        const double move = (cell.score - pass.seen[i].pull) / cell.held;
        // Written so that a NaN is kept, and fails the test for convergence.
        if (!(std::abs(move) <= longest) && !std::isnan(longest)) {
          longest = std::abs(move);
        }
        cell.eta += std::clamp(move, -1.0, 1.0);
      }
      for (int s = 0; s < periods_[t].steps; ++s) model_.backward.apply(pull);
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
inline Eigen::MatrixXd few_loadings(const Eigen::SparseMatrix<double>& design,
                                    const Eigen::MatrixXd& covariance,
                                    double own_variance, int rank) {
  const Eigen::MatrixXd spread = covariance * design;
  Eigen::ArrayXd variance(design.cols());
  for (Eigen::Index i = 0; i < design.cols(); ++i) {
    variance[i] = std::max(design.col(i).dot(spread.col(i)), 1e-12);
  }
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
