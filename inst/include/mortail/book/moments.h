// What one member is expected to be paid, its variance, and how it moves with
// the shifts.
#ifndef MORTAIL_BOOK_MOMENTS_H_
#define MORTAIL_BOOK_MOMENTS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "mortail/book/layout.h"
#include "mortail/book/member.h"

namespace mortail::book {

// By year: the amounts paid to members and to spouses, and their value.
using CashFlows = std::vector<std::array<double, 3>>;

// The value's slopes in the shifts of the member, of the spouse and of their
// product, at each point of the grid.
using Slopes = std::array<std::vector<double>, 3>;

class MemberMoments {
 public:
  MemberMoments(const Book& book, const MemberPayments& own)
      : book_(book), own_(own) {
    const Dependence& joint = own.dependence;
    for (Size j = 0; j < own.size(); ++j) {
      first_.push_back(joint.with_slopes(own.first[j], 1));
      second_.push_back(joint.with_slopes(1, own.second[j]));
      both_.push_back(joint.with_slopes(own.first[j], own.second[j]));
    }
  }

  // The chances become their means over paths with these mean shifts.
  void average_over(const double* shifts) {
    const Member& member = own_.member();
    std::vector<double> a;
    std::vector<double> b;
    std::vector<double> ab(own_.times.size());
    own_.read_shifts(member.self, shifts, a);
    own_.read_shifts(member.spouse, shifts, b);
    if (member.pair >= 0) {
      own_.add_shifts(book_.proxies.pairs[member.pair].own,
                      pair_scale(book_, member), shifts, ab);
    }
    for (Size j = 0; j < own_.size(); ++j) {
      first_[j].value += first_[j].by_first * a[j];
      second_[j].value += second_[j].by_second * b[j];
      both_[j].value += both_[j].by_first * a[j] + both_[j].by_second * b[j] +
                        both_[j].by_both * ab[j];
    }
  }

  double own_value() const {
    double total = 0;
    for (Size j = 0; j < own_.size(); ++j) {
      total += own_.own_value[j] * first_[j].value;
    }
    return total;
  }

  double spouse_value() const {
    double total = 0;
    for (Size j = 0; j < own_.size(); ++j) {
      total += own_.spouse_value[j] * widowed(j);
    }
    return total;
  }

  // Each pair of payments counts with the chance that both are made.
  double variance() const {
    const std::vector<double> earlier = earlier_with_spouse_alive();
    double square = 0;
    double own_paid = 0;
    double spouse_paid = 0;
    for (Size j = 0; j < own_.size(); ++j) {
      const double a = own_.own_value[j];
      const double b = own_.spouse_value[j];
      square += a * (a + 2 * own_paid) * first_[j].value;
      square +=
          b * (b * widowed(j) + 2 * (earlier[j] - own_paid * both_[j].value +
                                     spouse_paid * second_[j].value));
      own_paid += a;
      spouse_paid += b;
    }
    const double mean = own_value() + spouse_value();
    return std::max(square - mean * mean, 0.0);
  }

  void add_cash_flows(CashFlows& flows) const {
    const Member& member = own_.member();
    Size k = 0;
    for (const Payment& payment : own_.payments()) {
      const double own = member.amount * first_[own_.own_place(k)].value;
      const double spouse = member.spouse_amount * widowed(own_.place(k++));
      const auto year = static_cast<std::size_t>(payment.year);
      if (flows.size() <= year) flows.resize(year + 1);
      flows[year][0] += payment.amount * own;
      flows[year][1] += payment.amount * spouse;
      flows[year][2] += payment.value * (own + spouse);
    }
  }

  void find_slopes(Slopes& slopes) const {
    const Size length = own_.on_grid(own_.times.back()).first + 2;
    for (std::vector<double>& slope : slopes) slope.assign(length, 0);
    for (Size j = 0; j < own_.size(); ++j) {
      const double b = own_.spouse_value[j];
      const std::array<double, 3> change{
          own_.own_value[j] * first_[j].by_first - b * both_[j].by_first,
          b * (second_[j].by_second - both_[j].by_second),
          -b * both_[j].by_both};
      const auto [before, part] = own_.on_grid(own_.times[j]);
      for (std::size_t k = 0; k < change.size(); ++k) {
        slopes[k][before] += (1 - part) * change[k];
        slopes[k][before + 1] += part * change[k];
      }
    }
  }

  // A small shift is in proportion to the factor.
  static double pair_scale(const Book& book, const Member& member) {
    const Pair& pair = book.proxies.pairs[member.pair];
    const std::vector<Proxy>& singles = book.proxies.singles;
    return book.people[member.self].factor / singles[pair.first].factor *
           book.people[member.spouse].factor / singles[pair.second].factor;
  }

 private:
  double widowed(Size j) const { return second_[j].value - both_[j].value; }

  // At each time: the sum, over earlier ones, of the member's value less the
  // spouse's, times the chance that the member was alive then and the spouse
  // is now. A copula has no shortcut, so frequent payments go in blocks.
  std::vector<double> earlier_with_spouse_alive() const {
    const Size n = own_.size();
    const bool product = own_.dependence.independent();
    const Size block = product ? n : 1 + n / 150;
    std::vector<double> result(n);
    std::vector<std::pair<double, double>> blocks;
    double net_alive = 0;
    for (Size j = 0; j < n; ++j) {
      const double q = own_.second[j];
      if (j > 0)
        result[j] = net_alive * spouse_given_member(own_.first[j - 1], q);
      for (const auto& [value, p] : blocks)
        result[j] += value * spouse_given_member(p, q);
      const double net = own_.own_value[j] - own_.spouse_value[j];
      net_alive += net * own_.first[j];
      if (j % block == 0 && !product) {
        blocks.emplace_back(net_alive, own_.first[j - std::min(j, block / 2)]);
        net_alive = 0;
      }
    }
    return result;
  }

  double spouse_given_member(double p, double q) const {
    if (own_.dependence.independent()) return q;
    return p > 0 ? own_.dependence.both(p, q) / p : 0;
  }

  const Book& book_;
  const MemberPayments& own_;
  std::vector<JointChance> first_;
  std::vector<JointChance> second_;
  std::vector<JointChance> both_;
};

// Adds a member's slopes to the whole book's, which lie as the shifts do.
inline void add_slopes(const Book& book, const Member& member,
                       const Slopes& slopes, double* total) {
  const auto add = [total](const std::vector<double>& slope,
                           const Stretch& stretch, double share) {
    const Size n = std::min(stretch.length, static_cast<Size>(slope.size()));
    for (Size t = 0; t < n && share != 0; ++t) {
      total[stretch.start + t] += share * slope[t];
    }
  };
  const auto add_person = [&](int person, const std::vector<double>& slope) {
    const Person& own = book.people[person];
    for (int k = 0; k < kCorners; ++k) {
      add(slope, book.proxies.singles[own.proxies[k]].own, own.shares[k]);
    }
  };
  add_person(member.self, slopes[0]);
  if (member.spouse < 0) return;
  add_person(member.spouse, slopes[1]);
  add(slopes[2], book.proxies.pairs[member.pair].own,
      MemberMoments::pair_scale(book, member));
}

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_MOMENTS_H_
