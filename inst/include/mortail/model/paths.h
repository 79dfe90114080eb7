// Paths of a model's period and cohort effects, and the rates along them.
// Arrays are column-major, as R holds them.
#ifndef MORTAIL_MODEL_PATHS_H_
#define MORTAIL_MODEL_PATHS_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "mortail/support/tabled.h"
#include "mortail/table/interval.h"

namespace mortail::model {

using Size = std::ptrdiff_t;

// Indexes that each follow an ARIMA process, with correlated shocks. The
// autoregressive coefficients include the differencing.
struct Process {
  Size steps = 0;
  Size indexes = 0;
  std::vector<double> mean;   // Steps by indexes.
  std::vector<double> drift;  // The same: response to an error in the drift.
  std::vector<double> root;   // A square root of the shocks' covariance.
  std::vector<std::vector<double>> ar;
  std::vector<std::vector<double>> ma;
  // By index, or empty: how many of the first steps are already known.
  std::vector<double> known;
  // Empty, or for populations that are drawn jointly: indexes by the normals
  // that they share in each year. Its rows are orthonormal.
  std::vector<double> mixing;
  Size lead = 0;  // The steps by which the first of them starts earlier.
};

// One population's standard shocks, in the order that `PathMaker` takes them,
// from the normals that it shares.
template <class Random>
class SharedShocks {
 public:
  SharedShocks(const Process& process, Random random)
      : process_(process),
        random_(std::move(random)),
        shared_(static_cast<Size>(process.mixing.size()) / process.indexes) {}

  double next() {
    const Size index = taken_ % process_.indexes;
    if (index == 0) {
      // The drift's error comes before the years.
      const Size rounds = taken_ == process_.indexes ? 1 + process_.lead : 1;
      for (Size i = 0; i < rounds; ++i) {
        for (double& z : shared_) z = random_.normal();
      }
    }
    ++taken_;
    double total = 0;
    Size place = index;
    for (const double z : shared_) {
      total += process_.mixing[place] * z;
      place += process_.indexes;
    }
    return total;
  }

 private:
  const Process& process_;
  Random random_;
  std::vector<double> shared_;
  Size taken_ = 0;
};

class PathMaker {
 public:
  // Writes all but the first `skip` steps of one path. `normal()` gives its
  // independent standard shocks, one by one.
  template <class Normal>
  void draw(const Process& process, Size skip, const Normal& normal,
            double* path) {
    draw_shocks(process, normal);
    departure_.resize(process.steps);
    for (Size j = 0; j < process.indexes; ++j) {
      // Shock 0 is the drift's error.
      const double* const shock = shocks_.data() + j * (process.steps + 1) + 1;
      follow_shocks(process, j, shock);
      const double* const mean = process.mean.data() + j * process.steps;
      const double* const drift = process.drift.data() + j * process.steps;
      for (Size t = skip; t < process.steps; ++t) {
        *path++ = mean[t] + drift[t] * shock[-1] + departure_[t];
      }
    }
  }

 private:
  void follow_shocks(const Process& process, Size index, const double* shock) {
    const std::vector<double>& ar = process.ar[index];
    const std::vector<double>& ma = process.ma[index];
    const double known = process.known.empty() ? 0 : process.known[index];
    if (ar.size() == 1 && ar[0] == 1 && ma.empty() && known == 0) {
      std::partial_sum(shock, shock + process.steps, departure_.begin());
      return;
    }
    for (Size t = 0; t < process.steps; ++t) {
      departure_[t] =
          shock[t] + lagged(ma, shock, t) + lagged(ar, departure_.data(), t);
      if (static_cast<double>(t) < known) departure_[t] = 0;
    }
  }

  static double lagged(const std::vector<double>& weights, const double* series,
                       Size t) {
    double total = 0;
    const Size lags = std::min(t, static_cast<Size>(weights.size()));
    for (Size i = 0; i < lags; ++i) total += weights[i] * series[t - 1 - i];
    return total;
  }

  template <class Normal>
  void draw_shocks(const Process& process, const Normal& normal) {
    const Size m = process.indexes;
    shocks_.assign((process.steps + 1) * m, 0);
    for (Size t = 0; t <= process.steps; ++t) {
      for (Size k = 0; k < m; ++k) {
        const double z = normal();
        for (Size j = 0; j < m; ++j) {
          shocks_[j * (process.steps + 1) + t] += process.root[k * m + j] * z;
        }
      }
    }
  }

  std::vector<double> shocks_;
  std::vector<double> departure_;
};

// A series whose past belongs to a set of parameters, and whose future to a
// path.
struct Joined {
  const double* past = nullptr;    // Past by indexes by parameter sets.
  const double* future = nullptr;  // Future by indexes by paths.
  Size past_length = 0;
  Size future_length = 0;
  Size indexes = 0;

  Size length() const { return past_length + future_length; }

