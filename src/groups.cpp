// One-pass scans of data frame columns, for checking and grouping.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "group_sizes.h"

namespace {

constexpr double kAgeTolerance = 1e-8;

template <class T>
void mark_changes(const T* x, std::vector<char>& starts) {
  char* const start = starts.data();
  const std::size_t n = starts.size();
  for (std::size_t i = 1; i < n; ++i) {
    if (x[i] != x[i - 1]) start[i] = 1;
  }
}

// Widths that were inferred never shrink with age, and a lone wide interval
// does not end a run of equal ones: either pattern means an absent age.
bool hides_gap(const double* width, int i, int n) {
  if (i + 2 < n) return width[i] > width[i + 1] + kAgeTolerance;
  return i >= 2 && width[i] > width[i - 1] + kAgeTolerance &&
         std::abs(width[i - 1] - width[i - 2]) < kAgeTolerance;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_scan_column(const Rcpp::NumericVector& column) {
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  double sum = 0;
  double na = 0;
  double nan = 0;
  for (const double x : column) {
    if (std::isnan(x)) {
      ++(R_IsNA(x) != 0 ? na : nan);
    } else {
      lowest = std::min(lowest, x);
      highest = std::max(highest, x);
      sum += x;
    }
  }
  return Rcpp::NumericVector::create(
      Rcpp::Named("min") = lowest, Rcpp::Named("max") = highest,
      Rcpp::Named("sum") = sum, Rcpp::Named("na") = na,
      Rcpp::Named("nan") = nan);
}

// The rows, from 1, at which any key changes.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_run_starts(const Rcpp::List& keys, int rows) {
  require(rows > 0, "there are no rows");
  std::vector<char> starts(static_cast<std::size_t>(rows), 0);
  for (SEXP key : keys) {
    require(Rf_xlength(key) == rows, "keys differ in length");
    if (TYPEOF(key) == STRSXP) {
      mark_changes(STRING_PTR_RO(key), starts);
    } else if (TYPEOF(key) == REALSXP) {
      mark_changes(REAL(key), starts);
    } else {
      require(TYPEOF(key) == INTSXP || TYPEOF(key) == LGLSXP, "unusable key");
      mark_changes(INTEGER(key), starts);
    }
  }
  std::vector<int> first{1};
  for (int i = 1; i < rows; ++i) {
    if (starts[i] != 0) first.push_back(i + 1);
  }
  return first;
}

// [[Rcpp::export(rng = false)]]
bool cpp_rises_within_runs(const Rcpp::NumericVector& age,
                           const std::vector<int>& first) {
  const double* const x = age.begin();
  const R_xlen_t n = age.size();
  auto next_run = first.begin();
  for (R_xlen_t i = 1; i < n; ++i) {
    if (x[i] >= x[i - 1]) continue;
    while (next_run != first.end() && *next_run <= i) ++next_run;
    if (next_run == first.end() || *next_run != i + 1) return false;
  }
  return true;
}

// The rows, from 1, whose age is among `wanted`, which is sorted.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_rows_at_ages(const Rcpp::NumericVector& age,
                                  const std::vector<double>& wanted) {
  std::vector<int> rows;
  if (wanted.empty()) return rows;
  rows.reserve(age.size());
  auto next = wanted.begin();
  int row = 0;
  for (const double x : age) {
    ++row;
    if (!(x >= wanted.front() && x <= wanted.back())) continue;
    if (next == wanted.end() || *next != x) {
      next = std::lower_bound(wanted.begin(), wanted.end(), x);
    }
    if (next == wanted.end() || *next != x) continue;
    rows.push_back(row);
    ++next;
  }
  return rows;
}

// The rows whose `count` and `base` can be fitted, and all the others.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_usable(const std::vector<int>& rows,
                            const Rcpp::NumericVector& count,
                            const Rcpp::NumericVector& base) {
  const R_xlen_t n = std::min(count.size(), base.size());
  std::vector<int> usable;
  std::vector<int> others;
  usable.reserve(rows.size());
  for (const int row : rows) {
    require(row >= 1 && row <= n, "a row is out of range");
    const bool sound = base.begin()[row - 1] > 0 && count.begin()[row - 1] >= 0;
    (sound ? usable : others).push_back(row);
  }
  return Rcpp::List::create(Rcpp::Named("usable") = usable,
                            Rcpp::Named("others") = others);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_infer_widths(const Rcpp::NumericVector& age,
                                     const std::vector<int>& size) {
  const std::vector<int> offset = group_offsets(size, age.size());
  Rcpp::NumericVector widths(Rcpp::no_init(age.size()));
  for (std::size_t g = 0; g < size.size(); ++g) {
    const double* const x = age.begin() + offset[g];
    double* const width = widths.begin() + offset[g];
    const int n = size[g];
    for (int i = 0; i + 1 < n; ++i) width[i] = x[i + 1] - x[i];
    if (n > 0) width[n - 1] = n > 1 ? width[n - 2] : 1;
  }
  return widths;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_interval_faults(const Rcpp::NumericVector& age,
                               const Rcpp::NumericVector& widths,
                               const std::vector<int>& size, bool inferred) {
  require(age.size() == widths.size(), "ages and widths differ in length");
  const std::vector<int> offset = group_offsets(size, age.size());
  std::vector<int> repeated;
  std::vector<int> overlap;
  std::vector<int> gap;
  for (std::size_t g = 0; g < size.size(); ++g) {
    const double* const x = age.begin() + offset[g];
    const double* const width = widths.begin() + offset[g];
    for (int i = 0, n = size[g]; i + 1 < n; ++i) {
      const double slack = x[i + 1] - x[i] - width[i];
      if (x[i + 1] - x[i] < kAgeTolerance) {
        repeated.push_back(offset[g] + i + 2);
      } else if (slack < -kAgeTolerance) {
        overlap.push_back(offset[g] + i + 1);
      } else if (inferred ? hides_gap(width, i, n) : slack > kAgeTolerance) {
        gap.push_back(offset[g] + i + 1);
      }
    }
  }
  return Rcpp::List::create(Rcpp::Named("repeated") = repeated,
                            Rcpp::Named("overlap") = overlap,
                            Rcpp::Named("gap") = gap);
}

// Where each number of a `group_index()` first comes, from 1.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_first_of_each(const Rcpp::IntegerVector& index) {
  std::vector<int> first;
  int row = 0;
  for (const int number : index) {
    ++row;
    if (number > static_cast<int>(first.size())) first.push_back(row);
  }
  return first;
}
