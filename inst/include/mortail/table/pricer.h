// The expected present value of an annuity or an insurance.
#ifndef MORTAIL_TABLE_PRICER_H_
#define MORTAIL_TABLE_PRICER_H_

#include <algorithm>
#include <cmath>

#include "mortail/table/survival_curve.h"
#include "mortail/table/terms.h"

namespace mortail {

class Pricer {
 public:
  Pricer(const SurvivalCurve& curve, const Terms& terms, double age)
      : curve_(curve), terms_(terms), age_(age) {}

  double annuity() const {
    const double whole = life_annuity(terms_.term);
    const double certain = std::min(terms_.guarantee, terms_.term);
    if (certain == 0) return whole;
    double promised = 0;
    PaymentList payments;
    for (const Payment& one : payments.make(terms_, certain)) {
      promised += one.value;
    }
    return whole - life_annuity(certain) +
           promised * curve_.survival(age_, age_ + terms_.deferment);
  }

  double insurance() const {
    const auto claims = [this](int year, double t, double span, double next) {
      return terms_.benefit_in(year) * claims_value(t, span, next);
    };
    const double on_death = sum_over_years(terms_.term, claims);
    if (terms_.endowment == 0) return on_death;
    return on_death + terms_.endowment * (1 + terms_.loading) *
                          endowment(0, terms_.deferment + terms_.term);
  }

 private:
  static constexpr double kLongTerm = 1000;
  static constexpr double kNegligible = 1e-18;
  static constexpr double kSlack = Terms::kSlack;

  double life_annuity(double term) const {
    return sum_over_years(term,
                          [this](int, double t, double span, double next) {
                            return payments_value(t, span, next);
                          });
  }

  // `year_value(year, t, span, to_next)` is the value at time t, to one alive
  // then, of the next `span` of at most a year.
  template <class YearValue>
  double sum_over_years(double term, const YearValue& year_value) const {
    const Increases& rises = terms_.escalation;
    const double steady = std::max(
        {curve_.steady_age() - age_, static_cast<double>(terms_.spot.size()),
         terms_.deferment + static_cast<double>(terms_.benefit.size() - 1),
         rises.steady_time()});
    const double last_rise = std::exp(rises.last());
    double weight = endowment(0, terms_.deferment);
    double total = 0;
    for (int year = 0; year < term && weight != 0; ++year) {
      const double t = terms_.deferment + year;
      const double left = term - year;
      if (std::isnan(weight)) return kNaN;
      const double to_next = endowment(t, t + 1);
      const double own = year_value(year, t, std::min(left, 1.0), to_next);
      if (t >= steady && left > kLongTerm) {
        total += own == 0 ? 0 : weight * own * steady_years(t, left);
        break;
      }
      total += weight * own;
      const double rise =
          t < rises.steady_time() ? std::exp(rises.over(t, t + 1)) : last_rise;
      weight *= to_next * rise;
      const bool level = year + 1 >= static_cast<int>(terms_.benefit.size());
      const bool dying_out = level && to_next * rise < 0.5;
      if (dying_out && weight * own < kNegligible * total) break;
    }
    return total * (1 + terms_.loading);
  }

  double endowment(double from, double to) const {
    return curve_.survival(age_ + from, age_ + to) * terms_.discount(from, to);
  }

  double payments_value(double t, double span, double to_next) const {
    if (terms_.timing == Timing::kContinuous) return flow_value(t, span, false);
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

  double claims_value(double t, double span, double to_next) const {
    if (terms_.timing == Timing::kContinuous) {
      // By parts: what is not left at the end was paid out, or was interest.
      const double left = span < 1 ? endowment(t, t + span) : to_next;
      return std::max(1 - left - flow_value(t, span, true), 0.0);
    }
    const double step = 1.0 / terms_.frequency;
    double alive = 1;
    double total = 0;
    for (int k = 1; (k - 1) * step < span - kSlack; ++k) {
      const double end = t + std::min(k * step, span);
      const double later = curve_.survival(age_ + t, age_ + end);
      total += (alive - later) * terms_.discount(t, t + k * step);
      alive = later;
    }
    return total;
  }

  // The value of 1 a year, or of the interest on 1, paid continuously.
  double flow_value(double t, double span, bool interest) const {
    const double piece = std::min(span, std::floor(t + kSlack) + 1 - t);
    const double force =
        (terms_.log_discount(t) - terms_.log_discount(t + piece)) / piece;
    const double first =
        (interest ? force : 1) * curve_.years_lived(age_ + t, piece, force);
    if (span - piece < kSlack) return first;
    const double reach = endowment(t, t + piece);
    if (!(reach > 0)) return first;
    return first + reach * flow_value(t + piece, span - piece, interest);
  }

  // How many times its first year a steady `span` is worth.
  double steady_years(double t, double span) const {
    const double force = terms_.spot.back() - terms_.escalation.last();
    return curve_.years_lived(age_ + t, span, force) /
           curve_.years_lived(age_ + t, 1, force);
  }

  const SurvivalCurve& curve_;
  const Terms& terms_;
  double age_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_PRICER_H_
