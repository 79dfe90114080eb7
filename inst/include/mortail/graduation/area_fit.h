// An area's deviations under a given prior, and their errors.
//
// Each table's error has a few variables of its own, and is tied to those that
// it shares: its pool's, and its area's in its own period and in the last. Two
// earlier periods thus share only what both share with the last.
#ifndef MORTAIL_GRADUATION_AREA_FIT_H_
#define MORTAIL_GRADUATION_AREA_FIT_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <optional>
#include <vector>

#include "mortail/graduation/area.h"
#include "mortail/support/covariance_root.h"

namespace mortail::pool {

// The error of some coefficients: `loadings` on the variables `numbers`.
struct SharedError {
  Matrix loadings;
  std::vector<double> numbers;
};

struct TableFit {
  Vector coefficients;
  Matrix root;      // of their covariance
  SharedError tie;  // the correlations of the root's variables
  double freedom = 0;
  double deviance = 0;
};

// By period, the state's loadings on the last period's variables, and then on
// those of its own.
inline std::vector<Matrix> state_loadings(const Area::Posterior& found) {
  std::vector<Matrix> all(found.smoothed.size());
  Matrix shared = all.back() = covariance_root(found.smoothed.back());
  for (std::size_t t = all.size() - 1; t-- > 0;) {
    shared = found.filtered[t] * found.kept[t + 1].asDiagonal() *
             found.predicted[t + 1].ldlt().solve(shared);
    all[t].resize(shared.rows(), 2 * shared.cols());
    all[t] << shared,
        covariance_root(found.smoothed[t] - shared * shared.transpose());
  }
  return all;
}

// Sets a table's root, and ties it to the variables that matter to it.
inline void tie_error(const SharedError& error, TableFit& fit) {
  constexpr double kNegligible = 0.05;
  Matrix covariance = error.loadings * error.loadings.transpose();
  covariance.diagonal().array() += 1e-12;
  fit.root = covariance.llt().matrixL();
  const Matrix correlation =
      fit.root.triangularView<Eigen::Lower>().solve(error.loadings);
  fit.tie.loadings.resize(correlation.rows(), correlation.cols());
  Index kept = 0;
  for (Index j = 0; j < correlation.cols(); ++j) {
    if (correlation.col(j).norm() < kNegligible) continue;
    fit.tie.loadings.col(kept++) = correlation.col(j);
    fit.tie.numbers.push_back(error.numbers[j]);
  }
  fit.tie.loadings.conservativeResize(Eigen::NoChange, kept);
}

// Nothing if it does not converge.
inline std::optional<Area::Posterior> find_mode(Area& area,
                                                const Prior& prior) {
  constexpr int kSteps = 100;
  constexpr double kTolerance = 2e-3;
  for (int step = 0; step < kSteps; ++step) {
    area.linearise();
    Area::Posterior found = area.smooth(prior);
    if (found.move < kTolerance) return found;
  }
  return {};
}

// Empty if it fails. `schedules` are the errors of the pool's rates. The area's
// own variables are numbered from `first`.
inline std::vector<TableFit> fit_area(const Pool& pool,
                                      const std::vector<Table>& tables,
                                      const Prior& prior,
                                      const std::vector<SharedError>& schedules,
                                      double first) {
  Area area(pool, tables);
  const std::optional<Area::Posterior> found = find_mode(area, prior);
  if (!found) return {};
  const std::vector<Matrix> states = state_loadings(*found);
  std::vector<TableFit> fits(tables.size());
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const Table& table = tables[i];
    const Matrix own = area.design(table) * states[table.period];
    // As far as a table follows its own counts, its pool's error drops out.
    const Matrix gain = own * own.transpose() * area.information(i);
    SharedError error = schedules[table.schedule];
    const Matrix pooled = error.loadings - gain * error.loadings;
    error.loadings.resize(own.rows(), pooled.cols() + own.cols());
    error.loadings << pooled, own;
    for (Index j = 0; j < own.cols(); ++j) {
      const Index later = j < pool.states() ? 0 : table.period * pool.states();
      error.numbers.push_back(first + static_cast<double>(later + j));
    }
    tie_error(error, fits[i]);
    fits[i].coefficients = area.coefficients(i);
    fits[i].freedom = gain.trace();
    const GroupedCounts counts = area.counts(i);
    fits[i].deviance = counts.deviance(counts.mean(area.coefficients(i)));
  }
  return fits;
}

}  // namespace mortail::pool

#endif  // MORTAIL_GRADUATION_AREA_FIT_H_
