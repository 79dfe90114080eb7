// Simulated paths of the age-period-cohort models, and rates along them.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "as_workers.h"
#include "large_vector.h"
#include "list_elements.h"
#include "mortail/support/error.h"
#include "mortail/support/random.h"
#include "mortail/support/sample.h"
#include "mortail/model/paths.h"

namespace {

using mortail::require;
namespace model = mortail::model;
using model::Size;

std::vector<std::vector<double>> read_lags(SEXP lags, Size indexes) {
  require(TYPEOF(lags) == VECSXP && Rf_xlength(lags) == indexes,
          "a process lacks coefficients");
  std::vector<std::vector<double>> result;
  for (Size j = 0; j < indexes; ++j) {
    result.push_back(as_doubles(VECTOR_ELT(lags, j)));
  }
  return result;
}

model::Process read_process(SEXP list) {
  model::Process process;
  SEXP mean = element(list, "mean");
  require(Rf_isMatrix(mean), "a process lacks its mean");
  process.steps = Rf_nrows(mean);
  process.indexes = Rf_ncols(mean);
  process.mean = as_doubles(mean);
  process.drift = as_doubles(element(list, "drift_error"));
  process.root = as_doubles(element(list, "root"));
  process.ar = read_lags(element(list, "ar"), process.indexes);
  process.ma = read_lags(element(list, "ma"), process.indexes);
  require(process.drift.size() == process.mean.size() &&
              static_cast<Size>(process.root.size()) ==
                  process.indexes * process.indexes,
          "a process's parts differ in size");
  if (SEXP joint = optional_element(list, "joint"); !Rf_isNull(joint)) {
    process.known = as_doubles(element(joint, "known"));
    process.mixing = as_doubles(element(joint, "mixing"));
    process.lead = Rf_asInteger(element(joint, "lead"));
    require(process.indexes > 0 && process.lead >= 0 &&
                static_cast<Size>(process.known.size()) == process.indexes &&
                process.mixing.size() % process.known.size() == 0,
            "a process's parts differ in size");
  }
  return process;
}

Rcpp::NumericVector path_array(const model::Process& process, int skip,
                               int paths) {
  require(paths > 0 && skip >= 0 && skip <= process.steps,
          "there is nothing to simulate");
  const Size steps = process.steps - skip;
  Rcpp::NumericVector result = large_vector(steps * process.indexes * paths);
  result.attr("dim") = std::vector<int>{
      static_cast<int>(steps), static_cast<int>(process.indexes), paths};
  return result;
}

std::vector<int> read_dimensions(SEXP array) {
  SEXP dim = Rf_getAttrib(array, R_DimSymbol);
  require(TYPEOF(array) == REALSXP && Rf_xlength(dim) == 3,
          "a projection lacks an array");
  return {INTEGER(dim), INTEGER(dim) + 3};
}

void check_indexes(std::vector<int>& index, Size count) {
  for (int& i : index) {
    require(i >= 1 && i <= count, "a cell or path is outside the projection");
    --i;
  }
}

model::Joined read_joined(SEXP list, Size indexes, Size sets, Size paths) {
  SEXP past = element(list, "past");
  SEXP future = element(list, "future");
  const std::vector<int> before = read_dimensions(past);
  const std::vector<int> after = read_dimensions(future);
  require(before[1] == indexes && after[1] == indexes && before[2] == sets &&
              after[2] == paths,
          "a projection's series differ in size");
  return {REAL(past), REAL(future), before[0], after[0], indexes};
}

// Also turns `paths` into positions from 0.
model::Surface read_surface(SEXP list, std::vector<int>& paths) {
  SEXP level = element(list, "level");
  SEXP jump = element(list, "jump");
  SEXP loading = element(list, "loading");
  const std::vector<int> size = read_dimensions(loading);
  const Size count = Rf_asInteger(element(list, "paths"));
  require(TYPEOF(level) == REALSXP && TYPEOF(jump) == REALSXP && size[2] > 0 &&
              Rf_xlength(jump) == Rf_xlength(level) &&
              Rf_xlength(level) == static_cast<Size>(size[0]) * size[2],
          "a projection's age effects differ in size");
  SEXP share = optional_element(list, "cohort_loading");
  require(Rf_isNull(share) ||
              (TYPEOF(share) == REALSXP && Rf_xlength(share) == size[0]),
          "a projection's age effects differ in size");
  check_indexes(paths, count);
  return {REAL(level),
          REAL(jump),
          REAL(loading),
          size[0],
          size[2],
          read_joined(element(list, "period"), size[1], size[2], count),
          read_joined(element(list, "cohort"), 1, size[2], count),
          Rf_asLogical(element(list, "logit")) == TRUE,
          Rf_isNull(share) ? nullptr : REAL(share)};
}

model::Cells read_cells(SEXP list, const model::Surface& surface) {
  model::Cells cells{as_doubles(element(list, "times")), integers(list, "age"),
                     integers(list, "time"), integers(list, "cohort")};
  require(cells.time.size() == cells.age.size() &&
              (cells.cohort.empty() || cells.cohort.size() == cells.age.size()),
          "the cells' coordinates differ in length");
  for (double& time : cells.times) {
    require(time >= 1 && time <= static_cast<double>(surface.period.length()),
            "a year is outside the projection");
    time -= 1;
  }
  check_indexes(cells.age, surface.ages);
  check_indexes(cells.time, static_cast<Size>(cells.times.size()));
  check_indexes(cells.cohort, surface.cohort.length());
  return cells;
}

}  // namespace

