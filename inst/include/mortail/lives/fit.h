// Fits a law to one group of lives after another.
#ifndef MORTAIL_LIVES_FIT_H_
#define MORTAIL_LIVES_FIT_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/law/fit.h"
#include "mortail/law/loss.h"
#include "mortail/lives/likelihood.h"
#include "mortail/lives/rounded.h"

namespace mortail {

class LivesFitter {
 public:
  // `typed` says that the law is a formula, whose starts are only guesses.
  LivesFitter(const Regression& model, const Values& fixed, LivesLoss& loss,
              bool typed)
      : model_(model),
        fixed_(fixed),
        loss_(loss),
        fitter_(*model.law, loss),
        typed_(typed) {}

  // Where the search is long and the lives are many, it is made on their
  // rounded ages, and only its last steps on the exact ones.
  const LawFit& fit(const Lives& lives, const Starts& starts) {
    if (lives.size >= 500 && (typed_ || model_.law->size() > 2)) {
      const RoundedLives rounded(lives);
      const LawFit& rough = search(rounded.lives(), starts);
      if (std::isfinite(rough.at.loss)) {
        loss_.set_lives(lives);
        const LawFit& exact = fitter_.refine(
            estimates(rough), rough.verdict != Verdict::kConverged);
        if (exact.verdict != Verdict::kNoStart) return exact;
      }
    }
    return search(lives, starts);
  }

 private:
  static Values estimates(const LawFit& fit) {
    return {fit.at.p.data(), fit.at.p.data() + fit.at.p.size()};
  }

  const LawFit& search(const Lives& lives, Starts starts) {
    loss_.set_lives(lives);
    if (typed_) add_crude_start(starts);
    return fitter_.fit(starts);
  }

  // Under right truncation, a start that is far from the lives can lead to a
  // false optimum, at which almost nobody dies.
  void add_crude_start(Starts& starts) const {
    const CrudeRates& crude = loss_.crude_rates;
    std::vector<double> age;
    std::vector<double> deaths;
    for (std::size_t i = 0; i < crude.age.size(); ++i) {
      age.push_back(std::floor(crude.age[i]));
      deaths.push_back(crude.rate[i] * crude.weight[i]);
    }
    const std::vector<double> width(age.size(), 1);
    Values fixed = fixed_;
    std::fill(fixed.begin() + model_.law->size(), fixed.end(), 0);
    LawLoss loss(model_, Loss::kPoisson, fixed);
    loss.set_cells({static_cast<int>(age.size()), age.data(), width.data(),
                    deaths.data(), crude.weight.data(), nullptr});
    LawFitter fitter(*model_.law, loss);
    const LawFit& found = fitter.fit(starts);
    if (std::isfinite(found.at.loss)) starts.push_back(estimates(found));
  }

  const Regression& model_;
  const Values& fixed_;
  LivesLoss& loss_;
  LawFitter fitter_;
  bool typed_;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_FIT_H_
