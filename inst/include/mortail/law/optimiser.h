// Damped Newton within bounds. The curvature is the Fisher information, or a
// difference of gradients once scoring has shown itself slow.
#ifndef MORTAIL_LAW_OPTIMISER_H_
#define MORTAIL_LAW_OPTIMISER_H_

#include <algorithm>
#include <cmath>
#include <utility>

#include "mortail/law/objective.h"
#include "mortail/law/small_cholesky.h"

namespace mortail {

enum class Outcome {
  kConverged,
  kStalled,     // no step lowers the loss, though the gradient is not 0
  kCreeping,    // the loss still falls, too slowly to matter
  kUnfinished,  // out of steps
  kKnown,       // heading for an optimum that has been found already
  kInvalid      // no finite loss at the start
};

class Optimiser {
 public:
  explicit Optimiser(Objective& loss) : loss_(loss), map_(loss.map) {}

  // Moves `at` downhill from its working values for at most `steps` steps.
  Outcome minimise(Evaluation& at, int steps,
                   const Evaluation* known = nullptr) {
    loss_.evaluate(at, Need::kEverything);
    if (!std::isfinite(at.loss)) return Outcome::kInvalid;
    damping_ = kLeastDamping;
    scale_.setZero(map_.size());
    double earlier = at.loss;
    double recent_gain = kInfinity;
    bool by_newton = false;
    for (int step = 1; step <= steps; ++step) {
      const bool exact = loss_.wants_newton(step);
      if (!propose(at, at.information, kLeastDamping)) predicted_ = kInfinity;
      if (predicted_ < tolerance(at)) return Outcome::kConverged;
      if (known != nullptr && heads_for(*known, at)) return Outcome::kKnown;
      const double promised = predicted_;
      // A curvature that has just predicted well serves for another step.
      const bool reuse = by_newton && std::abs(gain_ - 1) < 0.05;
      by_newton = exact && newton_step(at, reuse);
      if (!by_newton && !scoring_step(at)) {
        return promised < 1e5 * tolerance(at) ? Outcome::kConverged
                                              : Outcome::kStalled;
      }
      if (step % 20 == 0) {
        recent_gain = std::exchange(earlier, at.loss) - at.loss;
        if (recent_gain < 1e3 * tolerance(at)) return Outcome::kCreeping;
      }
    }
    return recent_gain < 1e6 * tolerance(at) ? Outcome::kCreeping
                                             : Outcome::kUnfinished;
  }

  double tolerance(const Evaluation& at) const {
    return loss_.is_likelihood() ? 1e-9 + 1e-14 * std::abs(at.loss)
                                 : 1e-12 * at.loss + 1e-30;
  }

  const Matrix& observed_curvature(const Evaluation& at) {
    curvature_ = at.information;
    const double unit = loss_.is_likelihood() ? 1 : std::sqrt(at.loss);
    for (int j = 0; j < map_.size(); ++j) {
      if (!(at.information(j, j) > 1e-280)) continue;
      double step = 1e-5 * unit / std::sqrt(at.information(j, j));
      if (at.working[j] + step > map_[j].upper) step = -step;
      trial_.working = at.working;
      trial_.working[j] += step;
      loss_.evaluate(trial_, Need::kGradient);
      if (std::isfinite(trial_.loss)) {
        curvature_.col(j) = (trial_.gradient - at.gradient) / step;
      }
    }
    for (int j = 0; j < map_.size(); ++j) {
      for (int k = 0; k < j; ++k) {
        curvature_(j, k) = (curvature_(j, k) + curvature_(k, j)) / 2;
        curvature_(k, j) = curvature_(j, k);
      }
    }
    return curvature_;
  }

  // At an optimum, one more step is below the loss's rounding error. So it is
  // taken on trust unless it is long, as on a ridge.
  void polish(Evaluation& at) {
    if (!propose(at, at.information, kLeastDamping) ||
        !(predicted_ < tolerance(at)) ||
        (trial_.working - at.working).cwiseAbs().maxCoeff() > 1e-3) {
      return;
    }
    at.working = trial_.working;
    map_.unpack(at.working, at.p, at.jacobian);
  }

 private:
  static constexpr double kLeastDamping = 1e-13;

  // Would the proposed step land within a fraction of a standard error of it?
  bool heads_for(const Evaluation& known, const Evaluation& at) const {
    if (!(at.loss - predicted_ > known.loss - 0.1) || at.loss < known.loss) {
      return false;
    }
    const Vector gap = trial_.working - known.working;
    const Vector pull = known.information.lazyProduct(gap);
    return gap.cwiseAbs().maxCoeff() < 0.3 && gap.dot(pull) < 0.5;
  }

