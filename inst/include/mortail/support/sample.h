// The mean, spread and quantiles of some draws.
#ifndef MORTAIL_SUPPORT_SAMPLE_H_
#define MORTAIL_SUPPORT_SAMPLE_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

namespace mortail {

class Sample {
 public:
  // `values` must not be empty, and may be reordered.
  explicit Sample(std::vector<double>& values) : values_(values) {
    const auto count = static_cast<double>(values.size());
    mean_ = std::reduce(values.begin(), values.end()) / count;
    const double squares = std::transform_reduce(
        values.begin(), values.end(), 0.0, std::plus<>(),
        [this](double x) { return (x - mean_) * (x - mean_); });
    sd_ = std::sqrt(squares / count);
  }

  double mean() const { return mean_; }
  double sd() const { return sd_; }

  bool has_nan() const {
    return std::isnan(mean_) &&
           std::any_of(values_.begin(), values_.end(),
                       [](double x) { return std::isnan(x); });
  }

  // Worth doing before many quantiles.
  void sort() {
    std::sort(values_.begin(), values_.end());
    sorted_ = true;
  }

  // R's default quantile. One that is far out needs only its own tail.
  double quantile(double probability) {
    const auto count = static_cast<double>(values_.size());
    const double position = probability * (count - 1);
    const double part = position - std::floor(position);
    const auto place = static_cast<std::ptrdiff_t>(position);
    if (!sorted_ && std::abs(probability - 0.5) > 0.45) {
      const bool upper = probability > 0.5;
      const std::ptrdiff_t rest = take_tail(upper ? 1 : -1);
      const std::ptrdiff_t own = upper ? place - rest : place;
      if (own >= 0 && own + 1 < static_cast<std::ptrdiff_t>(tail_.size())) {
        return between(tail_, own, part);
      }
    }
    return between(values_, place, part);
  }

 private:
  // Returns how many values are not in it.
  std::ptrdiff_t take_tail(double side) {
    const double edge = side * mean_ + 1.4 * sd_;
    tail_.resize(values_.size());
    std::size_t count = 0;
    for (const double x : values_) {
      tail_[count] = x;
      count += static_cast<std::size_t>(side * x > edge);
    }
    tail_.resize(count);
    return static_cast<std::ptrdiff_t>(values_.size() - count);
  }

  double between(std::vector<double>& values, std::ptrdiff_t place,
                 double part) const {
    const auto below = values.begin() + place;
    if (!sorted_) std::nth_element(values.begin(), below, values.end());
    if (part == 0) return *below;
    const double above =
        sorted_ ? below[1] : *std::min_element(below + 1, values.end());
    return above == *below ? above : (1 - part) * *below + part * above;
  }

  std::vector<double>& values_;
  std::vector<double> tail_;
  double mean_;
  double sd_;
  bool sorted_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_SAMPLE_H_
