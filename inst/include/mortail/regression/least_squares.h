// Least squares, for every regression in the package.
#ifndef MORTAIL_REGRESSION_LEAST_SQUARES_H_
#define MORTAIL_REGRESSION_LEAST_SQUARES_H_

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <cmath>
#include <limits>

namespace mortail::regression {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// All are NaN where the design does not determine the coefficients.
struct Fit {
  Matrix beta;  // A column for each response.
  Matrix root;  // Times its transpose, the covariance for errors of variance 1.
  double squares = kUnknown;
  bool sandwich = false;
};

inline Fit undetermined(Index terms, Index responses = 1) {
  return {Matrix::Constant(terms, responses, kUnknown),
          Matrix::Constant(terms, terms, kUnknown)};
}

inline Fit least_squares(const Matrix& design, Matrix y) {
  const Index terms = design.cols();
  if (design.rows() < terms) return undetermined(terms, y.cols());
  const Eigen::HouseholderQR<Matrix> qr(design);
  for (Index j = 0; j < terms; ++j) {
    if (!(std::abs(qr.matrixQR()(j, j)) > 1e-12 * design.col(j).norm())) {
      return undetermined(terms, y.cols());
    }
  }
  y.applyOnTheLeft(qr.householderQ().transpose());
  Matrix root = Matrix::Identity(terms, terms);
  qr.matrixQR().topRows(terms).triangularView<Eigen::Upper>().solveInPlace(
      root);
  return {root * y.topRows(terms), root,
          y.bottomRows(design.rows() - terms).squaredNorm()};
}

// A matrix that is not positive definite is the covariance of nothing, but its
// estimate is still linear. That takes its error from the diagonal alone.
inline Fit generalised_squares(const Matrix& design, const Vector& y,
                               const Matrix& covariance) {
  const Eigen::SelfAdjointEigenSolver<Matrix> spectrum(covariance);
  const Vector size = spectrum.eigenvalues().cwiseAbs();
  if (!(size.minCoeff() >= 1e-14 * size.maxCoeff())) {
    return undetermined(design.cols());
  }
  const Matrix whiten = size.cwiseSqrt().cwiseInverse().asDiagonal() *
                        spectrum.eigenvectors().transpose();
  const Matrix white = whiten * design;
  Fit fit = least_squares(white, whiten * y);
  if (spectrum.eigenvalues().minCoeff() > 0) return fit;
  // On orthonormal columns, the signed equations are well conditioned.
  const Matrix basis = white * fit.root;
  const Matrix weighted =
      basis.transpose() * spectrum.eigenvalues().cwiseSign().asDiagonal();
  const Matrix estimator =
      fit.root * least_squares(weighted * basis, weighted * whiten).beta;
  const Vector spread = covariance.diagonal().cwiseSqrt();
  const Matrix beta = estimator * y;
  const Matrix errors = (estimator * spread.asDiagonal()).transpose();
  const Eigen::HouseholderQR<Matrix> qr(errors);
  const Matrix root =
      qr.matrixQR().topRows(design.cols()).triangularView<Eigen::Upper>();
  return {beta, root.transpose(),
          (y - design * beta).cwiseQuotient(spread).squaredNorm(), true};
}

}  // namespace mortail::regression

#endif  // MORTAIL_REGRESSION_LEAST_SQUARES_H_
