// The log rates of a grid of ages and years, as local sums of coefficients.
// Cells and coefficients both run through the ages first.
#ifndef MORTAIL_GRADUATION_BASIS_H_
#define MORTAIL_GRADUATION_BASIS_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <utility>
#include <vector>

#include "mortail/support/band.h"
#include "mortail/support/covariance_root.h"

namespace mortail {

// Point i is weights.col(i) times the coefficients from first[i] on. For
// Whittaker-Henderson each point is its own coefficient.
struct Axis {
  std::vector<int> first;
  Eigen::MatrixXd weights;

  Eigen::Index points() const { return weights.cols(); }
  Eigen::Index span() const { return weights.rows(); }
  Eigen::Index size() const { return first.back() + span(); }
};

class Basis {
 public:
  using Index = Eigen::Index;

  Basis(Axis age, Axis year)
      : age_(std::move(age)),
        year_(std::move(year)),
        place_(age_.span() * year_.span(), age_.points() * year_.points()),
        weight_(place_.rows(), place_.cols()) {
    for (Index cell = 0; cell < cells(); ++cell) {
      const Index a = cell % age_.points();
      const Index t = cell / age_.points();
      for (Index k = 0; k < place_.rows(); ++k) {
        const Index u = k % age_.span();
        const Index v = k / age_.span();
        place_(k, cell) =
            age_.first[a] + u + (year_.first[t] + v) * age_.size();
        weight_(k, cell) = age_.weights(u, a) * year_.weights(v, t);
      }
    }
  }

  const Axis& age() const { return age_; }
  const Axis& year() const { return year_; }
  Index cells() const { return place_.cols(); }
  Index size() const { return age_.size() * year_.size(); }

  // How far apart the coefficients of a run of cells can be.
  Index reach(Index first, Index last) const {
    return place_(place_.rows() - 1, last) - place_(0, first);
  }

  Eigen::VectorXd to_cells(const Eigen::VectorXd& coefficients) const {
    Eigen::VectorXd values = Eigen::VectorXd::Zero(cells());
    for (Index cell = 0; cell < cells(); ++cell) {
      for (Index k = 0; k < place_.rows(); ++k) {
        values[cell] += weight_(k, cell) * coefficients[place_(k, cell)];
      }
    }
    return values;
  }

  // The transpose of to_cells().
  Eigen::VectorXd to_coefficients(const Eigen::VectorXd& values) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(size());
    for (Index cell = 0; cell < cells(); ++cell) {
      for (Index k = 0; k < place_.rows(); ++k) {
        sums[place_(k, cell)] += weight_(k, cell) * values[cell];
      }
    }
    return sums;
  }

  // Adds element (i, j) of a symmetric matrix on cells to one on coefficients.
  void add(Index i, Index j, double value, BandMatrix& matrix) const {
    for (Index k = 0; k < place_.rows(); ++k) {
      for (Index l = 0; l < place_.rows(); ++l) {
        if (place_(k, i) < place_(l, j)) break;
        matrix.lower(place_(k, i), place_(l, j)) +=
            value * weight_(k, i) * weight_(l, j);
      }
    }
  }

  // The covariance of two cells, from that of the coefficients.
  double covariance(Index i, Index j, const BandMatrix& matrix) const {
    double sum = 0;
    for (Index k = 0; k < place_.rows(); ++k) {
      for (Index l = 0; l < place_.rows(); ++l) {
        sum +=
            weight_(k, i) * weight_(l, j) * matrix(place_(k, i), place_(l, j));
      }
    }
    return sum;
  }

  // A root of the covariance of one year's cells: ages by age().size().
  Eigen::MatrixXd year_loadings(Index t, const BandMatrix& matrix) const {
    const Index n = age_.size();
    const Eigen::MatrixXd root = covariance_root(year_covariance(t, matrix));
    Eigen::MatrixXd loadings = Eigen::MatrixXd::Zero(age_.points(), n);
    for (Index a = 0; a < age_.points(); ++a) {
      for (Index u = 0; u < age_.span(); ++u) {
        loadings.row(a) += age_.weights(u, a) * root.row(age_.first[a] + u);
      }
    }
    return loadings;
  }

 private:
  Eigen::MatrixXd year_covariance(Index t, const BandMatrix& matrix) const {
    const Index n = age_.size();
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(n, n);
    for (Index k = 0; k < year_.span() * year_.span(); ++k) {
      const Index u = k % year_.span();
      const Index v = k / year_.span();
      const double weight = year_.weights(u, t) * year_.weights(v, t);
      for (Index j = 0; j < n; ++j) {
        for (Index i = j; i < n; ++i) {
          sum(i, j) += weight * matrix(i + (year_.first[t] + u) * n,
                                       j + (year_.first[t] + v) * n);
        }
      }
    }
    return sum;
  }

  Axis age_;
  Axis year_;
  // A column for each cell, in rising order of place.
  Eigen::Matrix<Index, Eigen::Dynamic, Eigen::Dynamic> place_;
  Eigen::MatrixXd weight_;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_BASIS_H_
