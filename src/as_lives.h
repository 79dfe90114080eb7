// From a table that lives_table() makes in R.
#ifndef MORTAIL_SRC_AS_LIVES_H_
#define MORTAIL_SRC_AS_LIVES_H_

#include <Rcpp/Lightest>
#include <cmath>
#include <cstdint>
#include <vector>

#include "group_sizes.h"
#include "list_elements.h"
#include "mortail/lives/lives.h"

// The table must outlast this.
class LivesTable {
 public:
  LivesTable(SEXP table, int strata)
      : rows_(element(table, "rows")), size_(integers(table, "size")) {
    all_.size = static_cast<int>(Rf_xlength(element(rows_, "exit")));
    offset_ = group_offsets(size_, all_.size);
    all_.entry = numbers("entry");
    all_.exit = numbers("exit");
    all_.exit_uppers = numbers("exit_upper");
    all_.lasts = numbers("last");
    all_.weights = numbers("weight");
    SEXP died = column("died", LGLSXP);
    SEXP stratum = column("stratum", INTSXP);
    require(all_.entry != nullptr && !Rf_isNull(died), "a column is missing");
    all_.died = LOGICAL(died);
    all_.strata = Rf_isNull(stratum) ? nullptr : INTEGER(stratum);
    for (int i = 0; i < all_.size; ++i) {
      require(all_.is_possible(i) && all_.stratum(i) >= 0 &&
                  all_.stratum(i) < strata,
              "a life is impossible");
    }
  }

  int groups() const { return static_cast<int>(size_.size()); }

  // Null if there is no such column.
  const double* numbers(const char* name) const {
    SEXP x = column(name, REALSXP);
    return Rf_isNull(x) ? nullptr : REAL(x);
  }

  template <class T>
  const T* part(const T* column, std::int64_t group) const {
    return column == nullptr ? nullptr : column + offset_[group];
  }

  mortail::Lives lives(std::int64_t g) const {
    return {size_[g],
            part(all_.entry, g),
            part(all_.exit, g),
            part(all_.died, g),
            part(all_.exit_uppers, g),
            part(all_.lasts, g),
            part(all_.weights, g),
            part(all_.strata, g)};
  }

  int rows() const { return all_.size; }

 private:
  SEXP column(const char* name, int type) const {
    SEXP x = optional_element(rows_, name);
    require(Rf_isNull(x) || (TYPEOF(x) == type && Rf_xlength(x) == all_.size),
            "ragged columns");
    return x;
  }

  SEXP rows_;
  std::vector<int> size_;
  std::vector<int> offset_;
  mortail::Lives all_;
};

#endif  // MORTAIL_SRC_AS_LIVES_H_
