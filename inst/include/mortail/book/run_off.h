// Simulated lifetimes of one member and any spouse.
#ifndef MORTAIL_BOOK_RUN_OFF_H_
#define MORTAIL_BOOK_RUN_OFF_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/book/member.h"
#include "mortail/support/random.h"

namespace mortail::book {

class RunOff {
 public:
  explicit RunOff(const MemberPayments& own)
      : dependence_(own.dependence),
        married_(own.member().spouse >= 0),
        first_(hazards_of(own.first)),
        second_(hazards_of(own.second)),
        own_paid_(running_sums(own.stakes, &Stake::own)),
        spouse_paid_(running_sums(own.stakes, &Stake::spouse)) {}

  // Adds to `sums` the present value of what some `lives` like this one are
  // paid, under each of the `multiples` of the hazards.
  void add_draws(RandomStream& random, const std::vector<double>& multiples,
                 double lives, std::vector<double>& sums) const {
    // A book spends most of its time in this loop, so it is kept bare.
    if (!married_ && lives == 1) {
      for (std::size_t k = 0; k < sums.size(); ++k) {
        sums[k] += draw_single(random, multiples[k]);
      }
      return;
    }
    for (std::size_t k = 0; k < sums.size(); ++k) {
      sums[k] += draw(random, multiples[k], lives);
    }
  }

 private:
  double draw(RandomStream& random, double multiple, double lives) const {
    if (!married_ && lives > static_cast<double>(first_.size())) {
      return draw_survivors(random, multiple, lives);
    }
    double total = 0;
    for (; lives > 0; --lives) {
      total += married_ ? draw_couple(random, multiple)
                        : draw_single(random, multiple);
    }
    return total;
  }

  double draw_single(RandomStream& random, double multiple) const {
    return own_paid_[times_reached(first_, random.uniform(), multiple)];
  }

  double draw_couple(RandomStream& random, double multiple) const {
    const double u = random.uniform();
    const auto [p, q] = dependence_.draw(u, random.uniform());
    const Size first = times_reached(first_, p, multiple);
    const Size second = std::max(first, times_reached(second_, q, multiple));
    return own_paid_[first] + spouse_paid_[second] - spouse_paid_[first];
  }

  double draw_survivors(RandomStream& random, double multiple,
                        double alive) const {
    double total = 0;
    for (std::size_t j = 0; j < first_.size() && alive > 0; ++j) {
      const double hazard = first_[j] - (j > 0 ? first_[j - 1] : 0);
      alive -= random.binomial(alive, -std::expm1(-multiple * hazard));
      total += alive * (own_paid_[j + 1] - own_paid_[j]);
    }
    return total;
  }

  static std::vector<double> hazards_of(const std::vector<double>& alive) {
    std::vector<double> hazards;
    double most = 0;
    for (const double p : alive) {
      most = std::max(most, p > 0 ? -std::log(p) : kInfinity);
      hazards.push_back(most);
    }
    return hazards;
  }

  static std::vector<double> running_sums(const std::vector<Stake>& stakes,
                                          double Stake::*value) {
    std::vector<double> sums{0};
    for (const Stake& one : stakes) sums.push_back(sums.back() + one.*value);
    return sums;
  }

  // A search without branches: each would be mispredicted half the time.
  static Size times_reached(const std::vector<double>& hazards, double chance,
                            double multiple) {
    const double limit = -std::log(chance) / multiple;
    Size low = 0;
    for (auto n = static_cast<Size>(hazards.size()); n > 1; n -= n / 2) {
      low += static_cast<Size>(hazards[low + n / 2 - 1] < limit) * (n / 2);
    }
    return low + static_cast<Size>(hazards[low] < limit);
  }

  Dependence dependence_;
  bool married_;
  std::vector<double> first_;
  std::vector<double> second_;
  std::vector<double> own_paid_;
  std::vector<double> spouse_paid_;
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_RUN_OFF_H_
