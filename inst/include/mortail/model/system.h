// Newton's equations for a model. An age's own parameters meet no other age's,
// so they are eliminated block by block. What is left, over the period and
// cohort parameters (the "rest"), is small and is solved densely within the
// constraints.
#ifndef MORTAIL_MODEL_SYSTEM_H_
#define MORTAIL_MODEL_SYSTEM_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "mortail/model/age_block.h"
#include "mortail/model/loss.h"
#include "mortail/model/types.h"

namespace mortail::model {

class NewtonSystem {
 public:
  // `extra` holds further constraints on the rest, from `find_aliases()`.
  NewtonSystem(const Grid& grid, const Shape& shape,
               const std::vector<Vector>& extra)
      : grid_(grid),
        shape_(shape),
        extra_(extra),
        per_age_(static_cast<Index>(shape.age_free.size())),
        first_cohort_(static_cast<Index>(shape.period_free.size()) *
                      grid.years),
        rest_(first_cohort_ + (shape.cohort_free ? grid.birth_year.size() : 0)),
        blocks_(grid.ages) {}

  // `observed` asks for the true Hessian rather than its expectation; they
  // differ only in a bilinear term.
  void assemble(const Parameters& theta, const Slopes& slopes, bool observed) {
    reduced_.setZero(rest_, rest_);
    coupling_.setZero(rest_, per_age_ * grid_.ages);
    gradient_.setZero(rest_);
    age_decrement_ = 0;
    factored_ = false;
    for (Index x = 0; x < grid_.ages; ++x) {
      add_rest(theta, slopes, x);
      eliminate_age(theta, slopes, x, observed);
    }
    scale_.resize(rest_);
    for (Index i = 0; i < rest_; ++i) {
      scale_[i] = reduced_(i, i) > 1e-200 ? 1 / std::sqrt(reduced_(i, i)) : 0;
    }
    if (per_age_ > 0) {
      reduced_.selfadjointView<Eigen::Lower>().rankUpdate(coupling_, -1);
    }
    for (Index j = 0; j < rest_; ++j) {
      reduced_.col(j) = scale_[j] * reduced_.col(j).cwiseProduct(scale_);
      if (scale_[j] == 0) reduced_(j, j) = 1;
    }
    gradient_ = gradient_.cwiseProduct(scale_);
    gather_constraints(theta);
    impose_constraints();
  }

  // False if the equations, with `damping` on their unit diagonal, are not
  // positive definite.
  bool factor(double damping = 0) {
    reduced_.diagonal().array() += damping;
    cholesky_.compute(reduced_);
    reduced_.diagonal().array() -= damping;
    const bool positive = cholesky_.info() == Eigen::Success &&
                          std::isfinite(cholesky_.matrixLLT().diagonal().sum());
    factored_ = positive && damping == 0;
    return positive;
  }

  bool is_factored() const { return factored_; }

  double weakest_pivot() const {
    return std::pow(cholesky_.matrixLLT().diagonal().minCoeff(), 2);
  }

  // Fills `step` and returns twice the gain that it promises.
  double solve(const Parameters& theta, Parameters& step) const {
    Vector rest = cholesky_.solve(gradient_);
    const double decrement = age_decrement_ + rest.dot(gradient_);
    constraints_.remove_from(rest);
    rest = rest.cwiseProduct(scale_);
    step.age.setZero(grid_.ages, theta.age.cols());
    step.period.setZero(grid_.years, theta.age.cols());
    step.cohort.setZero(theta.cohort.size());
    Index row = 0;
    for (const int term : shape_.period_free) {
      step.period.col(term) = rest.segment(row, grid_.years);
      row += grid_.years;
    }
    if (shape_.cohort_free) step.cohort = rest.tail(rest_ - first_cohort_);
    for (Index x = 0; x < grid_.ages; ++x) {
      AgeBlock::Values v = blocks_[x].score();
      for (Index i = 0; i < per_age_; ++i) {
        v[i] -= coupling_.col(x * per_age_ + i).dot(rest);
      }
      v = blocks_[x].backward(v);
      for (Index i = 0; i < per_age_; ++i) {
        step.age(x, shape_.age_free[i]) = v[i];
      }
    }
    return decrement;
  }