  double at(Size position, Size index, Size set, Size path) const {
    return position < past_length
               ? past[(set * indexes + index) * past_length + position]
               : future[(path * indexes + index) * future_length + position -
                        past_length];
  }
};

// Path p uses parameter set p modulo `sets`.
struct Surface {
  const double* level = nullptr;    // Ages by sets.
  const double* jump = nullptr;     // The same: added in future years.
  const double* loading = nullptr;  // Ages by indexes by sets.
  Size ages = 0;
  Size sets = 0;
  Joined period;
  Joined cohort;
  bool logit = false;
  const double* cohort_loading = nullptr;  // By age; none means 1.
};

// Cells of a surface. A time is a position among its years, and may lie
// between two of them.
struct Cells {
  std::vector<double> times;
  std::vector<int> age;
  std::vector<int> time;    // Index into `times`.
  std::vector<int> cohort;  // Empty without a cohort effect.

  // Where each run of consecutive ages in one time starts, and the last ends.
  std::vector<Size> runs() const {
    std::vector<Size> starts;
    for (std::size_t i = 0; i < age.size(); ++i) {
      if (i == 0 || time[i] != time[i - 1] || age[i] != age[i - 1] + 1) {
        starts.push_back(static_cast<Size>(i));
      }
    }
    starts.push_back(static_cast<Size>(age.size()));
    return starts;
  }
};

// The death rate whose life-table q, over one adult year, has this logit.
inline double logit_rate(double eta) {
  const double q = 1 / (1 + std::exp(-std::min(eta, 30.0)));
  return Interval::from_probability(100, 1, q).m;
}

// A period effect at a time that may lie between two years.
inline double period_at(const Surface& surface, double time, Size index,
                        Size set, Size path) {
  const auto before = static_cast<Size>(time);
  const double part = time - static_cast<double>(before);
  const double value = surface.period.at(before, index, set, path);
  if (part <= 0) return value;
  return value +
         part * (surface.period.at(before + 1, index, set, path) - value);
}

// The death rate in each cell, on one path. `runs` are those of the cells.
inline void path_rates(const Surface& surface, const Cells& cells,
                       const std::vector<Size>& runs, Size path, double* rate) {
  using Run = Eigen::Map<const Eigen::ArrayXd>;
  const Size set = path % surface.sets;
  const auto n = static_cast<Size>(cells.age.size());
  const auto last_year = static_cast<double>(surface.period.past_length - 1);
  const Size indexes = surface.period.indexes;
  Eigen::MatrixXd effects(indexes, cells.times.size());
  for (Size t = 0; t < effects.cols(); ++t) {
    for (Size j = 0; j < indexes; ++j) {
      effects(j, t) = period_at(surface, cells.times[t], j, set, path);
    }
  }
  for (std::size_t k = 0; k + 1 < runs.size(); ++k) {
    const Size size = runs[k + 1] - runs[k];
    const Size age = cells.age[runs[k]];
    const Size time = cells.time[runs[k]];
    const double ahead = std::clamp(cells.times[time] - last_year, 0.0, 1.0);
    const double* const level = surface.level + set * surface.ages + age;
    const double* const jump = surface.jump + set * surface.ages + age;
    const double* loading =
        surface.loading + set * indexes * surface.ages + age;
    // Along a cohort every run is one cell.
    if (size == 1) {
      double own = *level + *jump * ahead;
      for (Size j = 0; j < indexes; ++j) {
        own += loading[j * surface.ages] * effects(j, time);
      }
      rate[runs[k]] = own;
      continue;
    }
    Eigen::Map<Eigen::ArrayXd> own(rate + runs[k], size);
    const auto term = [&](Size j) {
      return Run(loading + j * surface.ages, size) * effects(j, time);
    };
    const auto start = Run(level, size) + Run(jump, size) * ahead;
    // Each pass over `own` costs more than the arithmetic in it.
    Size j = indexes % 4 == 0 ? 0 : 1;
    if (j == 0) {
      own = start;
    } else {
      own = start + term(0);
    }
    for (; j + 3 < indexes; j += 4) {
      own = own + term(j) + term(j + 1) + term(j + 2) + term(j + 3);
    }
    for (; j < indexes; ++j) own += term(j);
  }
  for (std::size_t i = 0; i < cells.cohort.size(); ++i) {
    const double* const share = surface.cohort_loading;
    rate[i] += (share != nullptr ? share[cells.age[i]] : 1) *
               surface.cohort.at(cells.cohort[i], 0, set, path);
  }
  if (surface.logit) {
    std::transform(rate, rate + n, rate, logit_rate);
  } else {
    exponentiate(rate, n);
  }
}

// The lowest age, from `first` on, whose rate is below the previous age's in
// some year from `first_year` on; `surface.ages` if there is none. Cohort
// effects, which are noise along age, are left out.
inline Size first_fall(const Surface& surface, Size first, Size first_year,
                       Size path) {
  const Size set = path % surface.sets;
  const Size m = surface.period.indexes;
  const double* const level = surface.level + set * surface.ages;
  const double* const loading = surface.loading + set * m * surface.ages;
  std::vector<double> index(m);
  Size found = surface.ages;
  for (Size t = surface.period.length() - 1; t >= first_year; --t) {
    for (Size j = 0; j < m; ++j) index[j] = surface.period.at(t, j, set, path);
    for (Size x = first; x < found; ++x) {
      double rise = level[x] - level[x - 1];
      for (Size j = 0, i = x; j < m; ++j, i += surface.ages) {
        rise += (loading[i] - loading[i - 1]) * index[j];
      }
      if (rise < -1e-9) found = x;
    }
  }
  return found;
}

}  // namespace mortail::model

#endif  // MORTAIL_MODEL_PATHS_H_
