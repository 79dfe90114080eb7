// A law's hazards at some ages, for a life of any rating. The baseline is
// worked out once for all lives, from each age to the next.
#ifndef MORTAIL_LIVES_KNOT_HAZARDS_H_
#define MORTAIL_LIVES_KNOT_HAZARDS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "mortail/law/regression.h"

namespace mortail {

class KnotHazards {
 public:
  // Derivatives by each of the law's parameters, and then by the log factor.
  using Slopes = std::array<double, kMaxParameters>;

  explicit KnotHazards(const Regression& model)
      : model_(model), own_(model.baseline->size()), size_(model.law->size()) {}

  // `knots` are sorted. The hazard itself is wanted only at `death_ages`.
  void set_ages(const std::vector<double>& knots,
                const std::vector<double>& death_ages) {
    knots_ = knots;
    death_ages_ = death_ages;
    // Frailty has been at work since birth.
    before_.assign(1, model_.frailty || knots.empty() ? 0 : knots[0]);
    before_.insert(before_.end(), knots.begin(), knots.end());
  }

  // False if the hazard is negative somewhere.
  bool set_parameters(const double* p) {
    std::copy_n(p, size_, p_.begin());
    constant_ = model_.outside < 0 ? 0 : p[model_.outside];
    if (model_.outside >= 0) p_[model_.outside] = 0;
    const std::size_t n = knots_.size();
    const std::size_t deaths = death_ages_.size();
    lost_.resize(n * (own_ + 1));
    hazard_.resize(deaths * (own_ + 1));
    if (model_.baseline->yearly()) {
      fill_by_year();
    } else {
      model_.baseline->integral(p_.data(), before_.data(), knots_.data(),
                                static_cast<int>(n), lost_.data(),
                                lost_.data() + n);
      model_.baseline->hazard(p_.data(), death_ages_.data(),
                              static_cast<int>(deaths), hazard_.data(),
                              hazard_.data() + deaths);
    }
    const auto is_valid = [](double x) { return x >= -1e-12; };
    if (!std::all_of(lost_.data(), lost_.data() + n, is_valid)) return false;
    for (int j = 0; j <= own_; ++j) {
      double* const column = lost_.data() + j * n;
      for (std::size_t k = 1; k < n; ++k) column[k] += column[k - 1];
    }
    return true;
  }

  // The integrated hazard up to a knot, of lives whose covariates multiply the
  // hazard by `factor`. If it is infinite, the slopes mean nothing.
  double lost(int knot, double factor, Slopes& slopes) const {
    const double inner = factor * lost_[knot];
    if (std::isinf(inner)) return inner;
    const Mixed cohort = mix(inner, false, slopes);
    const double by_baseline = factor * cohort.slope;
    for (int j = 0; j < own_; ++j) {
      slopes[j] = by_baseline * lost_[knot + (j + 1) * knots_.size()];
    }
    const double years = factor * knots_[knot];
    if (model_.outside >= 0) slopes[model_.outside] = years;
    slopes[size_] = inner * cohort.slope + constant_ * years;
    return cohort.value + constant_ * years;
  }

  // The log hazard at one of the ages of death, which is at `knot`.
  double log_hazard(int death, int knot, double factor, Slopes& slopes) const {
    const double inner = factor * lost_[knot];
    const Mixed mean = mix(inner, true, slopes);
    const double own = hazard_[death];
    const double hazard = own * mean.value + constant_;
    const double inverse = 1 / hazard;
    const double by_inner = own * mean.slope * inverse;
    for (int j = 0; j < own_; ++j) {
      slopes[j] =
          mean.value * inverse * hazard_[death + (j + 1) * death_ages_.size()] +
          by_inner * factor * lost_[knot + (j + 1) * knots_.size()];
    }
    for (int j = own_; j < size_; ++j) slopes[j] *= own * inverse;
    if (model_.outside >= 0) slopes[model_.outside] = inverse;
    slopes[size_] = 1 + by_inner * inner;
    return std::log(factor * hazard);
  }

 private:
  struct Mixed {
    double value;
    double slope;
  };

  // A law of q has one hazard for all the knots of a year.
  void fill_by_year() {
    const auto first = static_cast<int>(before_.front());
    const int years = static_cast<int>(before_.back()) + 1 - first;
    std::vector<double> ages(years);
    std::iota(ages.begin(), ages.end(), first);
    std::vector<double> yearly(static_cast<std::size_t>(years) * (own_ + 1));
    model_.baseline->hazard(p_.data(), ages.data(), years, yearly.data(),
                            yearly.data() + years);
    auto lost = lost_.begin();
    auto hazard = hazard_.begin();
    for (std::size_t column = 0; column < yearly.size(); column += years) {
      const auto at = [&](int age) { return yearly[column + age - first]; };
      for (std::size_t k = 0; k < knots_.size(); ++k, ++lost) {
        *lost = 0;
        for (auto age = static_cast<int>(before_[k]); age < knots_[k]; ++age) {
          *lost += at(age) * (std::min<double>(age + 1, knots_[k]) -
                              std::max<double>(age, before_[k]));
        }
      }
      for (const double age : death_ages_)
        *hazard++ = at(static_cast<int>(age));
    }
  }

  // The survivors' mean frailty, or else the cohort's integrated hazard. Sets
  // the slopes by the frailty's parameters.
  Mixed mix(double inner, bool mean, Slopes& slopes) const {
    if (!model_.frailty) return mean ? Mixed{1, 0} : Mixed{inner, 1};
    const Frailty::Number result =
        model_.frailty->differentiate(&p_[own_], size_ - own_, inner, mean);
    for (int j = own_; j < size_; ++j) {
      slopes[j] = result.derivatives()[j - own_ + 1];
    }
    return {result.value(), result.derivatives()[0]};
  }

  const Regression& model_;
  int own_;
  int size_;
  std::array<double, kMaxParameters> p_{};
  double constant_ = 0;
  std::vector<double> knots_;
  std::vector<double> before_;
  std::vector<double> death_ages_;
  // Values, and then their derivatives by column.
  std::vector<double> lost_;
  std::vector<double> hazard_;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_KNOT_HAZARDS_H_
