// A book of pensions, and the few lives that stand for its members on each path
// of the rates.
//
// Each member is valued exactly on the central rates. On a path, a survival is
// the central one times 1 + its *shift*. Shifts are worked out for *proxies*,
// which lie on a grid of ages and factors, at every `1 / per_year` of a year. A
// person's shift is taken from those of the four proxies around them. The
// products of a couple's shifts are small, and each is taken from one *pair*.
// A member for whom all that is too coarse is `exact`: valued on every path.
#ifndef MORTAIL_BOOK_LAYOUT_H_
#define MORTAIL_BOOK_LAYOUT_H_

#include <array>
#include <cstddef>
#include <vector>

namespace mortail::book {

using Size = std::ptrdiff_t;

inline constexpr int kCorners = 4;
// The member's shift times the spouse's, and under a copula the square of each.
inline constexpr int kProducts = 3;

// A stretch of a long vector. Among shifts, it has a place for each time from
// 0.
struct Stretch {
  Size start;
  Size length;
};

// Someone of an exact age, at a factor times the rates of one table.
struct Life {
  int source;
  int table;
  double age;
  double factor;
};

struct Proxy : Life {
  Stretch own;  // Among the shifts.
};

struct Pair {
  Stretch own;  // Among the shifts, after all the proxies.
  int first;
  int second;
};

struct Person : Life {
  double years;  // After which nobody is left.
  std::array<int, kCorners> proxies;
  std::array<double, kCorners> shares;
};

// Yearly rises: one of the book's curves, kept between two limits.
struct Rises {
  int curve;
  double floor;
  double cap;
};

// One row of the book. Its amounts are today's, before revaluation.
struct Tranche {
  double amount;
  double spouse_amount;
  double lump_sum;
  double death_before;  // Lump sums on a death before the pension starts,
  double death_after;   // and on a later one.
  double deferment;
  double spouse_deferment;
  double guarantee;
  double term;
  Rises revaluation;
  Rises escalation;
};

struct Member {
  int self;
  int spouse;                        // Like `self`, a person; or -1.
  std::array<int, kProducts> pairs;  // -1 where there is none.
  bool exact;
  double copies;  // How many alike members it stands for.
  int group;      // Of the cash flows. Members are in its order.
  Stretch tranches;
};

struct Proxies {
  std::vector<Proxy> singles;
  std::vector<Pair> pairs;
  // Under a copula, a shift for each proxy in the chance of having reached
  // their age. These come last.
  Stretch reached{0, 0};
  Size shifts = 0;  // The length of a vector of shifts.
  int per_year = 1;
};

struct Book {
  std::vector<Member> members;
  std::vector<Tranche> tranches;
  std::vector<std::vector<double>> curves;  // log(1 + rise), by year.
  std::vector<Person> people;
  Proxies proxies;
  int groups = 1;
  int years = 1;  // Of cash flows.
  double frank = 0;
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_LAYOUT_H_
