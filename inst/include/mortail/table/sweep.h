// One question at many ages, on many tables that differ only in their rates.
//
// Where deaths are spread evenly, a value times the chance of reaching its age
// is linear within each year of age. So a few ages of a year give all the
// others, through weights that are checked on sample tables.
#ifndef MORTAIL_TABLE_SWEEP_H_
#define MORTAIL_TABLE_SWEEP_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "mortail/table/answers.h"
#include "mortail/table/life_table.h"
#include "mortail/table/yearly_sum.h"

namespace mortail {

class Sweep {
 public:
  using Samples = std::vector<const LifeTable*>;

  Sweep(const Question& question, const Samples& samples)
      : question_(question),
        many_(question.size() > kFew && is_value(question.kind)),
        sum_(question, many_ ? years_needed(*samples.front()) : 0) {
    const auto age_of = [&](int k) { return question.ages[k]; };
    std::vector<int> order;
    for (int k = 0; k < question.size(); ++k) {
      const bool inside = many_ && age_of(k) >= samples.front()->first_age();
      (inside ? order : singles_).push_back(k);
    }
    std::sort(order.begin(), order.end(),
              [&](int a, int b) { return age_of(a) < age_of(b); });
    for (auto first = order.begin(); first != order.end();) {
      const double end = std::floor(age_of(*first)) + 1;
      const auto last = std::find_if(first, order.end(),
                                     [&](int k) { return age_of(k) >= end; });
      plan({first, last}, samples);
      first = last;
    }
  }

  void answer(const LifeTable& table, double* result) const {
    for (const int k : singles_) {
      // A whole life table asks for the expectancy of each row in turn.
      const bool at_row = question_.kind == Kind::kLifeExpectancy &&
                          table.knows_expectancy(k, question_.ages[k]);
      result[k] = at_row ? table.expectancy(k)
                         : mortail::answer(table, question_, question_.ages[k]);
    }
    PartOfYear space;
    for (const Run& run : runs_) answer_run(run, table, space, result);
  }

 private:
  static constexpr int kFew = 3;
  static constexpr std::size_t kMostNodes = 8;
  static constexpr double kTolerance = 1e-8;

  // Ages within one year. Without nodes, each is valued by itself.
  struct Run {
    std::vector<int> places;
    std::vector<double> ages;
    std::vector<double> nodes;
    std::vector<double> weights;  // Nodes by ages.
  };

  double years_needed(const LifeTable& table) const {
    constexpr double kTail = 100;
    return std::max(question_.terms.guarantee,
                    std::ceil(table.steady_age() - table.first_age()) + kTail);
  }

  void plan(const std::vector<int>& places, const Samples& samples) {
    Run run{places, {}, {}, {}};
    for (const int k : places) run.ages.push_back(question_.ages[k]);
    for (const std::size_t count : {2, 3, 4, 5, 6, 8}) {
      if (count >= places.size()) break;
      const Run trial = with_nodes(run, count);
      if (std::all_of(samples.begin(), samples.end(),
                      [&](auto table) { return holds(trial, run, *table); })) {
        runs_.push_back(trial);
        return;
      }
    }
    if (places.size() <= 2 * kMostNodes) {
      runs_.push_back(run);
      return;
    }
    const auto middle = places.begin() + static_cast<int>(places.size()) / 2;
    plan({places.begin(), middle}, samples);
    plan({middle, places.end()}, samples);
  }

  // Two nodes give a line. More give a polynomial in the root of the part of
  // the year, since deaths at high rates follow a power of it.
  static Run with_nodes(Run run, std::size_t count) {
    const double start = std::floor(run.ages.front());
    const auto scaled = [&](double age) {
      return count == 2 ? age - start : std::sqrt(age - start);
    };
    const double low = scaled(run.ages.front());
    const double high = scaled(run.ages.back());
    if (low == high) {
      run.nodes = {run.ages.front()};
      run.weights.assign(run.ages.size(), 1);
      return run;
    }
    std::vector<double> at(count);
    for (std::size_t j = 0; j < count; ++j) {
      const double turn = std::acos(-1.0) * static_cast<double>(j) /
                          static_cast<double>(count - 1);
      at[j] = low + (high - low) * (1 - std::cos(turn)) / 2;
      run.nodes.push_back(start + (count == 2 ? at[j] : at[j] * at[j]));
    }
    for (const double age : run.ages) {
      for (std::size_t j = 0; j < count; ++j) {
        double weight = 1;
        for (std::size_t i = 0; i < count; ++i) {
          if (i != j) weight *= (scaled(age) - at[i]) / (at[j] - at[i]);
        }
        run.weights.push_back(weight);
      }
    }
    return run;
  }

  bool holds(Run trial, Run exact, const LifeTable& table) const {
    std::iota(trial.places.begin(), trial.places.end(), 0);
    exact.places = trial.places;
    std::vector<double> found(trial.places.size());
    std::vector<double> wanted(found.size());
    PartOfYear space;
    answer_run(trial, table, space, found.data());
    answer_run(exact, table, space, wanted.data());
    return std::equal(
        found.begin(), found.end(), wanted.begin(),
        [](double x, double y) { return std::abs(x - y) <= kTolerance * y; });
  }

  void answer_run(const Run& run, const LifeTable& table, PartOfYear& sum,
                  double* result) const {
    const double start = std::floor(run.ages.front());
    const Interval row = table.row(table.row_at(run.ages.front()));
    const bool summed = sum_.expand(table, start, sum);
    const auto exact = [&](double age) {
      return summed ? sum.at(age - start) / row.alive_at(age)
                    : mortail::answer(table, question_, age);
    };
    const std::size_t count = run.nodes.size();
    std::array<double, kMostNodes> reached{};
    for (std::size_t j = 0; j < count; ++j) {
      reached[j] = exact(run.nodes[j]) * row.alive_at(run.nodes[j]);
    }
    const double* weight = run.weights.data();
    for (std::size_t i = 0; i < run.ages.size(); ++i) {
      double total = count == 0 ? kNaN : 0;
      for (std::size_t j = 0; j < count; ++j) total += *weight++ * reached[j];
      const double value = total / row.alive_at(run.ages[i]);
      result[run.places[i]] = std::isfinite(value) ? value : exact(run.ages[i]);
    }
  }

  const Question& question_;
  bool many_;
  YearlySum sum_;
  std::vector<int> singles_;
  std::vector<Run> runs_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_SWEEP_H_
