// Gompertz, and the laws that add to it or bend it.
#ifndef MORTAIL_LAW_EXPONENTIAL_H_
#define MORTAIL_LAW_EXPONENTIAL_H_

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "mortail/law/formula.h"

namespace mortail {

struct Gompertz : OfGrowth<Gompertz> {
  static constexpr int kSize = 2;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b")};
  }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    return p[0] * u;
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return exponential_area(p[0], p[1], from, to);
  }
  static Starts starts(const CrudeRates& data) {
    return {{data.line(0), data.slope}};
  }
};

struct GompertzMode : Formula {
  static constexpr int kSize = 2;
  static std::vector<Parameter> parameters() {
    return {between("m", -1000, 1000), positive("k", 1e-4, 5)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T exponent = p[1] * (x - p[0]);
    return p[1] * growth(exponent, 1);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return hazard(p, from) * growth_area(p[1], to - from);
  }
  static Starts starts(const CrudeRates& data) {
    const double k = std::max(data.slope, 0.02);
    return {{data.centre - std::log(data.level / k) / k, k}};
  }
};

// Appends the same values to every start.
inline Starts extended(Starts starts, const Values& values) {
  for (Values& start : starts) {
    start.insert(start.end(), values.begin(), values.end());
  }
  return starts;
}

// A law in a and b, plus Makeham's constant c.
template <class Base>
struct PlusConstant : OfGrowth<PlusConstant<Base>> {
  static constexpr int kSize = 3;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b"), non_negative("c")};
  }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    return p[2] + Base::of_growth(p, u);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return p[2] * (to - from) + Base::integral(p, from, to);
  }
  static Starts starts(const CrudeRates& data) {
    return extended(Base::starts(data), {0});
  }
};

struct Makeham : PlusConstant<Gompertz> {
  // A flat rate, with an excess at the last or the first ages.
  static Starts more_starts(const CrudeRates& data) {
    const double flat = data.mean_rate(0, data.last(), data.level);
    Starts result;
    for (const double b : {0.3, 1.0, 4.0, -0.3, -3.0}) {
      const double end = b > 0 ? data.last() : data.first();
      const double near = 1 / std::abs(b);
      const double excess = data.mean_rate(end - near, end + near, 0) - flat;
      const double a =
          CrudeRates::through(std::max(excess, 0.1 * flat), b, end);
      result.push_back({a, b, 0.9 * flat});
    }
    return result;
  }
};

struct Makeham2 : Formula {
  static constexpr int kSize = 4;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b"), non_negative("c"),
            between("r", -kInfinity, kInfinity)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    return p[3] * x + Makeham::hazard(p, x);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return p[3] * ((to * to - from * from) / 2) +
           Makeham::integral(p, from, to);
  }
  static Starts starts(const CrudeRates& data) {
    return extended(Makeham::starts(data), {0});
  }
  static Starts more_starts(const CrudeRates& data) {
    return extended(Makeham::more_starts(data), {0});
  }
};

struct Lindbergson : Formula {
  static constexpr int kSize = 5;
  static std::vector<Parameter> parameters() {
    Parameter w = between("w", 0, 250);
    w.kinked = true;
    // A steeper line could be a spike at the last of some lives' deaths.
    return {level("a", 1), slope("b"), non_negative("c"), w,
            between("theta", 0, 100)};
  }
  template <class T>
  static T at_bend(const T* p) {
    const T exponent = p[1] * p[3];
    return p[2] + p[0] * growth(exponent, 1);
  }
  template <class T>
  static T hazard(const T* p, double x) {
    if (x <= value_of(p[3])) return Makeham::hazard(p, x);
    return at_bend(p) + p[4] * (x - p[3]);
  }
  // The hazard is continuous at w, so w as a limit adds no derivative.
  template <class T>
  static T integral(const T* p, double from, double to) {
    const double bend = std::min(std::max(value_of(p[3]), from), to);
    const T line = at_bend(p) + p[4] * ((bend + to) / 2 - p[3]);
    return Makeham::integral(p, from, bend) + line * (to - bend);
  }
  static Starts starts(const CrudeRates& data) {
    const double from = std::max(data.first(), data.last() - 35);
    Starts result;
    for (int k = 1; k < 16; ++k) {
      const double w = from + (data.last() - from) * k / 16 + 0.01;
      result.push_back({data.line(0), data.slope, 0, w,
                        std::abs(data.slope) * data.line(w)});
    }
    return result;
  }
};