// Path p follows process p modulo their number. Returns steps by indexes by
// paths, without the first `skip` steps.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_draw_paths(const Rcpp::List& process_list, int paths,
                                   int skip, int seed, int purpose, int group,
                                   const Rcpp::List& workers) {
  constexpr Size kPathsPerBlock = 64;
  std::vector<model::Process> processes;
  for (SEXP process : process_list) {
    processes.push_back(read_process(process));
    require(processes.back().steps == processes[0].steps &&
                processes.back().indexes == processes[0].indexes,
            "the processes differ in size");
  }
  require(!processes.empty(), "there is nothing to simulate");
  Rcpp::NumericVector result = path_array(processes[0], skip, paths);
  const Size length = result.size() / paths;
  double* const out = result.begin();
  for_each_block(paths, kPathsPerBlock, workers, [&](Size first, Size end) {
    model::PathMaker maker;
    for (Size p = first; p < end; ++p) {
      const model::Process& process = processes[p % processes.size()];
      // With a stream of its own, a path is the same whatever the horizon.
      mortail::RandomStream random(seed, purpose, group, p);
      if (process.mixing.empty()) {
        maker.draw(
            process, skip, [&] { return random.normal(); }, out + p * length);
        continue;
      }
      model::SharedShocks shared(process, random);
      maker.draw(
          process, skip, [&] { return shared.next(); }, out + p * length);
    }
  });
  return result;
}

// Standard normal variables by paths. A variable is known by its seed and its
// stream, and each even path mirrors the one before.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_named_normals(const std::vector<int>& seeds,
                                      const std::vector<int>& streams,
                                      const std::vector<int>& paths) {
  constexpr int kPurpose = -3;
  require(seeds.size() == streams.size(), "a stream lacks its seed");
  Rcpp::NumericMatrix draws(static_cast<int>(seeds.size()),
                            static_cast<int>(paths.size()));
  double* out = draws.begin();
  for (const int path : paths) {
    for (std::size_t k = 0; k < seeds.size(); ++k) {
      const Size pair = (static_cast<Size>(path) + 1) / 2;
      mortail::RandomStream random(seeds[k], kPurpose, streams[k], pair);
      *out++ = path % 2 == 1 ? random.normal() : -random.normal();
    }
  }
  return draws;
}

// An array as from cpp_draw_paths(), in which path `first` + k, from 0, has its
// shock k at `size`. All other shocks are 0. If `shared`, they are those of the
// whole family.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_shock_paths(const Rcpp::List& process_list, int paths,
                                    int skip, int first, double size,
                                    bool shared = false) {
  struct OneShock {
    Size wait;
    double size;
    double normal() { return wait-- == 0 ? size : 0; }
  };
  const model::Process process = read_process(process_list);
  require(!shared || !process.mixing.empty(), "the process has no family");
  Rcpp::NumericVector result = path_array(process, skip, paths);
  const Size length = result.size() / paths;
  model::PathMaker maker;
  for (Size p = 0; p < paths; ++p) {
    OneShock own{p - first, size};
    model::SharedShocks family(process, own);
    const auto normal = [&] { return shared ? family.next() : own.normal(); };
    maker.draw(process, skip, normal, result.begin() + p * length);
  }
  return result;
}

