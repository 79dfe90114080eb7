// Laws whose hazard levels off.
#ifndef MORTAIL_LAW_LOGISTIC_H_
#define MORTAIL_LAW_LOGISTIC_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/law/exponential.h"

namespace mortail {

// floor + (top - floor) / (1 + exp(-slope (x - middle))), which each logistic
// law turns into its own parameters.
struct Sigmoid {
  double floor;
  double top;
  double slope;
  double middle;

  double d() const { return std::exp(-slope * middle); }
};

// The sigmoid from 0 that touches the data's Gompertz line at the centre.
inline Sigmoid tangent_sigmoid(const CrudeRates& data, double top) {
  const double share = std::min(data.level / top, 0.9);
  const double b =
      std::abs(data.slope) > 1e-3 ? data.slope / (1 - share) : 1e-3;
  return {0, top, b, data.centre - std::log(share / (1 - share)) / b};
}

inline Sigmoid usual_sigmoid(const CrudeRates& data) {
  return tangent_sigmoid(data, std::max(1.0, 2 * data.level));
}

// Thin data can prefer a sharp rise or fall at almost any age.
inline std::vector<Sigmoid> steep_sigmoids(const CrudeRates& data) {
  std::vector<Sigmoid> result{tangent_sigmoid(data, 1.5 * data.level)};
  const double flat = data.mean_rate(0, data.last(), data.level);
  result.push_back({0, flat, -4, data.last_death() + 0.5});
  const std::vector<Step> steps = data.steps();
  const auto count = std::min<std::size_t>(steps.size(), 6);
  for (std::size_t k = 0; k < count; ++k) {
    const Step& step = steps[k];
    const double sign = step.after > step.before ? 1 : -1;
    for (const double b : {0.7, 3.0}) {
      result.push_back({std::min(step.before, step.after),
                        std::max(step.before, step.after), sign * b, step.age});
    }
  }
  return result;
}

// A law with a floor often has two optima: one with no floor and a gentle
// slope, and one that rises steeply from a high floor.
inline Sigmoid raised_sigmoid(const CrudeRates& data) {
  const double young = data.line(std::max(data.first(), data.centre - 6));
  return {0.95 * young, std::max(2 * data.level, 1.5 * young), 0.4,
          data.centre + 2};
}

template <class F, class Base = OfGrowth<F>>
struct SigmoidFormula : Base {
  static Starts starts(const CrudeRates& data) {
    if (F::kSize < 4) return {F::from(usual_sigmoid(data))};
    return {F::from(usual_sigmoid(data)), F::from(raised_sigmoid(data))};
  }
  static Starts more_starts(const CrudeRates& data) {
    Starts result;
    for (const Sigmoid& shape : steep_sigmoids(data)) {
      result.push_back(F::from(shape));
    }
    return result;
  }
};

// d / a is one over the plateau.
inline Parameter bend(const char* name) {
  return between(name, 0, 1e12).by(Anchor::kTimes, 0);
}

struct Kannisto : OfGrowth<Kannisto> {
  static constexpr int kSize = 2;
  static std::vector<Parameter> parameters() { return Gompertz::parameters(); }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    const T odds = p[0] * u;
    const double rest = 1 / (1 + value_of(odds));
    return chain(odds, value_of(odds) * rest, rest * rest);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return logistic_area(p[0], p[1], p[0], from, to);
  }
  static Starts starts(const CrudeRates& data) {
    const Sigmoid shape = tangent_sigmoid(data, 1);
    return {{shape.d(), shape.slope}};
  }
  static Starts more_starts(const CrudeRates& data) {
    Starts result;
    for (const double b : {0.5, 2.0, -0.5}) {
      const double odds = std::min(data.level, 0.5);
      result.push_back({CrudeRates::through(odds, b, data.centre), b});
    }
    return result;
  }
};

struct KannistoMakeham : PlusConstant<Kannisto> {
  static Starts more_starts(const CrudeRates& data) {
    Starts result = Makeham::more_starts(data);
    for (const Sigmoid& shape : steep_sigmoids(data)) {
      result.push_back({shape.d(), shape.slope, shape.floor});
    }
    return result;
  }
};

struct Beard : SigmoidFormula<Beard> {
  static constexpr int kSize = 3;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b"), bend("d")};
  }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    const T above = p[0] * u;
    const T below = 1.0 + p[2] * u;
    return above / below;
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return logistic_area(p[0], p[1], p[2], from, to);
  }
  // With no floor, the rise must come earlier to leave some deaths before it.
  static Values from(Sigmoid shape) {
    if (shape.floor > 0) shape.slope /= 2;
    if (shape.floor > 0) shape.middle -= 4 / shape.slope;
    return {shape.top * shape.d(), shape.slope, shape.d()};
  }
};

