// The gradient and the information of a loss, as sums over cells.
#ifndef MORTAIL_LAW_SCORING_H_
#define MORTAIL_LAW_SCORING_H_

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstddef>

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

// Up to `kMost` parameters. Where that is their number, the loops unroll and
// the sums stay in registers.
template <int kMost>
void add_up_scores(const CellDerivatives& cells, Evaluation& at) {
  const int size = kMost < kMaxParameters ? kMost : at.working.size();
  const int n = cells.size;
  std::array<TwoCells, kMost> given;
  std::array<TwoCells, kMost> slope;
  std::array<TwoCells, kMost> gradient;
  std::array<TwoCells, kMost*(kMost + 1) / 2> information;
  std::fill_n(gradient.begin(), size, TwoCells::Zero());
  std::fill_n(information.begin(), size * (size + 1) / 2, TwoCells::Zero());
  for (int i = 0; i < n; i += 2) {
    const TwoCells first = TwoCells::Map(cells.first + i);
    const TwoCells second = TwoCells::Map(cells.second + i);
#pragma GCC unroll 4
    for (int j = 0; j < size; ++j) {
      given[j] = TwoCells::Map(cells.slopes + std::ptrdiff_t{j} * n + i);
    }
#pragma GCC unroll 4
    for (int j = 0; j < size; ++j) {
      slope[j] = given[0] * at.jacobian.data()[j * size];
#pragma GCC unroll 4
      for (int k = 1; k < size; ++k) {
        slope[j] += given[k] * at.jacobian.data()[j * size + k];
      }
      gradient[j] += slope[j] * first;
      const TwoCells weighted = slope[j] * second;
#pragma GCC unroll 4
      for (int k = 0; k <= j; ++k) {
        information[j * (j + 1) / 2 + k] += weighted * slope[k];
      }
    }
  }
  at.gradient.resize(size);
  at.information.resize(size, size);
#pragma GCC unroll 4
  for (int j = 0; j < size; ++j) {
    at.gradient[j] = gradient[j].sum();
#pragma GCC unroll 4
    for (int k = 0; k <= j; ++k) {
      at.information(j, k) = information[j * (j + 1) / 2 + k].sum();
      at.information(k, j) = at.information(j, k);
    }
  }
}

// Sets the gradient and the information, in working values.
inline void set_scores(const CellDerivatives& cells, Evaluation& at) {
  switch (at.working.size()) {
    case 2:
      return add_up_scores<2>(cells, at);
    case 3:
      return add_up_scores<3>(cells, at);
    case 4:
      return add_up_scores<4>(cells, at);
    default:
      return add_up_scores<kMaxParameters>(cells, at);
  }
}

}  // namespace mortail

#endif  // MORTAIL_LAW_SCORING_H_
