// Chooses the smoothing: BFGS on log lambda, within bounds, with the
// criterion's exact slopes.
#ifndef MORTAIL_GRADUATION_SMOOTHING_H_
#define MORTAIL_GRADUATION_SMOOTHING_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "mortail/graduation/fit.h"

namespace mortail {

struct Smoothed {
  std::optional<Graduation> best;
  bool converged = false;
  Pair bound = Pair::Zero();  // 1 on the upper bound, -1 on the lower
  // For a schedule, the mean of log lambda over all that the counts allow.
  double allowed = std::numeric_limits<double>::infinity();
};

class SmoothingSearch {
 public:
  // `given` has log lambda where it is held, and NaN where it is to be chosen,
  // from `least` to `most`.
  SmoothingSearch(Graduator& graduator, const Pair& given, const Pair& least,
                  double most)
      : graduator_(graduator), lower_(given), upper_(given) {
    for (int k = 0; k < 2; ++k) {
      if (!std::isnan(given[k])) continue;
      lower_[k] = std::log(least[k]);
      // Past this the curve is a polynomial, and rounding would steer the
      // search.
      upper_[k] = std::log(
          std::min(most, 1e8 * std::max(graduator.mean_deaths(), 1e-3)));
    }
  }

  Smoothed run(double log_start) {
    best_ = graduator_.fit(within(Pair::Constant(log_start)));
    Smoothed result;
    if (best_ && graduator_.axes() == 1 && lower_[0] < upper_[0]) {
      result.allowed = scan();
    }
    result.converged = best_ && descend();
    for (int k = 0; k < 2 && best_; ++k) {
      if (lower_[k] == upper_[k]) continue;
      if (best_->log_lambda[k] >= upper_[k] || best_->bends[k] < kStraight) {
        result.bound[k] = 1;
      }
      if (best_->log_lambda[k] <= lower_[k]) result.bound[k] = -1;
    }
    result.best = std::move(best_);
    return result;
  }

 private:
  static constexpr int kSteps = 100;
  static constexpr double kLongestStep = 3;
  static constexpr double kStraight = 1e-3;  // degrees of freedom

  Pair within(const Pair& x) const { return x.max(lower_).min(upper_); }

  // The criterion can have two minima, and a schedule is cheap to scan.
  // Returns the posterior mean of log lambda, if the size of the differences,
  // lambda^(-1/2), has a flat prior.
  double scan() {
    std::vector<Pair> seen;
    std::optional<Graduation> near;
    const auto points = static_cast<int>((upper_[0] - lower_[0]) / 1.5);
    for (int k = 0; k <= points; ++k) {
      near = graduator_.fit(within(upper_ - 1.5 * k), near ? &*near : nullptr);
      if (!near) continue;
      if (near->criterion > best_->criterion + 50 && near->slopes[0] < 0) break;
      if (near->criterion < best_->criterion) best_ = near;
      seen.emplace_back(near->log_lambda[0], near->criterion);
    }
    Pair sums = Pair::Zero();
    for (const Pair& at : seen) {
      const double weight = std::exp((best_->criterion - at[1] - at[0]) / 2);
      sums += weight * Pair(at[0], 1);
    }
    return sums[1] > 0 ? sums[0] / sums[1] : upper_[0];
  }

  // 1 for each axis that may move downhill, else 0. One that is all but
  // straight has nothing left to gain, and slopes that are mostly rounding.
  Pair movable() const {
    const Pair& at = best_->log_lambda;
    return ((best_->slopes < 0 && at < upper_ && best_->bends > kStraight) ||
            (best_->slopes >
                 (best_->bends < kStraight).cast<double>() * kStraight &&
             at > lower_))
        .cast<double>();
  }

  bool descend() {
    Pair free = Pair::Zero();
    Eigen::Matrix2d inverse;
    for (int step = 0; step < kSteps; ++step) {
      if (step == 0 || (movable() != free).any()) {
        free = movable();
        inverse = (free / best_->curvature).matrix().asDiagonal();
      }
      const Pair slopes = best_->slopes * free;
      const Pair change = -(inverse * slopes.matrix()).array();
      if (-(change * slopes).sum() < 1e-10) return true;
      const Pair origin = best_->log_lambda;
      if (!move(change)) return slopes.abs().maxCoeff() < 0.05;
      const Eigen::Vector2d moved = best_->log_lambda - origin;
      const Eigen::Vector2d turned = best_->slopes * free - slopes;
      update(moved, turned, inverse);
    }
    return false;
  }

  static void update(const Eigen::Vector2d& moved,
                     const Eigen::Vector2d& turned, Eigen::Matrix2d& inverse) {
    const double bend = moved.dot(turned);
    if (!(bend > 0)) {
      inverse *= 2;
      return;
    }
    const Eigen::Matrix2d left =
        Eigen::Matrix2d::Identity() - moved * turned.transpose() / bend;
    inverse =
        left * inverse * left.transpose() + moved * moved.transpose() / bend;
  }

  // Near the minimum, the slopes have more true digits than the criterion.
  bool improves(const Graduation& trial) const {
    const double rise = trial.criterion - best_->criterion;
    const Pair free = movable();
    return rise < 0 ||
           (rise < 1e-6 && (trial.slopes * free).abs().sum() <
                               (best_->slopes * free).abs().sum() / 2);
  }

  bool move(Pair change) {
    change *= std::min(1.0, kLongestStep / change.abs().maxCoeff());
    for (int trial = 0; trial < 8; ++trial, change /= 3) {
      std::optional<Graduation> next =
          graduator_.fit(within(best_->log_lambda + change), &*best_);
      if (next && improves(*next)) {
        best_ = std::move(next);
        return true;
      }
    }
    return false;
  }

  Graduator& graduator_;
  Pair lower_;
  Pair upper_;
  std::optional<Graduation> best_;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_SMOOTHING_H_
