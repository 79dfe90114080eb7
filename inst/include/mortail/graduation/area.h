// One area's deviation from its pool's log rates: a smooth curve in age for
// each sex, which changes slowly over the years, and a shock to each period.
#ifndef MORTAIL_GRADUATION_AREA_H_
#define MORTAIL_GRADUATION_AREA_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mortail/graduation/counts.h"
#include "mortail/support/kalman.h"

namespace mortail::pool {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

// The counts of one area, sex and period.
struct Table {
  Index sex = 0;
  Index period = 0;
  Index schedule = 0;
  std::vector<Count> counts;
  std::vector<double> exposure;  // by count
};

// What all the areas of a pool share. Its schedules are columns, by single age.
struct Pool {
  Basis basis;
  Index sexes;
  Vector gaps;    // by period: the years since the one before
  Matrix rates;   // what the areas deviate from
  Matrix people;  // in proportion to which an age group's exposure is shared

  Index curves() const { return basis.size(); }
  Index periods() const { return gaps.size(); }
  // Each sex's coefficients, and then the shock.
  Index states() const { return sexes * curves() + 1; }

  // A table's exposure by single age.
  Vector exposure(const Table& table) const {
    Vector single = Vector::Zero(rates.rows());
    for (std::size_t i = 0; i < table.counts.size(); ++i) {
      const Count& count = table.counts[i];
      const auto own =
          people.col(table.schedule).segment(count.first, count.size);
      single.segment(count.first, count.size) =
          own * (table.exposure[i] / own.sum());
    }
    return single;
  }
};

struct Prior {
  Matrix covariance;  // of the sexes' coefficients in any one period
  double change = 0;  // the rate at which that variance is renewed, a year
  double shock = 0;   // the shock's variance
};

// What the counts say of one variance. If it is right, the `squares` of the
// estimates, in units of that variance, are about their degrees of `freedom`.
struct Tally {
  double squares = 0;
  double freedom = 0;

  void add(const Tally& other) {
    squares += other.squares;
    freedom += other.freedom;
  }

  // The next estimate, if `usual` has the `weight` of so many degrees.
  double revised(double variance, double usual, double weight) const {
    return (variance * squares + weight * usual) / (freedom + weight);
  }
};

// The same for all of a prior. The trace of any part of the covariance times
// `squares` or `freedom` gives that part's tally.
struct Evidence {
  Matrix squares;
  Matrix freedom;
  Tally change;
  Tally shock;

  explicit Evidence(Index size)
      : squares(Matrix::Zero(size, size)), freedom(squares) {}

  void add(const Evidence& other) {
    squares += other.squares;
    freedom += other.freedom;
    change.add(other.change);
    shock.add(other.shock);
  }

  Tally about(const Matrix& part) const {
    return {squares.cwiseProduct(part).sum(), freedom.cwiseProduct(part).sum()};
  }
};

class Area {
 public:
  Area(const Pool& pool, const std::vector<Table>& tables)
      : pool_(pool),
        tables_(tables),
        coefficients_(tables.size(), Vector::Zero(pool.curves())),
        information_(tables.size()) {}

  const Vector& coefficients(std::size_t i) const { return coefficients_[i]; }
  const Matrix& information(std::size_t i) const { return information_[i]; }

  GroupedCounts counts(std::size_t i) const {
    const Table& table = tables_[i];
    return {
        pool_.basis, table.counts,
        pool_.exposure(table).cwiseProduct(pool_.rates.col(table.schedule))};
  }

  // From the state to a table's coefficients.
  Matrix design(const Table& table) const {
    Matrix x = Matrix::Zero(pool_.curves(), pool_.states());
    x.middleCols(table.sex * pool_.curves(), pool_.curves()).setIdentity();
    x.rightCols(1).setOnes();
    return x;
  }

  // Takes the likelihood for a normal one about the present coefficients.
  void linearise() {
    const Index curves = pool_.curves();
    std::vector<Matrix> designs(pool_.periods(), Matrix(pool_.states(), 0));
    seen_.assign(pool_.periods(), {});
    for (std::size_t i = 0; i < tables_.size(); ++i) {
      const Vector score = weigh(i);
      Matrix& all = designs[tables_[i].period];
      const Matrix directions = kalman::add_observations(
          information_[i], score, seen_[tables_[i].period]);
      all.conservativeResize(Eigen::NoChange, all.cols() + curves);
      all.rightCols(curves) = design(tables_[i]).transpose() * directions;
    }
    designs_.clear();
    for (const Matrix& all : designs) designs_.emplace_back(all.sparseView());
  }

  struct Posterior {
    Evidence evidence;
    double move = 0;  // of a coefficient or of the log of the scale, at most
    // By period: the state's covariance, given all the counts and given those
    // so far; and its prediction's.
    std::vector<Matrix> smoothed;
    std::vector<Matrix> filtered;
    std::vector<Matrix> predicted;
    std::vector<Vector> kept;  // the share of each state that reaches it
  };

