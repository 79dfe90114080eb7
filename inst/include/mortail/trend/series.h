// Smoothing one series of curves, and finding its shocks. A year's counts come
// as a score and an information matrix for the curves' coefficients, so that
// any ages, any gaps and any pool of populations look alike.
#ifndef MORTAIL_TREND_SERIES_H_
#define MORTAIL_TREND_SERIES_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mortail/trend/dynamics.h"
#include "mortail/trend/shock.h"

namespace mortail::trend {

// The log-likelihood of coefficients c is c' score - c' information c / 2.
struct Series {
  Eigen::Map<const Matrix> information;  // A flattened matrix for each year.
  Eigen::Map<const Matrix> score;
  Vector chance;     // Of a new shock, by year; 1 where a year is not to count.
  double rises = 0;  // The share of new shocks that raise the rates.
  double size = 1;   // A multiple of the rule's sizes.
  // The last elements of the state are the overlay, which holds what is left of
  // the shocks. This is what each would add to the others if it were to last.
  Matrix lasting;
  // Those of an earlier run, to be kept; or none, to find them.
  Matrix allowances;
};

struct Posterior {
  double log_likelihood = 0;
  Vector shocks;      // By year, the probability of one.
  Matrix allowances;  // By year; see `allow_for_shocks()`.
  Matrix signal;      // Curves by years,
  Matrix overlay;     // and the part of them that the shocks have left.
  Matrix variance;    // Of the signal, flattened for each year.
  double df = 0;      // The trace of the smoother.
  Vector state;       // In the last year,
  Matrix covariance;  // and its error.
};

// One year's evidence from several sources, whose scores are summed with some
// multiples. `weighted` sums their information with the same multiples, and
// `squared`, the variance of that score, with their squares. The result has the
// precision of the weighted mean, whichever sources have each age and year.
inline std::pair<Matrix, Vector> weighted_evidence(const Matrix& weighted,
                                                   Matrix squared,
                                                   const Vector& score) {
  // Curves that no source informs would make it singular.
  squared.diagonal() = squared.diagonal().array() * (1 + 1e-9) + 1e-200;
  const Matrix gain = squared.partialPivLu().solve(weighted).transpose();
  Matrix information = gain * weighted;
  symmetrise(information);
  return {information, gain * score};
}

class SeriesSmoother {
 public:
  SeriesSmoother(const Dynamics& dynamics, const ShockRule& rule,
                 const Series& series)
      : dynamics_(dynamics),
        rule_(rule),
        series_(series),
        curves_(dynamics.design.rows()),
        overlaid_(series.lasting.cols()),
        design_(dynamics.design.transpose().sparseView()),
        updates_(series.score.cols()) {}

  void filter() {
    result_.state.setZero(dynamics_.start.rows());
    result_.covariance = dynamics_.start;
    result_.shocks.setZero(series_.score.cols());
    result_.allowances = series_.allowances;
    if (judges()) result_.allowances.setZero(overlaid_ + 2, updates_.size());
    for (Index t = 0; t < series_.score.cols(); ++t) {
      const Vector overlay = result_.state.tail(overlaid_);
      if (t > 0) {
        dynamics_.forward.apply(result_.state);
        dynamics_.advance(result_.covariance);
      }
      observe(t, overlay);
    }
  }

  void smooth() {
    Vector pull = Vector::Zero(dynamics_.start.rows());
    result_.signal.resize(curves_, series_.score.cols());
    result_.overlay.resizeLike(result_.signal);
    for (Index t = series_.score.cols() - 1; t >= 0; --t) {
      Update& year = updates_[t];
      year.smooth(year.design, pull);
      const Vector state = year.smoothed_mean();
      const Vector curves = dynamics_.design * state;
      Vector excess = Vector::Zero(curves_);
      for (const kalman::Observation& seen : year.seen) {
        excess += seen.pull * year.directions.col(seen.kind);
      }
      result_.signal.col(t) = curves + year.shock * excess;
      result_.overlay.col(t) =
          dynamics_.design.rightCols(overlaid_) * state.tail(overlaid_);
      dynamics_.backward.apply(pull);
    }
  }

  void find_variances() {
    const Index states = dynamics_.start.rows();
    Matrix later = Matrix::Zero(states, states);
    result_.variance.resize(curves_ * curves_, series_.score.cols());
    for (Index t = series_.score.cols() - 1; t >= 0; --t) {
      const Update& year = updates_[t];
      // The share of the state's error, and of the shock's, that the year
      // leaves.
      const Matrix left =
          Matrix::Identity(curves_, curves_) - year.shock * year.information;
      const Matrix shown = left * dynamics_.design;
      Matrix variance = shown * year.smoothed_covariance(year.design, later) *
                        shown.transpose();
      variance += left * year.shock;
      symmetrise(variance);
      result_.variance.col(t) =
          Eigen::Map<const Vector>(variance.data(), variance.size());
      result_.df += result_.variance.col(t).dot(series_.information.col(t));
      dynamics_.backward.apply(later);
    }
  }

  Posterior result() { return std::move(result_); }

 private:
  // A year's evidence on the state: an observation in each of some directions.
  struct Update : kalman::Period {
    Matrix shock;        // The covariance of what passes.
    Matrix information;  // On the curves, less what that shock hides.
    Matrix directions;   // Curves by observations.
    kalman::Design design;
  };

