#ifndef MORTAIL_SRC_AS_LAW_H_
#define MORTAIL_SRC_AS_LAW_H_

#include <Rcpp/Lightest>
#include <memory>

#include "mortail/law/law.h"

// From the list that core_law() makes in R.
std::unique_ptr<mortail::Law> as_law(const Rcpp::List& spec);

#endif  // MORTAIL_SRC_AS_LAW_H_
