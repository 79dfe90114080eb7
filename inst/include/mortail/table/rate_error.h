// Carries the uncertainty of a table's rates to its answers (delta method).
#ifndef MORTAIL_TABLE_RATE_ERROR_H_
#define MORTAIL_TABLE_RATE_ERROR_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/table/answers.h"
#include "mortail/table/life_table.h"

namespace mortail {

// The error of each row's log rate. A fitted row's is its loadings times
// shared standard normal variables. An observed row has noise of its own, and
// its loadings are its covariances with those variables.
struct RateErrors {
  int rows;
  int factors;
  std::ptrdiff_t stride;  // between factors in `loadings`
  const double* noise;    // variances; 0 for fitted rows, NaN if unknown
  const double* loadings;
};

// The derivative of each answer with respect to the log of one row's rate.
// A tail that the table did not have moves with its last row.
inline void rate_slopes(LifeTable& table, int row, bool with_tail,
                        const Question& question, const double* estimate,
                        std::vector<double>& slope) {
  constexpr double kStep = 1e-6;
  const auto lowered = [](const Interval& old) {
    const double m = old.m * std::exp(-kStep);
    const bool steep = old.width * old.m > 1;
    if (!steep) {
      return Interval::from_rate(old.age, old.width, m, Sex::kTotal, old.a);
    }
    const Interval before = Interval::from_rate(old.age, old.width, old.m);
    Interval after = Interval::from_rate(old.age, old.width, m);
    after.q = std::min(1.0, after.q + old.q - before.q);
    after.a += old.a - before.a;
    return after;
  };
  const int last = table.size() - 1;
  const Interval own = table.row(row);
  const Interval tail = table.row(last);
  if (with_tail) table.replace(last, lowered(tail));
  table.replace(row, lowered(own));
  for (int k = 0; k < question.size(); ++k) {
    slope[k] =
        (estimate[k] - answer(table, question, question.ages[k])) / kStep;
  }
  if (with_tail) table.replace(last, tail);
  table.replace(row, own);
}

inline void standard_errors(LifeTable& table, const RateErrors& errors,
                            const Question& question, const double* estimate,
                            double* result) {
  const auto count = static_cast<std::size_t>(question.size());
  const auto factors = static_cast<std::size_t>(errors.factors);
  std::vector<double> slope(count);
  std::vector<double> fitted(count * factors);
  std::vector<double> observed(count * factors);
  std::fill_n(result, count, 0.0);
  for (int i = 0; i < errors.rows; ++i) {
    if (table.row(i).m == 0) continue;
    const bool with_tail = i + 1 == errors.rows && errors.rows < table.size();
    rate_slopes(table, i, with_tail, question, estimate, slope);
    double* sum = (errors.noise[i] > 0 ? observed : fitted).data();
    for (std::size_t k = 0; k < count; ++k) {
      if (slope[k] != 0) result[k] += slope[k] * slope[k] * errors.noise[i];
      for (int j = 0; j < errors.factors; ++j) {
        *sum++ += slope[k] * errors.loadings[i + j * errors.stride];
      }
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t j = k * factors; j < (k + 1) * factors; ++j) {
      result[k] += fitted[j] * (fitted[j] + 2 * observed[j]);
    }
    result[k] = std::sqrt(std::max(result[k], 0.0));
  }
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_RATE_ERROR_H_
