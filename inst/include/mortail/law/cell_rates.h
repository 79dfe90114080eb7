// What a law predicts for age intervals, with derivatives.
#ifndef MORTAIL_LAW_CELL_RATES_H_
#define MORTAIL_LAW_CELL_RATES_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/law/law.h"
#include "mortail/support/quadrature.h"

namespace mortail {

class CellRates {
 public:
  explicit CellRates(const Law& law) : law_(law) {}

  void set_cells(const double* age, const double* width, int n) {
    from_.assign(age, age + n);
    to_.resize(n);
    middle_.resize(n);
    wide_.clear();
    for (int i = 0; i < n; ++i) {
      to_[i] = age[i] + width[i];
      middle_[i] = age[i] + std::min(width[i], 1.0) / 2;
      if (width[i] > 1 + 1e-9) wide_.push_back(i);
    }
  }

  int size() const { return static_cast<int>(from_.size()); }

  // The hazard at the middle of a year of age; the law's own central rate
  // over anything wider.
  void central_rates(const double* p, double* value, double* gradient) {
    law_.hazard(p, middle_.data(), size(), value, gradient);
    for (const int i : wide_) {
      value[i] = wide_rate(p, i, gradient == nullptr ? nullptr : gradient + i);
    }
  }

  void integrals(const double* p, double* value, double* gradient) const {
    law_.integral(p, from_.data(), to_.data(), size(), value, gradient);
  }

 private:
  static constexpr double kOpenYears = 60;

  void lay_nodes(double from, double to) {
    node_.clear();
    weight_.clear();
    const double end = std::isinf(to) ? std::max(from + kOpenYears, 130.0) : to;
    while (from < end) {
      const double next = std::min(end, std::floor(from) + 1);
      for (const Node& node : kGauss3) {
        node_.push_back(from + node.at * (next - from));
        weight_.push_back(node.weight * (next - from));
      }
      from = next;
    }
    previous_.assign(1, node_.front());
    previous_.insert(previous_.end(), node_.begin(), node_.end() - 1);
  }

  // The mean of the hazard over the interval, weighted by survival.
  double wide_rate(const double* p, int cell, double* gradient) {
    lay_nodes(from_[cell], to_[cell]);
    const std::size_t n = node_.size();
    const std::size_t slopes = gradient == nullptr ? 0 : law_.size();
    hazard_.resize(n * (slopes + 1));
    lost_.resize(n * (slopes + 1));
    law_.hazard(p, node_.data(), static_cast<int>(n), hazard_.data(),
                slopes > 0 ? &hazard_[n] : nullptr);
    law_.integral(p, previous_.data(), node_.data(), static_cast<int>(n),
                  lost_.data(), slopes > 0 ? &lost_[n] : nullptr);
    double lost = 0;
    double years = 0;
    double deaths = 0;
    std::size_t used = 0;
    for (; used < n && lost + lost_[used] < 50; ++used) {
      lost += lost_[used];
      weight_[used] *= std::exp(-lost);
      years += weight_[used];
      deaths += weight_[used] * hazard_[used];
    }
    const double rate = used > 0 ? deaths / years : hazard_[0];
    for (std::size_t j = 1; j <= slopes; ++j) {
      double lost_slope = 0;
      double total = 0;
      for (std::size_t k = 0; k < used; ++k) {
        lost_slope += lost_[k + j * n];
        total += weight_[k] *
                 (hazard_[k + j * n] - (hazard_[k] - rate) * lost_slope);
      }
      gradient[(j - 1) * from_.size()] = total / years;
    }
    return rate;
  }

  const Law& law_;
  std::vector<double> from_;
  std::vector<double> to_;
  std::vector<double> middle_;
  std::vector<int> wide_;
  std::vector<double> node_;
  std::vector<double> previous_;
  std::vector<double> weight_;
  std::vector<double> hazard_;
  std::vector<double> lost_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_CELL_RATES_H_
