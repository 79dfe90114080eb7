// The likelihood of Renshaw-Haberman is nearly flat in the cohort trend, which
// k(t) can offset, and has a valley where k(t) has no trend left. So the trend
// is held while the rest settles, then released, on each side of that valley.
#ifndef MORTAIL_MODEL_TREND_SEARCH_H_
#define MORTAIL_MODEL_TREND_SEARCH_H_

#include <functional>
#include <utility>

#include "mortail/model/newton.h"
#include "mortail/model/start.h"

namespace mortail::model {

class TrendSearch {
 public:
  // Maximises the likelihood from a start, in at most so many steps.
  using Run = std::function<Climb(const Shape&, Parameters, int)>;

  // `squares` approximates the likelihood; `used` sums its weights.
  TrendSearch(const Loss& squares, const Shape& shape, const Margins& used,
              Run run)
      : squares_(squares),
        grid_(squares.grid()),
        used_(used),
        run_(std::move(run)),
        holding_(shape),
        released_(shape) {
    holding_.weigh_trend = true;
    released_.cohort_degree = 0;
  }

  // A run on the wrong side drifts for ever, so each side gets a short trial
  // and the better goes on first.
  Climb search(Parameters start, int most_steps) const {
    Parameters held = run_(holding_, std::move(start), 4).theta;
    identify(holding_, used_, held);
    const auto finish = [&](Climb climb) {
      if (climb.ending != Ending::kOutOfSteps) return climb;
      return run_(released_, std::move(climb.theta), most_steps);
    };
    Climb best = trial(held, 0);
    Climb other = trial(held, 3);
    if (is_better(other, best)) std::swap(best, other);
    best = finish(std::move(best));
    const auto consider = [&](Climb rival) {
      rival = finish(std::move(rival));
      if (is_better(rival, best)) best = std::move(rival);
    };
    if (best.ending != Ending::kConverged) consider(std::move(other));
    for (const double multiple : {1.3, 0.7, -3.0, 12.0}) {
      if (best.ending != Ending::kConverged) consider(trial(held, multiple));
    }
    if (has_drifted(best)) best.ending = Ending::kTrend;
    return best;
  }

 private:
  // Starts with `multiple` times the period trend moved to the cohorts.
  Climb trial(Parameters theta, double multiple) const {
    if (multiple != 0) {
      const double slope = multiple * period_trend(theta);
      theta = run_(holding_, tilt(std::move(theta), slope), 2).theta;
    }
    return run_(released_, std::move(theta), 7);
  }

  static bool has_drifted(const Climb& climb) {
    if (!climb.loose_ages.empty()) return false;
    if (climb.ending == Ending::kOutOfSteps) {
      return climb.theta.cohort.cwiseAbs().maxCoeff() > 10;
    }
    return climb.ending == Ending::kRunaway || climb.ending == Ending::kFlat;
  }

  static bool is_better(const Climb& one, const Climb& other) {
    if (one.ending == Ending::kBrokeDown) return false;
    if (other.ending == Ending::kBrokeDown) return true;
    const double margin = one.ending == Ending::kConverged ? -1e-6 : 1e-6;
    return one.objective > other.objective + margin;
  }

  // Calendar time, centred over the years in use.
  Vector centred_years() const {
    Vector time(grid_.years);
    for (Index t = 0; t < grid_.years; ++t) {
      time[t] = grid_.birth_year[grid_.cohort(t, 0)];
    }
    const Vector used = (used_.year.array() > 0).cast<double>();
    return (time.array() - time.dot(used) / used.sum()) * used.array();
  }

  // The yearly change of the predictor through k(t), at an average age.
  double period_trend(const Parameters& theta) const {
    const Vector time = centred_years();
    return time.dot(theta.period.col(holding_.bilinear())) /
           time.squaredNorm() / used_.ages_in_use();
  }

  // Moves a trend of `slope` a year from the period to the cohort effect.
  Parameters tilt(Parameters theta, double slope) const {
    const Vector used = (used_.cohort.array() > 0).cast<double>();
    const double centre = grid_.birth_year.dot(used) / used.sum();
    theta.cohort.array() +=
        slope * (grid_.birth_year.array() - centre) * used.array();
    theta.period.col(holding_.bilinear()) -=
        slope * used_.ages_in_use() * centred_years();
    Slopes slopes(grid_);
    squares_.evaluate(theta, slopes);
    improve_ages(squares_, holding_, theta, slopes);
    return theta;
  }

  const Loss& squares_;
  const Grid& grid_;
  const Margins& used_;
  Run run_;
  Shape holding_;
  Shape released_;
};

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_TREND_SEARCH_H_
