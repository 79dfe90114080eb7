// A cohort's law, from any baseline law and a frailty fixed at birth.
#ifndef MORTAIL_LAW_WITH_FRAILTY_H_
#define MORTAIL_LAW_WITH_FRAILTY_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "mortail/law/frailty.h"
#include "mortail/law/crude_rates.h"

namespace mortail {

class FrailtyLaw final : public Law {
 public:
  // `outside` is the baseline's constant that frailty leaves alone, or -1.
  // If the baseline is `rated`, its rating multiplies that constant too.
  FrailtyLaw(std::unique_ptr<Law> baseline, Frailty frailty, int outside,
             bool rated)
      : baseline_(std::move(baseline)),
        frailty_(frailty),
        own_(baseline_->size()),
        outside_(outside),
        rating_(rated ? own_ - 1 : -1) {
    parameters_ = baseline_->parameters();
    for (const Parameter& parameter : frailty_.parameters()) {
      parameters_.push_back(parameter);
    }
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    const Part mean = transformed(p, age, n, gradient != nullptr, true);
    baseline_->hazard(inside(p).data(), age, n, value, gradient);
    for (int j = 0; gradient != nullptr && j < size(); ++j) {
      double* const column = gradient + static_cast<std::ptrdiff_t>(j) * n;
      const double added = constant_slope(p, j);
      for (int i = 0; i < n; ++i) {
        const double direct = j < own_ ? column[i] * mean.value[i] : 0;
        column[i] =
            added + (j == outside_ ? 0 : direct + value[i] * mean.slope(i, j));
      }
    }
    for (int i = 0; i < n; ++i) {
      if (std::isfinite(value[i])) value[i] = value[i] * mean.value[i];
      value[i] += constant_of(p);
    }
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    const Part start = transformed(p, from, n, gradient != nullptr, false);
    const Part end = transformed(p, to, n, gradient != nullptr, false);
    for (int i = 0; i < n; ++i) {
      const double span = to[i] - from[i];
      value[i] = std::isinf(end.value[i]) && span > 0
                     ? kInfinity
                     : end.value[i] - start.value[i] + constant_of(p) * span;
      for (int j = 0; gradient != nullptr && j < size(); ++j) {
        gradient[i + static_cast<std::ptrdiff_t>(j) * n] =
            constant_slope(p, j) * span +
            (j == outside_ ? 0 : end.slope(i, j) - start.slope(i, j));
      }
    }
  }

  bool yearly() const override { return false; }

  double smooth_hazard(const double* p, double age) const override {
    const double mean = transformed(p, &age, 1, false, true).value[0];
    return baseline_->smooth_hazard(inside(p).data(), age) * mean +
           constant_of(p);
  }

  Starts starts(const CrudeRates& data) const override {
    return crossed(baseline_->starts(data));
  }

  // Selection flattens the cohort's hazard, so the baseline may be far steeper.
  Starts more_starts(const CrudeRates& data) const override {
    CrudeRates steeper = data;
    const Values usual = baseline_->starts(data).front();
    Starts bases = baseline_->more_starts(data);
    for (const double factor : {2.0, 5.0}) {
      steeper.slope = factor * data.slope;
      steeper.level = factor * data.level;
      const Values start = baseline_->starts(steeper).front();
      // A user's formula has one start, whatever the data.
      if (start != usual) bases.push_back(start);
    }
    return crossed(bases);
  }

 private:
  struct Part {
    std::vector<double> value;
    std::vector<double> gradient;

    double slope(int i, int j) const { return gradient[i + j * value.size()]; }
  };

  double constant_of(const double* p) const {
    return outside_ < 0 ? 0 : p[outside_] * constant_slope(p, outside_);
  }

  double constant_slope(const double* p, int j) const {
    if (outside_ < 0 || (j != outside_ && j != rating_)) return 0;
    const double factor = rating_ < 0 ? 1 : std::exp(p[rating_]);
    return j == outside_ ? factor : factor * p[outside_];
  }

  std::array<double, kMaxParameters> inside(const double* p) const {
    std::array<double, kMaxParameters> result{};
    std::copy_n(p, own_, result.begin());
    if (outside_ >= 0) result[outside_] = 0;
    return result;
  }

  // The survivors' mean frailty, or the cohort's integrated hazard, at ages.
  Part transformed(const double* p, const double* age, int n, bool derive,
                   bool mean) const {
    const auto rows = static_cast<std::size_t>(n);
    Part part{std::vector<double>(rows),
              std::vector<double>(derive ? rows * size() : 0)};
    const std::vector<double> birth(rows, 0.0);
    baseline_->integral(inside(p).data(), birth.data(), age, n,
                        part.value.data(),
                        derive ? part.gradient.data() : nullptr);
    for (std::size_t i = 0; i < rows; ++i) {
      const double h = part.value[i];
      if (std::isinf(h)) continue;
      if (derive) {
        differentiate(p, i, mean, part);
      } else {
        part.value[i] = mean ? frailty_.mean(p + own_, h)
                             : frailty_.cohort_hazard(p + own_, h);
      }
    }
    return part;
  }

  void differentiate(const double* p, std::size_t i, bool mean,
                     Part& part) const {
    const Frailty::Number result =
        frailty_.differentiate(p + own_, size() - own_, part.value[i], mean);
    part.value[i] = result.value();
    for (int j = 0; j < size(); ++j) {
      double& slope = part.gradient[i + j * part.value.size()];
      slope = j < own_ ? slope * result.derivatives()[0]
                       : result.derivatives()[j - own_ + 1];
    }
  }

  Starts crossed(const Starts& bases) const {
    Starts result;
    for (const Values& base : bases) {
      for (const Values& rest : frailty_.starts()) {
        result.push_back(base);
        result.back().insert(result.back().end(), rest.begin(), rest.end());
      }
    }
    return result;
  }

  std::unique_ptr<Law> baseline_;
  Frailty frailty_;
  int own_;
  int outside_;
  int rating_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_WITH_FRAILTY_H_
