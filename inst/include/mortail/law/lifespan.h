// Laws for the whole life span, and laws of q.
#ifndef MORTAIL_LAW_LIFESPAN_H_
#define MORTAIL_LAW_LIFESPAN_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/law/exponential.h"
#include "mortail/law/heligman_pollard.h"

namespace mortail {

// The infant term phi exp(-psi x), quickly and slowly falling.
inline Starts infant_starts(const CrudeRates& data) {
  const double infant = std::max(data.rate.front(), 1e-4);
  if (data.first() > 5) return {{0.1 * infant, 0.05}};
  return {{infant * std::exp(2.5 * data.first()), 2.5},
          {infant * std::exp(0.6 * data.first()), 0.6}};
}

struct Hump {
  double height;
  double age;
  double spread;
};

// Where no accident hump shows, the term serves to bend the older ages.
inline std::vector<Hump> hump_starts(const CrudeRates& data) {
  std::vector<Hump> humps;
  for (const double age : {18, 22, 30, 45, 60, 75, 88, 100}) {
    const double rate = data.mean_rate(age - 4, age + 4, data.line(age));
    const double height = std::max(rate - data.line(age), 0.3 * rate);
    for (const double spread : {4, 15}) humps.push_back({height, age, spread});
  }
  return humps;
}

struct Lazarus : Formula {
  static constexpr int kSize = 5;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b"), non_negative("c"), positive("phi"),
            positive("psi", 1e-4, 30)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    return Makeham::hazard(p, x) + p[3] * growth(p[4], -x);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return Makeham::integral(p, from, to) -
           exponential_area(p[3], p[4], -from, -to);
  }
  static Starts starts(const CrudeRates& data) {
    Starts result;
    for (const Values& infant : infant_starts(data)) {
      result.push_back(extended(Makeham::starts(data), infant).front());
    }
    return result;
  }
};