struct Perks : SigmoidFormula<Perks> {
  static constexpr int kSize = 4;
  static std::vector<Parameter> parameters() {
    return {level("a", 1), slope("b"), non_negative("c"), bend("d")};
  }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    const T above = p[2] + p[0] * u;
    const T below = 1.0 + p[3] * u;
    return above / below;
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    const T rise = p[0] - p[2] * p[3];
    return p[2] * (to - from) + logistic_area(rise, p[1], p[3], from, to);
  }
  static Values from(const Sigmoid& shape) {
    return {shape.top * shape.d(), shape.slope, shape.floor, shape.d()};
  }
  static Starts more_starts(const CrudeRates& data) {
    Starts result = SigmoidFormula::more_starts(data);
    for (const Values& start : extended(Makeham::more_starts(data), {0})) {
      result.push_back(start);
    }
    return result;
  }
};

struct Perks2 : Formula {
  static constexpr int kSize = 5;
  static constexpr Form kForm = Form::kNumeric;
  static std::vector<Parameter> parameters() {
    std::vector<Parameter> list = Perks::parameters();
    list.push_back(non_negative("f").by(Anchor::kGrowth, 1));
    return list;
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T u = growth(p[1], x);
    const T above = p[2] + p[0] * u;
    const T below = 1.0 + p[3] * u + p[4] * growth(p[1], -x);
    return above / below;
  }
  static Starts starts(const CrudeRates& data) {
    Starts result = extended(Perks::starts(data), {0});
    const Sigmoid shape = usual_sigmoid(data);
    for (const double f : {0.1, 1.0}) {
      result.push_back(result.front());
      result.back()[2] = f * data.level;
      result.back()[4] = f * std::exp(shape.slope * data.centre);
    }
    return result;
  }
  static Starts more_starts(const CrudeRates& data) {
    return extended(Perks::more_starts(data), {0});
  }
};

// The curve of Doray's regression: Perks's odds, expanded to second order.
struct PerksTaylor : Formula {
  static constexpr int kSize = 4;
  static constexpr Form kForm = Form::kNumeric;
  static std::vector<Parameter> parameters() {
    const auto any = [](const char* name) {
      return between(name, -kInfinity, kInfinity);
    };
    return {any("beta"), any("eta").by(Anchor::kDecay, 3),
            any("psi").by(Anchor::kDecay, 3).by(Anchor::kDecay, 3), slope("b")};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T u = growth(p[3], std::min(x, 1000.0));
    const T odds = p[0] + u * (p[1] + p[2] * u);
    const T below = 1.0 + odds;
    return value_of(odds) < 0 ? odds : T(odds / below);
  }
  static Starts starts(const CrudeRates& data) {
    const Sigmoid shape = tangent_sigmoid(data, 1);
    return {{0, shape.d(), 0, shape.slope}};
  }
};

struct Thatcher : SigmoidFormula<Thatcher> {
  static constexpr int kSize = 4;
  // a v and 1 / v stay finite as the law tends to Makeham's.
  static std::vector<Parameter> parameters() {
    return {level("a", 1).by(Anchor::kOver, 3), slope("b"), non_negative("c"),
            reciprocal("v", 1e-8, 1e8)};
  }
  template <class T>
  static T of_growth(const T* p, const T& u) {
    return p[2] + p[3] * Kannisto::of_growth(p, u);
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    return p[2] * (to - from) + p[3] * Kannisto::integral(p, from, to);
  }
  static Values from(const Sigmoid& shape) {
    return {shape.d(), shape.slope, shape.floor, shape.top - shape.floor};
  }
};

struct LeBras : SigmoidFormula<LeBras, Formula> {
  static constexpr int kSize = 4;
  static std::vector<Parameter> parameters() {
    return {reciprocal("lambda0", 1e-8, 1e8), positive("lambda", 1e-4, 5),
            non_negative("mu0"), level("mu", 1).by(Anchor::kOver, 0)};
  }
  template <class T>
  static T hazard(const T* p, double x) {
    const T b = p[1] + p[3];
    const T u = growth(b, x);
    const T above = p[0] * p[3] * (u - 1.0);
    const T below = p[1] + p[3] * u;
    return p[2] + above / below;
  }
  template <class T>
  static T integral(const T* p, double from, double to) {
    const T b = p[1] + p[3];
    const T d = p[3] / p[1];
    const T rise = p[0] * d * (1.0 + d);
    const T flat = p[2] - p[0] * d;
    return flat * (to - from) + logistic_area(rise, b, d, from, to);
  }
  static Values from(const Sigmoid& shape) {
    const double b = std::abs(shape.slope);
    const double d = std::exp(-b * shape.middle);
    return {shape.top - shape.floor, b / (1 + d), shape.floor, b * d / (1 + d)};
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_LOGISTIC_H_
