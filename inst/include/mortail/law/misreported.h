// A law as it is recorded, when a share of those who are said to reach the age
// `from` are really some `years` younger. These three follow the true law's
// parameters; the last two are never fitted.
#ifndef MORTAIL_LAW_MISREPORTED_H_
#define MORTAIL_LAW_MISREPORTED_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "mortail/law/law.h"

namespace mortail {

class MisreportedLaw final : public Law {
 public:
  explicit MisreportedLaw(std::unique_ptr<Law> truth)
      : truth_(std::move(truth)), own_(truth_->size()) {
    parameters_ = truth_->parameters();
    parameters_.push_back(between("share", 0, 0.5));
    parameters_.push_back(non_negative("years"));
    parameters_.push_back(non_negative("from"));
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    const Column ages = Eigen::Map<const Column>(age, n);
    const bool derive = gradient != nullptr;
    const Mixture mix = mixture(p, ages, derive);
    const Part old = rates(p, ages, derive);
    const Part young = rates(p, (ages - years(p)).max(0), derive);
    for (int i = 0; i < n; ++i) {
      const bool mixed = age[i] >= start(p);
      const double wrong = mixed ? mix.wrong[i] : 0;
      value[i] = blend(wrong, old(i, 0), young(i, 0));
      if (!derive) continue;
      const double gap = mixed && wrong < 1 ? young(i, 0) - old(i, 0) : 0;
      for (int j = 0; j < own_; ++j) {
        const double lead = mix.old(i, j + 1) - mix.young(i, j + 1);
        at(gradient, n, i, j) =
            blend(wrong, old(i, j + 1), young(i, j + 1)) +
            (gap == 0 ? 0 : gap * wrong * (1 - wrong) * lead);
      }
      end_row(gradient, n, i, gap * mix.old_odds[i] * mix.young_odds[i]);
    }
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    const Column low = Eigen::Map<const Column>(from, n);
    const Column high = Eigen::Map<const Column>(to, n);
    const bool derive = gradient != nullptr;
    Part total = lost(p, low.min(start(p)), high.min(start(p)), derive);
    const Part first = recorded(p, low, derive);
    const Part last = recorded(p, high, derive);
    for (int i = 0; i < n; ++i) {
      const bool dead = std::isinf(last(i, 0)) && to[i] > from[i];
      value[i] = dead ? kInfinity : total(i, 0) + last(i, 0) - first(i, 0);
      if (!derive) continue;
      for (int j = 1; j <= own_; ++j) {
        at(gradient, n, i, j - 1) = total(i, j) + last(i, j) - first(i, j);
      }
      end_row(gradient, n, i, last(i, own_ + 1) - first(i, own_ + 1));
    }
  }

  bool yearly() const override { return false; }

  double smooth_hazard(const double* p, double age) const override {
    const double old = truth_->smooth_hazard(p, age);
    if (age < start(p)) return old;
    return blend(mixture(p, Column::Constant(1, age), false).wrong[0], old,
                 truth_->smooth_hazard(p, age - years(p)));
  }

  Starts starts(const CrudeRates& data) const override {
    return crossed(truth_->starts(data), {1e-3, 0.03});
  }

  Starts more_starts(const CrudeRates& data) const override {
    Starts all = crossed(truth_->starts(data), {0, 1e-6, 0.2});
    const Starts more = crossed(truth_->more_starts(data), {1e-3});
    all.insert(all.end(), more.begin(), more.end());
    return all;
  }

 private:
  using Column = Eigen::ArrayXd;
  // A row for each age: a value, and then perhaps its derivatives.
  using Part = Eigen::ArrayXXd;

  // From the age `from` on: what the two kinds of life have lost, their
  // survival over the mixture's, and the share of the wrongly aged.
  struct Mixture {
    Part old;
    Part young;
    Column lost;
    Column old_odds;
    Column young_odds;
    Column wrong;
  };

  double share(const double* p) const { return p[own_]; }
  double years(const double* p) const { return p[own_ + 1]; }
  double start(const double* p) const { return p[own_ + 2]; }

  static double& at(double* gradient, Eigen::Index n, int i, int j) {
    return gradient[i + j * n];
  }

  void end_row(double* gradient, int n, int i, double by_share) const {
    at(gradient, n, i, own_) = by_share;
    at(gradient, n, i, own_ + 1) = at(gradient, n, i, own_ + 2) = 0;
  }

  // A kind of life that has died out may have an infinite hazard.
  static double blend(double wrong, double old, double young) {
    if (wrong == 0 || wrong == 1) return wrong == 0 ? old : young;
    return old + wrong * (young - old);
  }

  Part rates(const double* p, const Column& age, bool derive) const {
    Part part(age.size(), derive ? own_ + 1 : 1);
    truth_->hazard(p, age.data(), static_cast<int>(age.size()), part.data(),
                   derive ? part.data() + age.size() : nullptr);
    return part;
  }

  Part lost(const double* p, const Column& from, const Column& to,
            bool derive) const {
    Part part(to.size(), derive ? own_ + 1 : 1);
    truth_->integral(p, from.data(), to.data(), static_cast<int>(to.size()),
                     part.data(), derive ? part.data() + to.size() : nullptr);
    return part;
  }

  Mixture mixture(const double* p, const Column& age, bool derive) const {
    const Column first = Column::Constant(age.size(), start(p));
    const Column last = age.max(start(p));
    Mixture mix{lost(p, first, last, derive),
                lost(p, first - years(p), last - years(p), derive),
                first,
                first,
                first,
                first};
    const bool valid = share(p) >= 0 && share(p) <= 1 && years(p) <= start(p);
    for (Eigen::Index i = 0; i < age.size(); ++i) {
      const double old = mix.old(i, 0) - std::log1p(-share(p));
      const double young = mix.young(i, 0) - std::log(share(p));
      const double least = valid ? std::min(old, young) : kNaN;
      const bool dead = std::isinf(least);
      const double total =
          dead ? least : least - std::log1p(std::exp(-std::abs(old - young)));
      mix.lost[i] = total;
      mix.wrong[i] = dead ? (share(p) > 0 ? 1 : 0) : std::exp(total - young);
      mix.old_odds[i] = std::exp(total - mix.old(i, 0));
      mix.young_odds[i] = std::exp(std::min(total - mix.young(i, 0), 300.0));
    }
    return mix;
  }

  // The recorded integrated hazard from the age `from` on.
  Part recorded(const double* p, const Column& age, bool derive) const {
    const Mixture mix = mixture(p, age, derive);
    Part part(age.size(), derive ? own_ + 2 : 1);
    part.col(0) = mix.lost;
    for (Eigen::Index i = 0; derive && i < age.size(); ++i) {
      for (int j = 1; j <= own_; ++j) {
        part(i, j) = blend(mix.wrong[i], mix.old(i, j), mix.young(i, j));
      }
      part(i, own_ + 1) = mix.old_odds[i] - mix.young_odds[i];
    }
    return part;
  }

  static Starts crossed(const Starts& truths, const Values& shares) {
    Starts result;
    for (const Values& truth : truths) {
      for (const double share : shares) {
        result.push_back(truth);
        result.back().insert(result.back().end(), {share, 0, 0});
      }
    }
    return result;
  }

  std::unique_ptr<Law> truth_;
  int own_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_MISREPORTED_H_
