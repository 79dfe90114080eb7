// Where survival can fall when no law is assumed: Turnbull's innermost
// intervals, with Frydman's further cuts at the limits of truncation.
#ifndef MORTAIL_LIVES_SUPPORT_H_
#define MORTAIL_LIVES_SUPPORT_H_

#include <cstddef>
#include <vector>

#include "mortail/lives/lives.h"

namespace mortail {

struct Support {
  // Each of a life's ages, as the number of intervals before it. It dies in
  // those from `exit` to before `upper`.
  std::vector<Knots::Places> lives;
  // The intervals, in order; for an exact age of death both ends are the same.
  std::vector<double> start;
  std::vector<double> end;

  int size() const { return static_cast<int>(start.size()); }

  explicit Support(const Lives& given) {
    const Knots knots(given);
    std::vector<int> marks(2 * knots.age.size(), 0);
    const auto mark = [&](int cut, int kind) {
      if (cut != Knots::kNever) marks[cut] |= kind;
    };
    for (int i = 0; i < given.size; ++i) {
      lives.push_back(cuts(knots.lives[i]));
      mark(lives[i].entry, kCloses);
      mark(lives[i].exit, kOpens);
      mark(lives[i].upper, kCloses);
      mark(lives[i].last, kOpens);
    }
    const std::vector<int> before = find_intervals(knots.age, marks);
    for (Knots::Places& life : lives) {
      for (int* cut : {&life.entry, &life.exit, &life.upper, &life.last}) {
        if (*cut != Knots::kNever) *cut = before[*cut];
      }
    }
  }

 private:
  static constexpr int kOpens = 1;
  static constexpr int kCloses = 2;

  // Cut 2k is just before knot k, and 2k + 1 just after it. As in Kaplan and
  // Meier's risk sets, one who enters at the age of another's death was not at
  // risk of it. A register of deaths holds both of its limits.
  static Knots::Places cuts(const Knots::Places& at) {
    const auto after = [](int k) { return k == Knots::kNever ? k : 2 * k + 1; };
    const bool exact = at.upper == at.exit;
    const bool from_entry =
        at.last != Knots::kNever || (exact && at.exit == at.entry);
    return {2 * at.entry + (from_entry ? 0 : 1), 2 * at.exit + (exact ? 0 : 1),
            after(at.upper), after(at.last)};
  }

  // Only those intervals count in which some life may have died.
  std::vector<int> find_intervals(const std::vector<double>& age,
                                  const std::vector<int>& marks) {
    std::vector<int> dying(marks.size(), 0);
    for (const Knots::Places& life : lives) {
      if (life.upper == Knots::kNever) continue;
      ++dying[life.exit];
      --dying[life.upper];
    }
    std::vector<int> before(marks.size());
    int covering = 0;
    int opened = -1;
    for (int cut = 0; cut < static_cast<int>(marks.size()); ++cut) {
      if (opened >= 0 && covering > 0 && (marks[cut] & kCloses) != 0) {
        start.push_back(age[opened / 2]);
        end.push_back(age[cut / 2]);
      }
      if (marks[cut] != 0) opened = (marks[cut] & kOpens) != 0 ? cut : -1;
      covering += dying[cut];
      before[cut] = size();
    }
    return before;
  }
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_SUPPORT_H_
