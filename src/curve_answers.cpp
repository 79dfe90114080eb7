// Glue for answers on the paths of any sources: of one life, or of a couple.
#include <Rcpp/Lightest>
#include <cstddef>
#include <vector>

#include "as_curves.h"
#include "as_question.h"
#include "as_workers.h"
#include "large_vector.h"
#include "mortail/table/two_lives.h"

using Size = std::ptrdiff_t;

// Lives by paths. Each has its own `from` and `to`, in place of the question's.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_curve_answers(const Rcpp::List& source_list,
                                      SEXP life_list, const Rcpp::List& asked,
                                      const Rcpp::List& workers) {
  const Sources sources(source_list);
  const Places lives(life_list, sources);
  const std::vector<double> from = as_doubles(element(life_list, "from"));
  const std::vector<double> to = as_doubles(element(life_list, "to"));
  require(from.size() == lives.age.size() && to.size() == from.size(),
          "ragged columns");
  const mortail::Question shared = as_question(asked);
  const Size count = lives.size();
  Rcpp::NumericVector result = large_matrix(count, sources.paths);
  double* const out = result.begin();
  for_each_block(result.size(), 512, workers, [&](Size first, Size end) {
    Curves::Space space;
    space.expectancies = true;
    mortail::Question question = shared;
    for (Size k = first; k < end; ++k) {
      const Size i = k % count;
      question.from = from[i];
      question.to = to[i];
      out[k] = mortail::answer(lives.curve(sources, i, k / count, space),
                               question, lives.age[i]);
    }
  });
  return result;
}

// Couples by paths.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_couple_values(const Rcpp::List& source_list,
                                      SEXP first_list, SEXP second_list,
                                      const Rcpp::List& asked,
                                      const Rcpp::List& workers) {
  using mortail::Status;
  const Sources sources(source_list);
  const Places first(first_list, sources);
  const Places second(second_list, sources);
  const mortail::Question question = as_question(asked);
  const auto status = from_name<Status>(
      asked["status"], {{"joint", Status::kJoint},
                        {"last", Status::kLast},
                        {"reversionary", Status::kReversionary}});
  const auto frank = Rcpp::as<double>(asked["copula"]);
  const Size count = first.size();
  require(second.size() == count && mortail::is_value(question.kind),
          "the couples do not match");
  Rcpp::NumericVector result = large_matrix(count, sources.paths);
  double* const out = result.begin();
  for_each_block(result.size(), 16, workers, [&](Size from, Size end) {
    Curves::Space one;
    Curves::Space other;
    for (Size k = from; k < end; ++k) {
      const Size i = k % count;
      const mortail::Couple couple(
          {first.curve(sources, i, k / count, one), first.age[i]},
          {second.curve(sources, i, k / count, other), second.age[i]}, frank);
      out[k] = mortail::couple_value(couple, question, status);
    }
  });
  return result;
}
