// Learns from a pool's areas how they deviate from it (empirical Bayes).
//
// The covariance is first a sum of given parts, whose sizes are estimated. It
// is then set free, but drawn towards that sum. So a few areas settle only how
// large the deviations are, and many areas settle their shapes too.
#ifndef MORTAIL_GRADUATION_AREA_PRIOR_H_
#define MORTAIL_GRADUATION_AREA_PRIOR_H_

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "mortail/graduation/area.h"
#include "mortail/support/parallel.h"
#include "mortail/support/principal_axes.h"

namespace mortail::pool {

// What is expected before the counts are seen.
struct UsualPrior {
  std::vector<Matrix> parts;  // of the covariance, at their usual sizes
  double change;
  double shock;
  double least;  // the smallest multiple of a part's usual size
  // The share of the areas' freedom that is left once the pool is fitted.
  double free;
};

class PriorSearch {
 public:
  PriorSearch(const UsualPrior& usual, std::vector<Area> areas,
              const Workers& workers)
      : usual_(usual),
        areas_(std::move(areas)),
        workers_(workers),
        sizes_(usual.parts.size(), 1.0),
        prior_{sum_of_parts(), usual.change, usual.shock} {}

  Prior run() {
    for (int pass = 0; pass < kSizePasses; ++pass) {
      const Evidence evidence = gather(pass < 3 || pass % 4 == 0);
      // The first passes only bring the areas near their counts.
      if (pass < 2) continue;
      revise_sizes(evidence);
      revise_dynamics(evidence);
    }
    const Matrix root = PrincipalAxes(prior_.covariance).symmetric_root();
    Matrix shape = Matrix::Identity(root.rows(), root.cols());
    for (int pass = 0; pass < kShapePasses; ++pass) {
      const Evidence evidence = gather(false);
      shape = revised_shape(shape, root, evidence);
      prior_.covariance = root * shape * root;
      revise_dynamics(evidence);
    }
    return prior_;
  }

 private:
  static constexpr int kSizePasses = 14;
  static constexpr int kShapePasses = 6;
  // The usual values count as so many degrees of freedom.
  static constexpr double kSizeWeight = 1;
  static constexpr double kShapeWeight = 40;
  // Blocks of a fixed size keep the sums the same for any number of threads.
  static constexpr std::int64_t kBlocks = 32;

  Matrix sum_of_parts() const {
    Matrix sum = 0 * usual_.parts.front();
    for (std::size_t j = 0; j < sizes_.size(); ++j) {
      sum += sizes_[j] * usual_.parts[j];
    }
    return sum;
  }

  Evidence gather(bool linearise) {
    Evidence total(prior_.covariance.rows());
    std::vector<Evidence> blocks(kBlocks, total);
    parallel_for(kBlocks, workers_, [&](std::int64_t block, int /*thread*/) {
      for (std::size_t i = block; i < areas_.size(); i += kBlocks) {
        if (linearise) areas_[i].linearise();
        blocks[block].add(areas_[i].smooth(prior_).evidence);
      }
    });
    for (const Evidence& block : blocks) total.add(block);
    total.freedom *= usual_.free;
    total.change.freedom *= usual_.free;
    total.shock.freedom *= usual_.free;
    return total;
  }

  void revise_sizes(const Evidence& evidence) {
    for (std::size_t j = 0; j < sizes_.size(); ++j) {
      const Tally own = evidence.about(sizes_[j] * usual_.parts[j]);
      sizes_[j] =
          std::max(own.revised(sizes_[j], 1, kSizeWeight), usual_.least);
    }
    prior_.covariance = sum_of_parts();
  }

  void revise_dynamics(const Evidence& evidence) {
    prior_.change = std::min(
        evidence.change.revised(prior_.change, usual_.change, kSizeWeight),
        5.0);
    prior_.shock =
        evidence.shock.revised(prior_.shock, usual_.shock, kSizeWeight);
  }

  // The covariance is root * shape * root, and `shape` has an inverse Wishart
  // prior about the identity. Each step solves next * a * next = b, which
  // raises the posterior, as in Zhou and others' MM algorithm (2019).
  static Matrix revised_shape(const Matrix& shape, const Matrix& root,
                              const Evidence& evidence) {
    const Matrix unit = Matrix::Identity(shape.rows(), shape.cols());
    const Matrix a =
        root * evidence.freedom * root + kShapeWeight * shape.inverse();
    const Matrix b =
        shape * root * evidence.squares * root * shape + kShapeWeight * unit;
    const Matrix half = PrincipalAxes(a).symmetric_root();
    const Matrix inverse = half.inverse();
    return inverse * PrincipalAxes(half * b * half).symmetric_root() * inverse;
  }

  const UsualPrior& usual_;
  std::vector<Area> areas_;
  const Workers& workers_;
  std::vector<double> sizes_;
  Prior prior_;
};

}  // namespace mortail::pool

#endif  // MORTAIL_GRADUATION_AREA_PRIOR_H_
