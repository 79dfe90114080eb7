// The estimators of the age-period-cohort family, each a few runs of Newton's
// method.
#ifndef MORTAIL_MODEL_ESTIMATE_H_
#define MORTAIL_MODEL_ESTIMATE_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "mortail/model/loss.h"
#include "mortail/model/newton.h"
#include "mortail/model/problem.h"
#include "mortail/model/start.h"
#include "mortail/model/trend_search.h"
#include "mortail/model/system.h"
#include "mortail/model/types.h"

namespace mortail::model {

class Estimator {
 public:
  // `poll` is called between steps, and may throw to stop the work.
  Estimator(const Problem& problem, Counts counts, std::function<void()> poll)
      : problem_(problem),
        grid_(problem.grid),
        shape_(problem.shape),
        poll_(std::move(poll)),
        offered_(grid_, counts.weight),
        counts_(without_deathless(std::move(counts))),
        used_(grid_, counts_.weight),
        likelihood_(grid_, problem.family, counts_) {}

  // `warm`, if given, is the estimate from similar data.
  Estimate estimate(const Parameters* warm = nullptr) {
    // A refit needs far less precision than its own sampling error.
    if (warm != nullptr) tolerance_ = 2e-3;
    if (!(used_.age.sum() > 0) || !logs_exist()) return nothing();
    Climb climb = problem_.method == Method::kMl        ? by_likelihood(warm)
                  : problem_.method == Method::kPartial ? in_stages()
                                                        : by_least_squares();
    if (climb.ending == Ending::kBrokeDown) return nothing();
    Estimate result;
    Slopes slopes(grid_);
    const double objective = problem_.method == Method::kMl
                                 ? climb.objective
                                 : likelihood_.evaluate(climb.theta, slopes);
    result.deviance = std::max(0.0, -2 * objective);
    result.log_likelihood = objective + likelihood_.saturated_log_likelihood();
    const Index deathless = mark_unused(climb.theta);
    result.ending = climb.ending;
    if (climb.ending == Ending::kConverged) {
      if ((!extra_.empty() && !shape_.cohort_free) || has_thin_year()) {
        result.ending = Ending::kFlat;
      }
      if (deathless > 0) result.ending = Ending::kNoDeaths;
    }
    result.theta = std::move(climb.theta);
    result.steps = steps_;
    result.df = climb.rank + deathless;
    result.aliases = static_cast<Index>(extra_.size());
    result.loose_ages = std::move(climb.loose_ages);
    return result;
  }

  // The inverse expected information, as `NewtonSystem::covariance()` lays it
  // out; empty if there is none.
  Matrix covariance(const Parameters& estimate) {
    const Parameters theta = finite_copy(estimate);
    find_aliases(starting_loss(grid_, problem_.family, counts_), theta);
    const Shape shape = final_shape();
    Slopes slopes(grid_);
    likelihood_.evaluate(theta, slopes);
    NewtonSystem system(grid_, shape, extra_);
    system.assemble(theta, slopes, false);
    return system.factor() ? system.covariance() : Matrix();
  }

 private:
  // An age, year or cohort without deaths has its optimum at minus infinity,
  // where its cells add nothing to the likelihood.
  Counts without_deathless(Counts counts) const {
    const Margins deaths(grid_, counts.deaths.cwiseProduct(counts.weight));
    for (Index x = 0; x < grid_.ages; ++x) {
      for (Index t = 0; t < grid_.years; ++t) {
        if ((!shape_.age_free.empty() && deaths.age[x] == 0) ||
            deaths.year[t] == 0 ||
            (shape_.cohort_free && deaths.cohort[grid_.cohort(t, x)] == 0)) {
          counts.weight(t, x) = 0;
        }
      }
    }
    return counts;
  }

  // Whether some year has cells, but fewer than it has period effects.
  bool has_thin_year() const {
    for (Index t = 0; t < grid_.years; ++t) {
      const auto cells =
          static_cast<std::size_t>((counts_.weight.row(t).array() > 0).count());
      if (cells > 0 && cells < shape_.period_free.size()) return true;
    }
    return false;
  }

  bool logs_exist() const {
    return problem_.method == Method::kMl ||
           !(counts_.weight.array() > 0 && counts_.deaths.array() == 0).any();
  }

  Estimate nothing() const {
    Estimate result;
    result.theta = problem_.known;
    return result;
  }

