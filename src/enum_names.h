// The names by which R knows the core's choices and outcomes.
#ifndef MORTAIL_SRC_ENUM_NAMES_H_
#define MORTAIL_SRC_ENUM_NAMES_H_

#include <Rcpp/Lightest>
#include <cstring>
#include <utility>
#include <vector>

#include "mortail/support/error.h"

template <class Enum>
using Names = std::vector<std::pair<const char*, Enum>>;

template <class Enum>
Enum from_name(SEXP all, R_xlen_t k, const Names<Enum>& names) {
  mortail::require(TYPEOF(all) == STRSXP && k < Rf_xlength(all),
                   "a choice is not a string");
  for (const auto& [text, value] : names) {
    if (std::strcmp(text, CHAR(STRING_ELT(all, k))) == 0) return value;
  }
  throw mortail_error("The input is damaged: a choice is unknown.");
}

template <class Enum>
Enum from_name(SEXP name, const Names<Enum>& names) {
  mortail::require(Rf_xlength(name) == 1, "a choice is not a string");
  return from_name(name, 0, names);
}

template <class Enum>
const char* name_of(Enum outcome, const Names<Enum>& names) {
  for (const auto& [text, value] : names) {
    if (value == outcome) return text;
  }
  throw mortail_error("An outcome of the core has no name.");
}

#endif  // MORTAIL_SRC_ENUM_NAMES_H_
