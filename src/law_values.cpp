// Glue for evaluating laws. `coefficients` has one column per group.
#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "as_law.h"
#include "as_question.h"
#include "as_workers.h"
#include "enum_names.h"
#include "group_sizes.h"
#include "mortail/law/cell_rates.h"
#include "mortail/law/curve.h"

namespace {

enum Quantity { kHazard, kIntegral, kRate, kSmoothHazard, kAging, kYears };

void evaluate(const mortail::Law& law, const double* p, Quantity quantity,
              const double* age, const double* width, int n, double* value,
              double* gradient) {
  mortail::CellRates cells(law);
  cells.set_cells(age, width, n);
  if (quantity == kHazard) law.hazard(p, age, n, value, gradient);
  if (quantity == kIntegral) cells.integrals(p, value, gradient);
  if (quantity == kRate) cells.central_rates(p, value, gradient);
  const mortail::LawCurve curve(law, p);
  for (int i = 0; i < n && quantity > kRate; ++i) {
    if (quantity == kSmoothHazard) value[i] = law.smooth_hazard(p, age[i]);
    if (quantity == kAging) value[i] = curve.aging_rate(age[i]);
    if (quantity == kYears) value[i] = curve.years_lived(age[i], width[i], 0);
  }
}

bool all_known(const double* p, int size) {
  return std::all_of(p, p + size, [](double x) { return std::isfinite(x); });
}

// The error of an answer along each column of the covariance's root, from a
// step that is a small fraction of a standard error.
double answer_error(const mortail::Law& law, const double* p,
                    const double* root, const mortail::Question& question,
                    double age, double estimate) {
  const int size = law.size();
  std::vector<double> moved(size);
  double variance = 0;
  for (int k = 0; k < size; ++k, root += size) {
    if (std::all_of(root, root + size, [](double x) { return x == 0; }))
      continue;
    double step = 1e-4;
    for (int j = 0; j < size; ++j) {
      if (p[j] != 0) step = std::min(step, 1e-6 * std::abs(p[j] / root[j]));
    }
    step = std::max(step, 1e-9);
    double change = mortail::kNaN;
    // One side may lie past a bound, where the law is not a valid one.
    for (int side = 1; side > -2 && !std::isfinite(change); side -= 2) {
      for (int j = 0; j < size; ++j) moved[j] = p[j] + side * step * root[j];
      const mortail::LawCurve curve(law, moved.data());
      change = (mortail::answer(curve, question, age) - estimate) / step;
    }
    variance += change * change;
  }
  return std::sqrt(variance);
}

}  // namespace

// One of the quantities above for runs of `size` rows. With `roots`, also its
// loadings: the gradient times each group's root of the covariance.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law_values(const Rcpp::List& spec,
                          const Rcpp::NumericMatrix& coefficients,
                          const Rcpp::NumericMatrix& roots, SEXP wanted,
                          const Rcpp::NumericVector& age,
                          const Rcpp::NumericVector& width,
                          const std::vector<int>& size) {
  const auto law = as_law(spec);
  const auto quantity =
      from_name<Quantity>(wanted, {{"hazard", kHazard},
                                   {"integral", kIntegral},
                                   {"rate", kRate},
                                   {"smooth_hazard", kSmoothHazard},
                                   {"aging", kAging},
                                   {"years", kYears}});
  const int count = law->size();
  const bool derive = roots.size() > 0 && quantity <= kRate;
  const R_xlen_t rows = age.size();
  const std::vector<int> offset = group_offsets(size, rows);
  require(coefficients.nrow() == count && width.size() == rows &&
              coefficients.ncol() == static_cast<int>(size.size()) &&
              (!derive || roots.size() == coefficients.size() * count),
          "the parameters do not match the law");
  for (R_xlen_t i = 0; i < rows; ++i) {
    const bool may_be_open = quantity == kRate || quantity == kYears;
    require(age[i] >= 0 && age[i] <= 1e9 && width[i] >= 0 &&
                (width[i] <= 1e4 || (may_be_open && std::isinf(width[i]))),
            "an age is out of range");
  }
  Rcpp::NumericVector value(rows, NA_REAL);
  Rcpp::NumericMatrix loadings(derive ? static_cast<int>(rows) : 0, count);
  std::vector<double> gradient;
  for (std::size_t g = 0; g < size.size(); ++g) {
    const double* const p = coefficients.begin() + g * count;
    const R_xlen_t n = size[g];
    if (n == 0 || !all_known(p, count)) continue;
    gradient.resize(derive ? n * count : 0);
    evaluate(*law, p, quantity, age.begin() + offset[g],
             width.begin() + offset[g], size[g], value.begin() + offset[g],
             derive ? gradient.data() : nullptr);
    for (int k = 0; derive && k < count * count; ++k) {
      const double factor = roots[static_cast<R_xlen_t>(g) * count * count + k];
      double* const out = loadings.begin() + offset[g] + k / count * rows;
      for (R_xlen_t i = 0; i < n && factor != 0; ++i) {
        out[i] += factor * gradient[i + k % count * n];
      }
    }
    if (g % 256 == 255) Rcpp::checkUserInterrupt();
  }
  return Rcpp::List::create(Rcpp::Named("value") = value,
                            Rcpp::Named("loadings") = loadings);
}

// `asked` has an `age` and a `group` for each answer. Empty `roots` ask for no
// standard errors.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law_answers(const Rcpp::List& spec,
                           const Rcpp::NumericMatrix& coefficients,
                           const Rcpp::NumericMatrix& roots,
                           const Rcpp::List& asked, const Rcpp::List& workers) {
  const auto law = as_law(spec);
  const mortail::Question question = as_question(asked);
  const int count = law->size();
  const bool uncertain = roots.size() > 0;
  require(coefficients.nrow() == count &&
              (!uncertain || roots.size() == coefficients.size() * count),
          "the parameters do not match the law");
  const auto groups = Rcpp::as<std::vector<int>>(asked["group"]);
  require(groups.size() == question.ages.size(), "ragged columns");
  for (const int group : groups) {
    require(group >= 1 && group <= coefficients.ncol(), "an unknown group");
  }
  const R_xlen_t total = question.size();
  Rcpp::NumericVector estimate(total, NA_REAL);
  Rcpp::NumericVector error(total, NA_REAL);
  double* const estimates = estimate.begin();
  double* const errors = error.begin();
  const double* const all_p = coefficients.begin();
  const double* const all_roots = roots.begin();
  mortail::parallel_for(total, as_workers(workers), [&](std::int64_t i, int) {
    const std::int64_t group = groups[i] - 1;
    const double age = question.ages[i];
    const double* const p = all_p + group * count;
    if (!all_known(p, count)) return;
    estimates[i] = mortail::answer(mortail::LawCurve(*law, p), question, age);
    if (!uncertain || !std::isfinite(estimates[i])) return;
    const double* const root = all_roots + group * count * count;
    if (!all_known(root, count * count)) return;
    errors[i] = answer_error(*law, p, root, question, age, estimates[i]);
  });
  return Rcpp::List::create(Rcpp::Named("estimate") = estimate,
                            Rcpp::Named("error") = error);
}
