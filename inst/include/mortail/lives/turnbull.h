// The survival of lives that is most likely when no law is assumed.
//
// The unknowns are the hazards of the support's intervals, not their masses.
// Left truncation and right censoring then need no iteration, and the first
// step gives Kaplan and Meier's estimate. A step costs one pass over the
// intervals and the distinct spans, where Turnbull's costs their product.
#ifndef MORTAIL_LIVES_TURNBULL_H_
#define MORTAIL_LIVES_TURNBULL_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/lives/support.h"
#include "mortail/support/isotonic.h"

namespace mortail {

// Sums of the elements before each place.
inline Eigen::ArrayXd sums_before(const Eigen::ArrayXd& x) {
  Eigen::ArrayXd sums(x.size() + 1);
  sums[0] = 0;
  for (Eigen::Index j = 0; j < x.size(); ++j) sums[j + 1] = sums[j] + x[j];
  return sums;
}

// Minus the second derivative of log(1 - exp(-hazard)).
inline double dying_curvature(double hazard) {
  return 1 / (std::expm1(hazard) * -std::expm1(-hazard));
}

class Turnbull {
 public:
  // The hazard that stands for certain death.
  static constexpr double kCertain = 25;

  // Lives who died somewhere in a run of intervals; or, with a negative
  // weight, who were seen only because they did.
  struct Span {
    int from;
    int to;
    double weight;
  };

  explicit Turnbull(const Lives& lives) : support(lives) {
    tally(lives);
    hazard = step(
        Eigen::ArrayXd::Constant(support.size(), 1.0 / (support.size() + 1)));
    if (!spans.empty()) converged = iterate();
  }

  Support support;
  std::vector<Span> spans;
  Eigen::ArrayXd exact;   // the deaths known to be in each interval
  Eigen::ArrayXd deaths;  // the same, with its share of the others
  Eigen::ArrayXd hazard;
  bool converged = true;

 private:
  static constexpr double kLeast = 1e-14;

  void tally(const Lives& lives) {
    const int size = support.size();
    const bool outlived = std::any_of(
        support.lives.begin(), support.lives.end(),
        [size](const Knots::Places& life) { return life.exit == size; });
    exact.setZero(size);
    joining_.setZero(size + 1);
    passing_.setZero(size + 1);
    Numbering numbers;
    const auto add_span = [&](int from, int to, double weight) {
      const int k = numbers.number(2U * from + (weight < 0 ? 1 : 0), to);
      if (k == static_cast<int>(spans.size())) spans.push_back({from, to, 0});
      spans[k].weight += weight;
    };
    for (int i = 0; i < lives.size; ++i) {
      Knots::Places& life = support.lives[i];
      const double weight = lives.weight(i);
      // Lives tell nothing of survival past all their limits, so it is 0.
      if (life.last == size && !outlived) life.last = Knots::kNever;
      joining_[life.entry] += weight;
      passing_[life.entry] += weight;
      passing_[life.exit] -= weight;
      if (life.upper == Knots::kNever) {
        joining_[life.exit] -= weight;
      } else if (life.upper == life.exit + 1) {
        exact[life.exit] += weight;
      } else {
        add_span(life.exit, life.upper, weight);
      }
      if (life.last != Knots::kNever) add_span(life.entry, life.last, -weight);
    }
    passing_ = sums_before(passing_).segment(1, size).eval();
  }

  // Shares out the deaths that are not exact, adds the unseen lives who
  // outlasted each limit, and divides deaths by those at risk.
  Eigen::ArrayXd step(const Eigen::ArrayXd& old) {
    const Eigen::ArrayXd lost = sums_before(old);
    Eigen::ArrayXd joining = joining_;
    Eigen::ArrayXd waiting = Eigen::ArrayXd::Zero(lost.size());
    for (const Span& span : spans) {
      const double beyond =
          std::abs(span.weight) /
          std::expm1(std::max(lost[span.to] - lost[span.from], kLeast));
      if (span.weight < 0) joining[span.from] += beyond;
      if (span.weight > 0) waiting[span.from] += span.weight + beyond;
      (span.weight < 0 ? joining : waiting)[span.to] -= beyond;
    }
    Eigen::ArrayXd result(old.size());
    deaths.resize(old.size());
    double at_risk = 0;
    double unplaced = 0;
    for (Eigen::Index j = 0; j < old.size(); ++j) {
      at_risk += joining[j];
      unplaced = std::max(unplaced + waiting[j], 0.0);
      const double placed = unplaced > 0 ? -unplaced * std::expm1(-old[j]) : 0;
      deaths[j] = exact[j] + placed;
      const double q = at_risk > 0 ? deaths[j] / at_risk : 1;
      result[j] = q > 1 - 1e-9 ? kCertain : std::max(-std::log1p(-q), kLeast);
      at_risk -= deaths[j];
      unplaced -= placed;
    }
    return result;
  }

