// Frailty through the Laplace transform L of its distribution. Where the
// baseline's integrated hazard is H, the cohort's is -log L(H), and the mean
// frailty of survivors is its derivative.
#ifndef MORTAIL_LAW_FRAILTY_H_
#define MORTAIL_LAW_FRAILTY_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "mortail/support/dual.h"
#include "mortail/law/law.h"

namespace mortail {

enum class Family {
  kGamma = 0,
  kShiftedGamma = 1,
  kInverseGaussian = 2,
  kMixture = 3
};

struct Frailty {
  static constexpr int kMaxComponents = 4;

  // With derivatives by the integrated hazard, and then by each parameter.
  using Number = Dual<2 * kMaxComponents>;

  Family family = Family::kGamma;
  int components = 0;

  // A mixture has the values z1, z2, ... and the shares w2, ...
  std::vector<Parameter> parameters() const {
    if (family == Family::kShiftedGamma) {
      return {between("variance", 0, 1e3), between("shift", 0, 0.999)};
    }
    if (family != Family::kMixture) return {between("variance", 0, 1e3)};
    std::vector<Parameter> list;
    for (int k = 1; k <= components; ++k) {
      list.push_back(positive("z" + std::to_string(k), 1e-4, 1e4));
    }
    for (int k = 2; k <= components; ++k) {
      list.push_back(between("w" + std::to_string(k), 0, 0.999999));
    }
    return list;
  }

  Starts starts() const {
    if (family == Family::kShiftedGamma) {
      return {{0.1, 0.1}, {0.3, 0.4}, {0.01, 0}};
    }
    if (family != Family::kMixture) return {{0}, {0.15}, {1}};
    Starts result;
    for (const double ratio : {1.6, 3.0}) {
      Values start(2 * components - 1, 1.0 / components);
      for (int k = 0; k < components; ++k) {
        start[k] = std::pow(ratio, k - (components - 1) / 2.0);
      }
      result.push_back(start);
    }
    return result;
  }

  // -log L(h)
  template <class T>
  T cohort_hazard(const T* p, const T& h) const {
    switch (family) {
      case Family::kGamma:
        return h * log_ratio(T(p[0] * h));
      case Family::kShiftedGamma: {
        const T free = 1.0 - p[1];
        const T rest = free * log_ratio(T(p[0] * h / free));
        return h * (p[1] + rest);
      }
      case Family::kInverseGaussian:
        return 2.0 * h / T(1.0 + root(p, h));
      default: {
        const T least = lowest(p);
        return least * h - log_of(mixed(p, h, least, false));
      }
    }
  }

  template <class T>
  T mean(const T* p, const T& h) const {
    switch (family) {
      case Family::kGamma:
        return 1.0 / T(1.0 + p[0] * h);
      case Family::kShiftedGamma: {
        const T free = 1.0 - p[1];
        return p[1] + T(free * free) / T(free + p[0] * h);
      }
      case Family::kInverseGaussian:
        return 1.0 / root(p, h);
      default: {
        const T least = lowest(p);
        return mixed(p, h, least, true) / mixed(p, h, least, false);
      }
    }
  }

  // mean(), or else cohort_hazard(), for `count` parameters.
  Number differentiate(const double* p, int count, double h,
                       bool of_mean) const {
    if (count > 1) return seeded<2 * kMaxComponents>(p, count, h, of_mean);
    const Dual<2> narrow = seeded<2>(p, count, h, of_mean);
    Number result(narrow.value(), Number::DerType::Zero());
    result.derivatives().head<2>() = narrow.derivatives();
    return result;
  }

 private:
  template <int N>
  Dual<N> seeded(const double* p, int count, double h, bool of_mean) const {
    std::array<Dual<N>, std::size_t{2} * kMaxComponents> x;
    for (int j = 0; j <= count; ++j) {
      x[j].value() = j == 0 ? h : p[j - 1];
      x[j].derivatives() = Dual<N>::DerType::Unit(j);
    }
    return of_mean ? mean(x.data() + 1, x[0])
                   : cohort_hazard(x.data() + 1, x[0]);
  }

  template <class T>
  static T root(const T* p, const T& h) {
    const T square = 1.0 + 2.0 * p[0] * h;
    const double value = std::sqrt(value_of(square));
    return chain(square, value, 0.5 / value);
  }

  template <class T>
  T share(const T* p, int k) const {
    if (k > 0) return p[components + k - 1];
    T rest = constant(p[0], 1);
    for (int j = 1; j < components; ++j) rest -= p[components + j - 1];
    return value_of(rest) >= 0 ? rest : constant(rest, kNaN);
  }

  // The least frail group outlives the others; sums are scaled by it.
  template <class T>
  T lowest(const T* p) const {
    int best = 0;
    for (int k = 1; k < components; ++k) {
      if (value_of(p[k]) < value_of(p[best]) && value_of(share(p, k)) > 0) {
        best = k;
      }
    }
    return p[best];
  }

  template <class T>
  T mixed(const T* p, const T& h, const T& least, bool times_value) const {
    T total = constant(h, 0);
    for (int k = 0; k < components; ++k) {
      const T alive = share(p, k) * growth(T((least - p[k]) * h), 1);
      total += times_value ? T(alive * p[k]) : alive;
    }
    return total;
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_FRAILTY_H_
