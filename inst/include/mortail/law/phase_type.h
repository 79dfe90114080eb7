// Phase-type aging as a law. Its parameters are m, lambda, h1, hm and s.
#ifndef MORTAIL_LAW_PHASE_TYPE_H_
#define MORTAIL_LAW_PHASE_TYPE_H_

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <memory>
#include <mutex>
#include <type_traits>
#include <vector>

#include "mortail/law/aging_chain.h"
#include "mortail/law/crude_rates.h"
#include "mortail/law/law.h"

namespace mortail {

// The work grows with age, so the hazard is held from here on.
inline constexpr double kLastChainAge = 1024;

inline bool is_phase_type(const double* p) {
  return p[0] >= 2 && p[0] <= 1000 && p[1] > 0 && p[2] > 0 && p[3] >= p[2] &&
         p[1] + p[3] <= 201 && std::abs(p[4]) <= 10;
}

// Answers ask for a few ages at a time, so the latest chains are kept.
template <class T>
class RecentChains {
 public:
  std::shared_ptr<const AgingChain<T>> find(const double* p, double age) {
    Key key{p[0], p[1], p[2], p[3], p[4], 128};
    while (key.back() < std::min(age, kLastChainAge)) key.back() *= 2;
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      for (const Entry& entry : entries_) {
        if (entry.key == key) return entry.chain;
      }
    }
    const auto rates = state_rates(static_cast<int>(p[0]), number(p, 2),
                                   number(p, 3), number(p, 4));
    auto chain =
        std::make_shared<AgingChain<T>>(number(p, 1), rates, key.back());
    const std::lock_guard<std::mutex> lock(mutex_);
    entries_.push_front({key, chain});
    if (entries_.size() > 32) entries_.pop_back();
    return chain;
  }

 private:
  using Key = std::array<double, 6>;

  struct Entry {
    Key key;
    std::shared_ptr<const AgingChain<T>> chain;
  };

  static T number(const double* p, int j) {
    if constexpr (std::is_same_v<T, double>) {
      return p[j];
    } else {
      return T(p[j], T::DerType::Unit(j - 1));
    }
  }

  std::mutex mutex_;
  std::deque<Entry> entries_;
};

class PhaseType final : public Law {
 public:
  PhaseType() {
    parameters_ = {between("m", 2, 1000),
                   positive("lambda", 1e-5, 1).by(Anchor::kTimes, 0),
                   positive("h1", 1e-12, 10), positive("hm", 1e-6, 100),
                   between("s", -10, 10)};
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    evaluate(p, age, n, value, gradient, [&](const auto& chain, int i) {
      return chain.at(within(age[i])).hazard;
    });
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    evaluate(p, to, n, value, gradient, [&](const auto& chain, int i) {
      const auto end = chain.at(within(to[i]));
      auto lost = end.lost;
      lost -= chain.at(within(std::min(from[i], to[i]))).lost;
      if (to[i] > kLastChainAge) {
        lost += end.hazard * (to[i] - std::max(from[i], kLastChainAge));
      }
      return value_of(lost) < 0 ? constant(lost, 0) : lost;
    });
  }

  bool yearly() const override { return false; }

  double smooth_hazard(const double* p, double age) const override {
    double value = 0;
    hazard(p, &age, 1, &value, nullptr);
    return value;
  }

  // They serve for any m, since the search moves lambda / m.
  Starts starts(const CrudeRates& data) const override {
    return {along_line(data, -0.1, 1)};
  }

  Starts more_starts(const CrudeRates& data) const override {
    return {along_line(data, 0, 1), along_line(data, -0.3, 4),
            along_line(data, 0.2, 0.3)};
  }

  // Those alive at an age, by state. The parameters must be valid.
  static std::vector<std::vector<double>> states(
      const double* p, const std::vector<double>& ages) {
    const auto m = static_cast<int>(p[0]);
    std::vector<std::vector<double>> shares;
    const AgingChain<double> chain(p[1], state_rates(m, p[2], p[3], p[4]),
                                   *std::max_element(ages.begin(), ages.end()),
                                   &shares);
    std::vector<std::vector<double>> result;
    for (const double age : ages) {
      Eigen::VectorXd sums = Eigen::VectorXd::Zero(m);
      double total = 0;
      chain.each_weight(age, [&](int k, double weight) {
        sums += weight * Eigen::VectorXd::Map(shares[k].data(), m);
        total += weight;
      });
      sums /= total;
      result.emplace_back(sums.data(), sums.data() + m);
    }
    return result;
  }

 private:
  static double within(double age) {
    return age > 0 ? std::min(age, kLastChainAge) : 0;
  }

  // Rates that end at `top`, and pass through the data's level at its centre.
  static Values along_line(const CrudeRates& data, double s, double top) {
    constexpr double kLifespan = 112;
    const double u = std::clamp(data.centre / kLifespan, 0.05, 0.9);
    const double level = std::clamp(data.level, 1e-8, 1.0);
    const double hm = std::max(top, 2 * level);
    const double power = (std::pow(level, s) - u * std::pow(hm, s)) / (1 - u);
    const double h1 = s != 0 && power > 0
                          ? std::pow(power, 1 / s)
                          : std::pow(level / std::pow(hm, u), 1 / (1 - u));
    return {100, 100 / kLifespan, std::max(h1, 1e-9), hm, s};
  }

  template <class Body>
  void evaluate(const double* p, const double* ages, std::ptrdiff_t n,
                double* value, double* gradient, const Body& body) const {
    if (gradient != nullptr) std::fill_n(gradient, n * size(), 0.0);
    if (!is_phase_type(p) || n == 0) {
      std::fill_n(value, n, kNaN);
      return;
    }
    const double oldest = *std::max_element(ages, ages + n);
    if (gradient == nullptr) {
      const auto chain = plain_.find(p, oldest);
      for (int i = 0; i < n; ++i) value[i] = body(*chain, i);
      return;
    }
    const auto chain = dual_.find(p, oldest);
    for (int i = 0; i < n; ++i) {
      const Dual<4> result = body(*chain, i);
      value[i] = result.value();
      for (int j = 0; j < 4; ++j) {
        gradient[i + (j + 1) * n] = result.derivatives()[j];
      }
    }
  }

  mutable RecentChains<double> plain_;
  mutable RecentChains<Dual<4>> dual_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_PHASE_TYPE_H_
