// A matrix whose product with its own transpose is a given covariance.
#ifndef MORTAIL_SUPPORT_COVARIANCE_ROOT_H_
#define MORTAIL_SUPPORT_COVARIANCE_ROOT_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace mortail {

// It exists even if the covariance is singular.
inline Eigen::MatrixXd covariance_root(const Eigen::MatrixXd& covariance) {
  const Eigen::LDLT<Eigen::MatrixXd> parts(covariance);
  const Eigen::VectorXd size = parts.vectorD().cwiseMax(0).cwiseSqrt();
  return parts.transpositionsP().transpose() *
         (Eigen::MatrixXd(parts.matrixL()) * size.asDiagonal());
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_COVARIANCE_ROOT_H_
