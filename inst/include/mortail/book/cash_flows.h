// What a book is expected to pay in each year, and what moves that.
#ifndef MORTAIL_BOOK_CASH_FLOWS_H_
#define MORTAIL_BOOK_CASH_FLOWS_H_

#include <algorithm>
#include <array>
#include <map>
#include <utility>
#include <vector>

#include "mortail/book/moments.h"

namespace mortail::book {

// The sums that are kept for a year. The last two are the variance that chance
// in the lives gives its payments, and the most that they could come to.
enum FlowColumn {
  kMembers,
  kSpouses,
  kLumpSums,
  kValue,
  kValueTimesTime,
  kVariance,
  kMost,
  kFlowColumns
};

// By group, and then by year.
using CashFlows = std::map<int, std::vector<std::array<double, kFlowColumns>>>;

inline int year_of(const Book& book, const Due& due) {
  return std::min(due.year, book.years - 1);
}

inline void add_cash_flows(const Book& book, const MemberPayments& own,
                           const MemberMoments& chances, CashFlows& all) {
  auto& flows = all[own.member().group];
  flows.resize(book.years);
  for (const Due& due : own.dues) {
    const Level& level = own.levels[due.level];
    const double member = level.own * chances.alive(due.own_place);
    const double spouse = level.spouse * chances.widowed(due.spouse_place);
    auto& year = flows[year_of(book, due)];
    year[level.lump ? kLumpSums : kMembers] += due.amount * member;
    year[kSpouses] += due.amount * spouse;
    year[kValue] += due.value * (member + spouse);
    year[kValueTimesTime] += due.time * due.value * (member + spouse);
  }
}

// Calls `use(year, stakes)` with each year's amounts, not discounted, in order
// of time.
template <class Use>
void each_year(const Book& book, const MemberPayments& own, const Use& use) {
  std::vector<std::pair<int, Stake>> all;
  for (const Due& due : own.dues) {
    const double member = own.levels[due.level].own * due.amount;
    const double spouse = own.levels[due.level].spouse * due.amount;
    const bool apart = due.own_place != due.spouse_place;
    const int year = year_of(book, due);
    all.push_back(
        {year, {due.own_place, member, member / 2, apart ? 0 : spouse}});
    if (apart) all.push_back({year, {due.spouse_place, 0, 0, spouse}});
  }
  const auto earlier = [](const auto& a, const auto& b) {
    return std::pair(a.first, a.second.place) <
           std::pair(b.first, b.second.place);
  };
  if (!std::is_sorted(all.begin(), all.end(), earlier)) {
    std::stable_sort(all.begin(), all.end(), earlier);
  }
  std::vector<Stake> stakes;
  for (std::size_t i = 0; i < all.size(); ++i) {
    stakes.push_back(all[i].second);
    if (i + 1 < all.size() && all[i + 1].first == all[i].first) continue;
    use(all[i].first, stakes);
    stakes.clear();
  }
}

inline void add_flow_variances(const Book& book, const MemberPayments& own,
                               const MemberMoments& chances, CashFlows& all) {
  auto& flows = all[own.member().group];
  flows.resize(book.years);
  each_year(book, own, [&](int year, const std::vector<Stake>& stakes) {
    flows[year][kVariance] += chances.variance(stakes) / own.member().copies;
    for (const Stake& one : stakes) {
      flows[year][kMost] += std::max(one.own, one.spouse);
    }
  });
}

// The slopes of one group's cash flows in the shifts. Each shift bears on a few
// years only.
class FlowSlopes {
 public:
  explicit FlowSlopes(const Book& book)
      : book_(book), by_shift_(book.proxies.shifts) {}

  void add(const MemberPayments& own, const MemberMoments& chances) {
    const JointSlopes now = own.dependence.slopes(1, 1);
    each_year(book_, own, [&](int year, const std::vector<Stake>& stakes) {
      for (const Stake& one : stakes) {
        add_stake(own, year, own.times[one.place], chances.slopes_of(one, now));
      }
    });
  }

  // Calls `use(year, shift, slope)` for each, and starts afresh.
  template <class Use>
  void take(const Use& use) {
    for (Size shift = 0; shift < book_.proxies.shifts; ++shift) {
      for (const auto& [year, slope] : by_shift_[shift]) {
        use(year, shift, slope);
      }
      by_shift_[shift].clear();
    }
  }

 private:
  void add_stake(const MemberPayments& own, int year, double time,
                 const MemberMoments::ChanceSlopes& slopes) {
    const Member& member = own.member();
    const std::pair<Size, double> at = own.on_grid(time);
    each_stretch(book_, member,
                 [&](std::size_t k, const Stretch& stretch, double share) {
                   if (at.first + 1 >= stretch.length) return;
                   const Size shift = stretch.start + at.first;
                   add_slope(year, shift, share * slopes[k] * (1 - at.second));
                   add_slope(year, shift + 1, share * slopes[k] * at.second);
                 });
    if (own.dependence.independent()) return;
    for (std::size_t k = kFirstReached; k < slopes.size(); ++k) {
      each_reached(book_, k == kFirstReached ? member.self : member.spouse,
                   [&](Size shift, double share) {
                     add_slope(year, shift, share * slopes[k]);
                   });
    }
  }

  void add_slope(int year, Size shift, double slope) {
    if (slope == 0) return;
    for (auto& [known, sum] : by_shift_[shift]) {
      if (known != year) continue;
      sum += slope;
      return;
    }
    by_shift_[shift].emplace_back(year, slope);
  }

  const Book& book_;
  std::vector<std::vector<std::pair<int, double>>> by_shift_;
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_CASH_FLOWS_H_
