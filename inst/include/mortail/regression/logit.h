// Doray's regressions for Kannisto's and Perks's laws.
#ifndef MORTAIL_REGRESSION_LOGIT_H_
#define MORTAIL_REGRESSION_LOGIT_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/regression/least_squares.h"

namespace mortail::regression {

// A closed age group. Its hazard is taken to be that of its middle age.
struct LogitCell {
  double middle;
  double width;
  double base;  // The exposure, or those who enter.
  double mu;
  double logit;     // NaN unless the hazard is between 0 and 1.
  double variance;  // Of the logit.

  LogitCell(double age, double span, double count, double size, bool poisson)
      : middle(age + span / 2),
        width(span),
        base(size),
        mu(poisson ? count / size : -std::log1p(-count / size) / span),
        logit(mu > 0 && mu < 1 ? std::log(mu / (1 - mu)) : kUnknown),
        variance((poisson ? mu / size
                          : count / (size - count) / size / span / span) /
                 std::pow(mu * (1 - mu), 2)) {}
};

using LogitCells = std::vector<LogitCell>;

enum class Method { kOrdinary, kWeighted, kGeneralised, kTaylor };

inline Vector column(const LogitCells& cells, double LogitCell::*field) {
  Vector values(cells.size());
  std::transform(cells.begin(), cells.end(), values.data(),
                 [field](const LogitCell& cell) { return cell.*field; });
  return values;
}

// Doray's equations 4 and 5.
inline Matrix doray_covariance(const LogitCells& cells) {
  const auto slope = [&](Index i) {
    return 1 / (cells[i].width * cells[i].mu * (1 - cells[i].mu));
  };
  const auto n = static_cast<Index>(cells.size());
  Matrix covariance(n, n);
  for (Index i = 0; i < n; ++i) {
    covariance(i, i) = cells[i].variance;
    for (Index j = i + 1; j < n; ++j) {
      covariance(i, j) = covariance(j, i) =
          -slope(i) * slope(j) / cells[i].base;
    }
  }
  return covariance;
}

// Kannisto's a and b, from logit(mu) = log(a) + b x. A parameter that is not
// NaN is held. Without a `covariance`, generalised squares take Doray's.
inline Fit kannisto_regression(const LogitCells& cells, Method method, double a,
                               double b, const Matrix& covariance = {}) {
  const Index first = std::isnan(a) ? 0 : 1;
  const Index free = (std::isnan(b) ? 2 : 1) - first;
  Matrix terms = Matrix::Ones(static_cast<Index>(cells.size()), 2);
  terms.col(1) = column(cells, &LogitCell::middle);
  Vector beta(2);
  beta << std::log(a), b;
  beta.segment(first, free).setZero();
  Matrix design = terms.middleCols(first, free);
  Vector y = column(cells, &LogitCell::logit) - terms * beta;
  if (method == Method::kWeighted) {
    const Vector spread = column(cells, &LogitCell::variance).cwiseSqrt();
    design.array().colwise() /= spread.array();
    y.array() /= spread.array();
  }
  Fit fit = method != Method::kGeneralised ? least_squares(design, y)
            : covariance.size() > 0
                ? generalised_squares(design, y, covariance)
                : generalised_squares(design, y, doray_covariance(cells));
  beta.segment(first, free) = fit.beta;
  Matrix root = Matrix::Zero(2, 2);
  root.block(first, first, free, free) = fit.root;
  beta[0] = std::exp(beta[0]);
  root.row(0) *= beta[0];
  return {beta, root, fit.squares, fit.sandwich};
}

// Perks's law to second order: mu / (1 - mu) is a quadratic in exp(b x). Gives
// its three coefficients, then b, which if NaN is that of Kannisto's line.
inline Fit taylor_regression(const LogitCells& cells, double b) {
  if (std::isnan(b)) {
    b = kannisto_regression(cells, Method::kOrdinary, b, b).beta(1);
  }
  const Vector middle = column(cells, &LogitCell::middle);
  const Vector mu = column(cells, &LogitCell::mu);
  const double centre = middle.mean();
  Matrix design = Matrix::Ones(middle.size(), 3);
  design.col(1) = (b * (middle.array() - centre)).exp();
  design.col(2) = design.col(1).cwiseAbs2();
  const Fit fit = least_squares(design, mu.array() / (1 - mu.array()));
  Fit result{Matrix::Constant(4, 1, b), Matrix::Zero(4, 4), fit.squares};
  for (Index k = 0; k < 3; ++k) {
    const double unit = std::exp(-b * centre * static_cast<double>(k));
    result.beta(k) = fit.beta(k) * unit;
    result.root.row(k).head(3) = fit.root.row(k) * unit;
  }
  return result;
}

}  // namespace mortail::regression

#endif  // MORTAIL_REGRESSION_LOGIT_H_
