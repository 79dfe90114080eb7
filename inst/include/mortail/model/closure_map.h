// A closure on a path: the rates of the tail are a linear map, on some scale,
// of that year's rates at the fitted ages.
#ifndef MORTAIL_MODEL_CLOSURE_MAP_H_
#define MORTAIL_MODEL_CLOSURE_MAP_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/support/tabled.h"
#include "mortail/table/interval.h"

namespace mortail::model {

// R's closure_scales, on which it finds the map.
enum class Scale { kLog, kLogit, kLogQ };

struct ClosureMap {
  using Matrix = Eigen::Map<const Eigen::MatrixXd>;

  Scale scale;
  Matrix weights;   // Fitted ages by cells of the tail.
  Matrix loadings;  // The curve's errors, perhaps none, by cells.
  std::vector<double> constant;
  std::vector<int> year;  // Of each cell, from 0.
  double widest;          // The most by which those errors move a log rate.
};

// Closes one path after another.
class TailMaker {
 public:
  explicit TailMaker(const ClosureMap& map) : map_(map) {}

  // `known` has the rates at the fitted ages, year after year. False if one of
  // them has no place on the scale.
  bool close(const double* known, Eigen::Index count, const double* shocks) {
    scaled_ = Eigen::VectorXd::Map(known, count);
    to_scale();
    const Eigen::Index ages = map_.weights.rows();
    tail_.resize(map_.weights.cols());
    for (Eigen::Index i = 0; i < tail_.size(); ++i) {
      tail_[i] = map_.constant[i] + map_.weights.col(i).dot(scaled_.segment(
                                        map_.year[i] * ages, ages));
    }
    from_scale();
    if (map_.loadings.rows() > 0) add_error(shocks);
    return std::isfinite(scaled_.sum());
  }

  const Eigen::VectorXd& tail() const { return tail_; }

 private:
  template <class Function>
  static void change(Eigen::VectorXd& x, const Function& function) {
    std::transform(x.data(), x.data() + x.size(), x.data(), function);
  }

  void to_scale() {
    if (map_.scale == Scale::kLogit) {
      scaled_.array() /= (1 - scaled_.array()).max(0);
    } else if (map_.scale == Scale::kLogQ) {
      change(scaled_,
             [](double m) { return Interval::from_rate(100, 1, m).q; });
    }
    change(scaled_, [](double x) { return tabled_log(x); });
  }

  void from_scale() {
    if (map_.scale == Scale::kLogit) tail_ = -tail_;
    exponentiate(tail_.data(), tail_.size());
    if (map_.scale == Scale::kLogit) {
      tail_ = (1 + tail_.array()).inverse();
    } else if (map_.scale == Scale::kLogQ) {
      change(tail_,
             [](double q) { return Interval::from_probability(100, 1, q).m; });
    }
  }

  void add_error(const double* shocks) {
    const auto own = Eigen::VectorXd::Map(shocks, map_.loadings.rows());
    error_.resize(tail_.size());
    for (Eigen::Index i = 0; i < tail_.size(); ++i) {
      error_[i] =
          std::clamp(map_.loadings.col(i).dot(own), -map_.widest, map_.widest);
    }
    exponentiate(error_.data(), error_.size());
    tail_.array() *= error_.array();
  }

  const ClosureMap& map_;
  Eigen::VectorXd scaled_;
  Eigen::VectorXd tail_;
  Eigen::VectorXd error_;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_CLOSURE_MAP_H_
