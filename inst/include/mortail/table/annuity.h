// The expected present value of a life annuity of 1 a year.
#ifndef MORTAIL_TABLE_ANNUITY_H_
#define MORTAIL_TABLE_ANNUITY_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/table/survival_curve.h"

namespace mortail {

enum class Timing { kArrears = 0, kAdvance = 1, kContinuous = 2 };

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
};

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
  static constexpr double kSlack = 1e-9;

  double endowment(double from, double to) const {
    return curve_.survival(age_ + from, age_ + to) * terms_.discount(from, to);
  }

  // The value at time t, to one alive then, of the payments in the next
  // `span` of at most a year.
  double year_value(double t, double span, double to_next) const {
    if (terms_.timing == Timing::kContinuous) return flow_value(t, span);
    const double step = 1.0 / terms_.frequency;
    const bool advance = terms_.timing == Timing::kAdvance;
    const double count = advance ? std::ceil(span / step - kSlack)
                                 : std::floor(span / step + kSlack);
    const double first = advance ? 0 : step;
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
