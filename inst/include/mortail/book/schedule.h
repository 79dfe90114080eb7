// All that one member's tranches promise, as sums that fall due if the member
// is alive, or the spouse is widowed, at some time.
//
// A sum on death fits that pattern too. It is due if the member is alive at the
// start of a period, and is taken back if they are still alive at its end.
#ifndef MORTAIL_BOOK_SCHEDULE_H_
#define MORTAIL_BOOK_SCHEDULE_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/book/layout.h"
#include "mortail/table/terms.h"

namespace mortail::book {

// The size of a benefit in one of its years. Tranches that are paid on the same
// dates add up to one level.
struct Level {
  double own = 0;
  double spouse = 0;
  bool lump = false;
};

// What one tranche adds to a level.
struct Share {
  Size tranche;
  Size level;
  double own;
  double spouse;
};

// A payment for each unit of a level.
struct Due : Payment {
  Size level;
  double own_time;     // When the member must be alive,
  double spouse_time;  // and when the spouse must be widowed.
  Size own_place = 0;  // Where those are among the times.
  Size spouse_place = 0;
};

class Schedule {
 public:
  Schedule(const Book& book, const Terms& terms) : book_(book), terms_(terms) {
    terms_.escalation = {};
  }

  void set(const Member& member) {
    member_ = &member;
    const Person& spouse = book_.people[std::max(member.spouse, member.self)];
    years_ = std::max(book_.people[member.self].years, spouse.years);
    times.clear();
    dues.clear();
    levels.clear();
    shares.clear();
    pensions_.clear();
    for (Size k = 0; k < member.tranches.length; ++k) {
      add_tranche(member.tranches.start + k);
    }
    place_dues();
  }

  const Member& member() const { return *member_; }

  std::vector<double> times;  // Rising.
  std::vector<Due> dues;
  std::vector<Level> levels;
  std::vector<Share> shares;

 private:
  static constexpr double kSlack = Terms::kSlack;

  // The dates of a pension, and its level in each year of payment.
  struct Pension {
    double deferment;
    double guarantee;
    double term;
    Stretch levels;
  };

  void add_tranche(Size row) {
    row_ = row;
    const Tranche& own = book_.tranches[row];
    const auto follow = [this](Increases& increases, const Rises& rises) {
      increases.set(book_.curves[rises.curve], rises.floor, rises.cap);
    };
    follow(revaluation_, own.revaluation);
    follow(escalation_, own.escalation);
    const double end = own.deferment + own.term;
    const bool together = own.spouse_deferment == own.deferment;
    add_pension(pension(own.deferment, own.guarantee, own.term), own.amount,
                together ? own.spouse_amount : 0);
    if (!together && own.spouse_amount > 0 && end > own.spouse_deferment) {
      add_pension(pension(own.spouse_deferment, 0, end - own.spouse_deferment),
                  0, own.spouse_amount);
    }
    if (own.lump_sum > 0) add_lump_sum(own.deferment, own.lump_sum);
    if (own.death_before > 0) add_cover(0, own.deferment, own.death_before);
    if (own.death_after > 0) add_cover(own.deferment, end, own.death_after);
  }

  // The log of what revaluation has made of 1 by some time.
  double revalued(double time) const {
    return revaluation_.over(0, std::min(time, book_.tranches[row_].deferment));
  }

  void add_pension(const Pension& dates, double own, double spouse) {
    const double start = book_.tranches[row_].deferment;
    const double at_start = revalued(start);
    for (Size k = 0; k < dates.levels.length; ++k) {
      const double time = dates.deferment + static_cast<double>(k);
      const auto rises = static_cast<int>(time - start + kSlack);
      const double growth =
          time < start ? revalued(time)
                       : at_start + escalation_.over(start, start + rises);
      const double scale = std::exp(growth);
      add_share(dates.levels.start + k, own * scale, spouse * scale);
    }
  }

  void add_share(Size level, double own, double spouse) {
    const double copies = member_->copies;
    shares.push_back({row_, level, copies * own, copies * spouse});
    levels[level].own += shares.back().own;
    levels[level].spouse += shares.back().spouse;
  }