struct Weibull : Formula {
  static constexpr int kSize = 2;
  static std::vector<Parameter> parameters() {
    return {positive("a").by(Anchor::kPower, 1), between("b", -0.999, 100)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    if (x > 0) return p[0] * growth(p[1], std::log(x));
    return p[0] * std::pow(0.0, value_of(p[1]));
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    const T power = p[1] + 1.0;
    if (from > 0)
      return exponential_area(p[0], power, std::log(from), std::log(to));
    if (to == 0) return constant(power, 0);
    return p[0] * growth(power, std::log(to)) / power;
  }
  static Starts starts(const CrudeRates& data) {
    const double b = std::max(data.slope * data.centre, -0.5);
    return {{data.level * std::pow(data.centre, -b), b}};
  }
};

// A polynomial's coefficients, at `first` and after, in rising powers.
inline void add_polynomial(std::vector<Parameter>& list,
                           const std::vector<std::string>& names) {
  const auto last = static_cast<int>(list.size() + names.size()) - 1;
  int degree = 0;
  for (const std::string& name : names) {
    list.push_back(
        between(name, -kInfinity, kInfinity).by(Anchor::kTaylor, last));
    list.back().degree = degree++;
  }
}

template <class T>
T polynomial(const T* p, int terms, double x) {
  T total = p[terms - 1];
  for (int j = terms - 2; j >= 0; --j) total = total * x + p[j];
  return total;
}

struct LogQuadratic : Formula {
  static constexpr int kSize = 3;
  static constexpr Form kForm = Form::kNumeric;
  static std::vector<Parameter> parameters() {
    std::vector<Parameter> list;
    add_polynomial(list, {"a", "b", "c"});
    return list;
  }
  template <class T>
  static T hazard(const T* p, double x) {
    return growth(polynomial(p, 3, x), 1);
  }
  static Starts starts(const CrudeRates& data) {
    return {{std::log(data.line(0)), data.slope, 0}};
  }
};

// GM(r, s): a polynomial of r terms plus the exponential of one of s terms.
struct GompertzMakeham : Formula {
  static constexpr int kSize = 8;
  static constexpr Form kForm = Form::kNumeric;
  int r = 1;
  int s = 2;

  std::vector<Parameter> parameters() const {
    std::vector<Parameter> list;
    add_polynomial(list, numbered("a", r));
    add_polynomial(list, numbered("b", s));
    return list;
  }
  template <class T>
  T hazard(const T* p, double x) const {
    if (s == 0) return polynomial(p, r, x);
    T total = growth(polynomial(p + r, s, x), 1);
    if (r > 0) total += polynomial(p, r, x);
    return total;
  }
  // The polynomial part may be either side of 0, with an optimum on each.
  Starts starts(const CrudeRates& data) const {
    Starts result;
    for (const double share : {0.0, 0.5, -1.0}) {
      const double flat = share * data.line(data.first());
      const double b = data.slope * data.level / (data.level - flat);
      Values start(r + s, 0.0);
      if (r > 0) start[0] = s == 0 ? data.level : flat;
      if (s > 0) start[r] = std::log(data.level - flat);
      if (s > 1) {
        start[r] -= b * data.centre;
        start[r + 1] = b;
      }
      result.push_back(start);
      if (r == 0 || s == 0) break;
    }
    return result;
  }

  static std::vector<std::string> numbered(const std::string& stem, int count) {
    std::vector<std::string> names(count, stem);
    for (int j = 0; j < count; ++j) names[j] += std::to_string(j);
    return names;
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_EXPONENTIAL_H_
