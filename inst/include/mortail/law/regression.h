// A law under proportional hazards. The rows that have the same covariates are
// a stratum, whose hazard is the law's times exp(rating), inside any frailty.
#ifndef MORTAIL_LAW_REGRESSION_H_
#define MORTAIL_LAW_REGRESSION_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "mortail/law/cell_rates.h"
#include "mortail/law/frailty.h"

namespace mortail {

// Its parameters are the baseline's, the frailty's, and then an effect for
// each covariate. There need be no covariates.
struct Regression {
  std::unique_ptr<Law> law;       // where every covariate is 0
  std::unique_ptr<Law> rated;     // the same, with a rating after the baseline
  std::unique_ptr<Law> baseline;  // without frailty
  std::optional<Frailty> frailty;
  int outside = -1;  // the baseline's constant that frailty leaves alone
  int covariates = 0;
  int strata = 1;
  const double* design = nullptr;  // covariates by strata
  std::vector<Parameter> parameters;

  int size() const { return static_cast<int>(parameters.size()); }

  const double* values(int stratum) const {
    return design + static_cast<std::ptrdiff_t>(stratum) * covariates;
  }

  double rating(const double* p, int stratum) const {
    double total = 0;
    for (int j = 0; j < covariates; ++j) {
      total += p[law->size() + j] * values(stratum)[j];
    }
    return total;
  }

  // `levels` are the parameters that, multiplied together, multiply the hazard.
  // Their working values describe the mean stratum rather than covariates of 0,
  // which may lie far from the data, as year 0 does.
  void list_parameters(const std::vector<int>& levels) {
    parameters = law->parameters();
    for (int j = 0; j < covariates; ++j) {
      double mean = 0;
      for (int s = 0; s < strata; ++s) mean += values(s)[j] / strata;
      for (int k = 0; k < law->size(); ++k) {
        const int power = level_power(k, levels);
        if (power != 0) parameters[k].tilts.emplace_back(size(), -power * mean);
      }
      parameters.push_back(between("effect", -kInfinity, kInfinity));
    }
  }

 private:
  // A parameter that is measured in units of a level gives its tilt back.
  int level_power(int k, const std::vector<int>& levels) const {
    const auto count = [&](int j) {
      return static_cast<int>(std::count(levels.begin(), levels.end(), j));
    };
    int power = count(k);
    for (const auto& [anchor, other] : parameters[k].anchors) {
      if (anchor == Anchor::kTimes) power -= count(other);
      if (anchor == Anchor::kOver) power += count(other);
    }
    return power;
  }
};

// CellRates for cells that each belong to a stratum.
class RatedCells {
 public:
  explicit RatedCells(const Regression& model) : model_(model) {}

  void set_cells(const double* age, const double* width, const int* stratum,
                 int n) {
    runs_.clear();
    size_ = n;
    for (int first = 0, end = 0; first < n; first = end) {
      while (end < n && stratum[end] == stratum[first]) ++end;
      runs_.push_back({CellRates(*model_.rated), first, stratum[first]});
      runs_.back().rates.set_cells(age + first, width + first, end - first);
    }
  }

  // Central rates, or else integrated hazards.
  void evaluate(const double* p, bool central, double* value,
                double* gradient) {
    const int own = model_.baseline->size();
    std::array<double, kMaxParameters> rated{};
    std::copy_n(p, own, rated.begin());
    std::copy(p + own, p + model_.law->size(), rated.begin() + own + 1);
    for (Run& run : runs_) {
      rated[own] = model_.rating(p, run.stratum);
      slopes_.resize(static_cast<std::size_t>(run.rates.size()) *
                     model_.rated->size());
      if (central) {
        run.rates.central_rates(rated.data(), value + run.first,
                                slopes_.data());
      } else {
        run.rates.integrals(rated.data(), value + run.first, slopes_.data());
      }
      spread_slopes(run, gradient);
    }
  }

 private:
  struct Run {
    CellRates rates;
    int first;
    int stratum;
  };

  void spread_slopes(const Run& run, double* gradient) const {
    const int own = model_.baseline->size();
    const std::ptrdiff_t n = run.rates.size();
    for (int j = 0; j < model_.size(); ++j) {
      const int effect = j - model_.law->size();
      const int column = effect >= 0 ? own : j + (j >= own ? 1 : 0);
      const double factor =
          effect >= 0 ? model_.values(run.stratum)[effect] : 1;
      for (std::ptrdiff_t i = 0; i < n; ++i) {
        gradient[run.first + i + j * size_] = factor * slopes_[i + column * n];
      }
    }
  }

  const Regression& model_;
  std::vector<Run> runs_;
  std::ptrdiff_t size_ = 0;
  std::vector<double> slopes_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_REGRESSION_H_
