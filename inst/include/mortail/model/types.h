// The age-period-cohort family. Every model's predictor is
//   sum over terms i of age(x, i) * period(t, i), plus loading(x) * cohort(c),
// and a model is a statement of which of those columns are estimated.
#ifndef MORTAIL_MODEL_TYPES_H_
#define MORTAIL_MODEL_TYPES_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

namespace mortail::model {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr int kMostAgeTerms = 4;

struct Shape {
  std::vector<int> age_free;     // Terms whose age side is estimated.
  std::vector<int> period_free;  // Terms whose period side is estimated.
  bool cohort_free = false;
  // The cohort effect is orthogonal to polynomials up to this degree.
  int cohort_degree = -1;
  // Weigh the highest degree by each cohort's information. A constraint that
  // binds is otherwise met by wrecking the thinnest cohort.
  bool weigh_trend = false;

  // The terms that are estimated on both sides.
  std::vector<int> bilinear_terms() const {
    std::vector<int> both;
    std::set_intersection(age_free.begin(), age_free.end(), period_free.begin(),
                          period_free.end(), std::back_inserter(both));
    return both;
  }

  // The first of them, or -1.
  int bilinear() const {
    const auto both =
        std::find_first_of(age_free.begin(), age_free.end(),
                           period_free.begin(), period_free.end());
    return both == age_free.end() ? -1 : *both;
  }
};

struct Parameters {
  Matrix age;     // Ages by terms.
  Matrix period;  // Years by terms.
  Vector cohort;  // Empty in a model without cohorts.

  void add(const Parameters& step, double length) {
    age += length * step.age;
    period += length * step.period;
    cohort += length * step.cohort;
  }
};

// Where cells lie. Matrices over cells are years by ages, so that the work for
// one age is contiguous.
struct Grid {
  Index ages = 0;
  Index years = 0;
  Eigen::MatrixXi cohort;  // Each cell's cohort; empty without cohorts.
  Vector birth_year;       // One per cohort.
  Vector cohort_loading;   // One per age.
};

struct Counts {
  Matrix deaths;
  Matrix exposure;  // Initial exposure under the logit link.
  Matrix weight;
};

// The predictor at one age, for every year.
inline void predict_age(const Grid& grid, const Parameters& theta, Index x,
                        Vector& eta) {
  eta = theta.age(x, 0) * theta.period.col(0);
  for (Index i = 1; i < theta.age.cols(); ++i) {
    eta += theta.age(x, i) * theta.period.col(i);
  }
  if (theta.cohort.size() == 0) return;
  for (Index t = 0; t < grid.years; ++t) {
    eta[t] += grid.cohort_loading[x] * theta.cohort[grid.cohort(t, x)];
  }
}

inline Matrix predict(const Grid& grid, const Parameters& theta) {
  Matrix eta(grid.years, grid.ages);
  Vector column;
  for (Index x = 0; x < grid.ages; ++x) {
    predict_age(grid, theta, x, column);
    eta.col(x) = column;
  }
  return eta;
}

// Sums of a matrix over cells, by age, by year and by cohort.
struct Margins {
  Vector age;
  Vector year;
  Vector cohort;

  Margins(const Grid& grid, const Matrix& values)
      : age(grid.ages),
        year(Vector::Zero(grid.years)),
        cohort(Vector::Zero(grid.birth_year.size())) {
    for (Index x = 0; x < grid.ages; ++x) {
      age[x] = values.col(x).sum();
      year += values.col(x);
      for (Index t = 0; cohort.size() > 0 && t < grid.years; ++t) {
        cohort[grid.cohort(t, x)] += values(t, x);
      }
    }
  }

  double ages_in_use() const {
    return static_cast<double>((age.array() > 0).count());
  }
};

// An orthonormal set that grows by Gram-Schmidt.
class Basis {
 public:
  void remove_from(Vector& v) const {
    for (const Vector& u : vectors_) v -= u.dot(v) * u;
  }

  // Ignores a vector that the set already spans.
  void add(Vector v) {
    const double length = v.norm();
    remove_from(v);
    remove_from(v);
    if (v.norm() > 1e-11 * length) vectors_.emplace_back(v / v.norm());
  }

  const std::vector<Vector>& vectors() const { return vectors_; }

 private:
  std::vector<Vector> vectors_;
};

// Powers 0 to `degree` of the year of birth, zero where `used` is.
inline std::vector<Vector> cohort_powers(const Grid& grid, const Vector& used,
                                         int degree) {
  std::vector<Vector> powers;
  if (degree < 0) return powers;
  const Vector centred = grid.birth_year.array() - grid.birth_year.mean();
  powers.emplace_back((used.array() > 0).cast<double>());
  while (static_cast<int>(powers.size()) <= degree) {
    const Vector next = powers.back().cwiseProduct(centred);
    powers.push_back(next);
  }
  return powers;
}

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_TYPES_H_
