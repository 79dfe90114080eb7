// Annuities and insurances on two lives.
#ifndef MORTAIL_TABLE_TWO_LIVES_H_
#define MORTAIL_TABLE_TWO_LIVES_H_

#include <algorithm>
#include <cmath>

#include "mortail/support/quadrature.h"
#include "mortail/table/answers.h"
#include "mortail/table/dependence.h"

namespace mortail {

enum class Status { kJoint, kLast, kReversionary };

struct Life {
  const SurvivalCurve& curve;
  double age;

  double survival(double from, double to) const {
    return curve.survival(age + from, age + to);
  }

  double reached() const { return curve.survival(curve.first_age(), age); }

  double next_birthday(double t) const {
    return std::floor(age + t + Terms::kSlack) + 1 - age;
  }
};

struct Couple {
  Life first;
  Life second;
  Dependence dependence;

  Couple(const Life& one, const Life& other, double frank)
      : first(one),
        second(other),
        dependence(frank, frank == 0 ? 1 : one.reached(),
                   frank == 0 ? 1 : other.reached()) {}

  // The chance that the first outlives time s, and the second time t.
  double both(double s, double t) const {
    return dependence.both(first.survival(0, s), second.survival(0, t));
  }
};

// The survival of both of a couple, or of one of them, by the time from now.
class CoupleCurve final : public SurvivalCurve {
 public:
  CoupleCurve(const Couple& couple, bool first, bool second)
      : couple_(couple), first_(first ? 1 : 0), second_(second ? 1 : 0) {}

  double first_age() const override { return 0; }
  double median_age(double /*from*/) const override { return kNaN; }
  double modal_age(double /*from*/) const override { return kNaN; }
  double aging_rate(double /*age*/) const override { return kNaN; }

  double steady_age() const override {
    const auto left = [](const Life& life) {
      return life.curve.steady_age() - life.age;
    };
    // A copula's weight fades only as the lives die out.
    const double fading = couple_.dependence.independent() ? 0 : 100;
    return std::max(left(couple_.first), left(couple_.second)) + fading;
  }

  double survival(double from, double to) const override {
    if (couple_.dependence.independent()) {
      return couple_.first.survival(first_ * from, first_ * to) *
             couple_.second.survival(second_ * from, second_ * to);
    }
    const double now = couple_.both(first_ * from, second_ * from);
    return now < 1e-200 ? 0 : couple_.both(first_ * to, second_ * to) / now;
  }

  double years_lived(double from, double span, double force) const override {
    const double end = from + span;
    double years = 0;
    double weight = 1;
    for (double t = from; t < end && weight > 0;) {
      if (t >= steady_age() && end - t > 1) {
        const double hazard = -std::log(survival(t, t + 1));
        return years + weight * decaying_area(hazard + force, end - t);
      }
      const double next = std::min({end, couple_.first.next_birthday(t),
                                    couple_.second.next_birthday(t)});
      for (const Node& node : kGauss6) {
        const double later = node.at * (next - t);
        years += weight * node.weight * (next - t) * survival(t, t + later) *
                 std::exp(-force * later);
      }
      weight *= survival(t, next) * std::exp(-force * (next - t));
      t = next;
    }
    return years;
  }

 private:
  const Couple& couple_;
  double first_;
  double second_;
};

// A time, and each life's own chance of reaching it.
struct Chances {
  double time;
  double first;
  double second;

  Chances(const Couple& couple, double t)
      : time(t),
        first(couple.first.survival(0, t)),
        second(couple.second.survival(0, t)) {}
};

// The chance that the second life dies between two times, after the first. If
// both die then, either order is taken to be as likely; so a step is halved
// until that is rare.
inline double dies_widowed(const Couple& couple, const Chances& from,
                           const Chances& to) {
  constexpr double kRare = 1e-4;
  constexpr double kShortest = 1e-9;
  const auto second_dies = [&](double first) {
    return couple.dependence.both(first, from.second) -
           couple.dependence.both(first, to.second);
  };
  const double first_alive = second_dies(from.first);
  const double both_die = first_alive - second_dies(to.first);
  if (!(both_die > kRare) || to.time - from.time < kShortest) {
    return second_dies(1) - first_alive + both_die / 2;
  }
  const Chances middle(couple, (from.time + to.time) / 2);
  return dies_widowed(couple, from, middle) + dies_widowed(couple, middle, to);
}

// An insurance on the second life that is paid only if the first died before,
// in steps of a month or less.
inline double contingent_insurance(const Couple& couple, const Terms& terms) {
  constexpr double kLongest = 2000;
  const int parts = (12 + terms.frequency - 1) / terms.frequency;
  const int steps = parts * terms.frequency;
  Chances now(couple, terms.deferment);
  double total = 0;
  for (int k = 0; k < (terms.term - Terms::kSlack) * steps; ++k) {
    const double from = static_cast<double>(k) / steps;
    if (from > kLongest) return kInfinity;
    const double to = std::min(from + 1.0 / steps, terms.term);
    const Chances later(couple, terms.deferment + to);
    const int period = k / parts + 1;
    const double paid = terms.timing == Timing::kContinuous
                            ? (from + to) / 2
                            : static_cast<double>(period) / terms.frequency;
    const double unit =
        terms.scale_at(from) * terms.discount(0, terms.deferment + paid);
    total +=
        unit * terms.benefit_in(k / steps) * dies_widowed(couple, now, later);
    now = later;
    if (!(now.second * std::max(unit, 1.0) > 1e-15)) break;
  }
  return total;
}

inline double couple_value(const Couple& couple, const Question& question,
                           Status status) {
  if (couple.first.age < couple.first.curve.first_age() ||
      couple.second.age < couple.second.curve.first_age()) {
    return kNaN;
  }
  if (status == Status::kReversionary && question.kind == Kind::kInsurance) {
    return contingent_insurance(couple, question.terms);
  }
  const double joint = answer(CoupleCurve(couple, true, true), question, 0);
  if (status == Status::kJoint) return joint;
  const auto alone = [&](bool first) {
    const Life& life = first ? couple.first : couple.second;
    return couple.dependence.independent()
               ? answer(life.curve, question, life.age)
               : answer(CoupleCurve(couple, first, !first), question, 0);
  };
  const double first = status == Status::kLast ? alone(true) : 0;
  const double singles = first + alone(false);
  return std::isinf(singles) ? singles : std::max(singles - joint, 0.0);
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_TWO_LIVES_H_
