#ifndef MORTAIL_SRC_AS_TABLES_H_
#define MORTAIL_SRC_AS_TABLES_H_

#include <Rcpp/Lightest>
#include <cmath>
#include <cstdint>
#include <vector>

#include "group_sizes.h"
#include "list_elements.h"
#include "mortail/table/rate_error.h"

// The columns age, width, mx, qx and ax of complete tables, end to
// end, and the error of each table.
class Tables {
 public:
  explicit Tables(const Rcpp::List& table_list)
      : size_(Rcpp::as<std::vector<int>>(table_list["size"])),
        tail_rate_(Rcpp::as<std::vector<double>>(table_list["tail_rate"])),
        sex_(Rcpp::as<std::vector<int>>(table_list["sex"])) {
    const Rcpp::List rows = table_list["rows"];
    for (const char* name : {"age", "width", "mx", "qx", "ax"}) {
      columns_.push_back(Rcpp::as<Rcpp::NumericVector>(rows[name]));
      data_.push_back(columns_.back().begin());
      require(columns_.back().size() == row_count(), "ragged columns");
    }
    offset_ = group_offsets(size_, row_count());
    require(tail_rate_.size() == size_.size() && sex_.size() == size_.size(),
            "tails do not match groups");
    for (const int sex : sex_) require(sex >= 0 && sex <= 2, "unknown sex");
    for (const double age : columns_.front()) {
      require(age >= 0 && age <= 1e4, "an age is out of range");
    }
    for (const double width : columns_[1]) {
      require(width > 0 && (width <= 1e4 || std::isinf(width)), "bad width");
    }
    read_errors(table_list["errors"]);
  }

  const mortail::RateErrors& errors(std::int64_t group) const {
    return errors_[group];
  }

  int groups() const { return static_cast<int>(size_.size()); }
  R_xlen_t row_count() const { return columns_.front().size(); }
  int size(std::int64_t group) const { return size_[group]; }
  int offset(std::int64_t group) const { return offset_[group]; }

  void fill(std::int64_t group, mortail::LifeTable& table) const {
    table.clear();
    for (int i = offset(group); i < offset(group) + size(group); ++i) {
      table.add(row(i));
    }
    table.finish(tail_rate_[group]);
  }

  // The same table at other rates. If its error has a linear part, its rows
  // keep their shape.
  void fill(std::int64_t group, const double* rates, mortail::LifeTable& table,
            bool expectancies = false) const {
    const int first = offset(group);
    double change = mortail::kNaN;
    if (errors_[group].rows > 0) {
      table.clear();
      for (int i = first; i < first + size(group); ++i) {
        const double m = *rates++;
        table.add(m == data_[2][i] ? row(i) : mortail::moved_to(row(i), m));
        change = m / data_[2][i];
      }
    } else {
      table.set_rates(data_[0] + first, data_[1] + first, rates, size(group),
                      static_cast<mortail::Sex>(sex_[group]));
    }
    table.finish(tail_rate_[group] * change, expectancies);
  }

  // A table that fill() gave, at `factor` times its rates, as
  // adjust_mortality() would make it; but a row that none survive stays.
  void fill_rated(std::int64_t group, const mortail::LifeTable& usual,
                  double factor, mortail::LifeTable& table) const {
    using mortail::Interval;
    const auto sex = static_cast<mortail::Sex>(sex_[group]);
    table.clear();
    for (int i = 0; i < usual.size(); ++i) {
      const Interval& old = usual.row(i);
      const bool ends = !old.is_open() && row(offset(group) + i).q == 1;
      const double a = Interval::from_rate(old.age, old.width, old.m, sex).a;
      const bool own = std::abs(old.a - a) >= 1e-9;
      table.add(ends ? old
                     : Interval::from_rate(old.age, old.width, factor * old.m,
                                           sex, own ? old.a : mortail::kNaN));
    }
    table.finish(mortail::kNaN, false);
  }

 private:
  mortail::Interval row(int i) const {
    return {data_[0][i], data_[1][i], data_[2][i], data_[3][i], data_[4][i]};
  }

  // Only an error's linear part; R streams the paths of a surface.
  void read_errors(const Rcpp::List& errors) {
    require(errors.size() == groups(), "errors do not match the groups");
    errors_.resize(groups());
    for (int group = 0; group < groups(); ++group) {
      SEXP error = errors[group];
      SEXP noise = optional_element(error, "noise");
      if (Rf_isNull(noise)) continue;
      SEXP loadings = element(error, "loadings");
      require(TYPEOF(noise) == REALSXP && TYPEOF(loadings) == REALSXP &&
                  Rf_isMatrix(loadings) && Rf_xlength(noise) == size(group) &&
                  Rf_nrows(loadings) == size(group),
              "errors do not match the rows");
      errors_[group] = {size(group), Rf_ncols(loadings), REAL(noise),
                        REAL(loadings)};
    }
  }

  std::vector<mortail::RateErrors> errors_;
  std::vector<int> size_;
  std::vector<double> tail_rate_;
  std::vector<int> sex_;
  std::vector<int> offset_;
  std::vector<Rcpp::NumericVector> columns_;
  std::vector<const double*> data_;
};

#endif  // MORTAIL_SRC_AS_TABLES_H_
