// The proxies' survival on a path, against their central survival.
#ifndef MORTAIL_BOOK_SHIFTS_H_
#define MORTAIL_BOOK_SHIFTS_H_

#include <algorithm>
#include <cmath>

#include "mortail/book/layout.h"
#include "mortail/support/tabled.h"

namespace mortail::book {

// `hazards` and `central` are integrated from time 0. Where nobody is left on
// the central rates there is no payment to shift.
inline void path_shifts(const Proxies& proxies, const double* hazards,
                        const double* central, double* shifts) {
  for (const Proxy& proxy : proxies.singles) {
    const double* const usual = central + proxy.hazards;
    const double* const moved = hazards + proxy.hazards;
    double* const own = shifts + proxy.own.start;
    for (Size t = 0; t < proxy.own.length; ++t) {
      const double gain = proxy.factor * (usual[t] - moved[t]);
      own[t] = std::isinf(usual[t]) ? 0 : std::min(gain, 200.0);
    }
    exponentiate(own, proxy.own.length);
    for (Size t = 0; t < proxy.own.length; ++t) own[t] -= 1;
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
