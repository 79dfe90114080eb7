#ifndef MORTAIL_SRC_AS_QUESTION_H_
#define MORTAIL_SRC_AS_QUESTION_H_

#include <Rcpp/Lightest>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "mortail/table/answers.h"
#include "enum_names.h"
#include "mortail/support/error.h"

// log(1 + rate) for each of some yearly rates.
inline std::vector<double> as_growth(SEXP rates) {
  auto growth = Rcpp::as<std::vector<double>>(rates);
  mortail::require(!growth.empty(), "a curve has no rates");
  for (double& rate : growth) rate = std::log1p(rate);
  return growth;
}

// From the list that value_terms() makes in R.
inline mortail::Terms as_terms(const Rcpp::List& list) {
  mortail::Terms terms;
  terms.spot = as_growth(list["interest"]);
  using mortail::Timing;
  terms.timing =
      from_name<Timing>(list["timing"], {{"arrears", Timing::kArrears},
                                         {"advance", Timing::kAdvance},
                                         {"continuous", Timing::kContinuous}});
  terms.frequency = Rcpp::as<int>(list["frequency"]);
  terms.term = Rcpp::as<double>(list["term"]);
  terms.deferment = Rcpp::as<double>(list["deferment"]);
  terms.escalation.set(as_growth(list["escalation"]));
  terms.loading = Rcpp::as<double>(list["loading"]);
  terms.woolhouse = Rcpp::as<bool>(list["woolhouse"]);
  terms.guarantee = Rcpp::as<double>(list["guarantee"]);
  terms.benefit = Rcpp::as<std::vector<double>>(list["benefit"]);
  terms.endowment = Rcpp::as<double>(list["endowment"]);
  mortail::require(!terms.benefit.empty() && terms.guarantee >= 0 &&
                       terms.guarantee <= 1000 && terms.term >= 0 &&
                       terms.frequency >= 1 && terms.frequency <= 366 &&
                       terms.deferment >= 0 && terms.deferment <= 1000,
                   "bad terms");
  return terms;
}

// From the list that new_question() makes in R.
inline mortail::Question as_question(const Rcpp::List& list) {
  mortail::Question question;
  question.kind = from_name<mortail::Kind>(list["kind"], mortail::kKindNames);
  question.ages = Rcpp::as<std::vector<double>>(list["age"]);
  const Rcpp::NumericVector from = list["from"];
  if (from.size() == 1) question.from = from[0];
  for (const double age : question.ages) {
    mortail::require(!(age < 0) && !(age > 1e4), "an age is out of range");
  }
  for (const double age : from) {
    mortail::require(!(age < 0), "an age is out of range");
  }
  if (mortail::is_value(question.kind)) {
    question.terms = as_terms(list["terms"]);
  }
  return question;
}

// A question whose ages each have a `group`, as a question for each group. Its
// `from` is one age, or one for each group.
struct Questions {
  std::vector<mortail::Question> by_group;
  std::vector<std::vector<R_xlen_t>> places;
  R_xlen_t answers = 0;

  Questions(const Rcpp::List& list, int groups) : places(groups) {
    mortail::Question shared = as_question(list);
    const std::vector<double> ages = std::exchange(shared.ages, {});
    const Rcpp::IntegerVector group = list["group"];
    const Rcpp::NumericVector from = list["from"];
    answers = group.size();
    mortail::require(answers == static_cast<R_xlen_t>(ages.size()) &&
                         (from.size() == 1 || from.size() == groups),
                     "the ages do not match the groups");
    by_group.assign(groups, shared);
    for (int g = 0; from.size() > 1 && g < groups; ++g) {
      by_group[g].from = from[g];
    }
    for (R_xlen_t i = 0; i < answers; ++i) {
      mortail::require(group[i] >= 1 && group[i] <= groups, "an unknown group");
      by_group[group[i] - 1].ages.push_back(ages[i]);
      places[group[i] - 1].push_back(i);
    }
  }

  // Puts one group's answers among all.
  void place(std::int64_t group, const std::vector<double>& own,
             double* all) const {
    const double* value = own.data();
    for (const R_xlen_t i : places[group]) all[i] = *value++;
  }
};

#endif  // MORTAIL_SRC_AS_QUESTION_H_
