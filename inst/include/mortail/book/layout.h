// A book of pensions, and the few lives that stand for its members on each path
// of the rates.
//
// Each member is valued exactly on the central rates. On a path, a survival is
// the central one times 1 + its *shift*. Shifts are worked out for *proxies*,
// which lie on a grid of ages and factors, at every `1 / per_year` of a year. A
// person's shift lies between those of the four proxies around them. The
// product of a couple's shifts is small, and is taken from one *pair*.
#ifndef MORTAIL_BOOK_LAYOUT_H_
#define MORTAIL_BOOK_LAYOUT_H_

#include <array>
#include <cstddef>
#include <vector>

namespace mortail::book {

using Size = std::ptrdiff_t;

inline constexpr int kCorners = 4;

// A stretch of a long vector, with a place for each time from 0.
struct Stretch {
  Size start;
  Size length;
};

struct Proxy {
  Stretch own;   // Among the shifts.
  Size hazards;  // Where its integrated hazards start.
  double factor;
};

struct Pair {
  Stretch own;  // Among the shifts, after all the proxies.
  int first;
  int second;
};

struct Person {
  int source;
  int table;
  double age;
  double factor;
  double power;  // A law's factor, which acts on its survival; else 1.
  double years;  // After which nobody is left.
  std::array<int, kCorners> proxies;
  std::array<double, kCorners> shares;
};

struct Member {
  int self;
  int spouse;  // Like `self`, a person; or -1.
  int pair;    // -1 without a spouse.
  double amount;
  double spouse_amount;
  double deferment;
  double growth;
  double guarantee;
  double term;
};

struct Proxies {
  std::vector<Proxy> singles;
  std::vector<Pair> pairs;
  Size shifts = 0;   // The length of a vector of shifts.
  Size hazards = 0;  // The least length of a vector of hazards.
};

struct Book {
  std::vector<Member> members;
  std::vector<Person> people;
  Proxies proxies;
  int per_year = 1;
  double frank = 0;
};

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_LAYOUT_H_
