// A scheme's level against a reference: log m = a + b log(reference), by
// Poisson maximum likelihood. For a ratio, b is 1.
#ifndef MORTAIL_REGRESSION_EXPERIENCE_H_
#define MORTAIL_REGRESSION_EXPERIENCE_H_

#include <algorithm>
#include <cmath>

#include "mortail/regression/least_squares.h"
#include "mortail/support/principal_axes.h"

namespace mortail::regression {

struct Experience {
  Eigen::ArrayXd deaths;
  Eigen::ArrayXd exposure;
  Eigen::ArrayXd squares;  // The exposure of squared amounts.
  Eigen::ArrayXd reference;
};

struct Level {
  Vector estimate;
  Matrix root;  // Of its covariance under Poisson noise.
  double pearson = 0;
  int bins = 0;
};

// At the optimum, the fitted deaths have the mean log rate of the actual ones.
// NaN if the deaths are at too few ages for that.
inline double level_slope(const Experience& cells) {
  Eigen::ArrayXd x = cells.reference.log();
  x -= (x * cells.deaths).sum() / cells.deaths.sum();
  const auto excess = [&](double b) {
    const Eigen::ArrayXd fitted =
        cells.exposure * (b * x - (b * x).maxCoeff()).exp();
    return (x * fitted).sum() / fitted.sum();
  };
  double low = -20;
  double high = 20;
  if (!(excess(low) < -1e-9 && excess(high) > 1e-9)) return kUnknown;
  while (high - low > 1e-13) {
    const double middle = (low + high) / 2;
    (excess(middle) < 0 ? low : high) = middle;
  }
  return low;
}

// Pearson's statistic is erratic in cells that expect next to no deaths, so
// neighbouring ones are added up until they expect five.
inline void add_pearson(const Experience& cells, const Eigen::ArrayXd& rate,
                        Level& level) {
  const Eigen::ArrayXd expected = rate * cells.exposure;
  const Eigen::ArrayXd variance = rate * cells.squares;
  const Eigen::ArrayXd worth =
      (variance > 0).select((expected.square() / variance).min(5), 0);
  const double last = std::max(std::floor(worth.sum() / 5 + 1e-9), 1.0);
  double so_far = 0;
  double gap = 0;
  double spread = 0;
  const auto bin = [last](double deaths) {
    return std::clamp(std::ceil((deaths - 1e-9) / 5), 1.0, last);
  };
  for (Index i = 0; i < rate.size(); ++i) {
    so_far += worth[i];
    gap += cells.deaths[i] - expected[i];
    spread += variance[i];
    if (i + 1 == rate.size() || bin(so_far + worth[i + 1]) > bin(so_far)) {
      level.pearson += gap * gap / spread;
      ++level.bins;
      gap = spread = 0;
    }
  }
}

// With amounts, the covariance is a sandwich.
inline Level fit_level(const Experience& cells, bool with_slope) {
  const double b = with_slope ? level_slope(cells) : 1;
  Eigen::ArrayXd rate = cells.reference.pow(b);
  const double ratio = cells.deaths.sum() / (rate * cells.exposure).sum();
  rate *= ratio;
  Matrix design = Matrix::Ones(rate.size(), with_slope ? 2 : 1);
  Level level{Vector::Constant(design.cols(), b), {}};
  level.estimate[0] = std::log(ratio);
  if (with_slope) design.col(1) = cells.reference.log();
  const auto weighted = [&](const Eigen::ArrayXd& size) -> Matrix {
    return (rate * size).sqrt().matrix().asDiagonal() * design;
  };
  const Matrix root = least_squares(weighted(cells.exposure), rate).root;
  const Matrix meat = weighted(cells.squares) * root;
  level.root = root * PrincipalAxes(meat.transpose() * meat).symmetric_root();
  add_pearson(cells, rate, level);
  return level;
}

}  // namespace mortail::regression

#endif  // MORTAIL_REGRESSION_EXPERIENCE_H_
