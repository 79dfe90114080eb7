// How a payment rises from year to year.
#ifndef MORTAIL_TABLE_INCREASES_H_
#define MORTAIL_TABLE_INCREASES_H_

#include <algorithm>
#include <cstddef>
#include <vector>

#include "mortail/table/survival_curve.h"

namespace mortail {

// All rises are held as log(1 + rise). Each is spread evenly over its year, and
// the last one goes on.
class Increases {
 public:
  // `growth` is by year from now, and is not empty.
  void set(const std::vector<double>& growth, double floor = -kInfinity,
           double cap = kInfinity) {
    index_.assign(1, 0);
    for (std::size_t k = 0; k + 1 < growth.size(); ++k) {
      index_.push_back(index_.back() + std::clamp(growth[k], floor, cap));
    }
    last_ = std::clamp(growth.back(), floor, cap);
  }

  double over(double from, double to) const { return until(to) - until(from); }

  // The time from which the growth is the `last`.
  double steady_time() const { return static_cast<double>(index_.size() - 1); }
  double last() const { return last_; }

 private:
  double until(double t) const {
    if (t >= steady_time()) return index_.back() + (t - steady_time()) * last_;
    const auto k = static_cast<std::size_t>(t);
    const double part = t - static_cast<double>(k);
    return index_[k] + part * (index_[k + 1] - index_[k]);
  }

  std::vector<double> index_{0};
  double last_ = 0;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_INCREASES_H_
