// How much noisier one schedule's deaths are than Poisson counts. Short runs of
// ages are each fitted by a quadratic in the log rate, and what is left is
// taken for noise. A cell that expects d deaths has the variance
// d (1 + flat + rising d): weights and duplicates give the first excess, and
// risk that varies from cell to cell gives the second.
#ifndef MORTAIL_GRADUATION_DISPERSION_H_
#define MORTAIL_GRADUATION_DISPERSION_H_

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <vector>

namespace mortail {

struct RoughCell {
  double age;
  double width;
  double deaths;
  double exposure;
};

class Roughness {
 public:
  explicit Roughness(const std::vector<RoughCell>& cells) {
    const int size = static_cast<int>(cells.size());
    if (size < kFewestCells) return;
    const double span = cells.back().age + cells.back().width - cells[0].age;
    const int runs = std::clamp(static_cast<int>(std::lround(span / kRunYears)),
                                1, size / kFewestCells);
    for (int run = 0; run < runs; ++run) {
      const int first = run * size / runs;
      add_run(&cells[first], (run + 1) * size / runs - first);
    }
  }

  // Under Poisson noise, about chi-square on `freedom()` degrees of freedom.
  double statistic() const {
    double sum = 0;
    for (const Residual& r : residuals_) sum += r.square / (1 + r.misfit);
    return sum;
  }

  double freedom() const {
    double sum = 0;
    for (const Residual& r : residuals_) sum += r.freedom;
    return sum;
  }

  // The deaths of the cell that the mean death is in.
  double typical_deaths() const {
    Eigen::Array2d sums = Eigen::Array2d::Zero();
    for (const Residual& r : residuals_) {
      sums += r.expected * Eigen::Array2d(r.expected, 1);
    }
    return sums[0] / sums[1];
  }

  // The two excesses, `flat` and `rising`, by maximum likelihood. The updates
  // are multiplicative, so neither falls below 0.
  Eigen::Array2d excess() const {
    double deaths = 0;
    for (const Residual& r : residuals_) deaths += r.freedom * r.expected;
    const double half = std::max(statistic() / freedom() - 1, 0.0) / 2;
    Eigen::Array2d excess(half, half * freedom() / deaths);
    for (int round = 0; round < kExcessRounds; ++round) {
      Eigen::Array2d found = Eigen::Array2d::Zero();
      Eigen::Array2d wanted = Eigen::Array2d::Zero();
      for (const Residual& r : residuals_) {
        const Eigen::Array2d term(1, r.expected);
        const double precision = 1 / (1 + r.misfit + (excess * term).sum());
        found += term * precision *
                 std::min(r.square * precision, kOutlier * r.freedom);
        wanted += term * precision * r.freedom;
      }
      excess *= found / wanted;
    }
    return excess;
  }

 private:
  static constexpr int kFewestCells = 6;
  static constexpr double kRunYears = 17;
  static constexpr int kExcessRounds = 12;
  // One odd cohort is no noise of the others, so it counts as 3 deviations.
  static constexpr double kOutlier = 9;

  struct Residual {
    double square;   // Pearson's
    double freedom;  // one less the leverage
    double expected;
    double misfit;  // the variance that real curves add, over Poisson's
  };

  // How far a real log rate strays from a quadratic. A run of age groups spans
  // most of adult life, so it strays far more than one of single ages.
  static double misfit(double width) {
    return 0.002 + 0.02 * std::max(width - 1, 0.0);
  }

  // Poisson regression by reweighted least squares.
  void add_run(const RoughCell* cells, int size) {
    const double centre = (cells[0].age + cells[size - 1].age) / 2;
    Eigen::Matrix3Xd design(3, size);
    Eigen::ArrayXd deaths(size);
    Eigen::ArrayXd exposure(size);
    for (int i = 0; i < size; ++i) {
      const double x = (cells[i].age + cells[i].width / 2 - centre) / 10;
      design.col(i) << 1, x, x * x;
      deaths[i] = cells[i].deaths;
      exposure[i] = cells[i].exposure;
    }
    // With so few deaths, a quadratic could pass through them all.
    if ((deaths > 0).count() < kFewestCells - 1) return;
    Eigen::ArrayXd expected =
        deaths + 0.1 * exposure * deaths.sum() / exposure.sum();
    Eigen::ArrayXd log_rate = (expected / exposure).log();
    Eigen::Matrix3d inverse;
    for (int round = 0; round < 4; ++round) {
      inverse = (design * expected.matrix().asDiagonal())
                    .lazyProduct(design.transpose())
                    .inverse();
      const Eigen::Vector3d beta =
          inverse * design.lazyProduct(
                        (expected * log_rate + deaths - expected).matrix());
      const auto fitted = design.transpose().lazyProduct(beta).array();
      const double gain = (expected * (fitted - log_rate).square()).sum();
      log_rate = fitted;
      expected = exposure * log_rate.exp();
      if (gain < 0.05) break;
    }
    for (int i = 0; i < size; ++i) {
      const double mean = expected[i];
      const double left = 1 - mean * design.col(i).dot(inverse * design.col(i));
      // The squares of cells that expect very few deaths are far from normal.
      if (mean >= 3 && left > 0) {
        residuals_.push_back({std::pow(deaths[i] - mean, 2) / mean, left, mean,
                              mean * std::pow(misfit(cells[i].width), 2)});
      }
    }
  }

  std::vector<Residual> residuals_;
};

}  // namespace mortail

#endif  // MORTAIL_GRADUATION_DISPERSION_H_
