// Newton's method for a model, and how it ends.
#ifndef MORTAIL_MODEL_NEWTON_H_
#define MORTAIL_MODEL_NEWTON_H_

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "mortail/model/loss.h"
#include "mortail/model/system.h"
#include "mortail/model/types.h"

namespace mortail::model {

// R/model-status.R words these, in this order.
enum class Ending : std::uint8_t {
  kConverged,
  kRunaway,    // The objective has levelled off but parameters still move.
  kFlat,       // Some parameters are not identified.
  kTrend,      // The cohort trend of Renshaw-Haberman is not identified.
  kUnmatched,  // No period effect matches some year's deaths.
  kOutOfSteps,
  kBrokeDown,
  kNoDeaths
};

struct Climb {
  Parameters theta;
  Ending ending = Ending::kOutOfSteps;
  double objective = 0;
  int steps = 0;
  Index rank = 0;
  std::vector<int> loose_ages;  // Ages whose own parameters are not pinned.
};

// One safeguarded Newton step in each age's own parameters, the rest held.
// `slopes` must be current, and stays so.
inline void improve_ages(const Loss& loss, const Shape& shape,
                         Parameters& theta, Slopes& slopes) {
  for (Index x = 0; x < loss.grid().ages; ++x) {
    const AgeBlock block(shape, theta, slopes, x);
    const AgeBlock::Values step = block.backward(block.score());
    const double before = slopes.objective[x];
    if (!std::isfinite(before)) continue;
    AgeBlock::Values start{};
    for (std::size_t i = 0; i < shape.age_free.size(); ++i) {
      start[i] = theta.age(x, shape.age_free[i]);
    }
    for (const double length : {1.0, 0.25, 0.03, 0.0}) {
      for (std::size_t i = 0; i < shape.age_free.size(); ++i) {
        theta.age(x, shape.age_free[i]) =
            length > 0 ? start[i] + length * step[i] : start[i];
      }
      loss.evaluate_age(theta, x, slopes);
      if (slopes.objective[x] >= before) break;
    }
  }
}

class Newton {
 public:
  Newton(const Loss& loss, const Shape& shape, const std::vector<Vector>& extra,
         double tolerance)
      : loss_(loss),
        shape_(shape),
        system_(loss.grid(), shape, extra),
        slopes_(loss.grid()),
        trial_slopes_(loss.grid()),
        bilinear_(shape.bilinear() >= 0),
        tolerance_(tolerance),
        noise_(loss.noise()),
        negligible_(1e-7 * loss.weight().maxCoeff()) {}

  // Steps keep the constraints, so `start` must meet them. `poll` may throw.
  template <class Poll>
  Climb maximise(Parameters start, int most_steps, const Poll& poll) {
    now_ = Climb();
    now_.theta = std::move(start);
    now_.objective = loss_.evaluate(now_.theta, slopes_);
    idle_steps_ = 0;
    while (now_.ending == Ending::kOutOfSteps && now_.steps < most_steps) {
      poll();
      ++now_.steps;
      now_.ending = advance();
    }
    now_.rank = system_.rank();
    if (now_.ending != Ending::kBrokeDown) find_loose_ages();
    return now_;
  }

 private:
  enum class Curvature : std::uint8_t { kTrue, kExpected, kDamped, kNone };
  static constexpr double kAbsurdCohortEffect = 100;

  // Convergence is judged by the step, not by the gain: a parameter on its way
  // to infinity gains ever less with steps that never shrink.
  Ending advance() {
    const Curvature curvature = factor();
    if (curvature == Curvature::kNone) return Ending::kBrokeDown;
    const double decrement = system_.solve(now_.theta, step_);
    if (!std::isfinite(decrement)) return Ending::kBrokeDown;
    if (bilinear_ && shape_.cohort_free) {
      if (now_.theta.cohort.cwiseAbs().maxCoeff() > kAbsurdCohortEffect) {
        return Ending::kRunaway;
      }
      keep_sum_of_loadings();
    }
    const double move = movement();
    if (curvature == Curvature::kTrue && move < tolerance_) {
      now_.theta.add(step_, 1);
      now_.objective = loss_.evaluate(now_.theta, slopes_);
      return system_.weakest_pivot() > 1e-12 ? Ending::kConverged
                                             : Ending::kFlat;
    }
    const double before = now_.objective;
    const bool moved = search(curvature);
    const bool idle = now_.objective - before < negligible_ + noise_;
    idle_steps_ = idle ? idle_steps_ + 1 : 0;
    if (moved && idle_steps_ < 6) return Ending::kOutOfSteps;
    return move < tolerance_ ? Ending::kFlat : Ending::kRunaway;
  }

