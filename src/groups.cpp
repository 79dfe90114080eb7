// One-pass scans of data frame columns, for checking and grouping.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>
#include <numeric>
#include <vector>

#include "group_sizes.h"

namespace {

constexpr double kAgeTolerance = 1e-8;

// A NaN passes the range by, and shows in the sum.
struct Tally {
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -std::numeric_limits<double>::infinity();
  double sum = 0;

  void add(double x) {
    lowest = std::min(lowest, x);
    highest = std::max(highest, x);
    sum += x;
  }
};

// Most keys seldom change, so rows are first compared a block at a time.
template <class T>
void mark_changes(const T* x, std::vector<char>& starts) {
  constexpr std::size_t kBlock = 64;
  char* const start = starts.data();
  for (std::size_t first = 1; first < starts.size(); first += kBlock) {
    const std::size_t end = std::min(first + kBlock, starts.size());
    if (std::equal(x + first, x + end, x + first - 1)) continue;
    for (std::size_t i = first; i < end; ++i) {
      start[i] |= static_cast<char>(x[i] != x[i - 1]);
    }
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
  // Four tallies at once, since each step of one waits for the step before.
  Tally a;
  Tally b;
  Tally c;
  Tally d;
  const double* x = column.begin();
  const double* const end = column.end();
  for (; end - x >= 4; x += 4) {
    a.add(x[0]);
    b.add(x[1]);
    c.add(x[2]);
    d.add(x[3]);
  }
  for (; x < end; ++x) a.add(*x);
  double sum = a.sum + b.sum + c.sum + d.sum;
  double na = 0;
  double nan = 0;
  if (std::isnan(sum)) {
    sum = 0;
    for (const double value : column) {
      if (std::isnan(value)) {
        ++(R_IsNA(value) != 0 ? na : nan);
      } else {
        sum += value;
      }
    }
  }
  return Rcpp::NumericVector::create(
      Rcpp::Named("min") = std::min({a.lowest, b.lowest, c.lowest, d.lowest}),
      Rcpp::Named("max") =
          std::max({a.highest, b.highest, c.highest, d.highest}),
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
  const std::string_view marks(starts.data(), starts.size());
  for (auto i = marks.find(1); i < marks.size(); i = marks.find(1, i + 1)) {
    first.push_back(static_cast<int>(i) + 1);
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
  if (wanted.empty()) return {};
  std::vector<int> rows(age.size());
  int* found = rows.data();
  const double* const first = wanted.data();
  const double* const last = &wanted.back();
  const double* next = first;
  int row = 0;
  for (const double x : age) {
    ++row;
    if (*next != x) {
      if (!(x >= *first && x <= *last)) continue;
      next = std::lower_bound(first, last, x);
      if (*next != x) continue;
    }
    *found++ = row;
    next = next == last ? first : next + 1;
  }
  rows.resize(found - rows.data());
  return rows;
}

// The rows whose `count` and `base` can be fitted; and the others, unless both
// are 0.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_usable(const Rcpp::IntegerVector& rows,
                            const Rcpp::NumericVector& count,
                            const Rcpp::NumericVector& base) {
  const R_xlen_t n = std::min(count.size(), base.size());
  const double* const counts = count.begin();
  const double* const bases = base.begin();
  std::vector<int> usable(rows.size());
  std::vector<int> others;
  int* found = usable.data();
  for (const int row : rows) {
    require(row >= 1 && row <= n, "a row is out of range");
    if (bases[row - 1] > 0 && counts[row - 1] >= 0) {
      *found++ = row;
    } else if (bases[row - 1] != 0 || counts[row - 1] != 0) {
      others.push_back(row);
    }
  }
  usable.resize(found - usable.data());
  return Rcpp::List::create(Rcpp::Named("usable") = usable,
                            Rcpp::Named("others") = others);
}

// x[rows], in a quarter of the time, for rows from 1 that all exist.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_take_numbers(const Rcpp::NumericVector& x,
                                     const Rcpp::IntegerVector& rows) {
  Rcpp::NumericVector result(Rcpp::no_init(rows.size()));
  const double* const all = x.begin();
  const R_xlen_t n = x.size();
  double* next = result.begin();
  for (const int row : rows) {
    require(row >= 1 && row <= n, "a row is out of range");
    *next++ = all[row - 1];
  }
  return result;
}

// How many of some rising `rows`, from 1, each group has.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_rows_per_group(const Rcpp::IntegerVector& rows,
                                    std::vector<int> size) {
  const int* first = rows.begin();
  const int* const end = rows.end();
  std::int64_t last_row = 0;
  for (int& count : size) {
    last_row += count;
    const int* const next = std::upper_bound(first, end, last_row);
    count = static_cast<int>(next - first);
    first = next;
  }
  return size;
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

// The rows of a vector or a matrix, in a list with one for each group.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_rows(const Rcpp::NumericVector& x,
                          const std::vector<int>& size) {
  const bool matrix = Rf_isMatrix(x);
  const R_xlen_t rows = matrix ? Rf_nrows(x) : x.size();
  const int columns = matrix ? Rf_ncols(x) : 1;
  const std::vector<int> offset = group_offsets(size, rows);
  Rcpp::List parts(size.size());
  for (R_xlen_t g = 0; g < parts.size(); ++g) {
    SET_VECTOR_ELT(parts, g,
                   matrix ? Rf_allocMatrix(REALSXP, size[g], columns)
                          : Rf_allocVector(REALSXP, size[g]));
    double* out = REAL(VECTOR_ELT(parts, g));
    for (R_xlen_t j = 0; j < columns; ++j) {
      out = std::copy_n(x.begin() + j * rows + offset[g], size[g], out);
    }
  }
  return parts;
}

// The sum of each group's rows.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_group_sums(const Rcpp::NumericVector& x,
                                   const std::vector<int>& size) {
  const std::vector<int> offset = group_offsets(size, x.size());
  std::vector<double> sums(size.size());
  for (std::size_t i = 0; i < size.size(); ++i) {
    const double* const first = x.begin() + offset[i];
    sums[i] = std::accumulate(first, first + size[i], 0.0);
  }
  return sums;
}
