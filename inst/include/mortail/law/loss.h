// The losses that a law can be fitted to cells under.
#ifndef MORTAIL_LAW_LOSS_H_
#define MORTAIL_LAW_LOSS_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/law/cell_rates.h"
#include "mortail/law/objective.h"
#include "mortail/law/regression.h"
#include "mortail/law/scoring.h"

namespace mortail {

enum class Loss {
  kPoisson = 0,      // deaths and exposure
  kBinomial = 1,     // deaths and survivors
  kSquaredQ = 2,     // q, against the law's exact q
  kSquaredRate = 3,  // q = 1 - exp(-width m), for the data's m and the law's
};

// One group's rows. `count` is deaths, or q for least squares; `base` is
// exposure or survivors, and unused for least squares.
struct Cells {
  int size;
  const double* age;
  const double* width;
  const double* count;
  const double* base;
  const int* stratum;  // null without covariates
};

class LawLoss final : public Objective {
 public:
  LawLoss(const Regression& model, Loss loss, const Values& fixed)
      : Objective(model.parameters, fixed),
        loss_(loss),
        rates_(*model.law),
        rated_rates_(model) {}

  bool is_likelihood() const override { return loss_ <= Loss::kBinomial; }
  int observations() const override { return cells_.size; }

  bool has_deaths() const override {
    return std::any_of(cells_.count, cells_.count + cells_.size,
                       [](double count) { return count > 0; });
  }

  // Not if the curve is far ahead of every step function, the shape that rival
  // optima take.
  bool may_have_rivals(const Evaluation& at) const override {
    if (cells_.stratum != nullptr) return true;
    if (map.size() <= 2 && at.information(0, 0) > 100) return false;
    const CrudeRates& data = crude_rates;
    const std::vector<Step> steps = data.steps();
    if (steps.empty()) return false;
    double saturated = 0;
    for (std::size_t i = 0; i < data.rate.size(); ++i) {
      if (data.rate[i] <= 0) continue;
      saturated += data.rate[i] * data.weight[i] * std::log(data.rate[i]);
    }
    const bool misfit = at.loss > 2.0 * static_cast<double>(steps.size());
    return saturated - steps.front().score < (misfit ? 8 : 1.5) * at.loss + 15;
  }

  void set_cells(const Cells& cells) {
    cells_ = cells;
    if (cells.size == 0) return;
    if (cells.stratum == nullptr) {
      rates_.set_cells(cells.age, cells.width, cells.size);
    } else {
      rated_rates_.set_cells(cells.age, cells.width, cells.stratum, cells.size);
    }
    const auto n = static_cast<std::size_t>(cells.size);
    for (auto* column : {&deaths_, &exposure_, &ratio_, &value_, &weight_}) {
      column->resize(n + 1);
      column->back() = 0;
    }
    std::copy_n(cells.count, n, deaths_.data());
    std::copy_n(cells.base, n, exposure_.data());
    slopes_.resize(n * map.size() + 1);
    slopes_.back() = 0;
    summarise_cells();
    map.set_centre(crude_rates.centre);
  }

  void evaluate(Evaluation& at, Need need) override {
    complete_ = need == Need::kEverything;
    map.unpack(at.working, at.p, at.jacobian);
    const bool central = loss_ == Loss::kPoisson || loss_ == Loss::kSquaredRate;
    if (cells_.stratum != nullptr) {
      rated_rates_.evaluate(at.p.data(), central, value_.data(),
                            slopes_.data());
    } else if (central) {
      rates_.central_rates(at.p.data(), value_.data(), slopes_.data());
    } else {
      rates_.integrals(at.p.data(), value_.data(), slopes_.data());
    }
    Sums sums;
    if (loss_ == Loss::kPoisson) {
      add_poisson(sums);
    } else {
      for (int i = 0; i < cells_.size; ++i) {
        if (!(value_[i] >= 0)) sums.loss = kInfinity;
        loss_ == Loss::kBinomial ? add_binomial(i, sums) : add_squared(i, sums);
      }
    }
    at.loss = sums.loss;
    at.pearson = sums.pearson;
    if (std::isfinite(at.loss)) accumulate(at, need);
    if (!std::isfinite(at.loss) ||
        !std::isfinite(at.information.trace() + at.gradient.sum())) {
      at.loss = kInfinity;
    }
  }

 private:
  struct Sums {
    double loss = 0;
    double pearson = 0;
  };

