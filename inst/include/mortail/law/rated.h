// A law whose hazard is multiplied by exp(rating), its last parameter.
#ifndef MORTAIL_LAW_RATED_H_
#define MORTAIL_LAW_RATED_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>

#include "mortail/law/law.h"

namespace mortail {

class RatedLaw final : public Law {
 public:
  explicit RatedLaw(std::unique_ptr<Law> base)
      : base_(std::move(base)), own_(base_->size()) {
    parameters_ = base_->parameters();
    parameters_.push_back(between(".rating", -kInfinity, kInfinity));
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    base_->hazard(p, age, n, value, gradient);
    rate(p, n, value, gradient);
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    base_->integral(p, from, to, n, value, gradient);
    rate(p, n, value, gradient);
  }

  bool yearly() const override { return base_->yearly(); }

  double smooth_hazard(const double* p, double age) const override {
    return std::exp(p[own_]) * base_->smooth_hazard(p, age);
  }

  // It is evaluated, but never fitted.
  Starts starts(const CrudeRates& /*data*/) const override { return {}; }
  Starts more_starts(const CrudeRates& /*data*/) const override { return {}; }

 private:
  void rate(const double* p, std::ptrdiff_t n, double* value,
            double* gradient) const {
    const double factor = std::exp(p[own_]);
    for (std::ptrdiff_t i = 0; i < n; ++i) value[i] *= factor;
    if (gradient == nullptr) return;
    for (std::ptrdiff_t i = 0; i < n * own_; ++i) gradient[i] *= factor;
    std::copy_n(value, n, gradient + n * own_);
  }

  std::unique_ptr<Law> base_;
  int own_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_RATED_H_
