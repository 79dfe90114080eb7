// R's matrices and vectors as Eigen's, and back.
#ifndef MORTAIL_SRC_AS_EIGEN_H_
#define MORTAIL_SRC_AS_EIGEN_H_

#include <Rcpp/Lightest>

#include <Eigen/Core>

#include "mortail/support/error.h"

inline Eigen::Map<const Eigen::MatrixXd> read_matrix(SEXP x) {
  mortail::require(Rf_isMatrix(x) && TYPEOF(x) == REALSXP,
                   "a model lacks a matrix");
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

inline Eigen::VectorXd read_vector(SEXP x) {
  mortail::require(TYPEOF(x) == REALSXP, "a model lacks a vector");
  return Eigen::Map<const Eigen::VectorXd>(REAL(x), Rf_xlength(x));
}

inline Rcpp::NumericMatrix write_matrix(const Eigen::MatrixXd& x) {
  return {static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data()};
}

inline Rcpp::NumericVector write_vector(const Eigen::VectorXd& x) {
  return {x.data(), x.data() + x.size()};
}

#endif  // MORTAIL_SRC_AS_EIGEN_H_
