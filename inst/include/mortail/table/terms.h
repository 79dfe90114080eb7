// The terms of an annuity or an insurance, and the payments that they promise.
#ifndef MORTAIL_TABLE_TERMS_H_
#define MORTAIL_TABLE_TERMS_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/table/increases.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

// An insurance is paid in arrears, or continuously: at death.
enum class Timing { kArrears, kAdvance, kContinuous };

struct Terms {
  // log(1 + spot rate) for terms of 1, 2, ... years; the last one goes on.
  std::vector<double> spot{0};
  Timing timing = Timing::kArrears;
  int frequency = 1;
  double term = kInfinity;
  double deferment = 0;
  Increases escalation;  // Granted after each year of payment.
  double loading = 0;
  bool woolhouse = true;
  double guarantee = 0;  // An annuity's first years, which outlast a death.
  // An insurance's sum in each year of cover; the last one goes on.
  std::vector<double> benefit{1};
  double endowment = 0;  // Its sum for one who outlives the term.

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

  double benefit_in(int year) const {
    return benefit[std::min<std::size_t>(year, benefit.size() - 1)];
  }

  // What escalation and loading make of 1, in the period that begins at
  // `start` after the deferment.
  double scale_at(double start) const {
    const double growth =
        escalation.over(deferment, deferment + std::floor(start + kSlack));
    return (1 + loading) * (growth == 0 ? 1 : std::exp(growth));
  }

  static constexpr double kSlack = 1e-9;
};

struct Payment {
  double time;
  double amount;
  double value;  // at time 0
  // How much more than the earlier payments counts as paid by this time, in a
  // second moment. For a payment that is made at once, it is half its value.
  double part;
  int year;    // from now, in which it is paid; the first is 0
  int period;  // the same, from the end of the deferment
  bool guaranteed;
};

// What one who stays alive is paid in the first `years` of an annuity, in
// order of time.
class PaymentList {
 public:
  const std::vector<Payment>& make(const Terms& terms, double years) {
    list_.clear();
    if (terms.timing == Timing::kContinuous) {
      const double certain = std::min(years, terms.guarantee);
      add_flow(terms, 0, certain, true);
      add_flow(terms, certain, years, false);
      return list_;
    }
    const auto count = static_cast<int>(terms.payments_within(years));
    const auto certain = static_cast<int>(
        terms.payments_within(std::min(years, terms.guarantee)));
    const bool each = !terms.woolhouse || terms.frequency == 1;
    int k = 0;
    for (; k < (each ? count : certain); ++k) {
      add(terms, due(terms, k), share(terms, k), year_of(terms, k),
          k / terms.frequency, k < certain);
    }
    while (k < count) k = add_woolhouse_year(terms, k, count);
    const auto earlier = [](const Payment& a, const Payment& b) {
      return a.time < b.time;
    };
    if (!std::is_sorted(list_.begin(), list_.end(), earlier)) {
      std::stable_sort(list_.begin(), list_.end(), earlier);
    }
    return list_;
  }

 private:
  static double due(const Terms& terms, int k) {
    return (k + (terms.timing == Timing::kArrears ? 1.0 : 0.0)) /
           terms.frequency;
  }

  static double share(const Terms& terms, int k) {
    return terms.scale_at(static_cast<double>(k) / terms.frequency) /
           terms.frequency;
  }

  // A payment in arrears at the very end of a year belongs to it.
  static int year_of(const Terms& terms, int k) {
    const double side = terms.timing == Timing::kArrears ? -1 : 1;
    return static_cast<int>(terms.deferment + due(terms, k) +
                            side * Terms::kSlack);
  }

  void add(const Terms& terms, double after, double amount, int year,
           int period, bool guaranteed) {
    const double time = terms.deferment + after;
    const double value = amount * std::exp(terms.log_discount(time));
    list_.push_back({time, amount, value, value / 2, year, period, guaranteed});
  }

  // Woolhouse's two terms share each payment between the two ends of its year
  // of payment. Returns the first payment of the next.
  int add_woolhouse_year(const Terms& terms, int first, int count) {
    const int start = first / terms.frequency;
    const int end = std::min(count, (start + 1) * terms.frequency);
    const int year = year_of(terms, first);
    int split = end;
    while (year_of(terms, split - 1) > year) --split;
    const double each = share(terms, first);
    for (const int side : {0, 1}) {
      const auto add_run = [&](int from, int to, int paid_in) {
        if (to == from) return;
        const double late = (due(terms, from) + due(terms, to - 1)) / 2 - start;
        const double part = side == 1 ? late : 1 - late;
        add(terms, start + side, (to - from) * each * part, paid_in, start,
            false);
      };
      add_run(first, split, year);
      add_run(split, end, year + 1);
    }
    return end;
  }

  // A continuous annuity is a payment at each node of two-point Gauss-Legendre
  // rules, which makes every moment a plain sum. The first panels are narrow,
  // for a life that has only days or weeks to live.
  void add_flow(const Terms& terms, double from, double to, bool guaranteed) {
    constexpr double kWidest = 0.25;
    constexpr double kNarrowest = 1.0 / 2048;
    while (from < to) {
      const double start = from;
      from = std::min({to, start + std::max(start / 8, kNarrowest),
                       (std::floor(start / kWidest) + 1) * kWidest});
      const double width = from - start;
      const double scale = terms.scale_at(start);
      const double begins = terms.deferment + start;
      double earlier = 0;
      for (const double side : {-0.5, 0.5}) {
        const double offset = width * (0.5 + side / std::sqrt(3.0));
        add(terms, start + offset, scale * width / 2,
            static_cast<int>(begins + offset), static_cast<int>(start),
            guaranteed);
        list_.back().part =
            offset * scale * terms.discount(0, begins + offset / 2) - earlier;
        earlier = list_.back().value;
      }
    }
  }

  std::vector<Payment> list_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_TERMS_H_
