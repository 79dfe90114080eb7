// Glue for life tables and for the answers that come from them.
#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <vector>

#include "as_question.h"
#include "as_tables.h"
#include "as_workers.h"
#include "large_vector.h"
#include "mortail/table/rate_error.h"

namespace {

using mortail::Interval;
using mortail::LifeTable;

// Would another rate in the last age group change any answer?
bool rests_on_tail(LifeTable& table, const mortail::Question& question,
                   const double* estimate) {
  int last = table.size() - 1;
  if (last > 0 && table.row(last - 1).q >= 1) --last;
  const Interval tail = table.row(last);
  table.replace(last, Interval::from_rate(tail.age, tail.width, tail.m / 2));
  bool moved = false;
  for (int k = 0; k < question.size() && !moved; ++k) {
    const double other = mortail::answer(table, question, question.ages[k]);
    moved = std::abs(other - estimate[k]) > 1e-6 * other;
  }
  table.replace(last, tail);
  return moved;
}

// Planned on the first path, and on each row's highest rate in any path.
mortail::Sweep path_sweep(const Tables& tables, int group,
                          const mortail::Question& question,
                          const Rcpp::NumericMatrix& rates) {
  const double* const own = rates.begin() + tables.offset(group);
  std::vector<double> highest(own, own + tables.size(group));
  for (R_xlen_t p = 1; question.size() > 1 && p < rates.ncol(); ++p) {
    std::transform(highest.begin(), highest.end(), own + p * rates.nrow(),
                   highest.begin(),
                   [](double a, double b) { return std::max(a, b); });
  }
  LifeTable first;
  LifeTable worst;
  tables.fill(group, own, first);
  tables.fill(group, highest.data(), worst);
  return {question, {&first, &worst}};
}

}  // namespace

// Completes m, q and a from m where it is given, else from q. `ax` may be NA.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_complete_rates(const Rcpp::NumericVector& age,
                              const Rcpp::NumericVector& width,
                              const Rcpp::NumericVector& mx,
                              const Rcpp::NumericVector& qx,
                              const Rcpp::NumericVector& ax,
                              const Rcpp::IntegerVector& sex) {
  const R_xlen_t n = age.size();
  require(width.size() == n && mx.size() == n && qx.size() == n &&
              ax.size() == n && sex.size() == n,
          "ragged columns");
  Rcpp::NumericVector m(n, NA_REAL);
  Rcpp::NumericVector q(n, NA_REAL);
  Rcpp::NumericVector a(n, NA_REAL);
  for (R_xlen_t i = 0; i < n; ++i) {
    require(sex[i] >= 0 && sex[i] <= 2, "unknown sex");
    const auto own = static_cast<mortail::Sex>(sex[i]);
    const Interval row =
        std::isnan(mx[i])
            ? Interval::from_probability(age[i], width[i], qx[i], own, ax[i])
            : Interval::from_rate(age[i], width[i], mx[i], own, ax[i]);
    if (std::isnan(row.m)) continue;
    m[i] = row.m;
    q[i] = row.q;
    a[i] = row.a;
  }
  return Rcpp::List::create(Rcpp::Named("mx") = m, Rcpp::Named("qx") = q,
                            Rcpp::Named("ax") = a);
}

// Survivors out of 1, and life expectancy with its standard error, at each row.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_life_table(const Rcpp::List& table_list) {
  const Tables tables(table_list);
  Rcpp::NumericVector lx(tables.row_count());
  Rcpp::NumericVector ex(tables.row_count());
  Rcpp::NumericVector error(tables.row_count(), NA_REAL);
  LifeTable table;
  for (int group = 0; group < tables.groups(); ++group) {
    if (tables.size(group) == 0) continue;
    tables.fill(group, table);
    double alive = 1;
    for (int i = 0; i < tables.size(group); ++i) {
      lx[tables.offset(group) + i] = alive;
      ex[tables.offset(group) + i] = table.expectancy(i);
      alive *= 1 - table.row(i).q;
    }
    mortail::expectancy_errors(table, tables.errors(group),
                               error.begin() + tables.offset(group));
  }
  return Rcpp::List::create(Rcpp::Named("lx") = lx,
                            Rcpp::Named("estimate") = ex,
                            Rcpp::Named("error") = error);
}

