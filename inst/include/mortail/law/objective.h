// What the optimiser minimises: a law's loss on one group's cells or lives.
#ifndef MORTAIL_LAW_OBJECTIVE_H_
#define MORTAIL_LAW_OBJECTIVE_H_

#include <optional>
#include <vector>

#include "mortail/law/crude_rates.h"
#include "mortail/law/parameter_map.h"

namespace mortail {

// The loss at some working values: half the deviance, half the squared error,
// or for lives minus the log-likelihood.
struct Evaluation {
  Vector working;
  Vector p;
  Matrix jacobian;
  Vector gradient;
  Matrix information;
  double loss = kInfinity;
  double pearson = 0;
};

enum class Need { kGradient, kEverything };

class Objective {
 public:
  Objective(const std::vector<Parameter>& parameters, const Values& fixed)
      : map(parameters, fixed) {}
  virtual ~Objective() = default;

  // The loss is infinite wherever the law is not a valid one.
  virtual void evaluate(Evaluation& at, Need need) = 0;

  virtual bool is_likelihood() const = 0;
  // How many different things were observed.
  virtual int observations() const = 0;
  virtual bool has_deaths() const = 0;
  // Might a search from other starts find a better optimum than this one?
  virtual bool may_have_rivals(const Evaluation& at) const = 0;

  // Should this step use a difference of gradients, not the information?
  virtual bool wants_newton(int step) const {
    return step > 8 && step % 2 == 0;
  }

  // Where an evaluation's information only guides the search, the real one.
  virtual std::optional<Matrix> expected_information(const Evaluation& /*at*/) {
    return std::nullopt;
  }

  // The variance of the gradient, where weights make it differ from that.
  virtual std::optional<Matrix> score_variance(const Evaluation& /*at*/) {
    return std::nullopt;
  }

  ParameterMap map;
  CrudeRates crude_rates;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_OBJECTIVE_H_
