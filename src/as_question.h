#ifndef MORTAIL_SRC_AS_QUESTION_H_
#define MORTAIL_SRC_AS_QUESTION_H_

#include <Rcpp/Lightest>
#include <cmath>
#include <vector>

#include "mortail/table/answers.h"
#include "enum_names.h"
#include "mortail/support/error.h"

// From the list that annuity_terms() makes in R.
inline mortail::Annuity as_annuity(const Rcpp::List& list) {
  mortail::Annuity terms;
  terms.spot = Rcpp::as<std::vector<double>>(list["interest"]);
  for (double& rate : terms.spot) rate = std::log1p(rate);
  using mortail::Timing;
  terms.timing =
      from_name<Timing>(list["timing"], {{"arrears", Timing::kArrears},
                                         {"advance", Timing::kAdvance},
                                         {"continuous", Timing::kContinuous}});
  terms.frequency = Rcpp::as<int>(list["frequency"]);
  terms.term = Rcpp::as<double>(list["term"]);
  terms.deferment = Rcpp::as<double>(list["deferment"]);
  terms.growth = std::log1p(Rcpp::as<double>(list["escalation"]));
  terms.loading = Rcpp::as<double>(list["loading"]);
  terms.woolhouse = Rcpp::as<bool>(list["woolhouse"]);
  mortail::require(!terms.spot.empty() && terms.frequency >= 1 &&
                       terms.frequency <= 366 && terms.deferment >= 0 &&
                       terms.deferment <= 1000,
                   "bad annuity terms");
  return terms;
}

// From the list that new_question() makes in R.
inline mortail::Question as_question(const Rcpp::List& list) {
  mortail::Question question;
  using mortail::Kind;
  question.kind =
      from_name<Kind>(list["kind"], {{"life_expectancy", Kind::kLifeExpectancy},
                                     {"annuity", Kind::kAnnuity},
                                     {"median", Kind::kMedianAge},
                                     {"mode", Kind::kModalAge},
                                     {"survival", Kind::kSurvival}});
  question.ages = Rcpp::as<std::vector<double>>(list["age"]);
  question.from = Rcpp::as<double>(list["from"]);
  for (const double age : question.ages) {
    mortail::require(!(age < 0) && !(age > 1e4), "an age is out of range");
  }
  mortail::require(!(question.from < 0), "an age is out of range");
  if (question.kind == mortail::Kind::kAnnuity) {
    question.annuity = as_annuity(list["annuity"]);
  }
  return question;
}

#endif  // MORTAIL_SRC_AS_QUESTION_H_
