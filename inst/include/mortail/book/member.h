// One member's payments, and the chances that they are made.
#ifndef MORTAIL_BOOK_MEMBER_H_
#define MORTAIL_BOOK_MEMBER_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/book/layout.h"
#include "mortail/book/schedule.h"
#include "mortail/book/stress.h"
#include "mortail/table/dependence.h"
#include "mortail/table/terms.h"

namespace mortail::book {

// What is due at one of a member's times: to the member if alive, with its
// `part` as in a payment; and to the spouse if widowed.
struct Stake {
  Size place;
  double own = 0;
  double part = 0;
  double spouse = 0;
};

class MemberPayments : public Schedule {
 public:
  MemberPayments(const Book& book, const Terms& terms)
      : Schedule(book, terms), book_(book) {}

  void go_to(const Member& member) {
    set(member);
    stakes.clear();
    for (Size j = 0; j < size(); ++j) stakes.push_back({j});
    for (const Due& due : dues) {
      const Level& level = levels[due.level];
      stakes[due.own_place].own += level.own * due.value;
      stakes[due.own_place].part += level.own * due.part;
      stakes[due.spouse_place].spouse += level.spouse * due.value;
    }
  }

  // Gives the lives their chances of reaching each time.
  void follow(const SurvivalCurve& own_curve, const SurvivalCurve* spouse_curve,
              const Stress& stress) {
    const double age = book_.people[member().self].age;
    stress.survivals(own_curve, age, times, first);
    dependence = Dependence(0, 1, 1);
    if (spouse_curve == nullptr) {
      second.assign(times.size(), 0);
      return;
    }
    const double spouse_age = book_.people[member().spouse].age;
    stress.survivals(*spouse_curve, spouse_age, times, second);
    if (book_.frank == 0) return;
    dependence = Dependence(book_.frank, reached(own_curve, age),
                            reached(*spouse_curve, spouse_age));
  }

  Size size() const { return static_cast<Size>(times.size()); }

  // A person's shift at each time.
  void read_shifts(int person, const double* shifts,
                   std::vector<double>& result) const {
    result.assign(times.size(), 0);
    if (person < 0) return;
    const Person& own = book_.people[person];
    for (int k = 0; k < kCorners; ++k) {
      if (own.shares[k] == 0) continue;
      const Stretch& stretch = book_.proxies.singles[own.proxies[k]].own;
      add_shifts(stretch, own.shares[k], shifts, result);
    }
  }

  void add_shifts(const Stretch& stretch, double share, const double* shifts,
                  std::vector<double>& result) const {
    for (Size j = 0; j < size(); ++j) {
      const auto [before, part] = on_grid(times[j]);
      if (before + 1 >= stretch.length) return;
      const double* const at = shifts + stretch.start + before;
      result[j] += share * (at[0] + part * (at[1] - at[0]));
    }
  }

  // The last point of the shifts' grid that a time has reached, and how far it
  // is towards the next.
  std::pair<Size, double> on_grid(double time) const {
    const double position = time * book_.proxies.per_year;
    const auto before = static_cast<Size>(position);
    return {before, position - static_cast<double>(before)};
  }

  // By time: the present values, and each one's own chance of being alive.
  std::vector<Stake> stakes;
  std::vector<double> first;
  std::vector<double> second;
  Dependence dependence{0, 1, 1};

 private:
  static double reached(const SurvivalCurve& curve, double age) {
    return curve.survival(curve.first_age(), age);
  }

  const Book& book_;
};

// Multiplies each one's survival by 1 + its shift.
inline void shift_survival(MemberPayments& own, const double* shifts) {
  std::vector<double> shift;
  own.read_shifts(own.member().self, shifts, shift);
  for (Size j = 0; j < own.size(); ++j) own.first[j] *= 1 + shift[j];
  own.read_shifts(own.member().spouse, shifts, shift);
  for (Size j = 0; j < own.size(); ++j) own.second[j] *= 1 + shift[j];
}

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_MEMBER_H_
