// An estimate's variables, in terms of those that it was made from.
#ifndef MORTAIL_REGRESSION_TIE_H_
#define MORTAIL_REGRESSION_TIE_H_

#include <Eigen/Core>

#include "mortail/support/principal_axes.h"

namespace mortail::regression {

// `correlation` is the others by the estimate's own. Gives its own by the
// others, and then by as many independent variables for the rest.
//
// Estimated correlations can explain more than all of a variable. Those after
// the first `kept` then give way, so that its own table's intervals stay.
inline Eigen::MatrixXd untie(Eigen::MatrixXd correlation, Eigen::Index kept) {
  using Matrix = Eigen::MatrixXd;
  const Eigen::Index own = correlation.cols();
  const auto unexplained = [own](const Matrix& x) {
    return PrincipalAxes(Matrix::Identity(own, own) - x.transpose() * x);
  };
  const PrincipalAxes room = unexplained(correlation.topRows(kept));
  const Eigen::VectorXd size = room.variances.cwiseMax(1e-12).cwiseSqrt();
  auto others = correlation.bottomRows(correlation.rows() - kept);
  const Matrix shares = others * room.axes * size.cwiseInverse().asDiagonal();
  const PrincipalAxes taken(shares.transpose() * shares);
  const Eigen::VectorXd cut =
      taken.variances.cwiseMax(1).cwiseSqrt().cwiseInverse();
  const Matrix possible = shares * taken.axes * cut.asDiagonal();
  const Matrix back = taken.axes.transpose() * size.asDiagonal();
  others = possible * back * room.axes.transpose();
  Matrix mixing(own, correlation.rows() + own);
  mixing << correlation.transpose(), unexplained(correlation).symmetric_root();
  return mixing;
}

}  // namespace mortail::regression

#endif  // MORTAIL_REGRESSION_TIE_H_
