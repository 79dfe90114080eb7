// A state-space model of the coefficients of some curves in age. In each year
// they are `design` times the state, plus a shock that passes.
#ifndef MORTAIL_TREND_DYNAMICS_H_
#define MORTAIL_TREND_DYNAMICS_H_

#include <Eigen/Core>

#include "mortail/support/transition.h"

namespace mortail::trend {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

struct Dynamics {
  Transition forward;
  Transition backward;  // Its transpose.
  Matrix design;        // Curves by states.
  Matrix noise;         // Added to the state's covariance at each step.
  Matrix shock;         // The covariance of a passing shock.
  Matrix start;         // The first covariance; the first mean is zero.

  void advance(Matrix& covariance) const {
    forward.apply(covariance);
    covariance += noise;
  }
};

// Rounding would otherwise let a covariance drift from symmetry.
inline void symmetrise(Matrix& x) { x = (0.5 * (x + x.transpose())).eval(); }

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_DYNAMICS_H_
