// Turnbull's estimate at chosen ages, with its covariance.
#ifndef MORTAIL_LIVES_STEP_CURVE_H_
#define MORTAIL_LIVES_STEP_CURVE_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/lives/turnbull.h"

namespace mortail {

// Inside an interval, about which the data say nothing, deaths are even.
class StepCurve {
 public:
  // With `amounts`, a weight is not a number of independent lives.
  StepCurve(const Lives& lives, bool amounts)
      : lives_(lives),
        amounts_(amounts),
        fit_(lives),
        lost_(sums_before(fit_.hazard)) {
    const Eigen::ArrayXd unit = fit_.hazard.unaryExpr(&dying_curvature);
    own_curvature_ = fit_.exact * unit;
    // A hazard of 0 or of certain death is on a bound, and is held there.
    const auto free = (fit_.exact > 0 || fit_.deaths > 1e-3) &&
                      fit_.hazard < Turnbull::kCertain;
    scale_ = free.select((fit_.deaths * unit).inverse(), 0.0);
    for (const Turnbull::Span& span : fit_.spans) {
      span_curvature_.push_back(span.weight *
                                dying_curvature(rise(span.from, span.to)));
    }
  }

  bool converged() const { return fit_.converged; }

  // The first age by which everyone is dead; infinite if there is none.
  double extinction_age() const {
    for (int j = 0; j < fit_.support.size(); ++j) {
      if (fit_.hazard[j] >= Turnbull::kCertain) return fit_.support.end[j];
    }
    return kInfinity;
  }

  // Just before the interval in which they die.
  double last_age_alive() const {
    const double end = extinction_age();
    if (std::isinf(end)) return end;
    const double start = fit_.support.start[place(end).whole - 1];
    return start < end ? start : std::nextafter(end, -kInfinity);
  }

  double lost(double age) const {
    const Place at = place(age);
    return lost_[at.whole] + at.lost;
  }

  // The years that one alive at `from` lives before `to`.
  double years_lived(double from, double to) const {
    const double start = lost(from);
    const Support& support = fit_.support;
    double years = 0;
    double age = from;
    double alive = 1;
    const auto advance = [&](double next, bool falling) {
      next = std::clamp(next, age, to);
      const double left = std::exp(start - lost(next));
      years += (next - age) * (falling ? (alive + left) / 2 : alive);
      age = next;
      alive = left;
    };
    for (int j = place(from).whole; j < support.size() && age < to; ++j) {
      advance(support.start[j], false);
      advance(support.end[j], true);
    }
    advance(to, false);
    return years;
  }

  // The covariance of lost(age) with each hazard, summed as by sums_before();
  // NaN if the information is singular. Without right truncation or intervals
  // it is Greenwood's.
  Eigen::ArrayXd covariances(double age) const {
    const Place at = place(age);
    Eigen::ArrayXd slopes = Eigen::ArrayXd::Zero(scale_.size());
    slopes.head(at.whole) = 1;
    if (at.slope > 0) slopes[at.whole] = at.slope;
    const Eigen::ArrayXd solved = solve(slopes);
    return sums_before(amounts_ ? solve(score_variance(solved)) : solved);
  }

  // From a result of covariances(), that with lost(age).
  double covariance(const Eigen::ArrayXd& sums, double age) const {
    const Place at = place(age);
    if (!(at.slope > 0)) return sums[at.whole];
    return sums[at.whole] + at.slope * (sums[at.whole + 1] - sums[at.whole]);
  }

 private:
  // The intervals that end by an age; and of the next, the hazard so far and
  // its slope in the interval's own.
  struct Place {
    int whole;
    double lost;
    double slope;
  };

  Place place(double age) const {
    const Support& support = fit_.support;
    const auto j = static_cast<int>(
        std::upper_bound(support.end.begin(), support.end.end(), age) -
        support.end.begin());
    if (j == support.size() || age <= support.start[j]) return {j, 0, 0};
    const double share =
        (age - support.start[j]) / (support.end[j] - support.start[j]);
    const double dead = -share * std::expm1(-fit_.hazard[j]);
    return {j, -std::log1p(-dead), (share - dead) / (1 - dead)};
  }

  double rise(int from, int to) const {
    return std::max(lost_[to] - lost_[from], 1e-14);
  }

  // The observed information times a vector.
  Eigen::ArrayXd information(const Eigen::ArrayXd& x) const {
    const Eigen::ArrayXd sums = sums_before(x);
    Eigen::ArrayXd changes = Eigen::ArrayXd::Zero(sums.size());
    for (std::size_t k = 0; k < fit_.spans.size(); ++k) {
      const Turnbull::Span& span = fit_.spans[k];
      const double own = span_curvature_[k] * (sums[span.to] - sums[span.from]);
      changes[span.from] += own;
      changes[span.to] -= own;
    }
    return own_curvature_ * x + sums_before(changes).segment(1, x.size());
  }

  // The sum of the lives' squared, weighted scores times a vector.
  Eigen::ArrayXd score_variance(const Eigen::ArrayXd& x) const {
    const Eigen::ArrayXd sums = sums_before(x);
    Eigen::ArrayXd changes = Eigen::ArrayXd::Zero(sums.size());
    for (int i = 0; i < lives_.size; ++i) {
      const Knots::Places& life = fit_.support.lives[i];
      const auto dying = [&](int from, int to, double sign) {
        if (to == Knots::kNever) return Turnbull::Span{0, 0, 0};
        return Turnbull::Span{from, to, sign / std::expm1(rise(from, to))};
      };
      const Turnbull::Span parts[] = {{life.entry, life.exit, -1},
                                      dying(life.exit, life.upper, 1),
                                      dying(life.entry, life.last, -1)};
      double along = 0;
      for (const Turnbull::Span& part : parts) {
        along += part.weight * (sums[part.to] - sums[part.from]);
      }
      along *= lives_.weight(i) * lives_.weight(i);
      for (const Turnbull::Span& part : parts) {
        changes[part.from] += along * part.weight;
        changes[part.to] -= along * part.weight;
      }
    }
    return sums_before(changes).segment(1, x.size());
  }

  // Conjugate gradients, since the information is dense but cheap to apply.
  Eigen::ArrayXd solve(Eigen::ArrayXd left) const {
    Eigen::ArrayXd result = Eigen::ArrayXd::Zero(left.size());
    Eigen::ArrayXd direction = scale_ * left;
    double size = (direction * left).sum();
    const double enough = 1e-13 * size;
    for (int step = 0; step < 2000; ++step) {
      if (size <= enough) return result;
      const Eigen::ArrayXd pushed = information(direction);
      const double length = size / (direction * pushed).sum();
      if (!(length > 0 && length < 1e10)) break;
      result += length * direction;
      left -= length * pushed;
      const double next = (scale_ * left.square()).sum();
      direction = scale_ * left + next / size * direction;
      size = next;
    }
    return Eigen::ArrayXd::Constant(left.size(), kNaN);
  }

  Lives lives_;
  bool amounts_;
  Turnbull fit_;
  Eigen::ArrayXd lost_;
  Eigen::ArrayXd own_curvature_;
  Eigen::ArrayXd scale_;
  std::vector<double> span_curvature_;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_STEP_CURVE_H_
