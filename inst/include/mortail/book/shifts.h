// The proxies' survival on a path, against their central survival.
#ifndef MORTAIL_BOOK_SHIFTS_H_
#define MORTAIL_BOOK_SHIFTS_H_

#include <algorithm>
#include <vector>

#include "mortail/book/layout.h"

namespace mortail::book {

// One over each proxy's central survival; or 0 from the first year that hardly
// any survive, or that leaves hardly any. A ratio from then on says nothing of
// a slightly younger or fitter life.
inline std::vector<double> inverse_survivals(const Proxies& proxies,
                                             const double* central) {
  constexpr double kFewest = 0.02;
  constexpr double kLeast = 1e-8;
  std::vector<double> inverse(proxies.shifts);
  for (const Proxy& proxy : proxies.singles) {
    const double* const alive = central + proxy.own.start;
    for (Size t = 0; t < proxy.own.length; ++t) {
      const double before =
          t < proxies.per_year ? 1 : alive[t - proxies.per_year];
      if (!(alive[t] > kFewest * before + kLeast)) break;
      inverse[proxy.own.start + t] = 1 / alive[t];
    }
  }
  for (Size k = proxies.reached.start; k < proxies.shifts; ++k) {
    if (central[k] > kLeast) inverse[k] = 1 / central[k];
  }
  return inverse;
}

// Turns the proxies' survival on a path into their shifts, and adds the pairs'.
// Past the last `inverse`, the last shift goes on.
inline void to_shifts(const Proxies& proxies, const double* inverse,
                      double* shifts) {
  for (const Proxy& proxy : proxies.singles) {
    const Size end = proxy.own.start + proxy.own.length;
    double shift = 0;
    for (Size t = proxy.own.start; t < end; ++t) {
      if (inverse[t] > 0) shift = shifts[t] * inverse[t] - 1;
      shifts[t] = shift;
    }
  }
  for (const Pair& pair : proxies.pairs) {
    const double* const first = shifts + proxies.singles[pair.first].own.start;
    const double* const second =
        shifts + proxies.singles[pair.second].own.start;
    double* const both = shifts + pair.own.start;
    // A pair stands for other factors too, whose shifts may be far smaller.
    for (Size t = 0; t < pair.own.length; ++t) {
      both[t] = std::min(first[t], 2.0) * std::min(second[t], 2.0);
    }
  }
  for (Size k = proxies.reached.start; k < proxies.shifts; ++k) {
    shifts[k] = inverse[k] > 0 ? shifts[k] * inverse[k] - 1 : 0;
  }
}

}  // namespace mortail::book

#endif  // MORTAIL_BOOK_SHIFTS_H_
