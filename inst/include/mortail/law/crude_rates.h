// A rough description of one group's data, from which laws take their
// starting values.
#ifndef MORTAIL_LAW_CRUDE_RATES_H_
#define MORTAIL_LAW_CRUDE_RATES_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "mortail/support/tabled.h"

namespace mortail {

// Rates of `before` below `age` and of `after` above it.
struct Step {
  double age;
  double before;
  double after;
  double score;  // its Poisson log-likelihood, less constants
};

struct CrudeRates {
  // The middle age and crude rate of each cell, and its exposure or whatever
  // stands in for it.
  std::vector<double> age;
  std::vector<double> rate;
  std::vector<double> weight;
  // The Gompertz line through the adult ages.
  double centre = 0;
  double level = 0;
  double slope = 0;

  double first() const { return age.front(); }
  double last() const { return age.back(); }
  double last_death() const {
    std::size_t i = age.size() - 1;
    while (i > 0 && !(rate[i] > 0)) --i;
    return age[i];
  }
  double line(double x) const { return level * std::exp(slope * (x - centre)); }

  // The a of a exp(b x) that passes through `value` at age x.
  static double through(double value, double b, double x) {
    return value * std::exp(-b * x);
  }

  // The mean rate over some ages; `otherwise` if nobody died there.
  double mean_rate(double from, double to, double otherwise) const {
    double deaths = 0;
    double exposure = 0;
    for (std::size_t i = 0; i < age.size(); ++i) {
      if (age[i] < from || age[i] > to) continue;
      deaths += rate[i] * weight[i];
      exposure += weight[i];
    }
    return deaths > 0 ? deaths / exposure : otherwise;
  }

  // Leaves one cell for each age, in order.
  void pool_ages() {
    std::map<double, std::pair<double, double>> sums;
    for (std::size_t i = 0; i < age.size(); ++i) {
      sums[age[i]].first += rate[i] * weight[i];
      sums[age[i]].second += weight[i];
    }
    *this = CrudeRates();
    for (const auto& [x, sum] : sums) {
      age.push_back(x);
      rate.push_back(sum.first / sum.second);
      weight.push_back(sum.second);
    }
  }

  void fit_line() {
    const double adult = last() > 50 ? 30 : 0;
    double sum = 0;
    double sum_x = 0;
    double sum_y = 0;
    double sum_xx = 0;
    double sum_xy = 0;
    for (std::size_t i = 0; i < age.size(); ++i) {
      if (age[i] < adult || !(rate[i] > 0)) continue;
      const double deaths = rate[i] * weight[i];
      const double x = age[i] - first();
      const double y = tabled_log(rate[i]);
      sum += deaths;
      sum_x += deaths * x;
      sum_y += deaths * y;
      sum_xx += deaths * x * x;
      sum_xy += deaths * x * y;
    }
    if (!(sum > 0)) {
      centre = (first() + last()) / 2;
      level = mean_rate(0, last(), 0.01);
      slope = 0.1;
      return;
    }
    centre = first() + sum_x / sum;
    level = std::exp(sum_y / sum);
    const double spread = sum_xx - sum_x * sum_x / sum;
    slope = spread > 1e-6 * sum ? (sum_xy - sum_x * sum_y / sum) / spread : 0.1;
    slope = std::clamp(slope, -0.3, 0.3);
  }

  // Every way to split the ages into two flat parts, best first.
  std::vector<Step> steps() const {
    double all_deaths = 0;
    double all_exposure = 0;
    for (std::size_t i = 0; i < age.size(); ++i) {
      all_deaths += rate[i] * weight[i];
      all_exposure += weight[i];
    }
    const auto score = [](double deaths, double mean) {
      return mean > 0 ? deaths * std::log(mean) : 0;
    };
    std::vector<Step> result;
    double deaths = 0;
    double exposure = 0;
    for (std::size_t i = 0; i + 1 < age.size(); ++i) {
      deaths += rate[i] * weight[i];
      exposure += weight[i];
      const double before = deaths / exposure;
      const double after = (all_deaths - deaths) / (all_exposure - exposure);
      if (!std::isfinite(before + after)) continue;
      const double floor = 1e-3 * level;
      result.push_back(
          {(age[i] + age[i + 1]) / 2, std::max(before, floor),
           std::max(after, floor),
           score(deaths, before) + score(all_deaths - deaths, after)});
    }
    std::sort(result.begin(), result.end(),
              [](const Step& x, const Step& y) { return x.score > y.score; });
    return result;
  }
};

}  // namespace mortail

#endif  // MORTAIL_LAW_CRUDE_RATES_H_