  double log_likelihood(const Eigen::ArrayXd& at) const {
    const Eigen::ArrayXd lost = sums_before(at);
    const auto log_dying = [](double x) {
      return std::log(-std::expm1(-std::max(x, kLeast)));
    };
    double total = -(passing_ * at).sum();
    for (Eigen::Index j = 0; j < at.size(); ++j) {
      if (exact[j] > 0) total += exact[j] * log_dying(at[j]);
    }
    for (const Span& span : spans) {
      total += span.weight * log_dying(lost[span.to] - lost[span.from]);
    }
    return total;
  }

  // Deaths in overlapping intervals leave most hazards at 0, which step() only
  // creeps towards. A diagonal Newton step on the integrated hazard, kept in
  // order, lands there (Groeneboom's iterative convex minorant).
  void minorant_step() {
    const Eigen::Index size = hazard.size();
    const Eigen::ArrayXd lost = sums_before(hazard);
    Eigen::ArrayXd slope = Eigen::ArrayXd::Zero(size + 1);
    Eigen::ArrayXd weight = Eigen::ArrayXd::Constant(size + 1, 1e-6);
    const auto add = [&](int from, int to, double dying, double passing) {
      const double rise = std::max(lost[to] - lost[from], kLeast);
      const double own = dying / std::expm1(rise) - passing;
      const double curvature = std::max(dying, 0.0) * dying_curvature(rise);
      slope[to] += own;
      slope[from] -= own;
      weight[to] += curvature;
      weight[from] += curvature;
    };
    for (int j = 0; j < size; ++j) add(j, j + 1, exact[j], passing_[j]);
    for (const Span& span : spans) add(span.from, span.to, span.weight, 0);
    Eigen::ArrayXd target = Eigen::ArrayXd::Zero(size + 1);
    target.tail(size) =
        isotonic((weight * lost + slope).tail(size), weight.tail(size)).max(0);
    Eigen::ArrayXd trial = target.tail(size) - target.head(size);
    const double before = log_likelihood(hazard);
    for (int halving = 0; halving < 4;
         ++halving, trial = (trial + hazard) / 2) {
      trial = trial.max(kLeast).min(kCertain);
      if (log_likelihood(trial) >= before - 1e-9) {
        hazard = trial;
        return;
      }
    }
  }

  // How far a step moved the hazards. A rise counts by its ratio, since a
  // hazard near 0 that should not be there rises only slowly.
  static double movement(const Eigen::ArrayXd& from, const Eigen::ArrayXd& to) {
    const double rise = (to / from).maxCoeff() - 1;
    const double change = ((-to).exp() - (-from).exp()).abs().sum();
    return std::max(1e-3 * rise, change);
  }

  // Pairs of steps are extrapolated (Varadhan and Roland's SQUAREM).
  bool iterate() {
    const double work = static_cast<double>(spans.size()) + support.size();
    const int rounds = static_cast<int>(std::clamp(2e7 / work, 300.0, 2e4));
    const bool vague = std::any_of(spans.begin(), spans.end(),
                                   [](const Span& x) { return x.weight > 0; });
    double longest = 4;
    double moved = kInfinity;
    for (int round = 0; round < rounds && moved > 1e-9; ++round) {
      if (vague) minorant_step();
      const Eigen::ArrayXd once = step(hazard);
      const Eigen::ArrayXd twice = step(once);
      moved = movement(once, twice);
      const Eigen::ArrayXd pace = (once / hazard).log();
      const Eigen::ArrayXd bend = (twice / once).log() - pace;
      const double wanted = std::sqrt((deaths * pace.square()).sum() /
                                      (deaths * bend.square()).sum());
      const double stride = wanted > 1 ? std::min(wanted, longest) : 1;
      const Eigen::ArrayXd leap = 2 * stride * pace + stride * stride * bend;
      const Eigen::ArrayXd far =
          step((hazard * leap.min(3).max(-3).exp()).max(kLeast).min(kCertain));
      const bool better = log_likelihood(far) >= log_likelihood(twice) - 1e-9;
      hazard = better ? far : twice;
      if (!better) longest = std::max(stride / 2, 2.0);
      if (better && stride == longest) longest *= 2;
    }
    hazard = step(hazard);
    return moved < 1e-5;
  }

  Eigen::ArrayXd joining_;  // the change in those at risk, before any deaths
  Eigen::ArrayXd passing_;  // those known to outlive each interval
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_TURNBULL_H_
