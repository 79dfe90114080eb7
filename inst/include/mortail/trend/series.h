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
#include <cstdint>
#include <utility>
#include <vector>

#include "mortail/trend/dynamics.h"

namespace mortail::trend {

enum class Year : std::uint8_t { kOrdinary, kAside, kUndecided };

// The log-likelihood of coefficients c is c' score - c' information c / 2.
struct Series {
  Eigen::Map<const Matrix> information;  // A flattened matrix for each year.
  Eigen::Map<const Matrix> score;
  std::vector<Year> years;
  // By year, the multiple of an outlier's covariance; NaN to estimate it.
  Vector sizes;
  double usual_surprise = 1;  // The unit of the limits below.
  double below = 0;           // The limit for a year with too few deaths.
};

// When a year is set aside. Its surprise is the excess of its deaths over what
// the years before predict, in standard errors.
struct OutlierRule {
  Matrix covariance;  // Of the shock in such a year.
  double above = 0;
  double continued = 0;  // The limit just after a year that was set aside.
  double least = 0;      // The least excess that starts a shock, as a share.
  double aftermath = 0;  // The share of `covariance` that the next year has.
};

struct Posterior {
  double log_likelihood = 0;
  std::vector<Year> years;
  Vector surprises;
  Vector sizes;
  Matrix signal;      // Curves by years, with their shocks.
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
  SeriesSmoother(const Dynamics& dynamics, const OutlierRule& rule,
                 const Series& series)
      : dynamics_(dynamics),
        rule_(rule),
        series_(series),
        curves_(dynamics.design.rows()),
        updates_(series.years.size()) {}

  void filter() {
    result_.years = series_.years;
    result_.sizes = series_.sizes;
    result_.state.setZero(dynamics_.start.rows());
    result_.covariance = dynamics_.start;
    result_.surprises.resize(series_.score.cols());
    for (Index t = 0; t < series_.score.cols(); ++t) {
      if (t > 0) {
        dynamics_.forward.apply(result_.state);
        dynamics_.advance(result_.covariance);
      }
      observe(t);
    }
  }

  void smooth() {
    Vector pull = Vector::Zero(dynamics_.start.rows());
    result_.signal.resize(curves_, series_.score.cols());
    for (Index t = series_.score.cols() - 1; t >= 0; --t) {
      Update& year = updates_[t];
      year.smooth(year.design, pull);
      const Vector curves = dynamics_.design * year.smoothed_mean();
      Vector excess = Vector::Zero(curves_);
      for (const kalman::Observation& seen : year.seen) {
        excess += seen.pull * year.directions.col(seen.kind);
      }
      result_.signal.col(t) = curves + year.shock * excess;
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

  void observe(Index t) {
    Update& year = updates_[t];
    const Matrix information = Eigen::Map<const Matrix>(
        series_.information.col(t).data(), curves_, curves_);
    year.shock = shock_in(t, information);
    see_through_shock(information, series_.score.col(t), year);
    year.weigh(year.design, result_.covariance);
    year.filter(year.design, result_.state);
    result_.covariance = year.filtered_covariance();
    result_.log_likelihood += year.log_likelihood();
  }

  // Decides whether a year is set aside, and gives the covariance of its shock.
  // The curves sum to 1 at every age, so these sums run over all the deaths.
  Matrix shock_in(Index t, const Matrix& information) {
    const Vector by_curve = information.rowwise().sum();
    const Vector by_state = dynamics_.design.transpose() * by_curve;
    const double deaths = by_curve.sum();
    const double excess =
        series_.score.col(t).sum() - by_state.dot(result_.state);
    // NaN in a year without data.
    result_.surprises[t] =
        excess /
        std::sqrt(deaths + by_state.dot(result_.covariance * by_state) +
                  by_curve.dot(dynamics_.shock * by_curve));
    const double share = deaths > 0 ? excess / deaths : 0;
    Year& kind = result_.years[t];
    if (kind == Year::kUndecided) {
      kind = is_outlying(t, share) ? Year::kAside : Year::kOrdinary;
    }
    double size = 0;
    if (kind == Year::kAside) {
      if (std::isnan(result_.sizes[t])) {
        result_.sizes[t] = shock_size(share, deaths);
      }
      size = result_.sizes[t];
    } else if (t > 0 && result_.years[t - 1] == Year::kAside) {
      size = rule_.aftermath;
    }
    return dynamics_.shock + size * rule_.covariance;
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
    const Eigen::LDLT<Matrix> parts(year.information);
    year.directions =
        parts.transpositionsP().transpose() * Matrix(parts.matrixL());
    Matrix scores = parts.transpositionsP() * seen;
    parts.matrixL().solveInPlace(scores);
    year.design = (dynamics_.design.transpose() * year.directions).sparseView();
    for (Index i = 0; i < curves_; ++i) {
      year.seen.push_back({i, parts.vectorD()[i], scores(i)});
    }
  }

  // The larger a shock is, beyond noise, the less of it may reach the state.
  static double shock_size(double share, double deaths) {
    constexpr double kUsual = 0.05;
    if (!(deaths > 0)) return 1;
    return std::clamp((share * share - 4 / deaths) / (kUsual * kUsual), 1.0,
                      1e3);
  }

  bool is_outlying(Index t, double share) const {
    const double z = result_.surprises[t] / series_.usual_surprise;
    const bool follows = t > 0 && result_.years[t - 1] == Year::kAside &&
                         series_.years[t - 1] == Year::kUndecided &&
                         result_.surprises[t - 1] * z > 0;
    if (follows && std::abs(z) > rule_.continued) return true;
    return std::abs(share) > rule_.least &&
           (z > rule_.above || z < series_.below);
  }

  const Dynamics& dynamics_;
  const OutlierRule& rule_;
  const Series& series_;
  Index curves_;
  std::vector<Update> updates_;
  Posterior result_;
};

}  // namespace mortail::trend

#endif  // MORTAIL_TREND_SERIES_H_
