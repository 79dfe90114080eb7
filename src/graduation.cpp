// Glue for graduate().
#include <Rcpp/Lightest>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "as_graduation.h"
#include "as_workers.h"
#include "mortail/graduation/smoothing.h"

namespace {

using mortail::require;

struct Settings {
  int order;
  mortail::Pair log_lambda;
  std::vector<double> starts;
  bool overdispersed;
};

struct Problem {
  mortail::Basis basis;
  mortail::Penalty penalty;
  std::vector<mortail::Count> counts;
  Eigen::VectorXd base;
  mortail::Pair least_lambda;
  double most_lambda;
};

struct Outcome {
  mortail::Smoothed search;
  Eigen::VectorXd values;
  Eigen::MatrixXd loadings;  // the years side by side
};

mortail::Axis penalised_axis(SEXP list, int order) {
  mortail::Axis axis = as_axis(list);
  require(Rf_xlength(element(list, "spectrum")) == axis.size() &&
              (axis.size() == 1 || axis.size() > order),
          "bad axis");
  return axis;
}

Problem problem_of(SEXP list, int order) {
  SEXP age = element(list, "age");
  SEXP year = element(list, "year");
  mortail::Basis basis(penalised_axis(age, order), penalised_axis(year, order));
  std::vector<mortail::Count> counts = as_counts(list, basis);
  Eigen::VectorXd base = read_vector(element(list, "base"));
  require(base.size() == basis.cells(), "the exposures do not match the grid");
  const Eigen::VectorXd stiffness = read_vector(element(age, "stiffness"));
  require(stiffness.size() + order == basis.age().size(), "bad axis");
  const mortail::Penalty penalty(order,
                                 {read_vector(element(age, "spectrum")),
                                  read_vector(element(year, "spectrum"))},
                                 stiffness);
  const Eigen::VectorXd least = read_vector(element(list, "least"));
  const auto most = Rcpp::as<double>(element(list, "most"));
  require(least.size() == 2 && least.minCoeff() > 0 && most >= least.maxCoeff(),
          "bad smoothing");
  return {std::move(basis),     penalty, std::move(counts), std::move(base),
          {least[0], least[1]}, most};
}

// A chosen lambda is trusted up to twice the mean that the counts allow.
constexpr double kAllowance = 0.7;

Outcome graduate(const Problem& problem, const Settings& settings, int thread) {
  const mortail::Basis& basis = problem.basis;
  const mortail::GroupedCounts counts(basis, problem.counts, problem.base);
  mortail::Graduator graduator(counts, problem.penalty, settings.overdispersed,
                               [thread] {
                                 if (thread == 0) Rcpp::checkUserInterrupt();
                               });
  Outcome result;
  for (const double start : settings.starts) {
    mortail::Smoothed found =
        mortail::SmoothingSearch(graduator, settings.log_lambda,
                                 problem.least_lambda, problem.most_lambda)
            .run(std::log(start));
    if (!result.search.converged ||
        (found.converged && found.best && result.search.best &&
         found.best->criterion < result.search.best->criterion - 1e-4)) {
      result.search = std::move(found);
    }
  }
  if (!result.search.best) return result;
  // Few deaths often choose a straight line, though they allow a bend. Errors
  // that took the line for granted would be too small.
  mortail::Graduation doubted = *result.search.best;
  if (settings.overdispersed) {
    double& log_lambda = doubted.log_lambda[0];
    log_lambda = std::min(log_lambda, result.search.allowed + kAllowance);
  }
  const auto covariance = graduator.covariance(doubted);
  if (!covariance) return result;
  result.values = basis.to_cells(result.search.best->coefficients);
  const Eigen::Index width = basis.age().size();
  result.loadings.resize(basis.age().points(), width * basis.year().points());
  for (Eigen::Index t = 0; t < basis.year().points(); ++t) {
    result.loadings.middleCols(t * width, width) =
        basis.year_loadings(t, *covariance);
  }
  return result;
}

SEXP as_list(const Outcome& outcome) {
  if (!outcome.search.best || outcome.values.size() == 0) return R_NilValue;
  const mortail::Graduation& best = *outcome.search.best;
  return Rcpp::List::create(
      Rcpp::Named("values") = write_vector(outcome.values),
      Rcpp::Named("loadings") = write_matrix(outcome.loadings),
      Rcpp::Named("lambda") = write_vector(best.log_lambda.exp()),
      Rcpp::Named("bound") = write_vector(outcome.search.bound),
      Rcpp::Named("converged") = outcome.search.converged,
      Rcpp::Named("df") = best.freedom, Rcpp::Named("deviance") = best.deviance,
      Rcpp::Named("criterion") = best.criterion);
}

}  // namespace

// A list with an element for each problem, NULL where there is no fit.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_graduate(const Rcpp::List& problems, const Rcpp::List& settings,
                        const Rcpp::List& workers) {
  const Eigen::VectorXd lambda = read_vector(element(settings, "lambda"));
  const int order = Rcpp::as<int>(settings["order"]);
  require(lambda.size() == 2 && order >= 1 && order <= 4, "bad smoothing");
  const Settings own{order,
                     {std::log(lambda[0]), std::log(lambda[1])},
                     as_doubles(element(settings, "starts")),
                     Rcpp::as<bool>(settings["overdispersion"])};
  std::vector<Problem> all;
  for (SEXP problem : problems) all.push_back(problem_of(problem, order));
  std::vector<Outcome> outcomes(all.size());
  mortail::parallel_for(problems.size(), as_workers(workers),
                        [&](std::int64_t i, int thread) {
                          outcomes[i] = graduate(all[i], own, thread);
                        });
  Rcpp::List result(problems.size());
  for (R_xlen_t i = 0; i < result.size(); ++i) result[i] = as_list(outcomes[i]);
  return result;
}
