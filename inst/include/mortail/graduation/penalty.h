// The roughness of a grid of coefficients: squared differences along age, and
// along time.
#ifndef MORTAIL_GRADUATION_PENALTY_H_
#define MORTAIL_GRADUATION_PENALTY_H_

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "mortail/support/band.h"

namespace mortail {

// One number for age and one for time. A schedule has no use for the second.
using Pair = Eigen::Array2d;

class Penalty {
 public:
  using Index = Eigen::Index;

  // `spectra` are the eigenvalues of D'D on each axis, with exact zeros.
  // `stiffness` weights each of the differences along age.
  Penalty(int order, const std::array<Eigen::VectorXd, 2>& spectra,
          Eigen::VectorXd stiffness)
      : spectra_(spectra),
        stiffness_(std::move(stiffness)),
        stencil_(order + 1, 1.0) {
    for (int k = 1; k <= order; ++k) {
      stencil_[k] = -stencil_[k - 1] * (order + 1 - k) / k;
    }
  }

  int axes() const { return spectra_[1].size() > 1 ? 2 : 1; }
  Index reach() const { return order() * stride(axes() - 1); }
  // The dimension of the curves that have no roughness.
  Index free() const { return axes() == 2 ? order() * order() : order(); }

  // Both work on the differences, which lose no digits under a large lambda.
  double roughness(int axis, const Eigen::VectorXd& x) const {
    double sum = 0;
    each_difference(axis, [&](Index first, Index step, double weight) {
      const double own = difference(x, first, step);
      sum += weight * own * own;
    });
    return sum;
  }

  Eigen::VectorXd times(int axis, const Eigen::VectorXd& x) const {
    Eigen::VectorXd result = Eigen::VectorXd::Zero(x.size());
    each_difference(axis, [&](Index first, Index step, double weight) {
      const double own = weight * difference(x, first, step);
      for (Index k = 0; k <= order(); ++k) {
        result[first + k * step] += stencil_[k] * own;
      }
    });
    return result;
  }

  void add(int axis, double lambda, BandMatrix& matrix) const {
    each_element(axis, [&](Index i, Index j, double value) {
      matrix.lower(i, j) += lambda * value;
    });
  }

  // Of the penalty times a symmetric matrix.
  double trace(int axis, const BandMatrix& matrix) const {
    double sum = 0;
    each_element(axis, [&](Index i, Index j, double value) {
      sum += (i == j ? 1 : 2) * value * matrix(i, j);
    });
    return sum;
  }

  // The log product of the non-zero eigenvalues; `slopes` are by log lambda.
  double log_determinant(const Pair& lambda, Pair& slopes) const {
    double sum = 0;
    slopes.setZero();
    for (Index t = 0; t < spectra_[1].size(); ++t) {
      for (Index a = 0; a < spectra_[0].size(); ++a) {
        const Pair parts = lambda * Pair(spectra_[0][a], spectra_[1][t]);
        if (parts.sum() <= 0) continue;
        sum += std::log(parts.sum());
        slopes += parts / parts.sum();
      }
    }
    return sum;
  }

 private:
  Index order() const { return static_cast<Index>(stencil_.size()) - 1; }
  Index stride(int axis) const { return axis == 0 ? 1 : spectra_[0].size(); }

  double difference(const Eigen::VectorXd& x, Index first, Index step) const {
    double sum = 0;
    for (Index k = 0; k <= order(); ++k) {
      sum += stencil_[k] * x[first + k * step];
    }
    return sum;
  }

  template <class Visit>
  void each_difference(int axis, const Visit& visit) const {
    const Index ages = spectra_[0].size() - (axis == 0 ? order() : 0);
    const Index years = spectra_[1].size() - (axis == 1 ? order() : 0);
    for (Index t = 0; t < years; ++t) {
      for (Index a = 0; a < ages; ++a) {
        visit(a + t * stride(1), stride(axis), axis == 0 ? stiffness_[a] : 1);
      }
    }
  }

  // The terms of the lower triangle of D'D.
  template <class Visit>
  void each_element(int axis, const Visit& visit) const {
    each_difference(axis, [&](Index first, Index step, double weight) {
      for (Index k = 0; k <= order(); ++k) {
        for (Index l = 0; l <= k; ++l) {
          visit(first + k * step, first + l * step,
                weight * stencil_[k] * stencil_[l]);
        }
      }
    });
  }

  std::array<Eigen::VectorXd, 2> spectra_;
  Eigen::VectorXd stiffness_;
  std::vector<double> stencil_;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_PENALTY_H_
