// The questions that can be put to any survival curve.
#ifndef MORTAIL_TABLE_ANSWERS_H_
#define MORTAIL_TABLE_ANSWERS_H_

#include <algorithm>
#include <initializer_list>
#include <utility>
#include <vector>

#include "mortail/table/disparity.h"
#include "mortail/table/pricer.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

enum class Kind {
  kLifeExpectancy,
  kAnnuity,
  kInsurance,
  kMedianAge,
  kModalAge,
  kSurvival,
  kAgingRate,
  kEDagger,
  kGini,
  kLifetimeSd,
  kYearsLived,
  kDeathRate
};

// What R calls each kind.
inline const std::initializer_list<std::pair<const char*, Kind>> kKindNames = {
    {"life_expectancy", Kind::kLifeExpectancy},
    {"annuity", Kind::kAnnuity},
    {"insurance", Kind::kInsurance},
    {"median", Kind::kMedianAge},
    {"mode", Kind::kModalAge},
    {"survival", Kind::kSurvival},
    {"aging", Kind::kAgingRate},
    {"e_dagger", Kind::kEDagger},
    {"gini", Kind::kGini},
    {"sd", Kind::kLifetimeSd},
    {"years", Kind::kYearsLived},
    {"rate", Kind::kDeathRate}};

inline bool is_value(Kind kind) {
  return kind == Kind::kAnnuity || kind == Kind::kInsurance;
}

struct Question {
  Kind kind = Kind::kLifeExpectancy;
  std::vector<double> ages;  // one answer each; NaN stands for the first age
  double from = kNaN;        // where survival starts; NaN for the first age
  double to = kInfinity;     // where the years lived, or a death rate, end
  Terms terms;

  int size() const { return static_cast<int>(ages.size()); }

  // No answer depends on the rates below this age.
  double lowest_age() const {
    double lowest = kind == Kind::kSurvival ? from : kInfinity;
    for (const double age : ages) {
      lowest = std::isnan(age) ? age : std::min(lowest, age);
    }
    const bool whole = kind == Kind::kModalAge || kind == Kind::kAgingRate;
    return std::isnan(lowest) || whole ? 0 : lowest;
  }
};

// The chance of living from the question's start to an age.
inline double survival_to(const SurvivalCurve& curve, const Question& question,
                          double age) {
  const double first = curve.first_age();
  const double from = std::isnan(question.from) ? first : question.from;
  return from < first || from > age ? kNaN : curve.survival(from, age);
}

// The answer at one age; NaN if the curve starts too late for it.
inline double answer(const SurvivalCurve& curve, const Question& question,
                     double age) {
  const double first = curve.first_age();
  if (question.kind == Kind::kModalAge) {
    // Infancy is another peak, and not the one that is meant.
    age = std::max(first, std::isnan(age) ? 10 : age);
  }
  if (std::isnan(age)) age = first;
  if (age < first) return kNaN;
  switch (question.kind) {
    case Kind::kLifeExpectancy:
      return curve.years_lived(age, kInfinity, 0);
    case Kind::kAnnuity:
      return Pricer(curve, question.terms, age).annuity();
    case Kind::kInsurance:
      return Pricer(curve, question.terms, age).insurance();
    case Kind::kMedianAge:
      return curve.median_age(age);
    case Kind::kModalAge:
      return curve.modal_age(age);
    case Kind::kSurvival:
      return survival_to(curve, question, age);
    case Kind::kAgingRate:
      return curve.aging_rate(age);
    case Kind::kEDagger:
      return e_dagger(curve, age);
    case Kind::kGini:
      return gini(curve, age);
    case Kind::kLifetimeSd:
      return lifetime_sd(curve, age);
    case Kind::kYearsLived:
      return survival_to(curve, question, age) *
             curve.years_lived(age, question.to - age, 0);
    case Kind::kDeathRate:
      return (std::isinf(question.to) ? 1
                                      : 1 - curve.survival(age, question.to)) /
             curve.years_lived(age, question.to - age, 0);
  }
  return kNaN;
}

}  // namespace mortail

#endif  // MORTAIL_TABLE_ANSWERS_H_
