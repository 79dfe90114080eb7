// What an estimator is given, and what it returns.
#ifndef MORTAIL_MODEL_PROBLEM_H_
#define MORTAIL_MODEL_PROBLEM_H_

#include <cstdint>
#include <vector>

#include "mortail/model/loss.h"
#include "mortail/model/newton.h"
#include "mortail/model/types.h"

namespace mortail::model {

// In the order of `model_methods` in R/model-catalogue.R.
enum class Method : std::uint8_t { kMl, kSvd, kWls, kPartial };

struct Problem {
  Grid grid;
  Counts counts;
  Shape shape;
  Parameters known;  // The fixed columns, with zeros in the free ones.
  Family family = Family::kPoisson;
  Method method = Method::kMl;
  bool mean_level = false;    // a(x) is the mean log rate, not an estimate.
  bool free_trend = false;    // The cohort effect's linear trend is estimated.
  bool second_stage = false;  // Re-solve k(t) to match each year's deaths.
  int most_steps = 0;
};

struct Estimate {
  // NaN where no cell informs a parameter; -Inf where nobody died.
  Parameters theta;
  Ending ending = Ending::kBrokeDown;
  int steps = 0;
  Index df = 0;
  Index aliases = 0;
  double log_likelihood = 0;
  double deviance = 0;
  std::vector<int> loose_ages;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_PROBLEM_H_
