// How two lives die together: independently, or under Frank's copula on their
// survival from birth, given that both are alive now.
#ifndef MORTAIL_TABLE_DEPENDENCE_H_
#define MORTAIL_TABLE_DEPENDENCE_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace mortail {

// If two lives' own chances are multiplied by 1 + a and 1 + b, that of both
// changes to second order by these times a, b, a b, a^2 and b^2.
using JointSlopes = std::array<double, 5>;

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

  JointSlopes slopes(double p, double q) const {
    if (independent()) return {p * q, p * q, p * q, 0, 0};
    const double u = first_ * p;
    const double v = second_ * q;
    const double gu = std::expm1(a_ * u);
    const double gv = std::expm1(a_ * v);
    const double below = whole_ + gu * gv;
    const double by_u = u * (1 + gu) / below;
    const double by_v = v * (1 + gv) / below;
    const double by_first = by_u * gv / now_;
    const double by_second = by_v * gu / now_;
    const double bend = a_ / (2 * below);
    return {by_first, by_second, a_ * whole_ * by_u * by_v / now_,
            by_first * bend * u * (whole_ - gv),
            by_second * bend * v * (whole_ - gu)};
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
