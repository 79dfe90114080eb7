// The life table behind every answer that does not come from a law.
#ifndef MORTAIL_TABLE_LIFE_TABLE_H_
#define MORTAIL_TABLE_LIFE_TABLE_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mortail/support/error.h"
#include "mortail/table/interval.h"
#include "mortail/support/quadrature.h"
#include "mortail/table/survival_curve.h"

namespace mortail {

// Fill it with clear(), add() in order of age, then finish(). It keeps its
// memory, so one table can serve many paths.
class LifeTable final : public SurvivalCurve {
 public:
  void clear() { rows_.clear(); }
  void add(const Interval& row) { rows_.push_back(row); }

  // In place of clear() and add(), for rows that follow from their rates.
  void set_rates(const double* age, const double* width, const double* m, int n,
                 Sex sex) {
    rows_.resize(n);
    Interval* const rows = rows_.data();
    for (int i = 0; i < n; ++i) {
      rows[i] = Interval::from_rate(age[i], width[i], m[i], sex);
    }
  }

  // A table with no open group gets one, by default at its last rate. Without
  // `expectancies`, it is quicker to make and must not be changed.
  void finish(double tail_rate = kNaN, bool expectancies = true) {
    require(!rows_.empty(), "a life table has no rows");
    const Interval last = rows_.back();
    if (!last.is_open()) {
      add(Interval::from_rate(last.age + last.width, kInfinity,
                              std::isnan(tail_rate) ? last.m : tail_rate));
    }
    expectancy_.resize(expectancies ? rows_.size() : 0);
    if (expectancies) update_from(size() - 1);
  }

  void replace(int i, const Interval& row) {
    rows_[i] = row;
    update_from(i);
  }

  int size() const { return static_cast<int>(rows_.size()); }
  const Interval& row(int i) const { return rows_[i]; }
  double expectancy(int i) const { return expectancy_[i]; }

  // Does row i start at this age, and has its expectancy been worked out?
  bool knows_expectancy(int i, double age) const {
    return i + 1 < static_cast<int>(expectancy_.size()) && rows_[i].age == age;
  }

  int row_at(double x) const {
    // As a rule the rows are single years.
    const double guess = x - rows_.front().age;
    if (guess >= 0 && guess < size() - 1) {
      const int i = static_cast<int>(guess);
      if (rows_[i].age <= x && x < rows_[i + 1].age) return i;
    }
    const auto after = std::upper_bound(
        rows_.begin() + 1, rows_.end(), x,
        [](double age, const Interval& row) { return age < row.age; });
    return static_cast<int>(after - rows_.begin()) - 1;
  }

  double first_age() const override { return rows_.front().age; }
  double steady_age() const override { return rows_.back().age; }

  double survival(double from, double to) const override {
    int i = row_at(from);
    if (rows_[i].is_open()) return std::exp(-rows_[i].m * (to - from));
    double alive = 1 / rows_[i].alive_at(from);
    for (; i + 1 < size() && rows_[i + 1].age <= to; ++i) {
      alive *= 1 - rows_[i].q;
    }
    return alive * rows_[i].alive_at(to);
  }

  void survivals(double from, const std::vector<double>& times,
                 double* result) const override {
    int i = row_at(from);
    if (rows_[i].is_open()) {
      SurvivalCurve::survivals(from, times, result);
      return;
    }
    double alive = 1 / rows_[i].alive_at(from);
    for (const double time : times) {
      for (; i + 1 < size() && rows_[i + 1].age <= from + time; ++i) {
        alive *= 1 - rows_[i].q;
      }
      *result++ = alive * rows_[i].alive_at(from + time);
    }
  }

  double years_lived(double from, double span, double force) const override {
    int i = row_at(from);
    if (force == 0 && std::isinf(span) && !rows_[i].is_open() &&
        !expectancy_.empty()) {
      return (expectancy_[i] - rows_[i].years_before(from)) /
             rows_[i].alive_at(from);
    }
    double alive = rows_[i].is_open() ? 1 : 1 / rows_[i].alive_at(from);
    double years = 0;
    for (; i < size() && rows_[i].age < from + span && alive > 0; ++i) {
      const double start = std::max(from, rows_[i].age);
      const double end = std::min(from + span, rows_[i].age + rows_[i].width);
      years += alive * std::exp(-force * (start - from)) *
               discounted_years(rows_[i], start, end, force);
      alive *= 1 - rows_[i].q;
    }
    return years;
  }

  double median_age(double from) const override {
    int i = row_at(from);
    if (rows_[i].is_open()) return from + std::log(2.0) / rows_[i].m;
    double target = rows_[i].alive_at(from) / 2;
    for (; i + 1 < size() && 1 - rows_[i].q > target; ++i) {
      target /= 1 - rows_[i].q;
    }
    return rows_[i].age_at(target);
  }

  // Kannisto's formula: the top of the parabola through the highest count of
  // deaths per year of age and its two neighbours.
  double modal_age(double from) const override {
    const int first = row_at(from);
    std::vector<double> deaths;
    double alive = 1;
    for (int i = first; i + 1 < size(); ++i) {
      deaths.push_back(alive * rows_[i].q / rows_[i].width);
      alive *= 1 - rows_[i].q;
    }
    const auto peak = std::max_element(deaths.begin(), deaths.end());
    if (peak == deaths.begin() || peak + 1 == deaths.end()) return kNaN;
    const double rise = *peak - *(peak - 1);
    const double fall = *peak - *(peak + 1);
    const Interval& top = rows_[first + (peak - deaths.begin())];
    return top.age + top.width * rise / (rise + fall);
  }

  // Each closed row and the next give the slope of the log rate between their
  // middles. It is interpolated between those, and held beyond them.
  double aging_rate(double age) const override {
    const int closed = size() - 1;
    if (closed < 2) return kNaN;
    const auto slope = [this](int i) {
      const Interval& low = rows_[i - 1];
      return 2 * std::log(rows_[i].m / low.m) / (rows_[i].width + low.width);
    };
    const int i = std::clamp(row_at(age), 1, closed - 1);
    const double past = std::max(age - rows_[i].age, 0.0) / rows_[i].width;
    const double rate = past == 0 || i + 1 == closed
                            ? slope(i)
                            : slope(i) + past * (slope(i + 1) - slope(i));
    return std::isfinite(rate) ? rate : kNaN;
  }

 private:
  // Backwards, so that no age needs survivors that have underflowed.
  void update_from(int last) {
    double later = last + 1 < size() ? expectancy_[last + 1] : 0;
    for (int i = last; i >= 0; --i) {
      const Interval& row = rows_[i];
      later = row.years() + (row.q < 1 ? (1 - row.q) * later : 0);
      expectancy_[i] = later;
    }
  }

  // Quadrature supplies only the discount, so no interest gives exact years.
  static double discounted_years(const Interval& row, double start, double end,
                                 double force) {
    if (row.is_open()) return decaying_area(row.m + force, end - start);
    double years = row.years_before(end) - row.years_before(start);
    if (force == 0) return years;
    for (const Node& node : kGauss6) {
      const double t = node.at * (end - start);
      years += node.weight * (end - start) * std::expm1(-force * t) *
               row.alive_at(start + t);
    }
    return years;
  }

  std::vector<Interval> rows_;
  std::vector<double> expectancy_;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_LIFE_TABLE_H_
