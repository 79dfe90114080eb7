// Glue for closing the rates of many paths.
#include <Rcpp/Lightest>

#include <algorithm>
#include <atomic>
#include <vector>

#include "as_workers.h"
#include "enum_names.h"
#include "large_vector.h"
#include "list_elements.h"
#include "mortail/model/closure_map.h"

namespace {

using mortail::require;
using mortail::model::ClosureMap;

ClosureMap::Matrix read_matrix(SEXP x) {
  require(TYPEOF(x) == REALSXP && Rf_isMatrix(x), "a closure lacks a matrix");
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

ClosureMap read_map(const Rcpp::List& list, Eigen::Index known) {
  using mortail::model::Scale;
  ClosureMap map{from_name<Scale>(list["scale"], {{"log", Scale::kLog},
                                                  {"logit", Scale::kLogit},
                                                  {"log_q", Scale::kLogQ}}),
                 read_matrix(element(list, "weights")),
                 read_matrix(element(list, "loadings")),
                 as_doubles(element(list, "constant")),
                 integers(list, "year"),
                 Rf_asReal(element(list, "widest"))};
  const Eigen::Index cells = map.weights.cols();
  require(map.loadings.cols() == cells && map.widest >= 0 &&
              static_cast<Eigen::Index>(map.constant.size()) == cells &&
              map.year.size() == map.constant.size(),
          "a closure's parts differ in size");
  for (int& year : map.year) {
    require(year >= 1 && year * map.weights.rows() <= known,
            "a year is outside the closure");
    --year;
  }
  return map;
}

}  // namespace

// Cells by paths: the rows of `kept` where `is_kept`, and elsewhere the tail.
// NULL if some rate in `known` has no place on the closure's scale.
// [[Rcpp::export(rng = false)]]
SEXP cpp_closed_rates(const Rcpp::List& map_list,
                      const std::vector<int>& is_kept, SEXP kept, SEXP known,
                      SEXP shocks, const Rcpp::List& workers) {
  const ClosureMap::Matrix below = read_matrix(kept);
  const ClosureMap::Matrix fitted = read_matrix(known);
  const ClosureMap::Matrix errors = read_matrix(shocks);
  const ClosureMap map = read_map(map_list, fitted.rows());
  const auto rows = static_cast<R_xlen_t>(is_kept.size());
  const R_xlen_t paths = fitted.cols();
  require(std::count(is_kept.begin(), is_kept.end(), 0) == map.weights.cols() &&
              below.rows() + map.weights.cols() == rows &&
              below.cols() == paths && errors.cols() == paths &&
              errors.rows() == map.loadings.rows(),
          "a closure's rates differ in size");
  Rcpp::NumericVector result = large_matrix(rows, paths);
  double* const out = result.begin();
  std::atomic<bool> sound{true};
  const R_xlen_t block = columns_per_block(rows, paths);
  for_each_block(paths, block, workers, [&](R_xlen_t first, R_xlen_t end) {
    mortail::model::TailMaker maker(map);
    for (R_xlen_t p = first; p < end; ++p) {
      if (!maker.close(fitted.data() + p * fitted.rows(), fitted.rows(),
                       errors.data() + p * errors.rows())) {
        sound = false;
      }
      const double* own = below.data() + p * below.rows();
      const double* tail = maker.tail().data();
      for (R_xlen_t i = 0; i < rows; ++i) {
        out[p * rows + i] = is_kept[i] != 0 ? *own++ : *tail++;
      }
    }
  });
  return sound ? static_cast<SEXP>(result) : R_NilValue;
}