  // Whether some of an age's parameters, but not all, are held still.
  bool age_is_deficient(Index x) const {
    return blocks_[x].rank() > 0 && blocks_[x].rank() < per_age_;
  }

  // The number of parameters that the data identify.
  Index rank() const {
    Index count = (scale_.array() > 0).count() -
                  static_cast<Index>(constraints_.vectors().size());
    for (const AgeBlock& block : blocks_) count += block.rank();
    return count;
  }

  // Constraints for the directions that leave the fit unchanged although the
  // model's own constraints allow them, as when ages and years have different
  // steps. They choose the smoothest cohort effects. Found by inverse
  // iteration.
  std::vector<Vector> find_aliases() {
    constexpr double kNull = 1e-10;
    std::vector<Vector> found;
    if ((factor() && weakest_pivot() > 1e-7) || !factor(kNull / 10)) {
      return found;
    }
    Basis null;
    for (Index n = 0; n < rest_; ++n) {
      Vector v(rest_);
      for (Index i = 0; i < rest_; ++i) {
        v[i] = std::sin(static_cast<double>((i + 1) * (i + n + 1)));
      }
      for (int pass = 0; pass < 5; ++pass) {
        v = cholesky_.solve(v).eval();
        null.remove_from(v);
        v /= v.norm();
      }
      if (!(v.dot(times_reduced(v)) < kNull)) break;
      null.add(v);
      found.push_back(roughness_gradient(v.cwiseProduct(scale_)));
    }
    return found;
  }

  // The inverse information within the constraints. Parameters run by age and
  // then term within age, by period term and then year, and by cohort.
  Matrix covariance() const {
    const Index own = per_age_ * grid_.ages;
    Matrix result(own + rest_, own + rest_);
    for (Index j = 0; j < own + rest_; ++j) {
      Matrix unit = Matrix::Zero(1, own + rest_);
      unit(0, j) = 1;
      Vector right = unit.rightCols(rest_).transpose();
      if (j < own) {
        const Index first = j - j % per_age_;
        blocks_[j / per_age_].forward(unit, first);
        for (Index i = first; i < first + per_age_; ++i) {
          right -= unit(0, i) * coupling_.col(i);
        }
      }
      right = right.cwiseProduct(scale_);
      constraints_.remove_from(right);
      const Vector rest = cholesky_.solve(right).cwiseProduct(scale_);
      result.col(j).tail(rest_) = rest;
      for (Index first = 0; first < own; first += per_age_) {
        AgeBlock::Values v{};
        for (Index i = 0; i < per_age_; ++i) {
          v[i] = unit(0, first + i) - coupling_.col(first + i).dot(rest);
        }
        v = blocks_[first / per_age_].backward(v);
        for (Index i = 0; i < per_age_; ++i) result(first + i, j) = v[i];
      }
    }
    return result;
  }

 private:
  void add_rest(const Parameters& theta, const Slopes& slopes, Index x) {
    const Index years = grid_.years;
    const auto information = slopes.information.col(x);
    const auto terms = static_cast<Index>(shape_.period_free.size());
    const double share = grid_.cohort_loading[x];
    for (Index j = 0; j < terms; ++j) {
      const double loading = theta.age(x, shape_.period_free[j]);
      gradient_.segment(j * years, years) += loading * slopes.score.col(x);
      for (Index l = 0; l <= j; ++l) {
        reduced_.block(j * years, l * years, years, years).diagonal() +=
            loading * theta.age(x, shape_.period_free[l]) * information;
      }
      for (Index t = 0; shape_.cohort_free && t < years; ++t) {
        reduced_(cohort_row(t, x), j * years + t) +=
            share * loading * information[t];
      }
    }
    for (Index t = 0; shape_.cohort_free && t < years; ++t) {
      const Index c = cohort_row(t, x);
      reduced_(c, c) += share * share * information[t];
      gradient_[c] += share * slopes.score(t, x);
    }
  }

