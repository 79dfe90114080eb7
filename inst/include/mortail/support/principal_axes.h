// The eigenvectors of a covariance matrix.
#ifndef MORTAIL_SUPPORT_PRINCIPAL_AXES_H_
#define MORTAIL_SUPPORT_PRINCIPAL_AXES_H_

#include <Eigen/Core>
#include <Eigen/Eigenvalues>

namespace mortail {

struct PrincipalAxes {
  Eigen::MatrixXd axes;
  Eigen::VectorXd variances;  // From the largest down, and never below zero.

  explicit PrincipalAxes(const Eigen::MatrixXd& covariance) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);
    axes = solver.eigenvectors().rowwise().reverse();
    variances = solver.eigenvalues().reverse().cwiseMax(0);
  }

  // It exists even when the variables move in lockstep.
  Eigen::MatrixXd symmetric_root() const {
    const Eigen::MatrixXd scaled = axes * variances.cwiseSqrt().asDiagonal();
    return scaled * axes.transpose();
  }
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_PRINCIPAL_AXES_H_
