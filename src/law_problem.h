// A law, and the cells or lives that it is fitted to.
#ifndef MORTAIL_SRC_LAW_PROBLEM_H_
#define MORTAIL_SRC_LAW_PROBLEM_H_

#include <Rcpp/Lightest>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "as_law.h"
#include "as_lives.h"
#include "enum_names.h"
#include "group_sizes.h"
#include "mortail/law/loss.h"
#include "mortail/lives/likelihood.h"

// The list that law_problem() makes in R, which must outlast this.
class LawProblem {
 public:
  explicit LawProblem(const Rcpp::List& problem)
      : model(as_regression(problem)),
        fixed(Rcpp::as<mortail::Values>(problem["fixed"])),
        is_formula(!Rf_isNull(optional_element(problem["law"], "program"))),
        size_(Rcpp::as<std::vector<int>>(problem["size"])) {
    require(static_cast<int>(fixed.size()) == model.size(), "bad parameters");
    const auto loss = Rcpp::as<std::string>(problem["loss"]);
    if (loss == "lives" || loss == "amounts") {
      lives.emplace(problem, model.strata);
      amounts_ = loss == "amounts";
    } else {
      read_cells(problem);
    }
  }

  int groups() const { return static_cast<int>(size_.size()); }

  std::unique_ptr<mortail::Objective> new_objective(int thread) const {
    if (lives) {
      return std::make_unique<mortail::LivesLoss>(
          model, fixed, amounts_, [this, thread] { obey_interrupt(thread); });
    }
    return std::make_unique<mortail::LawLoss>(model, loss_, fixed);
  }

  // Gives a group's data to a result of new_objective().
  void load(mortail::Objective& objective, std::int64_t group) const {
    if (lives) {
      static_cast<mortail::LivesLoss&>(objective).set_lives(
          lives->lives(group));
      return;
    }
    const int first = offset_[group];
    static_cast<mortail::LawLoss&>(objective).set_cells(
        {size_[group], data_[0] + first, data_[1] + first, data_[2] + first,
         data_[3] + first, strata_.empty() ? nullptr : strata_.data() + first});
  }

  mortail::Regression model;
  mortail::Values fixed;
  bool is_formula;
  std::optional<LivesTable> lives;

 private:
  // Only the calling thread may ask R; it then stops the others.
  void obey_interrupt(int thread) const {
    if (thread > 0) {
      if (interrupted_) throw mortail_error("The fit was interrupted.");
      return;
    }
    try {
      Rcpp::checkUserInterrupt();
    } catch (...) {
      interrupted_ = true;
      throw;
    }
  }

  void read_cells(const Rcpp::List& problem) {
    using mortail::Loss;
    loss_ = from_name<Loss>(problem["loss"], {{"poisson", Loss::kPoisson},
                                              {"binomial", Loss::kBinomial},
                                              {"q", Loss::kSquaredQ},
                                              {"rate", Loss::kSquaredRate}});
    const Rcpp::List rows = problem["rows"];
    for (const char* name : {"age", "width", "count", "base"}) {
      columns_.push_back(Rcpp::as<Rcpp::NumericVector>(rows[name]));
      data_.push_back(columns_.back().begin());
      require(columns_.back().size() == columns_[0].size(), "ragged columns");
    }
    const R_xlen_t n = columns_[0].size();
    offset_ = group_offsets(size_, n);
    const bool may_be_open = loss_ == Loss::kPoisson;
    for (R_xlen_t i = 0; i < n; ++i) {
      const double width = data_[1][i];
      require(data_[0][i] >= 0 && data_[0][i] <= 1e4 && width > 0 &&
                  (width <= 1e4 || (may_be_open && std::isinf(width))),
              "an age is out of range");
    }
    if (model.covariates == 0) return;
    strata_ = integers(rows, "stratum");
    require(static_cast<R_xlen_t>(strata_.size()) == n, "ragged columns");
    for (const int s : strata_)
      require(s >= 0 && s < model.strata, "bad strata");
  }

  std::vector<int> size_;
  std::vector<int> offset_;
  mortail::Loss loss_ = mortail::Loss::kPoisson;
  bool amounts_ = false;
  mutable std::atomic<bool> interrupted_{false};
  std::vector<Rcpp::NumericVector> columns_;
  std::vector<const double*> data_;
  std::vector<int> strata_;
};

#endif  // MORTAIL_SRC_LAW_PROBLEM_H_