  // One step towards the posterior's mode.
  Posterior smooth(const Prior& prior) {
    Posterior found{Evidence(pool_.states() - 1), 0, {}, {}, {}, {}};
    std::vector<kalman::Period> periods = filter(prior, found);
    Vector pull = Vector::Zero(pool_.states());
    Matrix information = Matrix::Zero(pool_.states(), pool_.states());
    found.smoothed.resize(periods.size());
    for (Index t = pool_.periods(); t-- > 0;) {
      periods[t].smooth(designs_[t], pull);
      found.smoothed[t] =
          periods[t].smoothed_covariance(designs_[t], information);
      tally(prior, t, pull, information, found.evidence);
      const auto kept = found.kept[t].asDiagonal();
      pull = kept * pull;
      information = kept * information * kept;
    }
    for (std::size_t i = 0; i < tables_.size(); ++i) {
      const Vector state = periods[tables_[i].period].smoothed_mean();
      const Vector step = design(tables_[i]) * state - coefficients_[i];
      const double longest = step.cwiseAbs().maxCoeff();
      coefficients_[i] += step / std::max(longest / kLongestStep, 1.0);
      found.move = std::max(found.move, longest);
    }
    found.move = std::max(found.move, rescale(prior, found.evidence));
    return found;
  }

 private:
  static constexpr double kLongestStep = 1.5;
  // A few areas are far from all others. As under Student's distribution with
  // so many degrees of freedom, they get a larger variance of their own.
  static constexpr double kTails = 6;

  // Sets a table's information, and returns its score at coefficients of zero.
  Vector weigh(std::size_t i) {
    const GroupedCounts own = counts(i);
    const Vector mean = own.mean(coefficients_[i]);
    const Index curves = pool_.curves();
    BandMatrix band(curves, curves - 1);
    own.add_information(mean, false, band);
    information_[i] = Matrix::NullaryExpr(
        curves, curves, [&band](Index j, Index k) { return band(j, k); });
    return own.score(mean) + information_[i] * coefficients_[i];
  }

  // The share of the covariance that is new in a period.
  double renewed(const Prior& prior, Index t) const {
    return t == 0 ? 1 : -std::expm1(-prior.change * pool_.gaps[t]);
  }

  std::vector<kalman::Period> filter(const Prior& prior,
                                     Posterior& found) const {
    const Index last = pool_.states() - 1;
    std::vector<kalman::Period> periods(pool_.periods());
    Vector mean = Vector::Zero(last + 1);
    Matrix covariance = Matrix::Zero(last + 1, last + 1);
    for (Index t = 0; t < pool_.periods(); ++t) {
      const double fresh = renewed(prior, t);
      Vector kept = Vector::Constant(last + 1, std::sqrt(1 - fresh));
      kept[last] = 0;
      mean = kept.asDiagonal() * mean;
      covariance = kept.asDiagonal() * covariance * kept.asDiagonal();
      covariance.topLeftCorner(last, last) += scale_ * fresh * prior.covariance;
      covariance(last, last) = scale_ * prior.shock;
      periods[t].seen = seen_[t];
      periods[t].weigh(designs_[t], covariance);
      periods[t].filter(designs_[t], mean);
      found.kept.push_back(std::move(kept));
      found.predicted.push_back(covariance);
      covariance = periods[t].filtered_covariance();
      found.filtered.push_back(covariance);
    }
    return periods;
  }

  // From what the counts since period `t` say of the state that it starts with.
  void tally(const Prior& prior, Index t, const Vector& pull,
             const Matrix& information, Evidence& total) const {
    const Index last = pool_.states() - 1;
    const double share = scale_ * renewed(prior, t);
    Evidence own(last);
    own.squares = share * pull.head(last) * pull.head(last).transpose();
    own.freedom = share * information.topLeftCorner(last, last);
    if (t > 0) own.change = own.about(prior.covariance);
    own.shock = {scale_ * prior.shock * pull[last] * pull[last],
                 scale_ * prior.shock * information(last, last)};
    total.add(own);
  }

  double rescale(const Prior& prior, const Evidence& evidence) {
    Tally all = evidence.about(prior.covariance);
    all.add(evidence.shock);
    const double before = scale_;
    scale_ = std::max(all.revised(scale_, 1, kTails), 1.0);
    // The scale matters far less than a coefficient does.
    return std::abs(std::log(scale_ / before)) / 10;
  }

  const Pool& pool_;
  const std::vector<Table>& tables_;
  std::vector<Vector> coefficients_;
  std::vector<Matrix> information_;
  std::vector<std::vector<kalman::Observation>> seen_;  // by period
  std::vector<kalman::Design> designs_;
  double scale_ = 1;
};

}  // namespace mortail::pool

#endif  // MORTAIL_GRADUATION_AREA_H_
