// Closures that are a line in some terms of age, on some scale of the rates.
#ifndef MORTAIL_REGRESSION_LINE_H_
#define MORTAIL_REGRESSION_LINE_H_

#include <algorithm>
#include <cmath>

#include "mortail/regression/least_squares.h"

namespace mortail::regression {

struct Points {
  Matrix terms;
  Vector y;
};

// A line at the ages of a tail. Its `loadings` are for errors of variance 1.
struct Line {
  Vector value;
  Matrix loadings;
  double squares;
  Index freedom;
};

inline Line fit_line(const Points& own, const Matrix& tail_terms) {
  const Fit fit = least_squares(own.terms, own.y);
  return {tail_terms * fit.beta, tail_terms * fit.root, fit.squares,
          own.y.size() - tail_terms.cols()};
}

// The terms are 1 and age. The line has its own level, and the one slope that
// both sexes give.
inline Line coherent_line(const Points& own, const Points& female,
                          const Points& male, const Matrix& tail_terms) {
  const Index women = female.y.size();
  const Index men = male.y.size();
  Points both{Matrix::Zero(women + men, 3), Vector(women + men)};
  both.terms.col(0).head(women).setOnes();
  both.terms.col(1).tail(men).setOnes();
  both.terms.col(2) << female.terms.col(1), male.terms.col(1);
  both.y << female.y, male.y;
  const Fit fit = least_squares(both.terms, both.y);
  const auto count = static_cast<double>(own.y.size());
  const Vector age = tail_terms.col(1).array() - own.terms.col(1).sum() / count;
  Matrix loadings = Matrix::Constant(age.size(), 2, 1 / std::sqrt(count));
  loadings.col(1) = age * std::abs(fit.root(2, 2));
  return {own.y.sum() / count + fit.beta(2) * age.array(), loadings,
          fit.squares, women + men - 3};
}

// Coale and Kisker let the yearly rise in log m fall linearly from age `from`,
// so that log m reaches `target` at `end_age`. This bends a straight line, at
// single ages from `first`, in that way. With a `target` of 0 it bends a
// loading of the line.
inline void coale_kisker(Eigen::Ref<Vector> line, double first, double from,
                         double end_age, double target) {
  const auto bend = [from](double age) {
    const double past = std::max(age - from, 0.0);
    return past * (past + 1);
  };
  const double gap = target - line[0] - (line[1] - line[0]) * (end_age - first);
  for (Index i = 0; i < line.size(); ++i) {
    line[i] += gap * bend(first + static_cast<double>(i)) / bend(end_age);
  }
}

}  // namespace mortail::regression

#endif  // MORTAIL_REGRESSION_LINE_H_
