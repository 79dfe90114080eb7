// Turns a formula into a Law. A formula is a type with
//   kSize, parameters()            how many parameters at most, and which
//   hazard(p, x)                   templated on the type of number; see also
//                                  OfGrowth
//   hazards(p, age, n, ...)        if kAtManyAges: as Law::hazard(), for speed
//   integral(p, from, to)          likewise, if kForm is Form::kClosed
//   starts(data), more_starts(data)
#ifndef MORTAIL_LAW_FORMULA_H_
#define MORTAIL_LAW_FORMULA_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "mortail/support/dual.h"
#include "mortail/law/law.h"
#include "mortail/support/quadrature.h"
#include "mortail/law/crude_rates.h"
#include "mortail/support/tabled.h"

namespace mortail {

enum class Form {
  kClosed,   // it has integral()
  kNumeric,  // integrated by quadrature
  kYearly    // a law of q; hazard() is -log(1 - q(x))
};

struct Formula {
  static constexpr Form kForm = Form::kClosed;
  static constexpr bool kOfGrowth = false;
  static constexpr bool kAtManyAges = false;
  static Starts more_starts(const CrudeRates& /*data*/) { return {}; }
};

// growth() at n ages. While those go up by single years, each value follows
// from the one two years before, at the cost of its last digit.
inline void growths(double b, const double* age, int n, double* value) {
  int known = 0;
  if (n > 8 && age[1] == age[0] + 1 &&
      std::abs(b) * (age[0] + n) < kGrowthCap) {
    Eigen::Array2d ages(age[0], age[1]);
    Eigen::Array2d grown(tabled_exp(b * age[0]), tabled_exp(b * age[1]));
    const double step = tabled_exp(2 * b);
    for (; known + 1 < std::min(n, 128) && age[known] == ages[0] &&
           age[known + 1] == ages[1];
         known += 2) {
      Eigen::Array2d::Map(value + known) = grown;
      grown *= step;
      ages += 2;
    }
  }
  for (int i = known; i < n; ++i) value[i] = growth_exponent(b, age[i]);
  exponentiate(value + known, n - known);
}

// A formula that knows age only through u = exp(b x), with b its second
// parameter, gives of_growth(p, u) in place of hazard(). All the ages' u can
// then be worked out at once.
template <class F>
struct OfGrowth : Formula {
  template <class T>
  static T hazard(const T* p, double x) {
    return F::of_growth(p, growth(p[1], x));
  }
  static constexpr bool kOfGrowth = true;
};

template <class F>
class FormulaLaw final : public Law {
 public:
  explicit FormulaLaw(F formula = F()) : formula_(std::move(formula)) {
    parameters_ = formula_.parameters();
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    if constexpr (F::kAtManyAges) return F::hazards(p, age, n, value, gradient);
    if constexpr (F::kOfGrowth) growths(p[1], age, n, value);
    evaluate(p, n, value, gradient, [&](const auto* values, int i) {
      if constexpr (F::kOfGrowth) {
        return F::of_growth(values, known_growth(values[1], age[i], value[i]));
      } else {
        return formula_.hazard(values, yearly() ? std::floor(age[i]) : age[i]);
      }
    });
  }

  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    evaluate(p, n, value, gradient, [&](const auto* values, int i) {
      if constexpr (F::kForm == Form::kClosed) {
        return formula_.integral(values, from[i], to[i]);
      } else {
        return numeric_integral(values, from[i], to[i]);
      }
    });
  }

  bool yearly() const override { return F::kForm == Form::kYearly; }

  double smooth_hazard(const double* p, double age) const override {
    return formula_.hazard(p, age);
  }

  Starts starts(const CrudeRates& data) const override {
    return formula_.starts(data);
  }

  Starts more_starts(const CrudeRates& data) const override {
    return formula_.more_starts(data);
  }

 private:
  using Number = Dual<F::kSize>;

  template <class Body>
  void evaluate(const double* p, int n, double* value, double* gradient,
                const Body& body) const {
    if (gradient == nullptr) {
      for (int i = 0; i < n; ++i) value[i] = body(p, i);
      return;
    }
    const int count = std::min(size(), F::kSize);
    std::array<Number, F::kSize> seeded;
    for (int j = 0; j < F::kSize; ++j) {
      seeded[j].value() = j < count ? p[j] : 0;
      seeded[j].derivatives() = Number::DerType::Unit(j);
    }
    for (int i = 0; i < n; ++i) {
      const Number result = body(seeded.data(), i);
      value[i] = result.value();
      for (int j = 0; j < count; ++j) {
        gradient[i + static_cast<std::ptrdiff_t>(j) * n] =
            result.derivatives()[j];
      }
    }
  }

  // Year by year through any human age, then in panels that widen.
  template <class T>
  T numeric_integral(const T* p, double from, double to) const {
    T total = constant(p[0], 0);
    while (from < to) {
      const double stride = from < 400 ? 1 : std::floor(from / 20);
      const double end = std::min(to, std::floor(from) + stride);
      if constexpr (F::kForm == Form::kYearly) {
        total += formula_.hazard(p, std::floor(from)) * (end - from);
      } else {
        const auto add = [&](const auto& nodes) {
          for (const Node& node : nodes) {
            total += formula_.hazard(p, from + node.at * (end - from)) *
                     (node.weight * (end - from));
          }
        };
        end - from < kShortSpan ? add(kGauss2) : add(kGauss6);
      }
      from = end;
    }
    return total;
  }

  F formula_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_FORMULA_H_
