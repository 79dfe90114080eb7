// Profile-likelihood limits, which stay valid beside a bound.
#ifndef MORTAIL_LAW_PROFILE_H_
#define MORTAIL_LAW_PROFILE_H_

#include <algorithm>
#include <cmath>

#include "mortail/law/optimiser.h"

namespace mortail {

// The values that a public parameter can take.
inline std::pair<double, double> public_range(const Parameter& own) {
  if (own.link == Link::kReciprocal) return {1 / own.upper, 1 / own.lower};
  const bool anchored = !own.anchors.empty() || !own.tilts.empty();
  if (own.link == Link::kExp) {
    if (anchored) return {1e-300, 1e300};
    return {std::exp(own.lower), std::exp(own.upper)};
  }
  if (anchored) return {own.lower < 0 ? -kInfinity : 0, kInfinity};
  return {own.lower, own.upper};
}

class Profiler {
 public:
  Profiler(Objective& loss, const double* estimate)
      : loss_(loss), optimiser_(loss) {
    best_.working = loss_.map.pack(estimate);
    loss_.evaluate(best_, Need::kEverything);
  }
  Profiler(const Profiler&) = delete;
  Profiler& operator=(const Profiler&) = delete;

  // The value of parameter j, on one side of its estimate, at which the loss
  // has risen by `rise`; the end of its range if it never does.
  double limit(int j, double side, double error, double rise) {
    if (!std::isfinite(best_.loss) || !(rise > 0)) return kNaN;
    index_ = j;
    logged_ = loss_.map[j].link != Link::kIdentity;
    const auto [lowest, highest] = public_range(loss_.map[j]);
    const double end = scaled(side < 0 ? lowest : highest);
    inner_ = {scaled(best_.p[j]), 0, best_.working};
    before_ = inner_;
    double stride = logged_ ? error / best_.p[j] : error;
    if (!(stride > 0)) stride = 0.01 * std::abs(inner_.at) + 1e-8;
    const double result = walk(side * stride / 2, end, std::sqrt(rise));
    loss_.map.fix(j, kNaN);
    if (result == end && logged_) return side < 0 ? 0 : kInfinity;
    return logged_ ? std::exp(result) : result;
  }

 private:
  struct Point {
    double at;
    double height;  // the root of the rise, which is nearly linear
    Vector working;
  };

  double scaled(double value) const {
    return logged_ ? std::log(value) : value;
  }

  // The other parameters start from the better of two guesses: as they were,
  // or continuing the way that they have been moving.
  Point refit(double at) {
    loss_.map.fix(index_, logged_ ? std::exp(at) : at);
    Evaluation kept;
    Evaluation moved;
    kept.working = moved.working = inner_.working;
    if (inner_.at != before_.at) {
      const double share = (at - inner_.at) / (inner_.at - before_.at);
      for (int k = 0; k < loss_.map.size(); ++k) {
        const double w = inner_.working[k];
        moved.working[k] = std::min(
            std::max(w + share * (w - before_.working[k]), loss_.map[k].lower),
            loss_.map[k].upper);
      }
    }
    loss_.evaluate(kept, Need::kGradient);
    loss_.evaluate(moved, Need::kGradient);
    if (moved.loss < kept.loss) kept = moved;
    optimiser_.minimise(kept, 200);
    return {at, std::sqrt(std::max(kept.loss - best_.loss, 0.0)), kept.working};
  }

  // Strides out until the target is passed, then closes in on it. A point
  // found too high from afar is tried again from nearer.
  double walk(double stride, double end, double target) {
    const double side = stride < 0 ? -1 : 1;
    for (int attempt = 0; attempt < 150; ++attempt) {
      const bool at_end = side * (inner_.at + stride - end) >= 0;
      const Point next = refit(at_end ? end : inner_.at + stride);
      const double taken = next.at - inner_.at;
      const double climb = next.height - inner_.height;
      const double share = (target - inner_.height) / climb;
      if (std::abs(next.height - target) < 1e-5 * target) return next.at;
      if (next.height > target) {
        if (std::abs(taken) < 1e-9 * std::abs(next.at)) return next.at;
        stride = taken * std::max(share, 0.05);
        continue;
      }
      if (at_end) return end;
      before_ = inner_;
      inner_ = next;
      stride = taken * (climb > 0 ? std::min(share - 1, 2.0) : 2);
    }
    return inner_.height > 0.99 * target ? inner_.at : end;
  }

  Objective& loss_;
  Optimiser optimiser_;
  Evaluation best_;
  Point inner_{};
  Point before_{};
  int index_ = 0;
  bool logged_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_PROFILE_H_
