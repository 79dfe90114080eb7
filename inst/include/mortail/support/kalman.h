// The Kalman filter and smoother, one observation at a time. The "auto"
// closure, the "auto" model and the pooling of areas run on it.
#ifndef MORTAIL_SUPPORT_KALMAN_H_
#define MORTAIL_SUPPORT_KALMAN_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cmath>
#include <vector>

#include "mortail/support/transition.h"

namespace mortail::kalman {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Design = Eigen::SparseMatrix<double>;  // States by kinds of observation.

// How the state moves from one step to the next.
struct Motion {
  Transition forward;
  Transition backward;  // Its transpose.
  Matrix noise;         // Added to the state's covariance at each step.
  Matrix start;         // The first covariance; the first mean is zero.

  void advance(Matrix& covariance) const {
    forward.apply(covariance);
    covariance += noise;
  }
};

// The log-likelihood of y = design.col(kind)' state is score y - weight y^2 /
// 2, so a weight of 0 is no observation at all.
struct Observation {
  Index kind = 0;
  double weight = 0;
  double score = 0;
  double pull = 0;  // Once smoothed, that likelihood's slope at the posterior.
  // Given all that came before it: the mean and the variance of y, and how much
  // of the likelihood is still news.
  double mean = 0;
  double variance = 0;
  double news = 0;
};

// Adds to `seen` some independent observations that have the same `information`
// and `score`, which may be singular. Returns their directions, as columns.
inline Matrix add_observations(const Matrix& information, const Vector& score,
                               std::vector<Observation>& seen) {
  const Eigen::LDLT<Matrix> parts(information);
  Matrix scores = parts.transpositionsP() * score;
  parts.matrixL().solveInPlace(scores);
  for (Index i = 0; i < score.size(); ++i) {
    const auto kind = static_cast<Index>(seen.size());
    seen.push_back({kind, parts.vectorD()[i], scores(i)});
  }
  return parts.transpositionsP().transpose() * Matrix(parts.matrixL());
}

// The observations of one period. Its methods are the passes of the smoother.
// Each takes what the periods before it leave, and adds its own part.
class Period {
 public:
  std::vector<Observation> seen;

  // Forwards; it need not be run again until the weights change.
  void weigh(const Design& design, const Matrix& covariance) {
    covariance_ = covariance;
    shared_.setZero(covariance.rows(), size());
    precision_.resize(size());
    Vector overlap(size());
    for (Index i = 0; i < size(); ++i) {
      Observation& own = seen[i];
      overlap.setZero();
      for (Entry e(design, own.kind); e; ++e) {
        shared_.col(i) += e.value() * covariance.col(e.row());
        overlap.head(i) += e.value() * shared_.row(e.row()).head(i).transpose();
      }
      overlap.head(i).array() *= precision_.head(i).array();
      shared_.col(i).noalias() -= shared_.leftCols(i) * overlap.head(i);
      own.variance = design.col(own.kind).dot(shared_.col(i));
      own.news = 1 / (1 + own.weight * own.variance);
      precision_[i] = own.weight * own.news;
    }
  }

  // The state's covariance once this period has been seen.
  Matrix filtered_covariance() const {
    return less_product(shared_, precision_.asDiagonal() * shared_.transpose());
  }

  // Forwards.
  void filter(const Design& design, Vector& mean) {
    mean_ = mean;
    for (Index i = 0; i < size(); ++i) {
      Observation& own = seen[i];
      own.mean = design.col(own.kind).dot(mean);
      mean += surprise(own) * shared_.col(i);
    }
  }

  double log_likelihood() const {
    double total = 0;
    for (const Observation& own : seen) {
      const double excess = own.score - own.weight * own.mean;
      total += own.mean * (own.score + excess) +
               excess * own.variance * surprise(own) + std::log(own.news);
    }
    return total / 2;
  }

  // Backwards, with the `pull` of all later periods on the state.
  void smooth(const Design& design, Vector& pull) {
    for (Index i = size(); i-- > 0;) {
      Observation& own = seen[i];
      own.pull = surprise(own) - precision_[i] * shared_.col(i).dot(pull);
      pull += own.pull * design.col(own.kind);
    }
    pull_ = pull;
  }

  Vector smoothed_mean() const { return mean_ + covariance_ * pull_; }

  // Backwards, with the `information` of all later periods on the state.
  Matrix smoothed_covariance(const Design& design, Matrix& information) const {
    Vector half(information.rows());
    for (Index i = size(); i-- > 0;) {
      half.noalias() = precision_[i] * information * shared_.col(i);
      half -= 0.5 * precision_[i] * (half.dot(shared_.col(i)) + 1) *
              design.col(seen[i].kind);
      for (Entry e(design, seen[i].kind); e; ++e) {
        information.col(e.row()) -= e.value() * half;
        information.row(e.row()) -= e.value() * half.transpose();
      }
    }
    return less_product(covariance_, information * covariance_);
  }

 private:
  using Entry = Design::InnerIterator;

  Index size() const { return static_cast<Index>(seen.size()); }

  static double surprise(const Observation& own) {
    return (own.score - own.weight * own.mean) * own.news;
  }

  // The predicted covariance less a product that is symmetric.
  Matrix less_product(const Matrix& a, const Matrix& b) const {
    Matrix x = covariance_;
    x.triangularView<Eigen::Lower>() -= a * b;
    x.triangularView<Eigen::StrictlyUpper>() = x.transpose();
    return x;
  }

  Vector mean_;        // Of the state, as the periods before predict it,
  Matrix covariance_;  // and its error.
  Matrix shared_;      // Each y's covariance with it, given those before.
  Vector precision_;   // Of each one's surprise.
  Vector pull_;
};

}  // namespace mortail::kalman

#endif  // MORTAIL_SUPPORT_KALMAN_H_
