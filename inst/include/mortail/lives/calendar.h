// The ages, in years, at which one life's years of age and of the calendar
// begin.
#ifndef MORTAIL_LIVES_CALENDAR_H_
#define MORTAIL_LIVES_CALENDAR_H_

#include <cmath>

namespace mortail {

inline constexpr double kDaysInYear = 365.25;

// For a birth that is a year with decimals.
class DecimalCalendar {
 public:
  DecimalCalendar(double birth, double width) : birth_(birth), width_(width) {}

  double age_start(int k) const { return k * width_; }
  double year_start(int year) const { return year - birth_; }
  double rough_year(double age) const { return birth_ + age; }

 private:
  double birth_;
  double width_;
};

// For a birth in days since 1970. Years of age begin on birthdays, which for
// one born on 29 February come on 1 March in other years.
class DateCalendar {
 public:
  DateCalendar(double birth, double width)
      : birth_(birth), width_(width), year_(static_cast<int>(rough_year(0))) {
    while (new_year(year_) > birth) --year_;
    while (new_year(year_ + 1) <= birth) ++year_;
    day_ = birth - new_year(year_);
    past_february_ = day_ >= (is_leap(year_) ? 60 : 59);
    if (past_february_ && is_leap(year_)) --day_;
  }

  double age_start(int k) const {
    if (width_ != 1) return k * width_;
    const int leap_day = past_february_ && is_leap(year_ + k) ? 1 : 0;
    return (new_year(year_ + k) + day_ + leap_day - birth_) / kDaysInYear;
  }

  double year_start(int year) const {
    return (new_year(year) - birth_) / kDaysInYear;
  }

  double rough_year(double age) const {
    return 1970 + birth_ / kDaysInYear + age;
  }

 private:
  static bool is_leap(int year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  }

  // For years from 1 on.
  static int new_year(int year) {
    const int past = year - 1;
    return 365 * past + past / 4 - past / 100 + past / 400 - 719162;
  }

  double birth_;
  double width_;
  int year_;
  double day_ = 0;
  bool past_february_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_CALENDAR_H_
