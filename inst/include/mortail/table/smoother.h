// A Kalman smoother for death counts. Each period has a hidden state; a cell's
// deaths are Poisson with rate `ceiling / (1 + exp(-eta))`, where eta is linear
// in that state. The posterior mode is found by smoothing repeatedly, taking
// the cells one at a time.
#ifndef MORTAIL_TABLE_SMOOTHER_H_
#define MORTAIL_TABLE_SMOOTHER_H_

#include <Eigen/Core>
#include <Eigen/SparseCore>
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
  // noise. Of the cohorts, it meets only its own.
  Eigen::SparseMatrix<double> design;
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
        passes_[t].cells.push_back({cell.kind, first_guess(cell)});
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
    Eigen::MatrixXd gained(n, n);
    Eigen::MatrixXd covariance(n, n);
    Eigen::VectorXd half(n);
    for (std::size_t t = periods_.size(); t-- > 0;) {
      const Pass& pass = passes_[t];
      for (Eigen::Index i = pass.gains.cols(); i-- > 0;) {
        const Update& cell = pass.cells[i];
        half.noalias() = information * pass.gains.col(i);
        half -= 0.5 * (half.dot(pass.gains.col(i)) + 1 / cell.variance) *
                model_.design.col(cell.kind);
        for (Entry e(model_.design, cell.kind); e; ++e) {
          information.col(e.row()) -= e.value() * half;
          information.row(e.row()) -= e.value() * half.transpose();
        }
      }
      gained.noalias() = information * pass.covariance;
      covariance = pass.covariance;
      subtract_product(pass.covariance, gained, covariance);
      visit(t, pass.mean + pass.covariance * pass.score, covariance);
      for (int s = 0; s < periods_[t].steps; ++s) {
        model_.backward.apply(information);
      }
    }
  }

 private:
  using Entry = Eigen::SparseMatrix<double>::InnerIterator;

  static constexpr int kMostRounds = 100;
  static constexpr double kTolerance = 1e-5;
  // The share by which a period's weights may drift from those of its gains.
  static constexpr double kStale = 0.05;

  // One cell's Gaussian stand-in, and what the filter made of it.
  struct Update {
    int kind;
    double eta;
    double score = 0;   // The likelihood's slope in eta,
    double weight = 0;  // and its information.
    double held = 0;    // The weight that the gains are for.
    double innovation = 0;
    double variance = 0;
    double working() const { return eta + score / held; }
  };

  // The state predicted from earlier periods, and the pull of the rest on it.
  struct Pass {
    Eigen::VectorXd mean;
    Eigen::MatrixXd covariance;
    Eigen::VectorXd score;
    Eigen::MatrixXd gains;  // a column for each cell
    std::vector<Update> cells;
  };

  // x <- x - a b, where that product and x are symmetric.
  template <class Factor>
  static void subtract_product(const Eigen::MatrixXd& a, const Factor& b,
                               Eigen::MatrixXd& x) {
    x.triangularView<Eigen::Lower>() -= a * b;
    x.triangularView<Eigen::StrictlyUpper>() = x.transpose();
  }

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
      for (int s = 0; s < periods_[t].steps; ++s) {
        model_.forward.apply(covariance);
        covariance += model_.noise;
      }
      passes_[t].covariance = covariance;
      const Eigen::MatrixXd shared = period_gains(passes_[t]);
      if (t + 1 == periods_.size()) break;
      subtract_product(shared, passes_[t].gains.transpose(), covariance);
    }
  }

  // Returns each cell's covariance with the state, given the cells before it.
  Eigen::MatrixXd period_gains(Pass& pass) const {
    const auto cells = static_cast<Eigen::Index>(pass.cells.size());
    Eigen::MatrixXd shared = Eigen::MatrixXd::Zero(model_.start.rows(), cells);
    pass.gains.resize(shared.rows(), cells);
    Eigen::VectorXd overlap(cells);
    for (Eigen::Index i = 0; i < cells; ++i) {
      Update& cell = pass.cells[i];
      overlap.setZero();
      for (Entry e(model_.design, cell.kind); e; ++e) {
        shared.col(i) += e.value() * pass.covariance.col(e.row());
        overlap.head(i) += e.value() * shared.row(e.row()).head(i).transpose();
      }
      shared.col(i).noalias() -= pass.gains.leftCols(i) * overlap.head(i);
      cell.held = cell.weight;
      cell.variance = model_.design.col(cell.kind).dot(shared.col(i)) +
                      1 / cell.held + model_.cell_variance;
      pass.gains.col(i) = shared.col(i) / cell.variance;
    }
    return shared;
  }

  void filter() {
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(model_.start.rows());
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      Pass& pass = passes_[t];
      for (int s = 0; s < periods_[t].steps; ++s) model_.forward.apply(mean);
      pass.mean = mean;
      for (Eigen::Index i = 0; i < pass.gains.cols(); ++i) {
        Update& cell = pass.cells[i];
        cell.innovation = cell.working() - model_.offset[cell.kind] -
                          model_.design.col(cell.kind).dot(mean);
        mean += cell.innovation * pass.gains.col(i);
      }
    }
  }

  // Moves each cell's eta towards its smoothed value; returns the longest move.
  double smooth() {
    Eigen::VectorXd score = Eigen::VectorXd::Zero(model_.start.rows());
    double longest = 0;
    for (std::size_t t = periods_.size(); t-- > 0;) {
      Pass& pass = passes_[t];
      for (Eigen::Index i = pass.gains.cols(); i-- > 0;) {
        Update& cell = pass.cells[i];
        const double pull =
            cell.innovation / cell.variance - pass.gains.col(i).dot(score);
        score += pull * model_.design.col(cell.kind);
        const double move = (cell.score - pull) / cell.held;
        // Written so that a NaN is kept, and fails the test for convergence.
        if (!(std::abs(move) <= longest) && !std::isnan(longest)) {
          longest = std::abs(move);
        }
        cell.eta += std::clamp(move, -1.0, 1.0);
      }
      pass.score = score;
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
