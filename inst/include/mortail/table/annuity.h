// A life annuity of 1 a year: its payments, and their expected present value.
#ifndef MORTAIL_TABLE_ANNUITY_H_
#define MORTAIL_TABLE_ANNUITY_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/table/survival_curve.h"

namespace mortail {

enum class Timing { kArrears, kAdvance, kContinuous };

struct Annuity {
  // log(1 + spot rate) for terms of 1, 2, ... years; the last one goes on.
  std::vector<double> spot{0};
  Timing timing = Timing::kArrears;
  int frequency = 1;
  double term = kInfinity;
  double deferment = 0;
  double growth = 0;  // log(1 + escalation), applied once a year
  double loading = 0;
  bool woolhouse = true;

  // Forward rates are constant within each year.
  double log_discount(double t) const {
    if (t <= 1) return -spot.front() * t;
    if (t >= static_cast<double>(spot.size())) return -spot.back() * t;
    const double whole = std::floor(t);
    const auto k = static_cast<std::size_t>(whole);
    const double before = whole * spot[k - 1];
    return -before - (t - whole) * ((whole + 1) * spot[k] - before);
  }

  double discount(double from, double to) const {
    return std::exp(log_discount(to) - log_discount(from));
  }

  // How many payments fall due within `span` years of the first period's start.
  double payments_within(double span) const {
    const double step = 1.0 / frequency;
    return timing == Timing::kAdvance ? std::ceil(span / step - kSlack)
                                      : std::floor(span / step + kSlack);
  }

  // The present value of 1 paid at `time` after the deferment, in the period
  // that begins at `start`.
  double payment_value(double time, double start) const {
    return (1 + loading) * std::exp(std::floor(start + kSlack) * growth +
                                    log_discount(deferment + time));
  }

  static constexpr double kSlack = 1e-9;
};

struct Payment {
  double time;
  double value;   // at time 0
  double before;  // the value of all earlier payments, and half of this one
};

// A continuous annuity is a payment at each node of two-point Gauss-Legendre
// rules, which makes every moment a plain sum.
inline std::vector<Payment> continuous_payments(const Annuity& terms,
                                                double years) {
  constexpr double kPanel = 0.25;
  std::vector<Payment> result;
  double paid = 0;
  for (int panel = 0; panel * kPanel < years; ++panel) {
    const double start = panel * kPanel;
    const double width = std::min(kPanel, years - start);
    const double earlier = paid;
    for (const double side : {-0.5, 0.5}) {
      const double offset = width * (0.5 + side / std::sqrt(3.0));
      const double value =
          width / 2 * terms.payment_value(start + offset, start);
      const double since =
          offset * terms.payment_value(start + offset / 2, start);
      result.push_back(
          {terms.deferment + start + offset, value, earlier + since});
      paid += value;
    }
  }
  return result;
}

// What one who stays alive is paid in the first `years` of payment.
inline std::vector<Payment> payments(const Annuity& terms, double years) {
  if (terms.timing == Timing::kContinuous) {
    return continuous_payments(terms, years);
  }
  const double step = 1.0 / terms.frequency;
  const double delay = terms.timing == Timing::kArrears ? step : 0;
  const double count = terms.payments_within(years);
  std::vector<Payment> result;
  double paid = 0;
  for (int k = 0; k < count; ++k) {
    const double start = k * step;
    const double value = step * terms.payment_value(start + delay, start);
    result.push_back(
        {terms.deferment + start + delay, value, paid + value / 2});
    paid += value;
  }
  return result;
}

class AnnuityPricer {
 public:
  AnnuityPricer(const SurvivalCurve& curve, const Annuity& terms, double age)
      : curve_(curve), terms_(terms), age_(age) {}

  double value() const {
    const double steady = std::max(curve_.steady_age() - age_,
                                   static_cast<double>(terms_.spot.size()));
    const double rise = std::exp(terms_.growth);
    double weight = endowment(0, terms_.deferment);
    double total = 0;
    for (int year = 0; year < terms_.term && weight != 0; ++year) {
      const double t = terms_.deferment + year;
      const double left = terms_.term - year;
      if (std::isnan(weight)) return kNaN;
      if (t >= steady && left > kLongTerm) {
        total += weight * steady_value(t, left);
        break;
      }
      const double to_next = endowment(t, t + 1);
      total += weight * year_value(t, std::min(left, 1.0), to_next);
      weight *= to_next * rise;
    }
    return total * (1 + terms_.loading);
  }

 private:
  static constexpr double kLongTerm = 1000;
  static constexpr double kSlack = Annuity::kSlack;

  double endowment(double from, double to) const {
    return curve_.survival(age_ + from, age_ + to) * terms_.discount(from, to);
  }

  // The value at time t, to one alive then, of the payments in the next
  // `span` of at most a year.
  double year_value(double t, double span, double to_next) const {
    if (terms_.timing == Timing::kContinuous) return flow_value(t, span);
    const double step = 1.0 / terms_.frequency;
    const double count = terms_.payments_within(span);
    const double first = terms_.timing == Timing::kAdvance ? 0 : step;
    // Woolhouse's two terms take the endowment as linear within the year.
    if (terms_.woolhouse || terms_.frequency == 1) {
      const double mean_time = first + step * (count - 1) / 2;
      return count * step * (1 - mean_time * (1 - to_next));
    }
    double total = 0;
    for (int k = 0; k < count; ++k) total += endowment(t, t + first + k * step);
    return total * step;
  }

  double flow_value(double t, double span) const {
    const double piece = std::min(span, std::floor(t + kSlack) + 1 - t);
    const double force =
        (terms_.log_discount(t) - terms_.log_discount(t + piece)) / piece;
    const double first = curve_.years_lived(age_ + t, piece, force);
    if (span - piece < kSlack) return first;
    const double reach = endowment(t, t + piece);
    return reach > 0 ? first + reach * flow_value(t + piece, span - piece)
                     : first;
  }

  double steady_value(double t, double span) const {
    const double force = terms_.spot.back() - terms_.growth;
    return year_value(t, 1, endowment(t, t + 1)) *
           curve_.years_lived(age_ + t, span, force) /
           curve_.years_lived(age_ + t, 1, force);
  }

  const SurvivalCurve& curve_;
  const Annuity& terms_;
  double age_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_ANNUITY_H_
