// Glue for life tables and for the answers that come from them.
#include <Rcpp/Lightest>
#include <cmath>
#include <vector>

#include "as_question.h"
#include "as_workers.h"
#include "group_sizes.h"
#include "list_elements.h"
#include "mortail/table/rate_error.h"

namespace {

using mortail::Interval;
using mortail::LifeTable;

// A schedule: the columns age, width, mx, qx and ax of complete tables, end to
// end, and the error of each table.
class Tables {
 public:
  explicit Tables(const Rcpp::List& schedule)
      : size_(Rcpp::as<std::vector<int>>(schedule["size"])),
        tail_rate_(Rcpp::as<std::vector<double>>(schedule["tail_rate"])) {
    const Rcpp::List rows = schedule["rows"];
    for (const char* name : {"age", "width", "mx", "qx", "ax"}) {
      columns_.push_back(Rcpp::as<Rcpp::NumericVector>(rows[name]));
      data_.push_back(columns_.back().begin());
      require(columns_.back().size() == row_count(), "ragged columns");
    }
    offset_ = group_offsets(size_, row_count());
    require(tail_rate_.size() == size_.size(), "tails do not match groups");
    for (const double age : columns_.front()) {
      require(age >= 0 && age <= 1e4, "an age is out of range");
    }
    for (const double width : columns_[1]) {
      require(width > 0 && (width <= 1e4 || std::isinf(width)), "bad width");
    }
    read_errors(schedule["errors"]);
  }

  const mortail::RateErrors& errors(std::int64_t group) const {
    return errors_[group];
  }

  int groups() const { return static_cast<int>(size_.size()); }
  R_xlen_t row_count() const { return columns_.front().size(); }
  int size(std::int64_t group) const { return size_[group]; }
  int offset(std::int64_t group) const { return offset_[group]; }

  void fill(std::int64_t group, LifeTable& table) const {
    table.clear();
    for (int i = offset(group); i < offset(group) + size(group); ++i) {
      table.add(
          {data_[0][i], data_[1][i], data_[2][i], data_[3][i], data_[4][i]});
    }
    table.finish(tail_rate_[group]);
  }

 private:
  // An error that lies on a surface's paths has no loadings; R streams those.
  void read_errors(const Rcpp::List& errors) {
    require(errors.size() == groups(), "errors do not match the groups");
    errors_.resize(groups());
    for (int group = 0; group < groups(); ++group) {
      SEXP error = errors[group];
      if (Rf_inherits(error, "mortail_linear_error") == FALSE) continue;
      SEXP noise = element(error, "noise");
      SEXP loadings = element(error, "loadings");
      require(TYPEOF(noise) == REALSXP && TYPEOF(loadings) == REALSXP &&
                  Rf_isMatrix(loadings) && Rf_xlength(noise) == size(group) &&
                  Rf_nrows(loadings) == size(group),
              "errors do not match the rows");
      errors_[group] = {size(group), Rf_ncols(loadings), REAL(noise),
                        REAL(loadings)};
    }
  }

  std::vector<mortail::RateErrors> errors_;
  std::vector<int> size_;
  std::vector<double> tail_rate_;
  std::vector<int> offset_;
  std::vector<Rcpp::NumericVector> columns_;
  std::vector<const double*> data_;
};

// Would another rate in the last age group change any answer?
bool rests_on_tail(LifeTable& table, const mortail::Question& question,
                   const double* estimate) {
  int last = table.size() - 1;
  if (last > 0 && table.row(last - 1).q >= 1) --last;
  const Interval tail = table.row(last);
  table.replace(last, Interval::from_rate(tail.age, tail.width, tail.m / 2));
  bool moved = false;
  for (int k = 0; k < question.size(); ++k) {
    const double other = mortail::answer(table, question, question.ages[k]);
    moved = moved || std::abs(other - estimate[k]) > 1e-6 * other;
  }
  table.replace(last, tail);
  return moved;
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
Rcpp::List cpp_life_table(const Rcpp::List& schedule) {
  const Tables tables(schedule);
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

// `start` is empty, or the age at which each table's people are first seen.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_table_answers(const Rcpp::List& schedule,
                             const Rcpp::List& asked,
                             const std::vector<double>& start,
                             const Rcpp::List& workers) {
  const Tables tables(schedule);
  const mortail::Question shared = as_question(asked);
  require(start.empty() || static_cast<int>(start.size()) == tables.groups(),
          "starts do not match the groups");
  const R_xlen_t count = shared.size();
  Rcpp::NumericVector estimate(count * tables.groups(), NA_REAL);
  Rcpp::NumericVector error(count * tables.groups(), NA_REAL);
  Rcpp::LogicalVector needs_tail(tables.groups());
  double* const estimates = estimate.begin();
  double* const errors = error.begin();
  int* const tails = needs_tail.begin();
  const auto one_group = [&](std::int64_t group, int) {
    if (tables.size(group) == 0) return;
    const mortail::Question question =
        start.empty() ? shared : shared.starting_at(start[group]);
    LifeTable table;
    tables.fill(group, table);
    double* const own = estimates + group * count;
    for (int k = 0; k < count; ++k) {
      own[k] = mortail::answer(table, question, question.ages[k]);
    }
    tails[group] = rests_on_tail(table, question, own) ? 1 : 0;
    // Noise moves a table's mode by jumps, so it has no standard error.
    if (tables.errors(group).rows > 0 &&
        question.kind != mortail::Kind::kModalAge) {
      mortail::standard_errors(table, tables.errors(group), question, own,
                               errors + group * count);
    }
  };
  mortail::parallel_for(tables.groups(), as_workers(workers), one_group);
  return Rcpp::List::create(Rcpp::Named("estimate") = estimate,
                            Rcpp::Named("error") = error,
                            Rcpp::Named("needs_tail") = needs_tail);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_annuity_payments(const Rcpp::List& terms, double years) {
  require(years >= 0 && years <= 1e4, "a term is out of range");
  std::vector<double> time;
  std::vector<double> value;
  std::vector<double> before;
  for (const auto& payment : mortail::payments(as_annuity(terms), years)) {
    time.push_back(payment.time);
    value.push_back(payment.value);
    before.push_back(payment.before);
  }
  return Rcpp::List::create(Rcpp::Named("time") = time,
                            Rcpp::Named("value") = value,
                            Rcpp::Named("before") = before);
}
