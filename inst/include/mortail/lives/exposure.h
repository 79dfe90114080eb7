// Deaths and exact central exposure, by age and calendar year.
#ifndef MORTAIL_LIVES_EXPOSURE_H_
#define MORTAIL_LIVES_EXPOSURE_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "mortail/lives/calendar.h"
#include "mortail/lives/lives.h"
#include "mortail/support/error.h"

namespace mortail {

struct CountedCell {
  int year = 0;
  int age = 0;  // in widths
  double deaths = 0;
  double exposure = 0;
  double squares = 0;  // exposure, weighted by the squares of the amounts
};

// `births` and `amounts` may be null. Without births, every year is 0.
template <class Calendar>
class ExposureGrid {
 public:
  ExposureGrid(const Lives& lives, const double* births, const double* amounts,
               double width)
      : lives_(lives), births_(births), width_(width) {
    if (lives.size == 0) return;
    measure();
    for (int i = 0; i < lives.size; ++i) {
      add(i, amounts == nullptr ? 1 : amounts[i]);
    }
  }

  // In each year, the ages from the first with anyone to the last.
  std::vector<CountedCell> cells() const {
    std::vector<CountedCell> result;
    const auto is_used = [](const CountedCell& cell) {
      return cell.deaths + cell.exposure > 0;
    };
    for (std::size_t row = 0; row < cells_.size(); row += ages_) {
      const CountedCell* const first = &cells_[row];
      const CountedCell* end = first + ages_;
      while (end > first && !is_used(end[-1])) --end;
      for (auto cell = std::find_if(first, end, is_used); cell < end; ++cell) {
        result.push_back(*cell);
        result.back().year = first_year_ + static_cast<int>(row / ages_);
        result.back().age = first_age_ + static_cast<int>(cell - first);
      }
    }
    return result;
  }

 private:
  // Ages that differ by less are one, as 0.1 * 3 and 0.3 are.
  static constexpr double kRounding = 1e-10;

  Calendar calendar(int i) const {
    return Calendar(births_ == nullptr ? 0 : births_[i], width_);
  }

  // With a cell to spare on each side.
  void measure() {
    double youngest = kInfinity;
    double oldest = 0;
    double earliest = kInfinity;
    double latest = -kInfinity;
    for (int i = 0; i < lives_.size; ++i) {
      youngest = std::min(youngest, lives_.entry[i]);
      oldest = std::max(oldest, lives_.end(i));
      if (births_ == nullptr) continue;
      const Calendar own = calendar(i);
      earliest = std::min(earliest, own.rough_year(lives_.entry[i]));
      latest = std::max(latest, own.rough_year(lives_.end(i)));
    }
    first_age_ = static_cast<int>(youngest / width_) - 1;
    ages_ = static_cast<int>(oldest / width_) + 2 - first_age_;
    int years = 1;
    if (births_ != nullptr) {
      first_year_ = static_cast<int>(earliest) - 1;
      years = static_cast<int>(latest) + 2 - first_year_;
    }
    require(1.0 * ages_ * years < 5e7, "the lives span too many cells");
    cells_.resize(static_cast<std::size_t>(ages_) * years);
  }

  // A death on a birthday, or on 1 January, belongs to the year that begins.
  void add(int i, double amount) {
    const Calendar own = calendar(i);
    const double end = lives_.end(i);
    const double weight = lives_.weight(i) * amount;
    double now = lives_.entry[i];
    int age = static_cast<int>(now / width_) - 1;
    int year =
        births_ == nullptr ? 0 : static_cast<int>(own.rough_year(now)) - 1;
    double birthday = own.age_start(age + 1);
    double new_year = births_ == nullptr ? kInfinity : own.year_start(year + 1);
    while (true) {
      while (birthday <= now + kRounding) birthday = own.age_start(++age + 1);
      while (new_year <= now + kRounding) new_year = own.year_start(++year + 1);
      CountedCell& cell =
          cells_[static_cast<std::size_t>(year - first_year_) * ages_ + age -
                 first_age_];
      if (now + kRounding >= end) {
        cell.deaths += weight * lives_.died[i];
        return;
      }
      const double next = std::min({birthday, new_year, end});
      cell.exposure += weight * (next - now);
      cell.squares += weight * amount * (next - now);
      now = next;
    }
  }

  Lives lives_;
  const double* births_;
  double width_;
  int first_age_ = 0;
  int first_year_ = 0;
  int ages_ = 0;
  std::vector<CountedCell> cells_;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_EXPOSURE_H_
