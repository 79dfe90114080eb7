// Glue for lives with no law: their counts and their survival.
#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "as_lives.h"
#include "as_workers.h"
#include "mortail/lives/exposure.h"
#include "mortail/lives/step_curve.h"

namespace {

struct Estimate {
  std::vector<double> lost;
  std::vector<double> years;
  std::vector<double> covariance;
  double extinction = mortail::kInfinity;
  bool converged = true;
};

Estimate estimate_survival(const mortail::Lives& lives, bool amounts,
                           std::vector<double> ages, bool joint) {
  const mortail::StepCurve curve(lives, amounts);
  Estimate result;
  result.extinction = curve.extinction_age();
  result.converged = curve.converged();
  const double last = joint ? mortail::kInfinity : curve.last_age_alive();
  for (double& age : ages) age = std::min(age, last);
  for (std::size_t k = 0; k < ages.size(); ++k) {
    result.lost.push_back(curve.lost(ages[k]));
    const Eigen::ArrayXd sums = curve.covariances(ages[k]);
    for (std::size_t other = 0; other < ages.size(); ++other) {
      if (!joint && other != k) continue;
      result.covariance.push_back(curve.covariance(sums, ages[other]));
    }
    if (joint && k > 0) {
      result.years.push_back(curve.years_lived(ages[k - 1], ages[k]));
    }
  }
  return result;
}

}  // namespace

// Whether each exit is from entry to the limit, which `last` may lack. In R,
// finding that out takes a vector for each comparison.
// [[Rcpp::export(rng = false)]]
bool cpp_lives_in_order(const Rcpp::NumericVector& entry,
                        const Rcpp::NumericVector& exit,
                        const Rcpp::LogicalVector& died,
                        const Rcpp::NumericVector& last) {
  const R_xlen_t size = entry.size();
  require(size < 2e9 && exit.size() == size && died.size() == size &&
              (last.size() == size || last.size() == 0),
          "ragged columns");
  mortail::Lives lives{static_cast<int>(size), entry.begin(), exit.begin(),
                       died.begin()};
  if (last.size() > 0) lives.lasts = last.begin();
  for (int i = 0; i < lives.size; ++i) {
    if (!lives.is_possible(i)) return false;
  }
  return true;
}

// For each group, at rising `ages`: the integrated hazard, and its variance.
// With `joint`, its whole covariance, and the years lived between the ages.
// Without, ages at which all are dead get the last values before that.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_lives_survival(SEXP given, const std::vector<double>& ages,
                              bool amounts, bool joint,
                              const Rcpp::List& workers) {
  const LivesTable table(given, 1);
  const auto is_finite = [](double x) { return std::isfinite(x); };
  require(std::all_of(ages.begin(), ages.end(), is_finite) &&
              std::is_sorted(ages.begin(), ages.end()),
          "the ages do not rise");
  std::vector<Estimate> all(table.groups());
  const auto one_group = [&](std::int64_t group, int) {
    all[group] = estimate_survival(table.lives(group), amounts, ages, joint);
  };
  mortail::parallel_for(table.groups(), as_workers(workers), one_group);
  Rcpp::List result(table.groups());
  for (int group = 0; group < table.groups(); ++group) {
    const Estimate& own = all[group];
    result[group] = Rcpp::List::create(
        Rcpp::Named("lost") = own.lost, Rcpp::Named("years") = own.years,
        Rcpp::Named("covariance") = own.covariance,
        Rcpp::Named("extinction") = own.extinction,
        Rcpp::Named("converged") = own.converged);
  }
  return result;
}

// The table's `birth`, if any, is in days since 1970 when `dated`, else years.
// The result has a row for each cell: its group, year, age in widths, deaths,
// exposure and exposure by squared amounts.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_count_lives(SEXP given, bool dated, double width,
                                    const Rcpp::List& workers) {
  using mortail::ExposureGrid;
  const LivesTable table(given, 1);
  const double* const births = table.numbers("birth");
  const double* const amounts = table.numbers("amount");
  require(width >= 1e-3 && width <= 1e3 && (births != nullptr || !dated),
          "bad cells");
  for (int i = 0; births != nullptr && i < table.rows(); ++i) {
    const double year = dated ? 1970 + births[i] / 365.25 : births[i];
    require(year >= 2 && year <= 1e4, "a birth is out of range");
  }
  std::vector<std::vector<mortail::CountedCell>> all(table.groups());
  const auto one_group = [&](std::int64_t group, int) {
    const mortail::Lives lives = table.lives(group);
    const double* const birth = table.part(births, group);
    const double* const amount = table.part(amounts, group);
    all[group] =
        dated ? ExposureGrid<mortail::DateCalendar>(lives, birth, amount, width)
                    .cells()
              : ExposureGrid<mortail::DecimalCalendar>(lives, birth, amount,
                                                       width)
                    .cells();
  };
  mortail::parallel_for(table.groups(), as_workers(workers), one_group);
  std::size_t count = 0;
  for (const auto& cells : all) count += cells.size();
  require(count < 100000000, "the lives span too many cells");
  Rcpp::NumericMatrix result(static_cast<int>(count), 6);
  int row = 0;
  for (int group = 0; group < table.groups(); ++group) {
    for (const mortail::CountedCell& cell : all[group]) {
      int column = 0;
      for (const double value : {group + 1.0, 1.0 * cell.year, 1.0 * cell.age,
                                 cell.deaths, cell.exposure, cell.squares}) {
        result(row, column++) = value;
      }
      ++row;
    }
  }
  return result;
}