  void eliminate_age(const Parameters& theta, const Slopes& slopes, Index x,
                     bool observed) {
    blocks_[x] = AgeBlock(shape_, theta, slopes, x);
    for (Index i = 0; i < per_age_; ++i) {
      const int own = shape_.age_free[i];
      auto column = coupling_.col(x * per_age_ + i);
      weighted_ = slopes.information.col(x).cwiseProduct(theta.period.col(own));
      Index row = 0;
      for (const int term : shape_.period_free) {
        column.segment(row, grid_.years) = theta.age(x, term) * weighted_;
        if (observed && term == own) {
          column.segment(row, grid_.years) -= slopes.score.col(x);
        }
        row += grid_.years;
      }
      for (Index t = 0; shape_.cohort_free && t < grid_.years; ++t) {
        column[cohort_row(t, x)] += grid_.cohort_loading[x] * weighted_[t];
      }
    }
    blocks_[x].forward(coupling_, x * per_age_);
    for (Index i = 0; i < per_age_; ++i) {
      const double score = blocks_[x].score()[i];
      gradient_ -= score * coupling_.col(x * per_age_ + i);
      age_decrement_ += score * score;
    }
  }

  // A free age effect absorbs any multiple of its own period series from every
  // free period effect. That one rule centres the period effects, holds a
  // bilinear term's scale, and keeps k uncorrelated with a covariate.
  void gather_constraints(const Parameters& theta) {
    constraints_ = Basis();
    const auto add = [&](const Vector& values, Index row) {
      Vector v = Vector::Zero(rest_);
      v.segment(row, values.size()) = values;
      constraints_.add(v.cwiseProduct(scale_));
    };
    for (Index row = 0; row < first_cohort_; row += grid_.years) {
      for (const int term : shape_.age_free) add(theta.period.col(term), row);
    }
    if (shape_.cohort_free) {
      const Vector used = scale_.tail(rest_ - first_cohort_);
      std::vector<Vector> powers =
          cohort_powers(grid_, used, shape_.cohort_degree);
      if (shape_.weigh_trend && !powers.empty()) {
        const Vector weight =
            (used.array() > 0).select(used.array().square().inverse(), 0);
        Vector& trend = powers.back();
        trend =
            weight.array() * (trend.array() - weight.dot(trend) / weight.sum());
      }
      for (const Vector& v : powers) add(v, first_cohort_);
    }
    for (const Vector& v : extra_) add(v, 0);
  }

  // The gradient, at `v`, of the squared differences between neighbouring
  // cohorts, with a trace of the period effects' squares to settle the rest.
  Vector roughness_gradient(const Vector& v) const {
    Vector gradient = 1e-6 * v;
    Index previous = -1;
    for (Index c = first_cohort_; c < rest_; ++c) {
      if (scale_[c] == 0) continue;
      if (previous >= 0) {
        gradient[c] += v[c] - v[previous];
        gradient[previous] -= v[c] - v[previous];
      }
      previous = c;
    }
    return gradient;
  }

  // S becomes P S P + C C', where P projects away the constraints C.
  void impose_constraints() {
    for (const Vector& c : constraints_.vectors()) {
      Vector z = times_reduced(c);
      z -= 0.5 * (c.dot(z) + 1) * c;
      reduced_.selfadjointView<Eigen::Lower>().rankUpdate(c, z, -1);
    }
    constraints_.remove_from(gradient_);
  }

  Vector times_reduced(const Vector& v) const {
    Vector product = reduced_.diagonal().cwiseProduct(v);
    for (Index j = 0; j < rest_; ++j) {
      const auto below = reduced_.col(j).tail(rest_ - j - 1);
      product[j] += below.dot(v.tail(below.size()));
      product.tail(below.size()) += v[j] * below;
    }
    return product;
  }

  Index cohort_row(Index t, Index x) const {
    return first_cohort_ + grid_.cohort(t, x);
  }

  const Grid& grid_;
  const Shape& shape_;
  const std::vector<Vector>& extra_;
  Index per_age_;
  Index first_cohort_;
  Index rest_;
  std::vector<AgeBlock> blocks_;
  Matrix coupling_;  // Rest by age parameters, after the forward solve.
  Matrix reduced_;   // Lower triangle, scaled by `scale_` on both sides.
  Vector gradient_;
  Vector scale_;  // Zero for a parameter that no cell informs.
  Vector weighted_;
  double age_decrement_ = 0;
  bool factored_ = false;
  Basis constraints_;
  Eigen::LLT<Matrix> cholesky_;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_SYSTEM_H_
