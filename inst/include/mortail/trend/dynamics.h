// A state-space model of the coefficients of some curves in age. In each year
// they are `design` times the state, plus a shock that passes.
#ifndef MORTAIL_TREND_DYNAMICS_H_
#define MORTAIL_TREND_DYNAMICS_H_

#include <Eigen/Core>

#include "mortail/support/kalman.h"

namespace mortail::trend {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

struct Dynamics : kalman::Motion {
  Matrix design;  // Curves by states.
  Matrix shock;   // The covariance of a passing shock.
};

// Rounding would otherwise let a covariance drift from symmetry.
inline void symmetrise(Matrix& x) { x = (0.5 * (x + x.transpose())).eval(); }

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_DYNAMICS_H_
