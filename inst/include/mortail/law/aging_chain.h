// Phase-type aging by uniformisation. A life is given chances to move or die at
// a constant pace, so its fate at any age is a Poisson mixture of its fate
// after each number of chances.
#ifndef MORTAIL_LAW_AGING_CHAIN_H_
#define MORTAIL_LAW_AGING_CHAIN_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/support/dual.h"
#include "mortail/support/log_factorial.h"

namespace mortail {

// The death rate in each state: h^s runs linearly from h1^s to hm^s.
template <class T>
std::vector<T> state_rates(int states, const T& h1, const T& hm, const T& s) {
  const T span = log_of(hm) - log_of(h1);
  const T power = s * span;
  const T area = growth_area(power, 1);
  std::vector<T> rates(states, hm);
  for (int i = 0; i + 1 < states; ++i) {
    const T along = area * (i / (states - 1.0));
    const T rise = along * power;
    const T log_factor = log_ratio(rise) * along * span;
    rates[i] = h1 * growth(log_factor, 1);
  }
  return rates;
}

// T is a plain number, or one that carries derivatives.
template <class T>
class AgingChain {
 public:
  struct Cohort {
    T lost;  // the integrated hazard from birth
    T hazard;
  };

  // `rates` must not fall from state to state. Ages can go up to `oldest`.
  // If `shares` is given, the survivors' states after each chance go there.
  AgingChain(const T& lambda, const std::vector<T>& rates, double oldest,
             std::vector<std::vector<T>>* shares = nullptr)
      : pace_(value_of(lambda) + value_of(rates.back())) {
    const int count = chances(pace_, oldest);
    const T move = lambda / pace_;
    std::vector<T> stay(rates.size());
    for (std::size_t i = 0; i < rates.size(); ++i) {
      stay[i] = 1.0 - rates[i] / pace_;
      if (i + 1 < rates.size()) stay[i] -= move;
    }
    std::vector<T> alive(rates.size(), constant(lambda, 0));
    alive[0] = constant(lambda, 1);
    T log_alive = alive[0] - 1.0;
    for (int k = 0; k < count; ++k) {
      if (shares != nullptr) shares->push_back(alive);
      const std::size_t reached = std::min<std::size_t>(k + 1, rates.size());
      T hazard = constant(lambda, 0);
      for (std::size_t i = 0; i < reached; ++i) hazard += alive[i] * rates[i];
      const T loss = -hazard / pace_;
      steps_.push_back({log_alive, hazard, 1 + value_of(loss)});
      log_alive += log_one_plus(loss);
      advance(stay, move, reached, alive);
    }
  }

  // Enough that the rest of the Poisson distribution is lost in rounding.
  static int chances(double pace, double age) {
    return static_cast<int>(pace * age + 9 * std::sqrt(pace * age)) + 30;
  }

  Cohort at(double age) const {
    const int peak = likeliest(age);
    const T& base = steps_[peak].log_alive;
    T total = constant(base, 0);
    T deaths = total;
    each_weight(age, [&](int k, double weight) {
      const T own = chain(steps_[k].log_alive, weight, weight);
      total += own;
      deaths += own * steps_[k].hazard;
    });
    const double mean = pace_ * age;
    const double log_poisson =
        peak == 0 ? -mean : peak * std::log(mean) - mean - log_factorial(peak);
    const T lost = -log_of(total) - (value_of(base) + log_poisson);
    return {lost, deaths / total};
  }

  // Visits the numbers of chances that survivors to an age have had, with
  // weights that are 1 at the likeliest.
  template <class Visit>
  void each_weight(double age, const Visit& visit) const {
    constexpr double kNegligible = 1e-17;
    const int peak = likeliest(age);
    double weight = 1;
    for (int k = peak; k < size() && weight > kNegligible; ++k) {
      visit(k, weight);
      weight *= rise(k, age);
    }
    weight = 1;
    for (int k = peak - 1; k >= 0 && weight > kNegligible; --k) {
      weight /= rise(k, age);
      visit(k, weight);
    }
  }

 private:
  struct Step {
    T log_alive;
    T hazard;
    double survival;  // to the next
  };

  int size() const { return static_cast<int>(steps_.size()); }

  // From one weight to the next. It falls with k, since the rates rise.
  double rise(int k, double age) const {
    return pace_ * age * steps_[k].survival / (k + 1);
  }

  int likeliest(double age) const {
    int low = 0;
    for (int high = size() - 1; low < high;) {
      const int middle = (low + high) / 2;
      if (rise(middle, age) > 1) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  // One chance. The shares are brought back to a sum of 1.
  static void advance(const std::vector<T>& stay, const T& move,
                      std::size_t reached, std::vector<T>& alive) {
    const std::size_t last = std::min(reached, alive.size() - 1);
    T total = constant(move, 0);
    for (std::size_t i = last + 1; i-- > 0;) {
      T next = alive[i] * stay[i];
      if (i > 0) next += alive[i - 1] * move;
      // Subnormal numbers are slow.
      alive[i] = value_of(next) > 1e-250 ? next : constant(move, 0);
      total += alive[i];
    }
    const T scale = 1.0 / total;
    for (std::size_t i = 0; i <= last; ++i) {
      const T share = alive[i] * scale;
      alive[i] = share;
    }
  }

  double pace_;
  std::vector<Step> steps_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_AGING_CHAIN_H_
