// What one member is expected to be paid, its variance, and how it moves with
// the shifts.
#ifndef MORTAIL_BOOK_MOMENTS_H_
#define MORTAIL_BOOK_MOMENTS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "mortail/book/layout.h"
#include "mortail/book/member.h"

namespace mortail::book {

// The value's slopes at each point of the grid: in the shifts of the member and
// of the spouse, in their products, and in each one's chance of having reached
// their age. Independent lives need only the first three.
inline constexpr std::size_t kFirstReached = 2 + kProducts;
using Slopes = std::array<std::vector<double>, kFirstReached + 2>;

// Calls `use(place, share)` for each shift in a person's chance of having
// reached their age.
template <class Use>
void each_reached(const Book& book, int person, const Use& use) {
  const Person& own = book.people[person];
  for (int k = 0; k < kCorners && book.proxies.reached.length > 0; ++k) {
    use(book.proxies.reached.start + own.proxies[k], own.shares[k]);
  }
}

// What a pair's product is multiplied by to be the member's own. A small shift
// is in proportion to the factor.
inline double pair_scale(const Book& book, const Member& member, int product) {
  const Pair& pair = book.proxies.pairs[member.pairs[product]];
  const std::vector<Proxy>& singles = book.proxies.singles;
  const Person& first = book.people[product == 2 ? member.spouse : member.self];
  const Person& second =
      book.people[product == 1 ? member.self : member.spouse];
  return first.factor / singles[pair.first].factor * second.factor /
         singles[pair.second].factor;
}

// Calls `use(k, stretch, share)` for each stretch of the shifts that a member's
// k-th slope has a share in.
template <class Use>
void each_stretch(const Book& book, const Member& member, const Use& use) {
  const auto of_person = [&](std::size_t k, int person) {
    const Person& own = book.people[person];
    for (int i = 0; i < kCorners; ++i) {
      if (own.shares[i] == 0) continue;
      use(k, book.proxies.singles[own.proxies[i]].own, own.shares[i]);
    }
  };
  of_person(0, member.self);
  if (member.spouse < 0) return;
  of_person(1, member.spouse);
  for (int k = 0; k < kProducts; ++k) {
    if (member.pairs[k] < 0) continue;
    use(2 + k, book.proxies.pairs[member.pairs[k]].own,
        pair_scale(book, member, k));
  }
}

// The chances that the member, the spouse and both are alive at each time.
class MemberMoments {
 public:
  MemberMoments(const Book& book, const MemberPayments& own)
      : book_(book), own_(own) {}

  // From the lives' own chances, as they now are.
  void find_chances() {
    const Dependence& joint = own_.dependence;
    first_.resize(own_.times.size());
    second_.resize(first_.size());
    both_.resize(first_.size());
    for (Size j = 0; j < own_.size(); ++j) {
      first_[j] = joint.both(own_.first[j], 1);
      second_[j] = joint.both(1, own_.second[j]);
      both_[j] = joint.both(own_.first[j], own_.second[j]);
    }
  }

  // Values and cash flows then hold the other's as well.
  void add_chances(const MemberMoments& other) {
    for (Size j = 0; j < own_.size(); ++j) {
      first_[j] += other.first_[j];
      second_[j] += other.second_[j];
      both_[j] += other.both_[j];
    }
  }

  // The chances become their means over paths with these mean shifts.
  void average_over(const double* shifts) {
    const Member& member = own_.member();
    Slopes moves;
    for (std::size_t k = 0; k < slope_count(); ++k) {
      moves[k].resize(own_.times.size());
    }
    each_stretch(book_, member,
                 [&](std::size_t k, const Stretch& stretch, double share) {
                   own_.add_shifts(stretch, share, shifts, moves[k]);
                 });
    for (std::size_t k = kFirstReached; k < slope_count(); ++k) {
      double shift = 0;
      each_reached(book_, k == kFirstReached ? member.self : member.spouse,
                   [&](Size at, double share) { shift += share * shifts[at]; });
      moves[k].assign(own_.times.size(), shift);
    }
    const JointSlopes now = own_.dependence.slopes(1, 1);
    for (Size j = 0; j < own_.size(); ++j) {
      const auto [first, second, both] = slopes_at(j, now);
      for (std::size_t k = 0; k < slope_count(); ++k) {
        first_[j] += first[k] * moves[k][j];
        second_[j] += second[k] * moves[k][j];
        both_[j] += both[k] * moves[k][j];
      }
    }
  }

  double alive(Size j) const { return first_[j]; }
  double widowed(Size j) const { return second_[j] - both_[j]; }

  double value() const { return mean(own_.stakes); }

  double mean(const std::vector<Stake>& stakes) const {
    double total = 0;
    for (const Stake& one : stakes) {
      total += one.own * alive(one.place) + one.spouse * widowed(one.place);
    }
    return total;
  }

  // Adds to each tranche's `own` value, and to its `spouse`'s.
  void add_tranche_values(double* own, double* spouse) const {
    std::vector<Level> units(own_.levels.size());
    for (const Due& due : own_.dues) {
      units[due.level].own += due.value * alive(due.own_place);
      units[due.level].spouse += due.value * widowed(due.spouse_place);
    }
    for (const Share& share : own_.shares) {
      own[share.tranche] += share.own * units[share.level].own;
      spouse[share.tranche] += share.spouse * units[share.level].spouse;
    }
  }

