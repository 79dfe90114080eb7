// The Cholesky factor of a law's information. For two to five parameters,
// Eigen's own spends longer on choosing a method than on the arithmetic.
#ifndef MORTAIL_LAW_SMALL_CHOLESKY_H_
#define MORTAIL_LAW_SMALL_CHOLESKY_H_

#include <cmath>

#include "mortail/law/parameter_map.h"

namespace mortail {

class SmallCholesky {
 public:
  // Factors `curvature` as L D L', with its rows and columns multiplied by
  // `scale` and with `damping` on its diagonal. A parameter whose scale is 0 is
  // held, and gets a row of the identity. False unless it is positive definite.
  bool factor(const Matrix& curvature, const Vector& scale, double damping) {
    const Eigen::Index size = scale.size();
    parts_.resize(size, size);
    for (Eigen::Index j = 0; j < size; ++j) {
      for (Eigen::Index i = j; i < size; ++i) {
        double rest = curvature(i, j) * scale[j] * scale[i];
        if (i == j) rest += scale[j] == 0 ? 1 : damping;
        for (Eigen::Index k = 0; k < j; ++k)
          rest -= parts_(i, k) * parts_(k, j);
        if (i == j && !(rest > 0)) return false;
        parts_(j, i) = i == j ? 1 / rest : rest;
        if (i > j) parts_(i, j) = rest * parts_(j, j);
      }
    }
    return true;
  }

  double least_pivot() const { return 1 / parts_.diagonal().maxCoeff(); }

  // Divides x by the matrix.
  void solve(Vector& x) const {
    for (Eigen::Index i = 1; i < x.size(); ++i) {
      for (Eigen::Index k = 0; k < i; ++k) x[i] -= parts_(i, k) * x[k];
    }
    for (Eigen::Index i = 0; i < x.size(); ++i) x[i] *= parts_(i, i);
    solve_upper(x.data(), x.size() - 1);
  }

  // An upper triangular root of the inverse of the matrix before its scaling.
  void invert(const Vector& scale, Matrix& root) const {
    root.setZero(scale.size(), scale.size());
    for (Eigen::Index j = 0; j < scale.size(); ++j) {
      root(j, j) = std::sqrt(parts_(j, j));
      solve_upper(root.col(j).data(), j);
      for (Eigen::Index i = 0; i <= j; ++i) root(i, j) *= scale[i];
    }
  }

 private:
  // Divides x, which is 0 after `last`, by L'.
  void solve_upper(double* x, Eigen::Index last) const {
    for (Eigen::Index i = last - 1; i >= 0; --i) {
      for (Eigen::Index k = i + 1; k <= last; ++k) x[i] -= parts_(k, i) * x[k];
    }
  }

  Matrix parts_;  // L below the diagonal, 1 / D on it, and D L' above it
};

}  // namespace mortail

#endif  // MORTAIL_LAW_SMALL_CHOLESKY_H_
