// Typed elements of an R list. A damaged object raises an error.
#ifndef MORTAIL_SRC_LIST_ELEMENTS_H_
#define MORTAIL_SRC_LIST_ELEMENTS_H_

#include <Rcpp/Lightest>

#include <cstring>
#include <vector>

#include "mortail/support/error.h"

// NULL if there is none.
inline SEXP optional_element(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; TYPEOF(list) == VECSXP && i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

inline SEXP element(SEXP list, const char* name) {
  SEXP found = optional_element(list, name);
  mortail::require(!Rf_isNull(found), "a part of the object is missing");
  return found;
}

inline std::vector<int> integers(SEXP list, const char* name) {
  SEXP x = element(list, name);
  mortail::require(TYPEOF(x) == INTSXP, "a part of the object is not integer");
  return {INTEGER(x), INTEGER(x) + Rf_xlength(x)};
}

inline std::vector<double> as_doubles(SEXP x) {
  mortail::require(TYPEOF(x) == REALSXP, "a part of the object is not numeric");
  return {REAL(x), REAL(x) + Rf_xlength(x)};
}

#endif  // MORTAIL_SRC_LIST_ELEMENTS_H_
