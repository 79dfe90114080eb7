// The survival curves of any source, at its centre or on paths of its error.
#ifndef MORTAIL_SRC_AS_CURVES_H_
#define MORTAIL_SRC_AS_CURVES_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "as_law.h"
#include "as_tables.h"
#include "list_elements.h"
#include "mortail/law/curve.h"
#include "mortail/law/rated.h"

// From the list that core_curves() makes in R, which must outlast it: a law's
// `coefficients` or some `tables`. Its `moved` tables have `values`, which are
// rates or coefficients with a column per path.
class Curves {
 public:
  // Where a thread keeps the curve that it last asked for.
  struct Space {
    mortail::LifeTable table;
    mortail::LifeTable rated;
    std::optional<mortail::LawCurve> law;
    std::vector<double> parameters;
    // What `table` was filled from, and the factor of `rated`, or 0.
    std::tuple<const Curves*, int, const double*> filled;
    double factor = 0;
    bool expectancies = false;  // Are many asked of each table?
  };

  explicit Curves(const Rcpp::List& list) {
    if (SEXP law = optional_element(list, "law"); !Rf_isNull(law)) {
      law_ = as_law(law);
      rated_law_ = std::make_unique<mortail::RatedLaw>(as_law(law));
      coefficients_ = as_doubles(element(list, "coefficients"));
      require(coefficients_.size() % law_->size() == 0,
              "the parameters do not match the law");
      moved_at_.assign(coefficients_.size() / law_->size(), -1);
    } else {
      tables_ = std::make_unique<Tables>(element(list, "tables"));
      moved_at_.assign(tables_->groups(), -1);
    }
    if (SEXP values = optional_element(list, "values"); !Rf_isNull(values)) {
      read_moved(integers(list, "moved"), values);
    }
  }

  // 0 if no table is moved.
  R_xlen_t paths() const { return paths_; }

  // From R's number for a table.
  int checked(int table) const {
    require(table >= 1 && table <= static_cast<int>(moved_at_.size()) &&
                size(table - 1) > 0,
            "an unknown table");
    return table - 1;
  }

  // One table on one path, at `factor` times its rates.
  const mortail::SurvivalCurve& at(int table, R_xlen_t path, double factor,
                                   Space& space) const {
    const double* const moved = moved_at_[table] < 0
                                    ? nullptr
                                    : values_ + path * rows_ + moved_at_[table];
    return law_ ? law_at(table, moved, factor, space)
                : table_at(table, moved, factor, space);
  }

 private:
  const mortail::SurvivalCurve& law_at(int table, const double* moved,
                                       double factor, Space& space) const {
    const double* const own =
        moved != nullptr
            ? moved
            : coefficients_.data() + R_xlen_t{table} * law_->size();
    if (factor == 1) return space.law.emplace(*law_, own);
    space.parameters.assign(own, own + law_->size());
    space.parameters.push_back(std::log(factor));
    return space.law.emplace(*rated_law_, space.parameters.data());
  }

  const mortail::SurvivalCurve& table_at(int table, const double* moved,
                                         double factor, Space& space) const {
    if (space.filled != std::tuple(this, table, moved)) {
      space.filled = {this, table, moved};
      space.factor = 0;
      if (moved != nullptr) {
        tables_->fill(table, moved, space.table, space.expectancies);
      } else {
        tables_->fill(table, space.table);
      }
    }
    if (factor == 1) return space.table;
    if (space.factor != factor) {
      space.factor = factor;
      tables_->fill_rated(table, space.table, factor, space.rated);
    }
    return space.rated;
  }

  int size(int table) const {
    return law_ ? law_->size() : tables_->size(table);
  }

  void read_moved(const std::vector<int>& moved, SEXP values) {
    for (const int table : moved) {
      moved_at_[checked(table)] = rows_;
      rows_ += size(table - 1);
    }
    require(TYPEOF(values) == REALSXP && Rf_isMatrix(values) &&
                Rf_nrows(values) == rows_ && Rf_ncols(values) > 0,
            "the paths do not match the tables");
    values_ = REAL(values);
    paths_ = Rf_ncols(values);
  }

  std::unique_ptr<mortail::Law> law_;
  std::unique_ptr<mortail::Law> rated_law_;
  std::vector<double> coefficients_;
  std::unique_ptr<Tables> tables_;
  std::vector<R_xlen_t> moved_at_;
  const double* values_ = nullptr;
  R_xlen_t rows_ = 0;
  R_xlen_t paths_ = 0;
};

// Several sources, whose paths go together.
struct Sources {
  std::vector<Curves> each;
  R_xlen_t paths = 1;

  explicit Sources(const Rcpp::List& list) {
    for (SEXP source : list) {
      each.emplace_back(source);
      paths = std::max(paths, each.back().paths());
    }
    for (const Curves& curves : each) {
      require(curves.paths() == 0 || curves.paths() == paths,
              "the sources' paths differ in number");
    }
  }
};

// The columns `source`, `table` and `age` of some lives, with positions from 0.
struct Places {
  std::vector<int> source;
  std::vector<int> table;
  std::vector<double> age;

  Places(SEXP list, const Sources& sources)
      : source(integers(list, "source")),
        table(integers(list, "table")),
        age(as_doubles(element(list, "age"))) {
    require(source.size() == age.size() && table.size() == age.size(),
            "ragged columns");
    for (std::size_t i = 0; i < age.size(); ++i) {
      require(source[i] >= 1 &&
                  source[i] <= static_cast<int>(sources.each.size()) &&
                  age[i] >= 0 && age[i] <= 1e4,
              "a life has no source");
      table[i] = sources.each[--source[i]].checked(table[i]);
    }
  }

  R_xlen_t size() const { return static_cast<R_xlen_t>(age.size()); }

  const mortail::SurvivalCurve& curve(const Sources& sources, R_xlen_t i,
                                      R_xlen_t path,
                                      Curves::Space& space) const {
    return sources.each[source[i]].at(table[i], path, 1, space);
  }
};

#endif  // MORTAIL_SRC_AS_CURVES_H_