  Climb run(const Loss& loss, const Shape& shape, Parameters start,
            int most_steps) {
    Climb climb = Newton(loss, shape, extra_, tolerance_)
                      .maximise(std::move(start), most_steps, poll_);
    steps_ += climb.steps;
    return climb;
  }

  Climb run(const Loss& loss, const Shape& shape, Parameters start) {
    return run(loss, shape, std::move(start), problem_.most_steps);
  }

  // Records the constraints that the layout of the cells makes necessary, and
  // returns `theta` after a least-squares step.
  Climb find_aliases(const Loss& squares, const Parameters& theta) {
    Slopes slopes(grid_);
    squares.evaluate(theta, slopes);
    extra_.clear();
    NewtonSystem system(grid_, shape_, extra_);
    system.assemble(theta, slopes, false);
    extra_ = system.find_aliases();
    if (!extra_.empty()) system.assemble(theta, slopes, false);
    Climb climb;
    climb.theta = theta;
    climb.rank = system.rank();
    if (system.is_factored() || system.factor()) {
      Parameters step;
      system.solve(theta, step);
      climb.theta.add(step, 1);
    }
    return climb;
  }

  Shape final_shape() const {
    Shape shape = shape_;
    if (problem_.free_trend) shape.cohort_degree = 0;
    return shape;
  }

  // The shape with no period effect but the bilinear ones, and no cohorts.
  static Shape lee_carter_part(Shape shape) {
    shape.period_free = shape.bilinear_terms();
    shape.cohort_free = false;
    return shape;
  }

  Parameters bilinear_start(const Loss& squares, const Shape& shape,
                            Parameters theta) {
    const Shape part = lee_carter_part(shape);
    theta = alternate(squares, part, std::move(theta));
    identify(part, used_, theta);
    return theta;
  }

  Climb by_likelihood(const Parameters* warm) {
    const bool bilinear = shape_.bilinear() >= 0;
    Climb climb;
    if (bilinear && warm != nullptr) {
      climb = from_warm_start(*warm);
    } else {
      const Loss squares = starting_loss(grid_, problem_.family, counts_);
      Parameters start = bilinear
                             ? bilinear_start(squares, shape_, problem_.known)
                             : find_aliases(squares, problem_.known).theta;
      climb = bilinear && shape_.cohort_free
                  ? renshaw_haberman(squares, std::move(start))
                  : run(likelihood_, shape_, std::move(start));
    }
    identify(shape_, used_, climb.theta);
    return climb;
  }

  Climb from_warm_start(const Parameters& warm) {
    Parameters start = finite_copy(warm);
    const Shape shape = final_shape();
    if (shape.cohort_free) {
      Basis powers;
      start.cohort = (used_.cohort.array() > 0).select(start.cohort, 0);
      for (const Vector& v :
           cohort_powers(grid_, used_.cohort, shape.cohort_degree)) {
        powers.add(v);
      }
      powers.remove_from(start.cohort);
      find_aliases(starting_loss(grid_, problem_.family, counts_), start);
    }
    Climb climb = run(likelihood_, shape, std::move(start));
    return climb.ending == Ending::kConverged ? climb : by_likelihood(nullptr);
  }

  Climb renshaw_haberman(const Loss& squares, Parameters start) {
    find_aliases(squares, start);
    if (!problem_.free_trend) return run(likelihood_, shape_, std::move(start));
    const auto climb = [this](const Shape& shape, Parameters theta, int steps) {
      return run(likelihood_, shape, std::move(theta), steps);
    };
    return TrendSearch(squares, shape_, used_, climb)
        .search(std::move(start), problem_.most_steps);
  }

  // With equal weights the optimum is the rank-one singular value
  // decomposition; with deaths as weights, the fixed point of Renshaw and
  // Haberman's recursion.
  Climb by_least_squares() {
    const Loss squares =
        log_rate_loss(grid_, counts_, problem_.method == Method::kWls);
    Shape shape = shape_;
    Parameters start = problem_.known;
    if (problem_.mean_level) {
      set_mean_level(squares, start);
      shape.age_free.erase(shape.age_free.begin());
    }
    Climb climb = run(squares, shape, bilinear_start(squares, shape, start));
    // The mean log rates count as parameters, and take over k's level.
    if (problem_.mean_level) climb.rank += std::lround(used_.ages_in_use()) - 1;
    if (problem_.second_stage && climb.ending == Ending::kConverged &&
        !match_deaths(climb.theta)) {
      climb.ending = Ending::kUnmatched;
    }
    identify(shape, used_, climb.theta);
    return climb;
  }