  Curvature factor() {
    if (!std::isfinite(now_.objective)) return Curvature::kNone;
    system_.assemble(now_.theta, slopes_, true);
    if (system_.factor()) return Curvature::kTrue;
    if (bilinear_) {
      system_.assemble(now_.theta, slopes_, false);
      if (system_.factor()) return Curvature::kExpected;
    }
    for (const double damping : {1e-10, 1e-6, 1e-2}) {
      if (system_.factor(damping)) return Curvature::kDamped;
    }
    return Curvature::kNone;
  }

  // The same step to first order, but one that keeps b's weighted sum. The
  // ridge along which k(t) and the cohort effect trade trends is then straight
  // in both.
  void keep_sum_of_loadings() {
    const int term = shape_.bilinear();
    const Vector weight = slopes_.information.colwise().sum();
    const double growth =
        weight.dot(step_.age.col(term)) / weight.dot(now_.theta.age.col(term));
    if (!(std::abs(growth) < 10)) return;
    step_.age.col(term) -= growth * now_.theta.age.col(term);
    step_.period.col(term) += growth * now_.theta.period.col(term);
  }

  // A bound on how far the step moves any one term of the predictor.
  double movement() const {
    const auto largest = [](const auto& v) { return v.cwiseAbs().maxCoeff(); };
    double move = step_.cohort.size() > 0 ? largest(step_.cohort) : 0;
    move *= largest(loss_.grid().cohort_loading);
    for (Index i = 0; i < step_.age.cols(); ++i) {
      move += largest(step_.age.col(i)) * largest(now_.theta.period.col(i)) +
              largest(step_.period.col(i)) * largest(now_.theta.age.col(i));
    }
    return move;
  }

  bool search(Curvature curvature) {
    const Parameters origin = now_.theta;
    double length = 1;
    while (!accept(origin, length, noise_)) {
      length /= 3;
      if (length < 1e-12) return false;
    }
    // Where the objective is not concave, the expected curvature's steps are
    // too timid.
    if (curvature == Curvature::kExpected && length == 1) {
      while (length < 100 && accept(origin, 2 * length, -noise_)) length *= 2;
    }
    return true;
  }

  // A bilinear model's ridges are curved. Refitting the ages bends a straight
  // step back onto the ridge.
  bool accept(const Parameters& origin, double length, double slack) {
    trial_ = origin;
    trial_.add(step_, length);
    double objective = loss_.evaluate(trial_, trial_slopes_);
    if (bilinear_ && (shape_.cohort_free || objective < now_.objective)) {
      improve_ages(loss_, shape_, trial_, trial_slopes_);
      objective = trial_slopes_.objective.sum();
    }
    if (!(objective >= now_.objective - slack)) return false;
    std::swap(now_.theta, trial_);
    std::swap(slopes_, trial_slopes_);
    now_.objective = objective;
    return true;
  }

  void find_loose_ages() {
    for (Index x = 0; x < loss_.grid().ages; ++x) {
      if (system_.age_is_deficient(x) ||
          (now_.ending != Ending::kConverged && has_vanishing_cell(x))) {
        now_.loose_ages.push_back(static_cast<int>(x));
      }
    }
    if (now_.loose_ages.empty()) return;
    if (now_.ending == Ending::kConverged) now_.ending = Ending::kFlat;
    if (now_.ending == Ending::kOutOfSteps) now_.ending = Ending::kRunaway;
  }

  bool has_vanishing_cell(Index x) const {
    const auto weight = loss_.weight().col(x).array();
    return (slopes_.information.col(x).array() < 1e-6 * weight).any();
  }

  const Loss& loss_;
  const Shape& shape_;
  NewtonSystem system_;
  Slopes slopes_;
  Slopes trial_slopes_;
  bool bilinear_;
  double tolerance_;
  double noise_;
  double negligible_;
  int idle_steps_ = 0;
  Climb now_;
  Parameters step_;
  Parameters trial_;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_NEWTON_H_