struct Thiele : Formula {
  static constexpr int kSize = 7;
  static std::vector<Parameter> parameters() {
    return {level("a", 1),
            slope("b"),
            positive("phi"),
            positive("psi", 1e-4, 30),
            positive("gamma", 1e-12, 1e3),
            positive("tau", 1e-6, 1),
            between("xi", 0, 250)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T gap = x - p[6];
    const T exponent = p[5] * gap * gap;
    const T young = p[2] * growth(p[3], -x) + p[4] * growth(exponent, -1);
    return young + Gompertz::hazard(p, x);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    constexpr double kHalfRootPi = 0.886226925452758;
    const T root = growth(log_of(p[5]), 0.5);
    const auto area_to = [&](double x) {
      const T z = root * (x - p[6]);
      const double at = value_of(z);
      return chain(z, kHalfRootPi * std::erf(at), std::exp(-at * at));
    };
    const T area = area_to(to) - area_to(from);
    const T hump = p[4] * area / root;
    const T infant = exponential_area(p[2], p[3], -from, -to);
    return Gompertz::integral(p, from, to) + hump - infant;
  }
  static Starts starts(const CrudeRates& data) {
    Starts result;
    for (const Values& infant : infant_starts(data)) {
      for (const Hump& hump : hump_starts(data)) {
        result.push_back({data.line(0), data.slope, infant[0], infant[1],
                          hump.height, 0.5 / (hump.spread * hump.spread),
                          hump.age});
      }
    }
    return result;
  }
};

struct HeligmanPollard : Formula {
  static constexpr int kSize = 8;
  static constexpr Form kForm = Form::kYearly;
  static std::vector<Parameter> parameters() {
    return {positive("A", 1e-12, 1),
            positive("B", 1e-12, 100),
            positive("C", 1e-4, 10),
            positive("D", 1e-12, 1e4),
            positive("E", 1e-3, 1e4),
            positive("F", 1, 500),
            positive("G").by(Anchor::kBase, 7),
            positive("H", 0.5, 3)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T shifted = p[1] + x;
    const T log_power = p[2] * log_of(shifted);
    const T log_child = growth(log_power, 1) * log_of(p[0]);
    T odds = growth(log_child, 1) + p[6] * growth(log_of(p[7]), x);
    if (x > 0) {
      const T gap = std::log(x) - log_of(p[5]);
      const T exponent = p[4] * gap * gap;
      odds += p[3] * growth(exponent, -1);
    }
    return log_one_plus(odds);
  }
  static constexpr bool kAtManyAges = true;
  static void hazards(const double* p, const double* age, int n, double* value,
                      double* gradient) {
    heligman_pollard_hazards(p, age, n, value, gradient);
  }
  static Starts starts(const CrudeRates& data) {
    const double child = std::min(data.mean_rate(1, 4, 3e-4) * 2, 0.3);
    Starts result;
    const std::vector<Hump> humps = hump_starts(data);
    // Where the data show infancy, its two starts can take turns. Otherwise its
    // term is free to bend any other ages, and each hump needs both.
    const bool infants = data.first() < 1 && data.age.size() > 60;
    for (const bool steep : {true, false}) {
      for (std::size_t k = 0; k < humps.size(); ++k) {
        if (infants && steep != ((k + k / 2) % 2 == 0)) continue;
        const double sharpness = humps[k].age / humps[k].spread;
        result.push_back({child, steep ? 0.01 : 0.3, steep ? 0.1 : 0.25,
                          humps[k].height, sharpness * sharpness / 2,
                          humps[k].age, data.line(0), std::exp(data.slope)});
      }
    }
    return result;
  }
};

struct HeligmanPollardOld : Formula {
  static constexpr int kSize = 2;
  static constexpr Form kForm = Form::kYearly;
  static std::vector<Parameter> parameters() { return Gompertz::parameters(); }
  template <class T>
  static T hazard(const T* p, double x) {
    return log_one_plus(Gompertz::hazard(p, x));
  }
  static Starts starts(const CrudeRates& data) {
    return Gompertz::starts(data);
  }
};

struct Wittstein : Formula {
  static constexpr int kSize = 3;
  static constexpr Form kForm = Form::kYearly;
  // The working values tend to those of q = exp(-exp(alpha - beta x)) as M and
  // n grow. Past n = 70, k would underflow.
  static std::vector<Parameter> parameters() {
    return {positive("k").by(Anchor::kSpan, 1),
            between("M", 0.01, 300).by(Anchor::kBeyond, 2),
            reciprocal("n", 0.05, 70)};
  }
  // exp(-k distance^n)
  template <class T>
  static T term(const T* p, const T& distance) {
    if (!(value_of(distance) > 0)) return constant(p[0], 1);
    const T exponent = log_of(p[0]) + p[2] * log_of(distance);
    return growth(growth(exponent, 1), -1);
  }
  template <class T>
  static T rate(const T& q) {
    if (value_of(q) >= 1) return constant(q, kInfinity);
    return chain(q, -std::log1p(-value_of(q)), 1 / (1 - value_of(q)));
  }
  template <class T>
  static T hazard(const T* p, double x) {
    return rate(term(p, T(p[1] - x)));
  }
  static Starts starts(const CrudeRates& data) {
    const double depth = -std::log(-std::expm1(-data.level));
    const double b = std::max(data.slope, 0.02);
    Starts result;
    for (const double n : {1.5, 3.0, 10.0}) {
      const double span =
          std::max(n * depth / b, data.last() + 5 - data.centre);
      result.push_back({depth * std::pow(span, -n), data.centre + span, n});
    }
    return result;
  }
};

struct WittsteinFull : Wittstein {
  static constexpr int kSize = 4;
  static std::vector<Parameter> parameters() {
    std::vector<Parameter> list = Wittstein::parameters();
    list.push_back(positive("m", 1.0001, 1e8));
    return list;
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T young = term(p, T(p[3] * x)) / p[3];
    return rate(T(term(p, T(p[1] - x)) + young));
  }
  static Starts starts(const CrudeRates& data) {
    const double infant = data.mean_rate(0, 1, 0.01);
    return extended(Wittstein::starts(data), {-1 / std::expm1(-infant)});
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_LIFESPAN_H_