  // Newton's method on the log of each year's fitted deaths, which is convex
  // in k(t). A year without a root keeps its first-stage value.
  bool match_deaths(Parameters& theta) const {
    const int term = shape_.bilinear();
    const Vector observed =
        Margins(grid_, counts_.deaths.cwiseProduct(counts_.weight)).year;
    const Vector first_stage = theta.period.col(term);
    Vector gap = Vector::Zero(grid_.years);
    Slopes slopes(grid_);
    for (int step = 0; step < 50; ++step) {
      likelihood_.evaluate(theta, slopes);
      for (Index t = 0; t < grid_.years; ++t) {
        if (observed[t] == 0) continue;
        const auto fitted = slopes.information.row(t).transpose();
        gap[t] = std::log(fitted.sum() / observed[t]);
        theta.period(t, term) -=
            gap[t] * fitted.sum() / fitted.dot(theta.age.col(term));
      }
      if ((gap.array().abs() < 1e-9).all()) return true;
    }
    theta.period.col(term) =
        (gap.array().abs() < 1e-9).select(theta.period.col(term), first_stage);
    return false;
  }

  // Dowd and Blake's order: the mean log rate, then the period effects, then
  // the cohort effect, each given what came before.
  Climb in_stages() {
    const Loss squares = log_rate_loss(grid_, counts_, false);
    const Index rank = find_aliases(squares, problem_.known).rank;
    extra_.clear();
    Parameters start = problem_.known;
    set_mean_level(squares, start);
    Shape periods;
    periods.period_free = shape_.period_free;
    Shape cohorts;
    cohorts.cohort_free = true;
    Climb climb = run(likelihood_, periods, std::move(start));
    if (climb.ending == Ending::kConverged) {
      climb = run(likelihood_, cohorts, std::move(climb.theta));
    }
    climb.rank = rank;
    return climb;
  }

  static Parameters finite_copy(Parameters theta) {
    const auto finite = [](double v) { return std::isfinite(v) ? v : 0.0; };
    theta.age = theta.age.unaryExpr(finite);
    theta.period = theta.period.unaryExpr(finite);
    theta.cohort = theta.cohort.unaryExpr(finite);
    return theta;
  }

  // Returns the number of parameters that a lack of deaths sent to infinity.
  Index mark_unused(Parameters& theta) const {
    constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
    constexpr double kNever = -std::numeric_limits<double>::infinity();
    const bool has_level = !shape_.age_free.empty() &&
                           shape_.age_free[0] == 0 &&
                           theta.period.col(0).isOnes(0);
    Index deathless = 0;
    for (Index x = 0; x < grid_.ages; ++x) {
      if (used_.age[x] > 0) continue;
      const bool offered = offered_.age[x] > 0;
      for (const int term : shape_.age_free) {
        const double limit = term == 0 ? kNever : 0;
        theta.age(x, term) = offered && has_level ? limit : kUnknown;
        deathless += static_cast<Index>(offered);
      }
    }
    for (Index t = 0; t < grid_.years; ++t) {
      if (used_.year[t] > 0) continue;
      for (const int term : shape_.period_free) {
        theta.period(t, term) = kUnknown;
        deathless += static_cast<Index>(offered_.year[t] > 0);
      }
    }
    for (Index c = 0; c < theta.cohort.size(); ++c) {
      if (used_.cohort[c] > 0) continue;
      theta.cohort[c] = offered_.cohort[c] > 0 ? kNever : kUnknown;
      deathless += static_cast<Index>(offered_.cohort[c] > 0);
    }
    return deathless;
  }

  const Problem& problem_;
  const Grid& grid_;
  const Shape& shape_;
  std::function<void()> poll_;
  Margins offered_;  // Of the weights as given.
  Counts counts_;
  Margins used_;  // Of the weights in the likelihood.
  Loss likelihood_;
  std::vector<Vector> extra_;
  // The last step's size; what remains is about its square.
  double tolerance_ = 1e-4;
  int steps_ = 0;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_ESTIMATE_H_