// Cells by paths, with the dimensions `dim`. R would copy the result to give
// it others afterwards.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_path_rates(const Rcpp::List& surface_list,
                                   const Rcpp::List& cell_list,
                                   std::vector<int> paths, SEXP dim,
                                   SEXP dimnames, const Rcpp::List& workers) {
  const model::Surface surface = read_surface(surface_list, paths);
  const model::Cells cells = read_cells(cell_list, surface);
  const auto rows = static_cast<Size>(cells.age.size());
  const auto columns = static_cast<Size>(paths.size());
  Rcpp::NumericVector result = large_vector(rows * columns);
  result.attr("dim") = dim;
  result.attr("dimnames") = dimnames;
  double* const out = result.begin();
  const std::vector<Size> runs = cells.runs();
  const Size block = columns_per_block(rows, columns);
  for_each_block(columns, block, workers, [&](Size first, Size end) {
    for (Size p = first; p < end; ++p) {
      model::path_rates(surface, cells, runs, paths[p], out + p * rows);
    }
  });
  return result;
}

// For each path, the position of the lowest age at which mortality falls; one
// past the last age if it never does.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_first_falls(const Rcpp::List& surface_list, int first_age,
                                 int first_year, std::vector<int> paths,
                                 const Rcpp::List& workers) {
  const model::Surface surface = read_surface(surface_list, paths);
  require(first_age >= 2 && first_year >= 1, "there is nothing to compare");
  const auto count = static_cast<Size>(paths.size());
  for_each_block(count, 256, workers, [&](Size first, Size end) {
    for (Size p = first; p < end; ++p) {
      paths[p] = 1 + static_cast<int>(model::first_fall(
                         surface, first_age - 1, first_year - 1, paths[p]));
    }
  });
  return paths;
}

// For each row: its mean, its standard deviation, then its quantiles. All are
// NA for a row that has any. The matrix comes as a list of runs of columns.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_row_summaries(const Rcpp::List& parts,
                                      const std::vector<double>& probabilities,
                                      const Rcpp::List& workers) {
  constexpr Size kRowsPerRead = 16;
  const Size rows = parts.size() > 0 ? Rf_nrows(parts[0]) : 0;
  std::vector<const double*> in;
  for (SEXP part : parts) {
    require(
        TYPEOF(part) == REALSXP && Rf_isMatrix(part) && Rf_nrows(part) == rows,
        "ragged columns");
    for (Size j = 0; j < Rf_ncols(part); ++j)
      in.push_back(REAL(part) + j * rows);
  }
  const auto columns = static_cast<Size>(in.size());
  require(columns > 0 && std::all_of(probabilities.begin(), probabilities.end(),
                                     [](double p) { return p >= 0 && p <= 1; }),
          "the quantiles do not exist");
  Rcpp::NumericMatrix result(static_cast<int>(rows),
                             static_cast<int>(probabilities.size()) + 2);
  std::fill(result.begin(), result.end(), NA_REAL);
  const auto summarise = [&, out = result.begin()](Size i, auto& row) {
    mortail::Sample sample(row);
    if (sample.has_nan()) return;
    if (probabilities.size() > 10) sample.sort();
    out[i] = sample.mean();
    out[i += rows] = sample.sd();
    for (const double p : probabilities) out[i += rows] = sample.quantile(p);
  };
  for_each_block(rows, 2 * kRowsPerRead, workers, [&](Size first, Size end) {
    std::vector<std::vector<double>> read(std::min(kRowsPerRead, end - first),
                                          std::vector<double>(columns));
    for (; first < end; first += kRowsPerRead) {
      const Size count = std::min(kRowsPerRead, end - first);
      for (Size j = 0; j < columns; ++j) {
        for (Size i = 0; i < count; ++i) read[i][j] = in[j][first + i];
      }
      for (Size i = 0; i < count; ++i) summarise(first + i, read[i]);
    }
  });
  return result;
}
