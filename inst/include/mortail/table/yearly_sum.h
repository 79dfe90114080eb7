// A value that is a weighted sum of survival over whole years, at any exact age
// within one year of age. The table is walked once for all of them.
#ifndef MORTAIL_TABLE_YEARLY_SUM_H_
#define MORTAIL_TABLE_YEARLY_SUM_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "mortail/table/answers.h"
#include "mortail/table/life_table.h"

namespace mortail {

// The value at the part u of the year, times the chance of reaching it.
struct PartOfYear {
  double constant = 0;
  double slope = 0;
  // Rows whose deaths follow a power of u: a weight, and the power.
  std::vector<std::pair<double, double>> steep;
  double open = 0;  // The open group's weight, and its rate.
  double rate = 0;

  double at(double u) const {
    double total = constant - slope * u + open * std::exp(-rate * u);
    const double log_u = steep.empty() ? 0 : std::log(u);
    for (const auto& [weight, power] : steep) {
      total -= weight * std::exp(power * log_u);
    }
    return total;
  }
};

class YearlySum {
 public:
  // It has weights for `years` of payment, if they fall on whole years.
  YearlySum(const Question& question, double years) {
    const Terms& terms = question.terms;
    if (years == 0 || terms.timing == Timing::kContinuous) return;
    complete_ = terms.term <= years;
    years = std::min(years, terms.term);
    if (question.kind == Kind::kAnnuity) {
      PaymentList payments;
      for (const Payment& one : payments.make(terms, years)) {
        add(one.guaranteed ? terms.deferment : one.time, one.value);
      }
    } else {
      add_claims(terms, years);
    }
    if (!whole_) weights_.clear();
    later_.assign(weights_.size() + 1, 0);
    for (std::size_t k = weights_.size(); k-- > 0;) {
      later_[k] = later_[k + 1] + std::abs(weights_[k]);
    }
  }

  // False if the value at whole age `start` is not such a sum.
  bool expand(const LifeTable& table, double start, PartOfYear& result) const {
    int i = table.row_at(start);
    if (weights_.empty() || table.row(i).is_open()) return false;
    result.steep.clear();
    double constant = 0;
    double slope = 0;
    double open = 0;
    double alive = 1;
    const double lasting = std::exp(-table.row(table.size() - 1).m);
    std::size_t k = 0;
    for (; k < weights_.size(); ++k) {
      if (alive * later_[k] < kNegligible * std::abs(constant)) break;
      const Interval& row = table.row(i);
      const double weight = alive * weights_[k];
      if (row.is_open()) {
        open += weight;
        alive *= lasting;
        continue;
      }
      if (row.width != 1 || row.age != start + static_cast<double>(k)) {
        return false;
      }
      constant += weight;
      if (row.a == 0.5) {
        slope += weight * row.q;
      } else {
        result.steep.emplace_back(weight * row.q, row.power());
      }
      alive *= 1 - row.q;
      ++i;
    }
    result.constant = constant;
    result.slope = slope;
    result.open = open;
    result.rate = table.row(table.size() - 1).m;
    return complete_ || k < weights_.size();
  }

 private:
  static constexpr double kNegligible = 1e-12;

  void add(double time, double weight) {
    whole_ = whole_ && time == std::floor(time);
    const auto year = static_cast<std::size_t>(time);
    weights_.resize(std::max(weights_.size(), year + 1));
    weights_[year] += weight;
  }

  void add_claims(const Terms& terms, double years) {
    whole_ = terms.frequency == 1;
    for (int k = 0; k < years - Terms::kSlack; ++k) {
      const double start = terms.deferment + k;
      const double claim = terms.benefit_in(k) * terms.scale_at(k) *
                           terms.discount(0, start + 1);
      add(start, claim);
      add(terms.deferment + std::min(k + 1.0, years), -claim);
    }
    if (!complete_) return;
    const double end = terms.deferment + years;
    add(end, terms.endowment * (1 + terms.loading) * terms.discount(0, end));
  }

  std::vector<double> weights_;
  std::vector<double> later_;  // The most that the weights from here can add.
  bool whole_ = true;
  bool complete_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_TABLE_YEARLY_SUM_H_