  // Each add_ replaces value_[i] by the loss's derivative with respect to it,
  // and sets weight_[i] to its expected second derivative.
  void add_poisson(Sums& sums) {
    const int n = cells_.size;
    const double* const all_deaths = deaths_.data();
    const double* const exposures = exposure_.data();
    double* const ratios = ratio_.data();
    double* const value = value_.data();
    double* const weight = weight_.data();
    TwoCells loss = TwoCells::Zero();
    TwoCells pearson = TwoCells::Zero();
    TwoCells lowest = TwoCells::Zero();
    for (int i = 0; i < n; i += 2) {
      const TwoCells deaths = TwoCells::Map(all_deaths + i);
      const TwoCells exposure = TwoCells::Map(exposures + i);
      const TwoCells mean = exposure * TwoCells::Map(value + i);
      const TwoCells inverse = mean.max(1e-300).inverse();
      const TwoCells ratio = deaths * inverse;
      const TwoCells gap = mean - deaths;
      lowest = lowest.min(mean);
      loss += gap;
      pearson += gap * gap * inverse;
      TwoCells::Map(ratios + i) = ratio;
      TwoCells::Map(value + i) = exposure * (1 - ratio);
      TwoCells::Map(weight + i) = exposure * exposure * inverse;
    }
    for (int i = 0; complete_ && i < n; i += 2) {
      loss += TwoCells::Map(all_deaths + i) *
              tabled_logs(TwoCells::Map(ratios + i));
    }
    sums.loss = lowest.minCoeff() < 0 ? kInfinity : loss.sum();
    sums.pearson = pearson.sum();
  }

  void add_binomial(int i, Sums& sums) {
    const double deaths = cells_.count[i];
    const double alive = cells_.base[i];
    const double left = alive - deaths;
    const double q = std::max(-std::expm1(-value_[i]), 1e-300);
    const double p = std::exp(-value_[i]);
    sums.loss += count_log_ratio(deaths, deaths / (alive * q)) +
                 count_log_ratio(left, left / (alive * p));
    const double gap = alive * q - deaths;
    if (p > 0) sums.pearson += gap * gap / (alive * q * p);
    value_[i] = gap / q;
    weight_[i] = alive * p / q;
  }

  void add_squared(int i, Sums& sums) {
    const double span = loss_ == Loss::kSquaredRate ? cells_.width[i] : 1;
    const double q = -std::expm1(-span * value_[i]);
    const double gap = q - cells_.count[i];
    const double slope = span * (1 - q);
    sums.loss += gap * gap / 2;
    sums.pearson += gap * gap;
    value_[i] = gap * slope;
    weight_[i] = slope * slope;
  }

  double count_log_ratio(double count, double ratio) const {
    return complete_ && count > 0 ? count * tabled_log(ratio) : 0;
  }

  void accumulate(Evaluation& at, Need need) {
    const std::ptrdiff_t n = cells_.size;
    for (int j = 0; j < map.size(); ++j) {
      // The slope in a parameter that is held need not be finite.
      if (map.is_fixed(j)) std::fill_n(slopes_.data() + j * n, n, 0);
    }
    set_scores({cells_.size, slopes_.data(), value_.data(), weight_.data()},
               need, space_, at);
  }

  void summarise_cells() {
    crude_rates.age.resize(cells_.size);
    crude_rates.rate.resize(cells_.size);
    crude_rates.weight.resize(cells_.size);
    for (int i = 0; i < cells_.size; ++i) {
      const double width = std::isinf(cells_.width[i]) ? 4 : cells_.width[i];
      const double base = is_likelihood() ? cells_.base[i] : 1;
      const double ratio = cells_.count[i] / base;
      crude_rates.age[i] = cells_.age[i] + width / 2;
      const bool is_rate = loss_ == Loss::kPoisson;
      crude_rates.rate[i] =
          is_rate ? ratio : -std::log1p(-std::min(ratio, 0.99)) / width;
      crude_rates.weight[i] = is_rate ? base : base * width;
    }
    if (cells_.stratum != nullptr) crude_rates.pool_ages();
    crude_rates.fit_line();
  }

  Loss loss_;
  CellRates rates_;
  RatedCells rated_rates_;
  bool complete_ = true;
  Cells cells_{};
  // These five end in a 0, so that an odd cell has a partner.
  std::vector<double> deaths_;
  std::vector<double> exposure_;
  std::vector<double> ratio_;
  std::vector<double> value_;
  std::vector<double> weight_;

  std::vector<double> slopes_;
  std::vector<double> space_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_LOSS_H_
