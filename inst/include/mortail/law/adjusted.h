// A law whose hazard at x is a multiple of another law's at x + shift.
#ifndef MORTAIL_LAW_ADJUSTED_H_
#define MORTAIL_LAW_ADJUSTED_H_

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "mortail/law/law.h"

namespace mortail {

class AdjustedLaw final : public Law {
 public:
  AdjustedLaw(std::unique_ptr<Law> base, double factor, double shift)
      : base_(std::move(base)), factor_(factor), shift_(shift) {
    parameters_ = base_->parameters();
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    base_->hazard(p, shifted(age, n).data(), n, value, gradient);
    scale(n, value, gradient);
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    base_->integral(p, shifted(from, n).data(), shifted(to, n).data(), n, value,
                    gradient);
    scale(n, value, gradient);
  }

  bool yearly() const override { return base_->yearly(); }

  double smooth_hazard(const double* p, double age) const override {
    return factor_ * base_->smooth_hazard(p, shifted(&age, 1).front());
  }

  Starts starts(const CrudeRates& data) const override {
    return base_->starts(data);
  }

  Starts more_starts(const CrudeRates& data) const override {
    return base_->more_starts(data);
  }

 private:
  // The base law knows no age below 0.
  std::vector<double> shifted(const double* age, int n) const {
    std::vector<double> result(age, age + n);
    for (double& x : result) x = std::max(x + shift_, 0.0);
    return result;
  }

  void scale(std::ptrdiff_t n, double* value, double* gradient) const {
    for (std::ptrdiff_t i = 0; i < n; ++i) value[i] *= factor_;
    for (std::ptrdiff_t i = 0; gradient != nullptr && i < n * size(); ++i) {
      gradient[i] *= factor_;
    }
  }

  std::unique_ptr<Law> base_;
  double factor_;
  double shift_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_ADJUSTED_H_