  bool is_blocked(const Evaluation& at, int j, double direction) const {
    return (at.working[j] <= map_[j].lower && direction < 0) ||
           (at.working[j] >= map_[j].upper && direction > 0);
  }

  // Sets trial_.working and predicted_, the fall in loss that it promises. A
  // parameter that would cross its bound stops there, and the rest adjust.
  bool propose(const Evaluation& at, const Matrix& curvature, double damping) {
    return map_.size() == 2
               ? propose_sized<2>(at, curvature, damping)
               : propose_sized<Eigen::Dynamic>(at, curvature, damping);
  }

  template <int kSize>
  bool propose_sized(const Evaluation& at, const Matrix& curvature,
                     double damping) {
    const int size = known_or<kSize>(map_.size());
    for (int j = 0; j < size; ++j) {
      const double own = at.information(j, j);
      const bool free = own > 1e-280 && !is_blocked(at, j, -at.gradient[j]);
      scale_[j] = free ? 1 / std::sqrt(own) : 0;
    }
    // Plain loops: on so few numbers, Eigen's packets only cause stalls.
    Vector gradient(size);
    Vector step(size);
    trial_.working.resize(size);
    for (int j = 0; j < size; ++j) {
      gradient[j] = at.gradient[j];
      trial_.working[j] = at.working[j];
    }
    predicted_ = 0;
    for (int pass = 0; pass <= size; ++pass) {
      if (!factor_.factor<kSize>(curvature, scale_, damping)) return false;
      for (int j = 0; j < size; ++j) step[j] = -gradient[j] * scale_[j];
      factor_.solve<kSize>(step);
      for (int j = 0; j < size; ++j) step[j] *= scale_[j];
      const int stopped = advance<kSize>(step);
      for (int j = 0; j < size; ++j) {
        double change = 0;
        for (int k = 0; k < size; ++k) change += curvature(j, k) * step[k];
        predicted_ -= step[j] * (gradient[j] + change / 2);
        gradient[j] += change;
      }
      if (stopped < 0) break;
      scale_[stopped] = 0;
    }
    return std::isfinite(predicted_);
  }

  // Goes along `step` as far as the bounds allow, shortening it to match.
  // Returns the parameter that stopped it, or -1.
  template <int kSize>
  int advance(Vector& step) {
    const int size = known_or<kSize>(map_.size());
    double share = 1;
    int stopped = -1;
    for (int j = 0; j < size; ++j) {
      if (step[j] == 0) continue;
      const double bound = step[j] < 0 ? map_[j].lower : map_[j].upper;
      const double room = (bound - trial_.working[j]) / step[j];
      if (room < share) {
        share = std::max(room, 0.0);
        stopped = j;
      }
    }
    for (int j = 0; j < size; ++j) {
      if (stopped >= 0) step[j] *= share;
      trial_.working[j] += step[j];
    }
    if (stopped >= 0) {
      const Parameter& own = map_[stopped];
      const double w = trial_.working[stopped];
      trial_.working[stopped] =
          w - own.lower < own.upper - w ? own.lower : own.upper;
    }
    return stopped;
  }

  bool accept(Evaluation& at) {
    loss_.evaluate(trial_, Need::kEverything);
    if (!(trial_.loss < at.loss)) return false;
    gain_ = (at.loss - trial_.loss) / predicted_;
    at = trial_;
    return true;
  }

  bool scoring_step(Evaluation& at) {
    // An undamped step has just been proposed, to test for convergence.
    bool ready =
        damping_ <= kLeastDamping && std::isfinite(predicted_) && !overwritten_;
    overwritten_ = false;
    for (; damping_ < 1e12; damping_ = std::max(damping_ * 5, 1e-7)) {
      if (!std::exchange(ready, false) &&
          !propose(at, at.information, damping_)) {
        continue;
      }
      if (!accept(at)) continue;
      if (gain_ > 0.6)
        damping_ = damping_ < 1e-9 ? kLeastDamping : damping_ / 8;
      if (gain_ < 0.2) damping_ = std::max(damping_ * 3, 1e-7);
      return true;
    }
    return false;
  }

  bool newton_step(Evaluation& at, bool reuse) {
    overwritten_ = true;
    if (!reuse) observed_curvature(at);
    double damping = damping_;
    for (int attempt = 0; attempt < 4; ++attempt) {
      if (propose(at, curvature_, damping) && accept(at)) return true;
      damping = std::max(damping * 20, 1e-6);
    }
    return false;
  }

  Objective& loss_;
  const ParameterMap& map_;
  Evaluation trial_;
  Vector scale_;
  Matrix curvature_;
  SmallCholesky factor_;
  double damping_ = kLeastDamping;
  double predicted_ = 0;
  double gain_ = 0;
  bool overwritten_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_OPTIMISER_H_