// `asked` has an `age` and a `group` for each answer.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_table_answers(const Rcpp::List& table_list,
                             const Rcpp::List& asked,
                             const Rcpp::List& workers) {
  const Tables tables(table_list);
  const Questions questions(asked, tables.groups());
  Rcpp::NumericVector estimate(questions.answers, NA_REAL);
  Rcpp::NumericVector error(questions.answers, NA_REAL);
  Rcpp::LogicalVector needs_tail(tables.groups());
  double* const estimates = estimate.begin();
  double* const errors = error.begin();
  int* const tails = needs_tail.begin();
  const auto one_group = [&](std::int64_t group, int) {
    if (tables.size(group) == 0) return;
    const mortail::Question& question = questions.by_group[group];
    LifeTable table;
    tables.fill(group, table);
    std::vector<double> own(question.size());
    mortail::Sweep(question, {&table}).answer(table, own.data());
    questions.place(group, own, estimates);
    tails[group] = rests_on_tail(table, question, own.data()) ? 1 : 0;
    // Noise moves a table's mode by jumps, so it has no standard error.
    const mortail::RateErrors& known = tables.errors(group);
    if (known.rows > 0 &&
        (question.kind != mortail::Kind::kModalAge || !known.noisy())) {
      mortail::standard_errors(table, known, question, own.data());
      questions.place(group, own, errors);
    }
  };
  mortail::parallel_for(tables.groups(), as_workers(workers), one_group);
  return Rcpp::List::create(Rcpp::Named("estimate") = estimate,
                            Rcpp::Named("error") = error,
                            Rcpp::Named("needs_tail") = needs_tail);
}

// Answers by paths. Each column of `rates` has the m of all the tables' rows.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_path_answers(const Rcpp::List& table_list,
                                     const Rcpp::NumericMatrix& rates,
                                     const Rcpp::List& asked,
                                     const Rcpp::List& workers) {
  const Tables tables(table_list);
  const Questions questions(asked, tables.groups());
  const R_xlen_t rows = rates.nrow();
  require(rows == tables.row_count() && rates.ncol() > 0,
          "a table's ages do not match its rates");
  std::vector<mortail::Sweep> sweeps;
  sweeps.reserve(tables.groups());
  for (int group = 0; group < tables.groups(); ++group) {
    sweeps.push_back(
        path_sweep(tables, group, questions.by_group[group], rates));
  }
  Rcpp::NumericVector result = large_matrix(questions.answers, rates.ncol());
  const double* const in = rates.begin();
  double* const out = result.begin();
  const R_xlen_t block = 1 + 63 / std::max(1, tables.groups() / 8);
  for_each_block(rates.ncol(), block, workers, [&](auto first, auto end) {
    LifeTable table;
    std::vector<double> own;
    for (R_xlen_t p = first; p < end; ++p) {
      for (int group = 0; group < tables.groups(); ++group) {
        tables.fill(
            group, in + p * rows + tables.offset(group), table,
            questions.by_group[group].kind == mortail::Kind::kLifeExpectancy);
        own.resize(questions.by_group[group].size());
        sweeps[group].answer(table, own.data());
        questions.place(group, own, out + p * questions.answers);
      }
    }
  });
  return result;
}

// The rates, cells by paths, whose q is each cell's `factor` times that of
// `mx`, but not newly above `most`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_scale_probabilities(const Rcpp::NumericVector& mx,
                                            const Rcpp::List& cells,
                                            double most,
                                            const Rcpp::List& workers) {
  using mortail::Interval;
  const std::vector<double> age = as_doubles(element(cells, "age"));
  const std::vector<double> width = as_doubles(element(cells, "width"));
  const std::vector<double> ax = as_doubles(element(cells, "ax"));
  const std::vector<double> factor = as_doubles(element(cells, "factor"));
  const std::vector<int> sex = integers(cells, "sex");
  const std::size_t n = age.size();
  require(width.size() == n && ax.size() == n && factor.size() == n &&
              sex.size() == n && (n > 0 || mx.size() == 0),
          "the cells' columns do not match");
  Rcpp::NumericVector result = large_vector(mx.size());
  SHALLOW_DUPLICATE_ATTRIB(result, mx);
  const double* const in = mx.begin();
  double* const out = result.begin();
  for_each_block(mx.size(), 50000, workers, [&](auto first, auto end) {
    std::size_t k = first % n;
    for (R_xlen_t i = first; i < end; ++i, k = k + 1 < n ? k + 1 : 0) {
      const auto own = static_cast<mortail::Sex>(sex[k]);
      const double q =
          Interval::from_rate(age[k], width[k], in[i], own, ax[k]).q;
      const double scaled = std::min(factor[k] * q, std::max(q, most));
      out[i] = std::isnan(scaled) ? NA_REAL
                                  : Interval::from_probability(
                                        age[k], width[k], scaled, own, ax[k])
                                        .m;
    }
  });
  return result;
}
