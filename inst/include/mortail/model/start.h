// Starting values, and moving parameters onto their constraints.
#ifndef MORTAIL_MODEL_START_H_
#define MORTAIL_MODEL_START_H_

#include <cmath>
#include <vector>

#include "mortail/model/loss.h"
#include "mortail/model/newton.h"
#include "mortail/model/types.h"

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

// Meets the constraints on the period effects, and sum b = 1, without changing
// the predictor. `weights` tells which ages and years are in use.
inline void identify(const Shape& shape, const Margins& weights,
                     Parameters& theta) {
  const Vector used_years = (weights.year.array() > 0).cast<double>();
  const int bilinear = shape.bilinear();
  for (const int term : shape.period_free) {
    centre_period(shape, used_years, term, theta);
  }
  if (bilinear < 0) return;
  const double total =
      (weights.age.array() > 0).select(theta.age.col(bilinear), 0).sum();
  if (!std::isfinite(1 / total)) return;
  theta.age.col(bilinear) /= total;
  theta.period.col(bilinear) *= total;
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

// Alternating least squares for a bilinear term, from b = 1 and k = 0.
inline Parameters alternate(const Loss& squares, const Shape& shape,
                            Parameters theta) {
  const int term = shape.bilinear();
  theta.age.col(term).setOnes();
  Slopes slopes(squares.grid());
  squares.evaluate(theta, slopes);
  improve_ages(squares, shape, theta, slopes);
  for (int sweep = 0; sweep < 3; ++sweep) {
    improve_years(slopes, term, theta);
    squares.evaluate(theta, slopes);
    improve_ages(squares, shape, theta, slopes);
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