  // `overlay` is as the year before left it.
  void observe(Index t, const Vector& overlay) {
    Update& year = updates_[t];
    const Matrix information = Eigen::Map<const Matrix>(
        series_.information.col(t).data(), curves_, curves_);
    if (judges()) judge(t, information, overlay);
    year.shock = dynamics_.shock + allow_for_shocks(t) * rule_.rough;
    see_through_shock(information, series_.score.col(t), year);
    year.weigh(year.design, result_.covariance);
    year.filter(year.design, result_.state);
    result_.covariance = year.filtered_covariance();
    result_.log_likelihood += year.log_likelihood();
  }

  bool judges() const { return series_.allowances.size() == 0; }

  // Widens the state's error by a year's allowances: for the overlay of the
  // year before, whose fading is unsure; for the share of it that may last; and
  // for the variance of a new shock, which is returned.
  double allow_for_shocks(Index t) {
    const auto allowed = result_.allowances.col(t);
    const Vector overlay = allowed.head(overlaid_);
    Vector change = Vector::Zero(result_.state.size());
    change.tail(overlaid_) = -overlay;
    dynamics_.forward.apply(change);
    change.head(series_.lasting.rows()) = series_.lasting * overlay;
    change *= rule_.lasting_sd * allowed[overlaid_];
    if (allowed[overlaid_] > 0) {
      result_.covariance.noalias() += change * change.transpose();
    }
    auto error = result_.covariance.bottomRightCorner(overlaid_, overlaid_);
    error += std::pow(rule_.fading_sd, 2) * overlay * overlay.transpose();
    error.diagonal().array() += allowed[overlaid_ + 1];
    return allowed[overlaid_ + 1];
  }

  // Finds a year's allowances from the surprise in its mean log rate. The
  // curves sum to 1 at every age, so these means are over all the deaths.
  void judge(Index t, const Matrix& information, const Vector& overlay) {
    auto allowed = result_.allowances.col(t);
    allowed.head(overlaid_) = overlay;
    const double deaths = information.sum();
    if (!(deaths > 0)) return;
    const Vector by_curve = information.rowwise().sum() / deaths;
    const Vector by_state = design_ * by_curve;
    const auto by_overlay = by_state.tail(overlaid_);
    const double surprise =
        series_.score.col(t).sum() / deaths - by_state.dot(result_.state);
    const double ordinary =
        1 / deaths + by_state.dot(result_.covariance * by_state) +
        by_curve.dot(dynamics_.shock * by_curve) +
        std::pow(rule_.fading_sd * by_overlay.dot(overlay), 2);
    Verdict verdict{1, kExcluded * (ordinary + surprise * surprise), 0};
    ++years_seen_;
    if (series_.chance[t] < 1) {
      verdict = weigh_surprise(rule_, series_.size, surprise, ordinary,
                               chance(t, surprise));
      const double before = by_overlay.dot(overlay);
      const double faded = by_overlay.dot(result_.state.tail(overlaid_));
      allowed[overlaid_] = may_last(t, surprise / (before - faded), before);
    }
    allowed[overlaid_ + 1] =
        verdict.variance /
        (by_overlay.squaredNorm() + by_curve.dot(rule_.rough * by_curve));
    result_.shocks[t] = verdict.probability;
    result_.log_likelihood += verdict.correction;
  }

  double chance(Index t, double surprise) const {
    // The first two years set the level and the trend, so nothing but a shock
    // that is known from elsewhere can be told from those.
    const double fresh = std::fmax(
        series_.chance[t] - (years_seen_ <= 2 ? rule_.usual_chance : 0), 0);
    const double side = surprise > 0 ? series_.rises : 1 - series_.rises;
    const bool follows = t > 0 && series_.chance[t - 1] < 1;
    const double again = follows ? rule_.recurrence * result_.shocks[t - 1] : 0;
    const double own = years_seen_ <= 2 ? fresh : 2 * side * fresh;
    return 1 - (1 - std::min(own, 0.9)) * (1 - again);
  }

  // Only what has failed to fade may last, and the more so the longer it has
  // `stayed`. So a break is learnt over some years, and never from its first.
  // Where shocks seldom lower the rates, a fall is learnt sooner.
  double may_last(Index t, double stayed, double excess) const {
    if (!(stayed > 0)) return 0;
    const double odds = excess < 0 ? series_.rises / (1 - series_.rises) : 1;
    const double earlier =
        t > 0 ? result_.allowances(overlaid_, t - 1) * result_.shocks[t - 1]
              : 0;
    // In a year of shocks elsewhere, what has stayed is likelier a new one.
    return std::min(stayed, 1.0) * ((1 - series_.chance[t]) * std::sqrt(odds) +
                                    rule_.persistence * earlier);
  }

  // The information may be singular, so it is never inverted.
  void see_through_shock(const Matrix& information, const Vector& score,
                         Update& year) {
    const Eigen::PartialPivLU<Matrix> lu(Matrix::Identity(curves_, curves_) +
                                         information * year.shock);
    year.information = lu.solve(information);
    const Vector seen = lu.solve(score);
    result_.log_likelihood +=
        0.5 * (score.dot(year.shock * seen) -
               lu.matrixLU().diagonal().array().abs().log().sum());
    year.directions =
        kalman::add_observations(year.information, seen, year.seen);
    year.design = Matrix(design_ * year.directions).sparseView();
  }

  // The variance of an excluded year's shock, over its squared surprise.
  static constexpr double kExcluded = 100;

  const Dynamics& dynamics_;
  const ShockRule& rule_;
  const Series& series_;
  Index curves_;
  Index overlaid_;
  Index years_seen_ = 0;
  kalman::Design design_;
  std::vector<Update> updates_;
  Posterior result_;
};

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_SERIES_H_
