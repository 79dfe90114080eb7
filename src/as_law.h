#ifndef MORTAIL_SRC_AS_LAW_H_
#define MORTAIL_SRC_AS_LAW_H_

#include <Rcpp/Lightest>
#include <memory>

#include "mortail/law/regression.h"

// From the list that core_law() makes in R.
std::unique_ptr<mortail::Law> as_law(const Rcpp::List& spec);

// From the list that law_problem() makes in R, which must outlast it.
mortail::Regression as_regression(const Rcpp::List& problem);

#endif  // MORTAIL_SRC_AS_LAW_H_
