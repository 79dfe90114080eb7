// One group's records of individuals, and their distinct ages.
#ifndef MORTAIL_LIVES_LIVES_H_
#define MORTAIL_LIVES_LIVES_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "mortail/support/numbering.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

// The last four columns may be null.
struct Lives {
  int size = 0;
  const double* entry = nullptr;
  const double* exit = nullptr;
  const int* died = nullptr;
  const double* exit_uppers = nullptr;
  const double* lasts = nullptr;
  const double* weights = nullptr;
  const int* strata = nullptr;

  double last(int i) const { return lasts == nullptr ? kInfinity : lasts[i]; }
  double weight(int i) const { return weights == nullptr ? 1 : weights[i]; }
  int stratum(int i) const { return strata == nullptr ? 0 : strata[i]; }

  // The age by which a life is known to be dead: `exit` for an exact death,
  // and infinite for one who leaves alive with no limit.
  double upper(int i) const {
    if (died[i] == 0) return last(i);
    return exit_uppers != nullptr && exit_uppers[i] > exit[i] ? exit_uppers[i]
                                                              : exit[i];
  }

  bool is_possible(int i) const {
    const double limit = last(i);
    const bool ends = died[i] == 1 ? upper(i) <= std::min(limit, 1e3)
                                   : died[i] == 0 && exit[i] < limit;
    return entry[i] >= 0 && exit[i] >= entry[i] && exit[i] <= 1e3 && ends &&
           limit > entry[i] && (limit <= 1e4 || std::isinf(limit)) &&
           weight(i) > 0 && weight(i) <= 1e30;
  }

  // For counts, a death in an interval is put at its middle.
  double end(int i) const {
    return died[i] != 0 ? (exit[i] + upper(i)) / 2 : exit[i];
  }
};

// Each life's four ages, as places among the sorted distinct ones, its knots.
struct Knots {
  static constexpr int kNever = -1;

  struct Places {
    int entry;
    int exit;
    int upper;
    int last;
  };

  std::vector<double> age;
  std::vector<Places> lives;
  std::vector<int> extra;

  // The `more` ages become knots too, at the places `extra`.
  explicit Knots(const Lives& given, const std::vector<double>& more = {}) {
    Numbering numbers;
    const auto number = [&](double x) {
      if (std::isinf(x)) return kNever;
      x += 0.0;  // -0 is 0
      std::uint64_t bits = 0;
      std::memcpy(&bits, &x, sizeof bits);
      const int found = numbers.number(bits);
      if (found == static_cast<int>(age.size())) age.push_back(x);
      return found;
    };
    lives.reserve(given.size);
    for (int i = 0; i < given.size; ++i) {
      const int exit = number(given.exit[i]);
      const double upper = given.upper(i);
      lives.push_back({number(given.entry[i]), exit,
                       upper == given.exit[i] ? exit : number(upper),
                       number(given.last(i))});
    }
    for (const double x : more) extra.push_back(number(x));
    sort();
  }

 private:
  void sort() {
    const auto count = static_cast<int>(age.size());
    std::vector<std::pair<double, int>> order(count);
    for (int k = 0; k < count; ++k) order[k] = {age[k], k};
    std::sort(order.begin(), order.end());
    std::vector<int> rank(count);
    for (int k = 0; k < count; ++k) {
      age[k] = order[k].first;
      rank[order[k].second] = k;
    }
    const auto move = [&](int& k) { k = k == kNever ? k : rank[k]; };
    for (Places& life : lives) {
      for (int* k : {&life.entry, &life.exit, &life.upper, &life.last})
        move(*k);
    }
    for (int& k : extra) move(k);
  }
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_LIVES_H_
