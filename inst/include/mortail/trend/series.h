// The Kalman filter and smoother of one series of curves. A year's counts come
// as a score and an information matrix for the curves' coefficients, so that
// any ages, any gaps and any pool of populations look alike.
#ifndef MORTAIL_TREND_SERIES_H_
#define MORTAIL_TREND_SERIES_H_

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
    result_.signal.resize(curves_, series_.score.cols());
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
    for (Index t = series_.score.cols() - 1; t >= 0; --t) {
      const Update& year = updates_[t];
      const Vector later = year.cross.transpose() * pull;
      const Vector own = year.weighted - year.precision * later;
      result_.signal.col(t) += later + year.prior * own;
      pull += dynamics_.design.transpose() * own;
      dynamics_.backward.apply(pull);
    }
  }

  void find_variances() {
    const Index states = dynamics_.start.rows();
    const Matrix& design = dynamics_.design;
    Matrix later = Matrix::Zero(states, states);
    result_.variance.resize(curves_ * curves_, series_.score.cols());
    for (Index t = series_.score.cols() - 1; t >= 0; --t) {
      const Update& year = updates_[t];
      const Matrix gain = year.cross * year.precision;
      const Matrix left = year.cross - gain * year.prior;
      Matrix variance = year.prior - year.prior * year.precision * year.prior;
      variance -= left.transpose() * later * left;
      symmetrise(variance);
      result_.variance.col(t) =
          Eigen::Map<const Vector>(variance.data(), variance.size());
      result_.df += result_.variance.col(t).dot(series_.information.col(t));
      const Matrix kept = Matrix::Identity(states, states) - gain * design;
      later = kept.transpose() * later * kept;
      later += design.transpose() * year.precision * design;
      dynamics_.backward.apply(later);
    }
  }

  Posterior result() { return std::move(result_); }

 private:
  struct Update {
    Matrix cross;      // The covariance of the state and the signal.
    Matrix prior;      // That of the signal.
    Matrix precision;  // Of the innovation,
    Vector weighted;   // and times the innovation.
    double log_likelihood = 0;
  };

  void observe(Index t) {
    Update& year = updates_[t];
    year.cross = result_.covariance * dynamics_.design.transpose();
    year.prior = dynamics_.design * year.cross + dynamics_.shock;
    result_.signal.col(t) = dynamics_.design * result_.state;
    const Matrix information = Eigen::Map<const Matrix>(
        series_.information.col(t).data(), curves_, curves_);
    const Vector excess =
        series_.score.col(t) - information * result_.signal.col(t);
    result_.surprises[t] = surprise(information, excess, year.prior);
    const double deaths = information.sum();
    const double share = deaths > 0 ? excess.sum() / deaths : 0;
    Year& kind = result_.years[t];
    if (kind == Year::kUndecided) {
      kind = is_outlying(t, share) ? Year::kAside : Year::kOrdinary;
    }
    if (kind == Year::kAside) {
      double& size = result_.sizes[t];
      if (std::isnan(size)) size = shock_size(share, deaths);
      year.prior += size * rule_.covariance;
    } else if (t > 0 && result_.years[t - 1] == Year::kAside) {
      year.prior += rule_.aftermath * rule_.covariance;
    }
    weigh(t, information, excess, year);
    result_.log_likelihood += year.log_likelihood;
    result_.state += year.cross * year.weighted;
    const Matrix gain = year.cross * year.precision;
    result_.covariance.noalias() -= gain * year.cross.transpose();
    symmetrise(result_.covariance);
  }

  // The information may be singular, so it is never inverted.
  void weigh(Index t, const Matrix& information, const Vector& excess,
             Update& year) const {
    const auto predicted = result_.signal.col(t);
    const Eigen::PartialPivLU<Matrix> lu(Matrix::Identity(curves_, curves_) +
                                         information * year.prior);
    year.precision = lu.solve(information);
    year.weighted = lu.solve(excess);
    year.log_likelihood =
        0.5 * (predicted.dot(series_.score.col(t) + excess) +
               excess.dot(year.prior * year.weighted) -
               lu.matrixLU().diagonal().array().abs().log().sum());
  }

  // The curves sum to 1 at every age, so these sums run over all the deaths.
  // NaN in a year without data.
  static double surprise(const Matrix& information, const Vector& excess,
                         const Matrix& prior) {
    const Vector deaths = information.rowwise().sum();
    return excess.sum() / std::sqrt(deaths.sum() + deaths.dot(prior * deaths));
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