  // Of some stakes in order of time. Each pair of payments counts with the
  // chance that both are made.
  double variance(const std::vector<Stake>& stakes) const {
    const std::vector<double> earlier = earlier_with_spouse_alive(stakes);
    double square = 0;
    double own_paid = 0;
    double spouse_paid = 0;
    for (std::size_t i = 0; i < stakes.size(); ++i) {
      const auto [j, a, part, b] = stakes[i];
      square += 2 * a * (own_paid + part) * first_[j];
      square += b * (b * widowed(j) + 2 * (earlier[i] - own_paid * both_[j] +
                                           spouse_paid * second_[j]));
      own_paid += a;
      spouse_paid += b;
    }
    const double expected = mean(stakes);
    return std::max(square - expected * expected, 0.0);
  }

  using ChanceSlopes = std::array<double, std::tuple_size_v<Slopes>>;

  std::size_t slope_count() const {
    return own_.dependence.independent() ? 3 : std::tuple_size_v<Slopes>;
  }

  // The slopes of a stake's mean, given those of both being alive `now`.
  ChanceSlopes slopes_of(const Stake& one, const JointSlopes& now) const {
    auto [first, second, both] = slopes_at(one.place, now);
    for (std::size_t k = 0; k < slope_count(); ++k) {
      first[k] = one.own * first[k] + one.spouse * (second[k] - both[k]);
    }
    return first;
  }

  void find_slopes(Slopes& slopes) const {
    const Size length = own_.on_grid(own_.times.back()).first + 2;
    const std::size_t used = slope_count();
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      slopes[k].assign(k < used ? length : 0, 0);
    }
    const JointSlopes now = own_.dependence.slopes(1, 1);
    for (Size j = 0; j < own_.size(); ++j) {
      const ChanceSlopes change = slopes_of(own_.stakes[j], now);
      const auto [before, part] = own_.on_grid(own_.times[j]);
      for (std::size_t k = 0; k < used; ++k) {
        slopes[k][before] += (1 - part) * change[k];
        slopes[k][before + 1] += part * change[k];
      }
    }
  }

 private:
  // The slopes of the three chances, given those of being alive `now`. One
  // life's chance has none in the other's shift.
  std::array<ChanceSlopes, 3> slopes_at(Size j, const JointSlopes& now) const {
    const Dependence& joint = own_.dependence;
    const JointSlopes a = joint.slopes(own_.first[j], 1);
    const JointSlopes b = joint.slopes(1, own_.second[j]);
    const JointSlopes c = joint.slopes(own_.first[j], own_.second[j]);
    return {{{a[0], 0, 0, a[3], 0, a[0] - first_[j] * now[0],
              a[1] - first_[j] * now[1]},
             {0, b[1], 0, 0, b[4], b[0] - second_[j] * now[0],
              b[1] - second_[j] * now[1]},
             {c[0], c[1], c[2], c[3], c[4], c[0] - both_[j] * now[0],
              c[1] - both_[j] * now[1]}}};
  }

  // For each stake: the sum, over earlier ones, of the member's value less the
  // spouse's, times the chance that the member was alive then and the spouse
  // is now. A copula has no shortcut, so frequent payments go in blocks.
  std::vector<double> earlier_with_spouse_alive(
      const std::vector<Stake>& stakes) const {
    const auto n = static_cast<Size>(stakes.size());
    const bool product = own_.dependence.independent();
    const Size block = product ? n : 1 + n / 150;
    const auto first = [&](Size i) { return own_.first[stakes[i].place]; };
    std::vector<double> result(n);
    std::vector<std::pair<double, double>> blocks;
    double net_alive = 0;
    for (Size i = 0; i < n; ++i) {
      const double q = own_.second[stakes[i].place];
      if (i > 0) result[i] = net_alive * spouse_given_member(first(i - 1), q);
      for (const auto& [value, p] : blocks)
        result[i] += value * spouse_given_member(p, q);
      net_alive += (stakes[i].own - stakes[i].spouse) * first(i);
      if (i % block == 0 && !product) {
        blocks.emplace_back(net_alive, first(i - std::min(i, block / 2)));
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
  std::vector<double> first_;
  std::vector<double> second_;
  std::vector<double> both_;
};

// Adds a member's slopes to the whole book's, which lie as the shifts do.
inline void add_slopes(const Book& book, const Member& member,
                       const Slopes& slopes, double* total) {
  each_stretch(
      book, member, [&](std::size_t k, const Stretch& stretch, double share) {
        const Size n =
            std::min(stretch.length, static_cast<Size>(slopes[k].size()));
        for (Size t = 0; t < n; ++t) {
          total[stretch.start + t] += share * slopes[k][t];
        }
      });
  if (member.spouse < 0) return;
  for (std::size_t k = kFirstReached; k < slopes.size(); ++k) {
    const double slope =
        std::accumulate(slopes[k].begin(), slopes[k].end(), 0.0);
    each_reached(book, k == kFirstReached ? member.self : member.spouse,
                 [&](Size at, double share) { total[at] += share * slope; });
  }
}

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_MOMENTS_H_
