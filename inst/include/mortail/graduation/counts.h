// The Poisson likelihood of deaths that were each counted over a run of cells.
#ifndef MORTAIL_GRADUATION_COUNTS_H_
#define MORTAIL_GRADUATION_COUNTS_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mortail/graduation/basis.h"

namespace mortail {

struct Count {
  Eigen::Index first;  // its cells, all in one year
  Eigen::Index size;
  double deaths;
};

// The methods take the expected deaths of each cell, as `mean`.
class GroupedCounts {
 public:
  using Index = Eigen::Index;

  // A cell's expected deaths are its `base` times the exponential of its value.
  GroupedCounts(const Basis& basis, std::vector<Count> counts,
                Eigen::VectorXd base)
      : basis_(basis), counts_(std::move(counts)), base_(std::move(base)) {
    for (const Count& count : counts_) {
      reach_ = std::max(reach_,
                        basis.reach(count.first, count.first + count.size - 1));
      grouped_ = grouped_ || count.size > 1;
      deaths_ += count.deaths;
    }
  }

  const Basis& basis() const { return basis_; }
  double size() const { return static_cast<double>(counts_.size()); }
  double deaths() const { return deaths_; }
  Index reach() const { return reach_; }
  bool grouped() const { return grouped_; }

  // The floor keeps the shares of a count's cells defined.
  Eigen::VectorXd mean(const Eigen::VectorXd& coefficients) const {
    return base_.array() *
           basis_.to_cells(coefficients).array().max(-300).min(300).exp();
  }

  // Means near the deaths, and the right side of a first regression on them.
  std::pair<Eigen::VectorXd, Eigen::VectorXd> first_guess() const {
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(base_.size());
    Eigen::VectorXd response = mean;
    for (const Count& count : counts_) {
      const double rate = (count.deaths + 0.1) / total(count, base_);
      for (Index i = count.first; i < count.first + count.size; ++i) {
        mean[i] = base_[i] * rate;
        response[i] = mean[i] * std::log(rate);
      }
    }
    return {mean, basis_.to_coefficients(response)};
  }

  double deviance(const Eigen::VectorXd& mean) const {
    double sum = 0;
    for (const Count& count : counts_) {
      const double own = total(count, mean);
      const double excess = count.deaths - own;
      if (count.deaths > 0) sum += count.deaths * log_ratio(count.deaths, own);
      sum -= excess;
    }
    return 2 * sum;
  }

  Eigen::VectorXd score(const Eigen::VectorXd& mean) const {
    Eigen::VectorXd values = Eigen::VectorXd::Zero(mean.size());
    for (const Count& count : counts_) {
      const double own = total(count, mean);
      values.segment(count.first, count.size) =
          mean.segment(count.first, count.size) / own * (count.deaths - own);
    }
    return basis_.to_coefficients(values);
  }

  // The observed information differs from the expected only within groups.
  void add_information(const Eigen::VectorXd& mean, bool observed,
                       BandMatrix& matrix) const {
    for (const Count& count : counts_) {
      const double own = total(count, mean);
      const double deaths = observed && count.size > 1 ? count.deaths : own;
      for (Index i = count.first; i < count.first + count.size; ++i) {
        for (Index j = count.first; j < count.first + count.size; ++j) {
          const double inner = deaths * (mean[j] / own);
          const double outer = i == j ? own - deaths : 0;
          basis_.add(i, j, (inner + outer) * (mean[i] / own), matrix);
        }
      }
    }
  }

  // The trace of `covariance` times the expected information. `slopes` are its
  // derivatives by the coefficients, through the information alone.
  double freedom(const Eigen::VectorXd& mean, const BandMatrix& covariance,
                 Eigen::VectorXd& slopes) const {
    Eigen::VectorXd values = Eigen::VectorXd::Zero(mean.size());
    double sum = 0;
    for (const Count& count : counts_) {
      const double own = total(count, mean);
      double variance = 0;
      for (Index i = count.first; i < count.first + count.size; ++i) {
        for (Index j = count.first; j < count.first + count.size; ++j) {
          values[i] += mean[j] / own * basis_.covariance(i, j, covariance);
        }
        variance += mean[i] / own * values[i];
      }
      for (Index i = count.first; i < count.first + count.size; ++i) {
        values[i] = mean[i] * (2 * values[i] - variance);
      }
      sum += own * variance;
    }
    slopes = basis_.to_coefficients(values);
    return sum;
  }

 private:
  static double total(const Count& count, const Eigen::VectorXd& values) {
    return values.segment(count.first, count.size).sum();
  }

  // Keeps its digits where millions of deaths are fitted closely.
  static double log_ratio(double x, double y) {
    return 2 * x > y ? std::log1p((x - y) / y) : std::log(x / y);
  }

  const Basis& basis_;
  std::vector<Count> counts_;
  Eigen::VectorXd base_;
  Index reach_ = 0;
  bool grouped_ = false;
  double deaths_ = 0;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_COUNTS_H_
