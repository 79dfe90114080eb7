// One member's payments, and the chances that they are made.
#ifndef MORTAIL_BOOK_MEMBER_H_
#define MORTAIL_BOOK_MEMBER_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/book/layout.h"
#include "mortail/book/stress.h"
#include "mortail/table/dependence.h"
#include "mortail/table/terms.h"

namespace mortail::book {

// The payments fall on a rising list of times. It starts with the end of the
// deferment, which is all that a guaranteed payment needs the member to reach.
class MemberPayments {
 public:
  MemberPayments(const Book& book, const Terms& terms)
      : book_(book), terms_(terms) {}

  void set(const Member& member) {
    member_ = &member;
    const Person& spouse = book_.people[std::max(member.spouse, member.self)];
    list_payments(std::max(book_.people[member.self].years, spouse.years));
  }

  // Gives the lives their chances of reaching each time.
  void follow(const SurvivalCurve& own_curve, const SurvivalCurve* spouse_curve,
              const Stress& stress) {
    const double age = book_.people[member_->self].age;
    stress.survivals(own_curve, age, times, first);
    dependence = Dependence(0, 1, 1);
    if (spouse_curve == nullptr) {
      second.assign(times.size(), 0);
      return;
    }
    const double spouse_age = book_.people[member_->spouse].age;
    stress.survivals(*spouse_curve, spouse_age, times, second);
    if (book_.frank == 0) return;
    dependence = Dependence(book_.frank, reached(own_curve, age),
                            reached(*spouse_curve, spouse_age));
  }

  const Member& member() const { return *member_; }
  const std::vector<Payment>& payments() const { return *payments_; }

  // Where a payment is among the times.
  Size place(Size payment) const { return places_[payment]; }
  Size own_place(Size payment) const {
    return payments()[payment].guaranteed ? 0 : places_[payment];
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

  std::vector<double> times;
  // By time: the present value due to the member if alive, and to the spouse
  // if widowed; and each one's own chance of being alive.
  std::vector<double> own_value;
  std::vector<double> spouse_value;
  std::vector<double> own_square;  // What it adds to the square of their sum.
  std::vector<double> first;
  std::vector<double> second;
  Dependence dependence{0, 1, 1};

 private:
  void list_payments(double years) {
    const Member& member = *member_;
    terms_.deferment = member.deferment;
    terms_.growth = member.growth;
    terms_.guarantee = member.guarantee;
    const double left = std::max(years - member.deferment, member.guarantee);
    payments_ = &list_.make(terms_, std::min(member.term, std::ceil(left)));
    times.assign(1, member.deferment);
    own_value.assign(1, 0);
    spouse_value.assign(1, 0);
    own_square.assign(1, 0);
    places_.clear();
    for (const Payment& payment : payments()) {
      if (payment.time != times.back()) {
        times.push_back(payment.time);
        own_value.push_back(0);
        spouse_value.push_back(0);
        own_square.push_back(0);
      }
      places_.push_back(size() - 1);
      const Size own = payment.guaranteed ? 0 : size() - 1;
      const double value = member.amount * payment.value;
      own_value[own] += value;
      own_square[own] += 2 * value * member.amount * payment.before;
      spouse_value.back() += member.spouse_amount * payment.value;
    }
  }

  static double reached(const SurvivalCurve& curve, double age) {
    return curve.survival(curve.first_age(), age);
  }

  const Book& book_;
  Terms terms_;
  const Member* member_ = nullptr;
  PaymentList list_;
  const std::vector<Payment>* payments_ = nullptr;
  std::vector<Size> places_;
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