  Pension pension(double deferment, double guarantee, double term) {
    for (const Pension& known : pensions_) {
      if (known.deferment == deferment && known.guarantee == guarantee &&
          known.term == term) {
        return known;
      }
    }
    terms_.deferment = deferment;
    terms_.guarantee = guarantee;
    const double left = std::max(years_ - deferment, guarantee);
    const double years = std::min(term, std::ceil(left));
    const Stretch own{static_cast<Size>(levels.size()),
                      static_cast<Size>(std::ceil(years))};
    levels.resize(own.start + own.length);
    added_.assign(1, deferment);
    for (const Payment& one : list_.make(terms_, years)) {
      // A guaranteed payment needs the member only to reach the pension.
      const double needed = one.guaranteed ? deferment : one.time;
      const Size period = std::min<Size>(one.period, own.length - 1);
      dues.push_back({one, own.start + period, needed, one.time});
      if (one.guaranteed) dues.back().part = one.value / 2;
      added_.push_back(one.time);
    }
    merge_times();
    return pensions_.emplace_back(Pension{deferment, guarantee, term, own});
  }

  void add_lump_sum(double time, double amount) {
    added_.assign(1, time);
    add_lump_level(amount * std::exp(revalued(time)));
    add_lump_due(time, time, 1);
    merge_times();
  }

  // A sum on death is paid at the end of the period of payment. With no such
  // periods, it is paid in the middle of the month.
  void add_cover(double from, double to, double amount) {
    const bool at_once = terms_.timing == Timing::kContinuous;
    const int steps = at_once ? 12 : terms_.frequency;
    const double span = std::min(to, years_) - from;
    added_.assign(1, from);
    for (int k = 0; k < (span - kSlack) * steps; ++k) {
      const double start = added_.back();
      const double next = from + (k + 1.0) / steps;
      const double end = std::min(next, to);
      const double paid = at_once ? (start + end) / 2 : next;
      if (k % steps == 0) add_lump_level(amount * std::exp(revalued(start)));
      add_lump_due(paid, start, 1);
      add_lump_due(paid, end, -1);
      added_.push_back(end);
    }
    merge_times();
  }

  void add_lump_level(double amount) {
    levels.push_back({0, 0, true});
    add_share(static_cast<Size>(levels.size()) - 1, amount, 0);
  }

  void add_lump_due(double paid, double alive_at, double sign) {
    const double amount = sign * (1 + terms_.loading);
    const double value = amount * terms_.discount(0, paid);
    // As for a pension, the very end of a year belongs to it only in arrears.
    const bool opens = terms_.timing == Timing::kAdvance;
    const auto year = static_cast<int>(paid + (opens ? kSlack : -kSlack));
    dues.push_back({{paid, amount, value, value / 2, year, 0, false},
                    static_cast<Size>(levels.size()) - 1,
                    alive_at,
                    alive_at});
  }

  void merge_times() {
    merged_.resize(times.size() + added_.size());
    std::merge(times.begin(), times.end(), added_.begin(), added_.end(),
               merged_.begin());
    const auto same = [](double a, double b) { return b - a < kSlack; };
    times.assign(merged_.begin(),
                 std::unique(merged_.begin(), merged_.end(), same));
  }

  // Each due is near the one before it.
  void place_dues() {
    const auto move = [this](Size& place, double time) {
      const auto last = static_cast<Size>(times.size()) - 1;
      while (place < last && times[place + 1] <= time) ++place;
      while (place > 0 && times[place] > time) --place;
      return place;
    };
    Size own = 0;
    Size spouse = 0;
    for (Due& due : dues) {
      due.own_place = move(own, due.own_time);
      due.spouse_place = move(spouse, due.spouse_time);
    }
  }

  const Book& book_;
  Terms terms_;
  const Member* member_ = nullptr;
  double years_ = 0;  // After which neither life is left.
  Size row_ = 0;      // The tranche that is being added, and its rises.
  Increases revaluation_;
  Increases escalation_;
  PaymentList list_;
  std::vector<Pension> pensions_;
  std::vector<double> added_;
  std::vector<double> merged_;
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_SCHEDULE_H_
