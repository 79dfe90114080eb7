// Lives with their ages rounded. They share so many terms that a search from
// many starts is quick, and its optimum is a short step from the exact one.
#ifndef MORTAIL_LIVES_ROUNDED_H_
#define MORTAIL_LIVES_ROUNDED_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/lives/lives.h"

namespace mortail {

class RoundedLives {
 public:
  explicit RoundedLives(const Lives& exact) : lives_(exact) {
    constexpr double kStep = 0.125;
    const auto rounded = [](double x) { return std::round(x / kStep) * kStep; };
    for (int i = 0; i < exact.size; ++i) {
      entry_.push_back(rounded(exact.entry[i]));
      exit_.push_back(rounded(exact.exit[i]));
      upper_.push_back(exact.died[i] != 0 ? rounded(exact.upper(i))
                                          : exit_[i] + kStep);
      last_.push_back(
          std::max({rounded(exact.last(i)), entry_[i] + kStep, upper_[i]}));
    }
    lives_.entry = entry_.data();
    lives_.exit = exit_.data();
    lives_.exit_uppers = upper_.data();
    lives_.lasts = last_.data();
  }
  RoundedLives(const RoundedLives&) = delete;
  RoundedLives& operator=(const RoundedLives&) = delete;

  const Lives& lives() const { return lives_; }

 private:
  Lives lives_;
  std::vector<double> entry_;
  std::vector<double> exit_;
  std::vector<double> upper_;
  std::vector<double> last_;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_ROUNDED_H_
