// The gradient and the information of a loss, as sums over cells.
#ifndef MORTAIL_LAW_SCORING_H_
#define MORTAIL_LAW_SCORING_H_

#include <Eigen/Core>
#include <array>
#include <cstddef>
#include <vector>

#include "mortail/law/objective.h"

namespace mortail {

// Cells are taken two at a time, which every processor can do at once.
using TwoCells = Eigen::Array2d;

// By cell: the slopes of what a law predicts, a column for each parameter; and
// the loss's first and expected second derivatives in that prediction. Each
// has one more number after its last, which for those two is 0.
struct CellDerivatives {
  int size;
  const double* slopes;
  const double* first;
  const double* second;
};

// For a few parameters: one pass, whose loops unroll and whose sums stay in
// registers.
template <int kSize>
void score_by_cell(const CellDerivatives& cells, Evaluation& at) {
  const int n = cells.size;
  const Eigen::Map<const Eigen::Matrix<double, kSize, kSize>> jacobian(
      at.jacobian.data());
  std::array<TwoCells, kSize> given;
  std::array<TwoCells, kSize> slope;
  std::array<TwoCells, kSize> gradient;
  std::array<TwoCells, kSize*(kSize + 1) / 2> information;
  gradient.fill(TwoCells::Zero());
  information.fill(TwoCells::Zero());
  for (int i = 0; i < n; i += 2) {
    const TwoCells first = TwoCells::Map(cells.first + i);
    const TwoCells second = TwoCells::Map(cells.second + i);
#pragma GCC unroll 4
    for (int j = 0; j < kSize; ++j) {
      given[j] = TwoCells::Map(cells.slopes + std::ptrdiff_t{j} * n + i);
    }
#pragma GCC unroll 4
    for (int j = 0; j < kSize; ++j) {
      slope[j] = given[0] * jacobian(0, j);
#pragma GCC unroll 4
      for (int k = 1; k < kSize; ++k) {
        slope[j] += given[k] * jacobian(k, j);
      }
      gradient[j] += slope[j] * first;
      const TwoCells weighted = slope[j] * second;
#pragma GCC unroll 4
      for (int k = 0; k <= j; ++k) {
        information[j * (j + 1) / 2 + k] += weighted * slope[k];
      }
    }
  }
  at.gradient.resize(kSize);
  at.information.resize(kSize, kSize);
#pragma GCC unroll 4
  for (int j = 0; j < kSize; ++j) {
    at.gradient[j] = gradient[j].sum();
#pragma GCC unroll 4
    for (int k = 0; k <= j; ++k) {
      at.information(j, k) = information[j * (j + 1) / 2 + k].sum();
      at.information(k, j) = at.information(j, k);
    }
  }
}

// For many, the Jacobian is mostly 0, and the information is dear. `space` is
// any vector, which the caller keeps to spare allocations.
inline void score_by_parameter(const CellDerivatives& cells, Need need,
                               std::vector<double>& space, Evaluation& at) {
  using Column = Eigen::Map<const Eigen::ArrayXd>;
  const Eigen::Index size = at.working.size();
  const Eigen::Index n = cells.size;
  space.resize(n * size);
  at.gradient.resize(size);
  at.information.setZero(size, size);
  for (Eigen::Index j = 0; j < size; ++j) {
    Eigen::Map<Eigen::ArrayXd> own(space.data() + j * n, n);
    own = at.jacobian(j, j) * Column(cells.slopes + j * n, n);
    for (Eigen::Index k = 0; k < size; ++k) {
      const double factor = at.jacobian(k, j);
      if (factor != 0 && k != j)
        own += factor * Column(cells.slopes + k * n, n);
    }
    at.gradient[j] = (own * Column(cells.first, n)).sum();
    for (Eigen::Index k = 0; k <= j && need == Need::kEverything; ++k) {
      at.information(j, k) = at.information(k, j) =
          (own * Column(cells.second, n) * Column(space.data() + k * n, n))
              .sum();
    }
  }
}

// Sets the gradient and the information, in working values.
inline void set_scores(const CellDerivatives& cells, Need need,
                       std::vector<double>& space, Evaluation& at) {
  switch (at.working.size()) {
    case 2:
      return score_by_cell<2>(cells, at);
    case 3:
      return score_by_cell<3>(cells, at);
    case 4:
      return score_by_cell<4>(cells, at);
    default:
      return score_by_parameter(cells, need, space, at);
  }
}

}  // namespace mortail

#endif  // MORTAIL_LAW_SCORING_H_
