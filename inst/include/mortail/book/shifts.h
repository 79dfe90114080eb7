// The proxies' survival on a path, against their central survival.
#ifndef MORTAIL_BOOK_SHIFTS_H_
#define MORTAIL_BOOK_SHIFTS_H_

#include <algorithm>
#include <cmath>

#include "mortail/book/layout.h"

namespace mortail::book {

// `hazards` and `central` are integrated from time 0. Where nobody is left on
// the central rates there is no payment to shift.
inline void path_shifts(const Proxies& proxies, const double* hazards,
                        const double* central, double* shifts) {
  for (const Proxy& proxy : proxies.singles) {
    for (Size t = 0; t < proxy.own.length; ++t) {
      const Size at = proxy.hazards + t;
      const double gain = proxy.factor * (central[at] - hazards[at]);
      shifts[proxy.own.start + t] =
          std::isinf(central[at]) ? 0 : std::exp(std::min(gain, 200.0)) - 1;
    }
  }
  for (const Pair& pair : proxies.pairs) {
    const double* const first = shifts + proxies.singles[pair.first].own.start;
    const double* const second =
        shifts + proxies.singles[pair.second].own.start;
    double* const both = shifts + pair.own.start;
    for (Size t = 0; t < pair.own.length; ++t) both[t] = first[t] * second[t];
  }
}

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_SHIFTS_H_
