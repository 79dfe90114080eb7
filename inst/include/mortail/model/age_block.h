#ifndef MORTAIL_MODEL_AGE_BLOCK_H_
#define MORTAIL_MODEL_AGE_BLOCK_H_

#include <array>
#include <cmath>

#include "mortail/model/loss.h"
#include "mortail/model/types.h"

namespace mortail::model {

// The Cholesky factor of one age's information. A parameter that the age's
// cells cannot tell from the earlier ones is held still.
class AgeBlock {
 public:
  using Values = std::array<double, kMostAgeTerms>;

  AgeBlock() = default;

  AgeBlock(const Shape& shape, const Parameters& theta, const Slopes& slopes,
           Index x)
      : size_(static_cast<int>(shape.age_free.size())) {
    for (int i = 0; i < size_; ++i) {
      const auto series = theta.period.col(shape.age_free[i]);
      double score = series.dot(slopes.score.col(x));
      for (int j = 0; j <= i; ++j) {
        const double entry = series.cwiseProduct(slopes.information.col(x))
                                 .dot(theta.period.col(shape.age_free[j]));
        double left = entry;
        for (int k = 0; k < j; ++k) left -= lower_[i][k] * lower_[j][k];
        if (j < i) {
          lower_[i][j] = left * inverse_[j];
          score -= lower_[i][j] * score_[j];
        } else if (left > 1e-11 * entry) {
          inverse_[i] = 1 / std::sqrt(left);
          ++rank_;
        }
      }
      score_[i] = score * inverse_[i];
    }
  }

  int rank() const { return rank_; }

  // The age's score, after the forward solve.
  const Values& score() const { return score_; }

  // The forward solve, on the columns of `m` from `first` on.
  void forward(Matrix& m, Index first) const {
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < i; ++j) {
        m.col(first + i) -= lower_[i][j] * m.col(first + j);
      }
      m.col(first + i) *= inverse_[i];
    }
  }

  Values backward(Values v) const {
    for (int i = size_ - 1; i >= 0; --i) {
      for (int j = i + 1; j < size_; ++j) v[i] -= lower_[j][i] * v[j];
      v[i] *= inverse_[i];
    }
    return v;
  }

 private:
  int size_ = 0;
  int rank_ = 0;
  std::array<Values, kMostAgeTerms> lower_{};
  Values inverse_{};
  Values score_{};
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_AGE_BLOCK_H_
