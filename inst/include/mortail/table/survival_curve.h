// What an answer needs to know about mortality, be it a table or a law.
#ifndef MORTAIL_TABLE_SURVIVAL_CURVE_H_
#define MORTAIL_TABLE_SURVIVAL_CURVE_H_

#include <cmath>
#include <limits>
#include <vector>

namespace mortail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// The integral of exp(-force t) over [0, span]; span may be infinite.
inline double decaying_area(double force, double span) {
  return force == 0 ? span : -std::expm1(-force * span) / force;
}

class SurvivalCurve {
 public:
  virtual ~SurvivalCurve() = default;

  virtual double first_age() const = 0;
  virtual double survival(double from, double to) const = 0;
  // Survival to each of some times after `from`, which must not fall.
  virtual void survivals(double from, const std::vector<double>& times,
                         double* result) const {
    for (const double time : times) *result++ = survival(from, from + time);
  }
  // Years lived within `span` of `from` by one alive then, discounted at
  // `force`. The span may be infinite, and so may the result.
  virtual double years_lived(double from, double span, double force) const = 0;
  // The age from which the hazard changes so slowly that a sum over years is
  // proportional to the integral.
  virtual double steady_age() const = 0;
  virtual double median_age(double from) const = 0;
  // NaN where deaths have no peak after `from`.
  virtual double modal_age(double from) const = 0;
  // The slope of the log of the hazard.
  virtual double aging_rate(double age) const = 0;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_SURVIVAL_CURVE_H_
