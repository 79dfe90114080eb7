// Starting values, and moving parameters onto their constraints.
#ifndef MORTAIL_MODEL_START_H_
#define MORTAIL_MODEL_START_H_

#include <cmath>
#include <vector>

#include "mortail/model/loss.h"
#include "mortail/model/newton.h"
#include "mortail/model/types.h"
#include "mortail/support/principal_axes.h"

namespace mortail::model {

// Moves into the age effects what they can absorb of one period effect.
inline void centre_period(const Shape& shape, const Vector& used_years,
                          int term, Parameters& theta) {
  std::vector<int> others;
  for (const int other : shape.age_free) {
    if (other != term) others.push_back(other);
  }
  // Gram-Schmidt, carrying along each series' share in the original ones.
  std::vector<Vector> series;
  std::vector<Vector> shares;
  for (const int other : others) {
    Vector v = theta.period.col(other).cwiseProduct(used_years);
    Vector share = Vector::Unit(theta.age.cols(), other);
    for (std::size_t i = 0; i < series.size(); ++i) {
      const double slope = series[i].dot(v) / series[i].squaredNorm();
      v -= slope * series[i];
      share -= slope * shares[i];
    }
    if (!(v.squaredNorm() > 0)) continue;
    const double slope = v.dot(theta.period.col(term)) / v.squaredNorm();
    theta.period.col(term) -= slope * v;
    for (const int i : others) {
      theta.age.col(i) += slope * share[i] * theta.age.col(term);
    }
    series.push_back(v);
    shares.push_back(share);
  }
}

// Turns several bilinear terms into the singular vectors of their sum, the
// largest first.
inline void rotate_terms(const std::vector<int>& terms, const Margins& weights,
                         Parameters& theta) {
  const auto n = static_cast<Index>(terms.size());
  Matrix age(theta.age.rows(), n);
  Matrix period(theta.period.rows(), n);
  for (Index j = 0; j < n; ++j) {
    age.col(j) = (weights.age.array() > 0).select(theta.age.col(terms[j]), 0);
    period.col(j) =
        (weights.year.array() > 0).select(theta.period.col(terms[j]), 0);
    for (Index i = 0; i < j; ++i) {
      const double share = age.col(i).dot(age.col(j));
      age.col(j) -= share * age.col(i);
      period.col(i) += share * period.col(j);
    }
    period.col(j) *= age.col(j).norm();
    age.col(j).normalize();
  }
  const Matrix axes =
      PrincipalAxes(period.transpose().lazyProduct(period)).axes;
  for (Index j = 0; j < n; ++j) {
    theta.age.col(terms[j]) = age * axes.col(j);
    theta.period.col(terms[j]) = period * axes.col(j);
  }
}

// Meets the constraints on the period effects, and sum b = 1, without changing
// the predictor. `weights` tells which ages and years are in use.
inline void identify(const Shape& shape, const Margins& weights,
                     Parameters& theta) {
  const Vector used_years = (weights.year.array() > 0).cast<double>();
  const std::vector<int> bilinear = shape.bilinear_terms();
  for (const int term : shape.period_free) {
    centre_period(shape, used_years, term, theta);
  }
  if (bilinear.size() > 1) rotate_terms(bilinear, weights, theta);
  for (const int term : bilinear) {
    const double total =
        (weights.age.array() > 0).select(theta.age.col(term), 0).sum();
    if (!std::isfinite(1 / total)) continue;
    theta.age.col(term) /= total;
    theta.period.col(term) *= total;
  }
}

// One Newton step in each year's value of one period effect, the rest held.
inline void improve_years(const Slopes& slopes, int term, Parameters& theta) {
  Vector score = Vector::Zero(theta.period.rows());
  Vector information = score;
  for (Index x = 0; x < theta.age.rows(); ++x) {
    const double loading = theta.age(x, term);
    score += loading * slopes.score.col(x);
    information += loading * loading * slopes.information.col(x);
  }
  theta.period.col(term).array() +=
      (information.array() > 0).select(score.array() / information.array(), 0);
}

// Alternating least squares for the bilinear terms, one after another. Each
// starts from k = 0 and the next power of age, the first from b = 1.
inline Parameters alternate(const Loss& squares, const Shape& shape,
                            Parameters theta) {
  const Vector age = Vector::LinSpaced(theta.age.rows(), -1, 1);
  Vector power = Vector::Ones(age.size());
  Slopes slopes(squares.grid());
  int sweeps = 3;
  for (const int term : shape.bilinear_terms()) {
    theta.age.col(term) = power;
    squares.evaluate(theta, slopes);
    improve_ages(squares, shape, theta, slopes);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      improve_years(slopes, term, theta);
      squares.evaluate(theta, slopes);
      improve_ages(squares, shape, theta, slopes);
    }
    power = power.cwiseProduct(age);
    // A later term stands out less from the rest, so takes longer to find.
    sweeps = 25;
  }
  return theta;
}

// The weighted mean of each age's response, as the first term's age effect.
inline void set_mean_level(const Loss& squares, Parameters& theta) {
  for (Index x = 0; x < theta.age.rows(); ++x) {
    const auto weight = squares.weight().col(x);
    const double total = weight.sum();
    theta.age(x, 0) =
        total > 0 ? weight.dot(squares.response().col(x)) / total : 0;
  }
}

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_START_H_
