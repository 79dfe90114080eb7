// How two lives die together: independently, or under Frank's copula on their
// survival from birth, given that both are alive now.
#ifndef MORTAIL_TABLE_DEPENDENCE_H_
#define MORTAIL_TABLE_DEPENDENCE_H_

#include <algorithm>
#include <cmath>
#include <utility>

namespace mortail {

// The chance that both outlive some times, and its derivatives in the log of
// each one's own chance.
struct JointChance {
  double value;
  double by_first;
  double by_second;
  double by_both;
};

class Dependence {
 public:
  // `first` and `second` are the chances of having reached today's ages.
  Dependence(double frank, double first, double second)
      : a_(std::abs(frank) < 1e-8 ? 0 : frank),
        first_(std::max(first, kLeast)),
        second_(std::max(second, kLeast)),
        whole_(std::expm1(a_)),
        now_(independent() ? 1 : copula(first_, second_)) {}

  bool independent() const { return a_ == 0; }

  // `p` and `q` are each life's own chance of surviving from today.
  double both(double p, double q) const {
    return independent() ? p * q : copula(first_ * p, second_ * q) / now_;
  }

  JointChance with_slopes(double p, double q) const {
    if (independent()) return {p * q, p * q, p * q, p * q};
    const double u = first_ * p;
    const double v = second_ * q;
    const double gu = std::expm1(a_ * u);
    const double gv = std::expm1(a_ * v);
    const double below = whole_ + gu * gv;
    const double by_u = u * (1 + gu) / below;
    const double by_v = v * (1 + gv) / below;
    return {std::log1p(gu * gv / whole_) / (a_ * now_), by_u * gv / now_,
            by_v * gu / now_, a_ * whole_ * by_u * by_v / now_};
  }

  // From two uniform numbers: each life dies as its own chance of surviving
  // falls to its result.
  std::pair<double, double> draw(double u, double v) const {
    if (independent()) return {u, v};
    const double top = std::expm1(a_ * second_);
    const double gu = whole_ * std::expm1(a_ * u * now_) / top;
    const double k = v * top / (whole_ + gu * top);
    const double gv = k * whole_ / (1 - k * gu);
    return {std::log1p(gu) / (a_ * first_), std::log1p(gv) / (a_ * second_)};
  }

 private:
  static constexpr double kLeast = 1e-100;

  double copula(double u, double v) const {
    return std::log1p(std::expm1(a_ * u) * std::expm1(a_ * v) / whole_) / a_;
  }

  double a_;
  double first_;
  double second_;
  double whole_;
  double now_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_DEPENDENCE_H_
