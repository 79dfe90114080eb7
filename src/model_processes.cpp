// Time-series processes, for many sets of parameters at once.
#include <Rcpp/Lightest>

#include <cstdint>

#include "as_eigen.h"
#include "as_workers.h"
#include "mortail/model/arima.h"
#include "mortail/support/principal_axes.h"

namespace model = mortail::model;
using model::Index;
using model::Matrix;
using model::Vector;
using mortail::require;

// Fits an ARIMA(p, d, q), with p + q at most 1, to each column of `values`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_arima(SEXP values, const std::vector<int>& order,
                         bool constant, int steps, const Rcpp::List& workers) {
  const auto series = read_matrix(values);
  require(order.size() == 3 && order[0] >= 0 && order[2] >= 0 &&
              order[0] + order[2] <= 1 && order[1] >= 0 && order[1] <= 2 &&
              steps >= 0,
          "the core has no such process");
  require(series.rows() > order[1] + 1 && series.row(0).allFinite() &&
              series.row(series.rows() - 1).allFinite(),
          "a series is too short, or lacks an end");
  const model::ArimaOrder kind{order[0] > 0, order[1], order[2] > 0, constant};
  const Index sets = series.cols();
  Matrix figures(sets, 3);
  Matrix residuals(series.rows(), sets);
  Matrix mean(steps, sets);
  mortail::parallel_for(sets, as_workers(workers), [&](std::int64_t i, int) {
    const model::ArimaFit fit = model::Arima(series.col(i), kind).fit(steps);
    figures.row(i) << fit.coefficient, fit.constant, fit.constant_error;
    residuals.col(i) = fit.residuals;
    mean.col(i) = fit.mean;
  });
  return Rcpp::List::create(
      Rcpp::Named("coefficient") = write_vector(figures.col(0)),
      Rcpp::Named("constant") = write_vector(figures.col(1)),
      Rcpp::Named("constant_error") = write_vector(figures.col(2)),
      Rcpp::Named("residuals") = write_matrix(residuals),
      Rcpp::Named("mean") = write_matrix(mean));
}

// Each column of `values` holds the residuals of `indexes` series, end to end.
// Returns the symmetric roots of their correlations, each as a column.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_correlation_roots(SEXP values, int indexes) {
  const auto stacked = read_matrix(values);
  require(indexes > 0 && stacked.rows() % indexes == 0,
          "the residuals differ in length");
  Matrix roots(static_cast<Index>(indexes) * indexes, stacked.cols());
  for (Index set = 0; set < stacked.cols(); ++set) {
    Matrix residuals = Eigen::Map<const Matrix>(
        stacked.col(set).data(), stacked.rows() / indexes, indexes);
    for (Index t = 0; t < residuals.rows(); ++t) {
      if (!residuals.row(t).allFinite()) residuals.row(t).setZero();
    }
    for (Index j = 0; j < indexes; ++j) residuals.col(j).normalize();
    Matrix correlation = residuals.transpose().lazyProduct(residuals);
    correlation.diagonal().setOnes();
    const Matrix root = mortail::PrincipalAxes(correlation).symmetric_root();
    roots.col(set) = Eigen::Map<const Vector>(root.data(), root.size());
  }
  return write_matrix(roots);
}
