// Carries the uncertainty of a table's rates to its answers (delta method).
#ifndef MORTAIL_TABLE_RATE_ERROR_H_
#define MORTAIL_TABLE_RATE_ERROR_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/table/answers.h"
#include "mortail/table/life_table.h"
#include "mortail/table/sweep.h"

namespace mortail {

// The error of each row's log rate. A fitted row's is its loadings times
// shared standard normal variables. An observed row has noise of its own, and
// its loadings are its covariances with those variables.
struct RateErrors {
  std::ptrdiff_t rows = 0;  // 0 where the error is not in this form
  std::ptrdiff_t factors = 0;
  const double* noise = nullptr;     // variances; 0 if fitted, NaN if unknown
  const double* loadings = nullptr;  // rows by factors

  bool noisy() const {
    return std::any_of(noise, noise + rows, [](double x) { return x != 0; });
  }
};

// The variance of a weighted sum of log rates.
class SumVariance {
 public:
  explicit SumVariance(const RateErrors& errors)
      : errors_(errors), fitted_(errors.factors), observed_(errors.factors) {}

  void add(int row, double weight) {
    if (weight == 0) return;
    noise_ += weight * weight * errors_.noise[row];
    std::vector<double>& sum = errors_.noise[row] > 0 ? observed_ : fitted_;
    for (std::ptrdiff_t j = 0; j < errors_.factors; ++j) {
      sum[j] += weight * errors_.loadings[row + j * errors_.rows];
    }
  }

  void scale(double by) {
    noise_ = by == 0 ? 0 : noise_ * by * by;
    for (double& x : fitted_) x *= by;
    for (double& x : observed_) x *= by;
  }

  double standard_error() const {
    double variance = noise_;
    for (std::size_t j = 0; j < fitted_.size(); ++j) {
      variance += fitted_[j] * (fitted_[j] + 2 * observed_[j]);
    }
    return std::sqrt(std::max(variance, 0.0));
  }

 private:
  RateErrors errors_;
  double noise_ = 0;
  std::vector<double> fitted_;
  std::vector<double> observed_;
};

inline constexpr double kRateStep = 1e-6;

// The same row, in its own shape, at a rate `m` that is very near its own.
inline Interval moved_to(const Interval& old, double m) {
  const bool steep = old.width * old.m > 1;
  if (!steep) {
    return Interval::from_rate(old.age, old.width, m, Sex::kTotal, old.a);
  }
  const Interval before = Interval::from_rate(old.age, old.width, old.m);
  Interval after = Interval::from_rate(old.age, old.width, m);
  after.q = std::min(1.0, after.q + old.q - before.q);
  after.a += old.a - before.a;
  return after;
}

inline Interval lowered(const Interval& old) {
  return moved_to(old, old.m * std::exp(-kRateStep));
}

// The standard error of each answer. A tail that the table did not have moves
// with its last row.
inline void standard_errors(LifeTable& table, const RateErrors& errors,
                            const Question& question, double* result) {
  const Sweep sweep(question, {&table});
  std::vector<double> estimate(question.size());
  std::vector<double> moved(question.size());
  sweep.answer(table, estimate.data());
  std::vector<SumVariance> sums(question.size(), SumVariance(errors));
  const int last = table.size() - 1;
  const Interval tail = table.row(last);
  const double lowest = question.lowest_age();
  for (int i = 0; i < errors.rows; ++i) {
    const Interval own = table.row(i);
    const bool with_tail = i + 1 == errors.rows && i < last;
    if (own.m == 0 || (own.age + own.width <= lowest && !with_tail)) continue;
    if (with_tail) table.replace(last, lowered(tail));
    table.replace(i, lowered(own));
    sweep.answer(table, moved.data());
    for (int k = 0; k < question.size(); ++k) {
      sums[k].add(i, (estimate[k] - moved[k]) / kRateStep);
    }
    if (with_tail) table.replace(last, tail);
    table.replace(i, own);
  }
  for (const SumVariance& sum : sums) *result++ = sum.standard_error();
}

// The same for the life expectancy at every row, in one pass from the top.
inline void expectancy_errors(const LifeTable& table, const RateErrors& errors,
                              double* result) {
  SumVariance sum(errors);
  for (auto i = static_cast<int>(errors.rows) - 1; i >= 0; --i) {
    const Interval& row = table.row(i);
    double later = 0;
    if (i + 1 < table.size() && row.q < 1) {
      later = i + 1 == errors.rows ? lowered(table.row(i + 1)).years()
                                   : table.expectancy(i + 1);
    }
    const Interval moved = lowered(row);
    const double change =
        table.expectancy(i) - moved.years() - (1 - moved.q) * later;
    sum.scale(1 - row.q);
    if (row.m > 0) sum.add(i, change / kRateStep);
    result[i] = sum.standard_error();
  }
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_RATE_ERROR_H_
