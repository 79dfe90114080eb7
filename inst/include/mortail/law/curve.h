// A law as a survival curve: exact answers, with no table in between.
#ifndef MORTAIL_LAW_CURVE_H_
#define MORTAIL_LAW_CURVE_H_

#include <algorithm>
#include <array>
#include <cmath>

#include "mortail/law/law.h"
#include "mortail/support/quadrature.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

class LawCurve final : public SurvivalCurve {
 public:
  LawCurve(const Law& law, const double* p) : law_(law), p_(p) {}

  double first_age() const override { return 0; }
  double steady_age() const override { return kSteadyAge; }

  double hazard(double age) const {
    double value = 0;
    law_.hazard(p_, &age, 1, &value, nullptr);
    return value;
  }

  // NaN where the law's hazard is negative.
  double survival(double from, double to) const override {
    return std::exp(-lost(from, to));
  }

  double years_lived(double from, double span, double force) const override {
    const double end = from + span;
    double years = 0;
    double weight = 1;
    double panel = kNaN;
    double ratio = kNaN;
    double rate = hazard(from);
    for (double x = from; x < end && x < kLastAge;) {
      const double next = std::min(end, panel_end(x, rate + force));
      const double own = weight * panel_years(x, next, force);
      years += own;
      ratio = own / panel;
      panel = own;
      weight *= std::exp(-lost(x, next) - force * (next - x));
      const double previous = rate;
      rate = hazard(next);
      x = next;
      if (!std::isfinite(weight)) return years + weight;
      if (weight < 1e-20 * years * (rate + force) || weight == 0) return years;
      if (x > kSteadyAge && std::abs(rate - previous) <= 1e-11 * rate) {
        return years + weight * decaying_area(rate + force, end - x);
      }
    }
    if (end <= kLastAge) return years;
    // A tail that falls as a power of age shrinks by one ratio each panel.
    return ratio < 1 - 1e-6 ? years + panel * ratio / (1 - ratio) : kInfinity;
  }

  double median_age(double from) const override {
    double low = from;
    double high = from + 64;
    for (; survival(from, high) > 0.5; high *= 2) {
      if (high > kLastAge) return kInfinity;
    }
    for (int pass = 0; pass < 60; ++pass) {
      const double middle = (low + high) / 2;
      (survival(from, middle) > 0.5 ? low : high) = middle;
    }
    return std::isnan(survival(from, high)) ? kNaN : high;
  }

  double modal_age(double from) const override {
    double peak = from;
    double most = 0;
    double alive = 1;
    for (int year = 0; year < kSteadyAge && alive > 1e-12; ++year) {
      const double p = survival(from + year, from + year + 1);
      if (alive * (1 - p) > most) {
        most = alive * (1 - p);
        peak = from + year;
      }
      alive *= p;
    }
    if (law_.yearly()) return peak > from ? yearly_mode(peak) : kNaN;
    // Deaths rise where the rate of aging is above the hazard.
    double low = std::max(from, peak - 1);
    double high = peak + 2;
    if (!(aging_rate(low) > hazard(low))) return kNaN;
    for (int pass = 0; pass < 50; ++pass) {
      const double middle = (low + high) / 2;
      (aging_rate(middle) > hazard(middle) ? low : high) = middle;
    }
    return low;
  }

  double aging_rate(double age) const override {
    constexpr double kStep = 1e-4;
    const double before = std::max(age - kStep, 0.0);
    return std::log(law_.smooth_hazard(p_, age + kStep) /
                    law_.smooth_hazard(p_, before)) /
           (age + kStep - before);
  }

 private:
  static constexpr double kSteadyAge = 400;
  static constexpr double kLastAge = 1e9;

  double lost(double from, double to) const {
    double value = 0;
    if (to > from) law_.integral(p_, &from, &to, 1, &value, nullptr);
    return value >= -1e-12 ? value : kNaN;
  }

  // Whole years, shorter where survival is steep; widening past human ages.
  static double panel_end(double x, double decay) {
    const double usual = x < kSteadyAge ? std::floor(x) + 1 : 1.1 * x;
    if (!std::isfinite(decay)) return usual;
    return std::min(usual, x + std::max(2 / std::abs(decay), 1e-6 * (1 + x)));
  }

  double panel_years(double from, double to, double force) const {
    std::array<double, kGauss6.size()> start{};
    std::array<double, kGauss6.size()> node{};
    std::array<double, kGauss6.size()> lost{};
    start.fill(from);
    for (std::size_t k = 0; k < node.size(); ++k) {
      node[k] = from + kGauss6[k].at * (to - from);
    }
    law_.integral(p_, start.data(), node.data(), kGauss6.size(), lost.data(),
                  nullptr);
    double mean = 0;
    for (std::size_t k = 0; k < node.size(); ++k) {
      mean += kGauss6[k].weight * std::exp(-lost[k] - force * (node[k] - from));
    }
    return mean * (to - from);
  }

  // The top of the parabola through three years' deaths.
  double yearly_mode(double peak) const {
    const auto deaths = [&](double x) {
      return survival(peak - 1, x) - survival(peak - 1, x + 1);
    };
    const double rise = deaths(peak) - deaths(peak - 1);
    return peak + rise / (rise + deaths(peak) - deaths(peak + 1));
  }

  const Law& law_;
  const double* p_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_CURVE_H_
