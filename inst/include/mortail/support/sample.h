// The mean, spread and quantiles of some draws.
#ifndef MORTAIL_SUPPORT_SAMPLE_H_
#define MORTAIL_SUPPORT_SAMPLE_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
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

  // R's default quantile. The median, and one that is far out, are first sought
  // among the few values that lie where they would in a normal sample.
  double quantile(double probability) {
    const auto count = static_cast<double>(values_.size());
    const double position = probability * (count - 1);
    const double part = position - std::floor(position);
    const auto place = static_cast<std::ptrdiff_t>(position);
    if (!sorted_ &&
        (probability == 0.5 || std::abs(probability - 0.5) > 0.45)) {
      constexpr double kFar = std::numeric_limits<double>::infinity();
      const std::ptrdiff_t own =
          place - (probability == 0.5  ? take_band(-0.3, 0.15)
                   : probability > 0.5 ? take_band(1.4, kFar)
                                       : take_band(-kFar, -1.4));
      if (own >= 0 && own + 1 < static_cast<std::ptrdiff_t>(band_.size())) {
        return between(band_, own, part);
      }
    }
    return between(values_, place, part);
  }

 private:
  // Between two distances from the mean, in standard deviations. Returns how
  // many values are below it.
  std::ptrdiff_t take_band(double from, double to) {
    const double lowest = mean_ + from * sd_;
    const double highest = mean_ + to * sd_;
    band_.resize(values_.size());
    double* next = band_.data();
    std::ptrdiff_t below = 0;
    for (const double x : values_) {
      *next = x;
      next += static_cast<int>(x >= lowest) & static_cast<int>(x <= highest);
      below += static_cast<int>(x < lowest);
    }
    band_.resize(next - band_.data());
    return below;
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
  std::vector<double> band_;
  double mean_;
  double sd_;
  bool sorted_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_SAMPLE_H_
