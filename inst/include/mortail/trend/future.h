// The future of a series of curves, about its mean. It is held in innovation
// form: each step has a few independent shocks, which carry the error of the
// last state, the noise of the later ones and the passing shocks together.
#ifndef MORTAIL_TREND_FUTURE_H_
#define MORTAIL_TREND_FUTURE_H_

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "mortail/support/principal_axes.h"
#include "mortail/support/random.h"
#include "mortail/trend/dynamics.h"

namespace mortail::trend {

// A step's shocks, axes by paths, where they are rare and only raise the
// curves. Each comes with some `chance`, is exponential, and has a mean square
// of 1.
inline Matrix jumps(const Matrix& axes, double chance,
                    std::vector<RandomStream>& paths) {
  Eigen::RowVectorXd sizes(paths.size());
  for (Index p = 0; p < sizes.size(); ++p) {
    sizes[p] = std::fmax(std::log(chance / paths[p].uniform()), 0);
  }
  const Vector upwards = axes.colwise().sum().cwiseSign();
  return upwards * sizes / std::sqrt(2 * chance);
}

class Future {
 public:
  // Step 0 is the last year that was seen, where the state's covariance is
  // `dynamics.start`. A shock is left out, until it has grown, while its
  // variance is below `negligible` times that of the step's whole error.
  Future(const Dynamics& dynamics, Index steps, double negligible)
      : dynamics_(dynamics) {
    Matrix unexplained = dynamics.start;
    Matrix whole = dynamics.start;
    for (Index t = 0; t <= steps; ++t) {
      if (t > 0) {
        dynamics.advance(unexplained);
        dynamics.advance(whole);
      }
      const Matrix cross = unexplained * dynamics.design.transpose();
      const PrincipalAxes next(dynamics.design * cross + dynamics.shock);
      const double total =
          (dynamics.design * whole).cwiseProduct(dynamics.design).sum() +
          dynamics.shock.trace();
      const Index rank = (next.variances.array() > negligible * total).count();
      const Vector sd = next.variances.head(rank).cwiseSqrt();
      Step step;
      step.axes = next.axes.leftCols(rank);
      step.now = step.axes * sd.asDiagonal();
      step.lasting = cross * step.axes;
      step.lasting *= sd.cwiseInverse().asDiagonal();
      unexplained.noalias() -= step.lasting * step.lasting.transpose();
      symmetrise(unexplained);
      steps_.push_back(step);
    }
  }

  Index shocks() const {
    Index count = 0;
    for (const Step& step : steps_) count += step.axes.cols();
    return count;
  }

  // Runs several paths at once. `shocks(axes)` gives a step's standard shocks,
  // axes by paths, and `take(step, curves)` receives the curves by paths.
  template <class Shocks, class Take>
  void run(Index paths, const Shocks& shocks, const Take& take) const {
    Matrix state = Matrix::Zero(paths, dynamics_.start.rows());
    Index t = 0;
    for (const Step& step : steps_) {
      state = dynamics_.forward.times_transpose(state);
      const Matrix z = shocks(step.axes);
      Matrix curves = dynamics_.design * state.transpose();
      if (z.rows() > 0) {
        curves.noalias() += step.now * z;
        state.noalias() += z.transpose() * step.lasting.transpose();
      }
      take(t++, curves);
    }
  }

 private:
  struct Step {
    Matrix axes;     // Curves by shocks: their directions,
    Matrix now;      // what they add to this step,
    Matrix lasting;  // and to the state.
  };

  const Dynamics& dynamics_;
  std::vector<Step> steps_;
};

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_FUTURE_H_
