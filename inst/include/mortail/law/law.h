// What the optimiser and the answers know about a mortality law.
#ifndef MORTAIL_LAW_LAW_H_
#define MORTAIL_LAW_LAW_H_

#include <string>
#include <utility>
#include <vector>

#include "mortail/table/survival_curve.h"

namespace mortail {

// Of a law, its frailty and its covariates together.
inline constexpr int kMaxParameters = 48;

// The optimiser moves a working value w; the public value is
// shift + scale * link(w).
enum class Link { kIdentity, kExp, kReciprocal };

// A factor of the scale, from another parameter p and the data's central age
// x. Anchors make w describe the curve at x rather than at age 0, which is
// what keeps the problem well conditioned.
enum class Anchor {
  kDecay,   // exp(-p x)
  kGrowth,  // exp(p x)
  kPower,   // x^-p
  kBase,    // p^-x
  kTimes,   // p
  kOver,    // 1 / p
  kSpan,    // (p - x)^-n, with n the parameter after p
  kBeyond,  // p, and a shift of x
  kTaylor   // no factor: w is a Taylor coefficient of a polynomial ending at p
};

struct Parameter {
  std::string name;
  Link link = Link::kIdentity;
  double lower = -kInfinity;  // bounds of w
  double upper = kInfinity;
  std::vector<std::pair<Anchor, int>> anchors;
  int degree = 0;       // its power of age, for kTaylor
  bool kinked = false;  // the loss has corners in it
  // Further factors exp(rate p) of the scale, from covariates' effects p.
  std::vector<std::pair<int, double>> tilts;

  Parameter by(Anchor anchor, int other) const {
    Parameter result = *this;
    result.anchors.emplace_back(anchor, other);
    return result;
  }
};

inline Parameter between(std::string name, double lower, double upper) {
  return {std::move(name), Link::kIdentity, lower, upper, {}, 0, false, {}};
}

inline Parameter positive(std::string name, double lower = 1e-130,
                          double upper = 1e130) {
  Parameter result = between(std::move(name), std::log(lower), std::log(upper));
  result.link = Link::kExp;
  return result;
}

inline Parameter reciprocal(std::string name, double lowest, double highest) {
  Parameter result = between(std::move(name), 1 / highest, 1 / lowest);
  result.link = Link::kReciprocal;
  return result;
}

inline Parameter non_negative(std::string name) {
  return between(std::move(name), 0, kInfinity);
}

// Steeper than this, a law is a step from one age to the next.
inline Parameter slope(std::string name) {
  return between(std::move(name), -5, 5);
}

// A level that multiplies exp(b x), with b the parameter at `slope`.
inline Parameter level(std::string name, int slope) {
  return positive(std::move(name)).by(Anchor::kDecay, slope);
}

using Values = std::vector<double>;
using Starts = std::vector<Values>;

struct CrudeRates;

// The methods take public parameters and work on n ages at once. Gradients
// are optional, n by size(), and stored by column.
class Law {
 public:
  virtual ~Law() = default;

  const std::vector<Parameter>& parameters() const { return parameters_; }
  int size() const { return static_cast<int>(parameters_.size()); }

  virtual void hazard(const double* p, const double* age, int n, double* value,
                      double* gradient) const = 0;
  virtual void integral(const double* p, const double* from, const double* to,
                        int n, double* value, double* gradient) const = 0;
  // A law of q: the hazard is -log(1 - q(x)) throughout the year from x.
  virtual bool yearly() const = 0;
  // The rate whose logarithm is differentiated for the rate of aging; for a
  // law of q, -log(1 - q) at any real age.
  virtual double smooth_hazard(const double* p, double age) const = 0;

  virtual Starts starts(const CrudeRates& data) const = 0;
  // Tried as well when the data are thin or the first starts fare badly.
  virtual Starts more_starts(const CrudeRates& data) const = 0;

 protected:
  std::vector<Parameter> parameters_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_LAW_H_
