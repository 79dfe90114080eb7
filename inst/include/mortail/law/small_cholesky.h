// The Cholesky factor of a law's information. For two to five parameters,
// Eigen's own spends longer on choosing a method than on the arithmetic.
#ifndef MORTAIL_LAW_SMALL_CHOLESKY_H_
#define MORTAIL_LAW_SMALL_CHOLESKY_H_

#include <cmath>

#include "mortail/law/parameter_map.h"

namespace mortail {

// A size that the compiler knows lets it unroll the loops.
template <int kSize>
constexpr int known_or(Eigen::Index size) {
  return kSize == Eigen::Dynamic ? static_cast<int>(size) : kSize;
}

class SmallCholesky {
 public:
  // Factors `curvature` as L D L', with its rows and columns multiplied by
  // `scale` and with `damping` on its diagonal. A parameter whose scale is 0 is
  // held, and gets a row of the identity. False unless it is positive definite.
  template <int kSize = Eigen::Dynamic>
  bool factor(const Matrix& curvature, const Vector& scale, double damping) {
    const Eigen::Index size = known_or<kSize>(scale.size());
    parts_.resize(size, size);
#pragma GCC unroll 4
    for (Eigen::Index j = 0; j < size; ++j) {
#pragma GCC unroll 4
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
  template <int kSize>
  void solve(Vector& x) const {
    const int size = known_or<kSize>(x.size());
    for (Eigen::Index i = 1; i < size; ++i) {
      for (Eigen::Index k = 0; k < i; ++k) x[i] -= parts_(i, k) * x[k];
    }
    for (Eigen::Index i = 0; i < size; ++i) x[i] *= parts_(i, i);
    solve_upper(x.data(), size - 1);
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
