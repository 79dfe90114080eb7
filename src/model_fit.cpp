// Fits, covariances and bootstrap refits of the age-period-cohort models.
#include <Rcpp/Lightest>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "as_eigen.h"
#include "as_workers.h"
#include "enum_names.h"
#include "list_elements.h"
#include "mortail/support/error.h"
#include "mortail/model/bootstrap.h"
#include "mortail/model/estimate.h"

namespace {

using mortail::require;
namespace model = mortail::model;
using model::Index;
using model::Matrix;

Matrix read_cells(SEXP x, const model::Grid& grid) {
  Matrix cells = read_matrix(x).transpose();
  require(cells.rows() == grid.years && cells.cols() == grid.ages,
          "a model's cells do not match its ages and years");
  return cells;
}

int read_code(SEXP list, const char* name, int low, int high) {
  const int code = Rf_asInteger(element(list, name));
  require(code >= low && code <= high, "a model's settings are out of range");
  return code;
}

std::vector<int> read_terms(SEXP list, const char* name, Index terms) {
  std::vector<int> free = integers(list, name);
  for (int& term : free) {
    require(term >= 1 && term <= terms, "a model names a term that it lacks");
    --term;
  }
  require(std::is_sorted(free.begin(), free.end()),
          "a model's terms are out of order");
  return free;
}

model::Parameters read_parameters(SEXP list) {
  return {read_matrix(element(list, "age")),
          read_matrix(element(list, "period")),
          read_vector(element(list, "cohort"))};
}

void read_layout(SEXP list, model::Problem& problem) {
  const model::Parameters& known = problem.known;
  model::Grid& grid = problem.grid;
  grid.ages = known.age.rows();
  grid.years = known.period.rows();
  grid.birth_year = read_vector(element(list, "birth_year"));
  require(known.age.size() > 0 && known.period.size() > 0 &&
              known.age.cols() == known.period.cols() &&
              known.cohort.size() == grid.birth_year.size(),
          "a model's terms differ in size");
  grid.cohort_loading = model::Vector::Ones(grid.ages);
  if (SEXP loading = optional_element(list, "cohort_loading");
      !Rf_isNull(loading)) {
    grid.cohort_loading = read_vector(loading);
    require(grid.cohort_loading.size() == grid.ages,
            "a model's terms differ in size");
  }
  if (known.cohort.size() == 0) return;
  const Matrix cohort = read_cells(element(list, "cohort_index"), grid);
  require((cohort.array() >= 1 &&
           cohort.array() <= static_cast<double>(known.cohort.size()))
              .all(),
          "a cell's cohort is unknown");
  grid.cohort = cohort.cast<int>().array() - 1;
}

void read_settings(SEXP list, model::Problem& problem) {
  model::Shape& shape = problem.shape;
  shape.age_free = read_terms(list, "age_free", problem.known.age.cols());
  shape.period_free = read_terms(list, "period_free", problem.known.age.cols());
  shape.cohort_free = problem.known.cohort.size() > 0;
  shape.cohort_degree = read_code(list, "cohort_degree", -1, 8);
  problem.family = from_name<model::Family>(
      element(list, "link"),
      {{"log", model::Family::kPoisson}, {"logit", model::Family::kBinomial}});
  using model::Method;
  problem.method = from_name<Method>(element(list, "method"),
                                     {{"ml", Method::kMl},
                                      {"svd", Method::kSvd},
                                      {"wls", Method::kWls},
                                      {"partial", Method::kPartial}});
  problem.mean_level = read_code(list, "mean_level", 0, 1) != 0;
  problem.free_trend = read_code(list, "free_trend", 0, 1) != 0;
  problem.second_stage = read_code(list, "second_stage", 0, 1) != 0;
  problem.most_steps = read_code(list, "max_steps", 1, 1000000);
  const bool squares = problem.method == model::Method::kSvd ||
                       problem.method == model::Method::kWls;
  require(shape.age_free.size() <= model::kMostAgeTerms &&
              !shape.period_free.empty() &&
              (!squares || (shape.bilinear() > 0 && !shape.cohort_free)) &&
              (!problem.mean_level ||
               (!shape.age_free.empty() && shape.age_free[0] == 0)) &&
              (problem.method != model::Method::kPartial || shape.cohort_free),
          "a model's terms do not suit its method");
}

model::Problem read_problem(SEXP list) {
  model::Problem problem;
  problem.known = read_parameters(element(list, "known"));
  read_layout(list, problem);
  read_settings(element(list, "settings"), problem);
  model::Counts& counts = problem.counts;
  counts.weight = read_cells(element(list, "weight"), problem.grid);
  const auto counted = [&](const char* name) -> Matrix {
    return (counts.weight.array() > 0)
        .select(read_cells(element(list, name), problem.grid), 0);
  };
  counts.deaths = counted("deaths");
  counts.exposure = counted("size");
  for (Index i = 0; i < counts.weight.size(); ++i) {
    const double most =
        problem.family == model::Family::kBinomial ? counts.exposure(i) : 1e16;
    require(counts.weight(i) == 0 ||
                (counts.weight(i) > 0 && counts.exposure(i) > 0 &&
                 counts.exposure(i) < 1e16 && counts.deaths(i) >= 0 &&
                 counts.deaths(i) <= most),
            "a model's counts are impossible");
  }
  return problem;
}

model::Parameters read_estimate(SEXP list, const model::Problem& problem) {
  model::Parameters theta = read_parameters(list);
  const model::Parameters& known = problem.known;
  require(theta.age.rows() == known.age.rows() &&
              theta.age.cols() == known.age.cols() &&
              theta.period.rows() == known.period.rows() &&
              theta.period.cols() == known.period.cols() &&
              theta.cohort.size() == known.cohort.size(),
          "a model's estimates do not match its terms");
  return theta;
}

const char* ending_name(model::Ending ending) {
  using model::Ending;
  return name_of<Ending>(ending, {{"converged", Ending::kConverged},
                                  {"runaway", Ending::kRunaway},
                                  {"flat", Ending::kFlat},
                                  {"trend", Ending::kTrend},
                                  {"unmatched", Ending::kUnmatched},
                                  {"out_of_steps", Ending::kOutOfSteps},
                                  {"broke_down", Ending::kBrokeDown},
                                  {"no_deaths", Ending::kNoDeaths}});
}

Rcpp::List write_estimate(const model::Estimate& estimate) {
  const model::Parameters& theta = estimate.theta;
  return Rcpp::List::create(
      Rcpp::Named("age") = write_matrix(theta.age),
      Rcpp::Named("period") = write_matrix(theta.period),
      Rcpp::Named("cohort") = write_vector(theta.cohort),
      Rcpp::Named("ending") = ending_name(estimate.ending),
      Rcpp::Named("steps") = estimate.steps,
      Rcpp::Named("df") = static_cast<int>(estimate.df),
      Rcpp::Named("aliases") = static_cast<int>(estimate.aliases),
      Rcpp::Named("log_lik") = estimate.log_likelihood,
      Rcpp::Named("deviance") = estimate.deviance,
      Rcpp::Named("loose_ages") = estimate.loose_ages);
}

using Poll = std::function<void()>;

// Runs `fit(index, poll)` on threads. One fit can be long, so Ctrl-C is also
// heard between its steps.
Rcpp::List run_fits(
    std::size_t count, const Rcpp::List& worker_list,
    const std::function<model::Estimate(std::int64_t, const Poll&)>& fit) {
  using Clock = std::chrono::steady_clock;
  mortail::Workers workers = as_workers(worker_list);
  std::atomic<bool> stopped{false};
  workers.poll = [&stopped, report = workers.poll](double done) {
    try {
      report(done);
    } catch (...) {
      stopped = true;
      throw;
    }
  };
  struct Stopped {};
  std::vector<model::Estimate> estimates(count);
  const auto one_fit = [&](std::int64_t i, int thread) {
    Clock::time_point last = Clock::now();
    const Poll poll = [&] {
      if (stopped) throw Stopped();
      if (thread > 0 || Clock::now() < last + std::chrono::milliseconds(100)) {
        return;
      }
      workers.poll(static_cast<double>(i) / static_cast<double>(count));
      last = Clock::now();
    };
    try {
      estimates[i] = fit(i, poll);
    } catch (const Stopped&) {
      return;  // The calling thread carries the reason.
    }
  };
  mortail::parallel_for(static_cast<std::int64_t>(count), workers, one_fit);
  Rcpp::List result(count);
  R_xlen_t next = 0;
  for (const model::Estimate& estimate : estimates) {
    result[next++] = write_estimate(estimate);
  }
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_models(const Rcpp::List& populations,
                          const Rcpp::List& workers) {
  std::vector<model::Problem> problems;
  for (SEXP population : populations) {
    problems.push_back(read_problem(population));
  }
  return run_fits(problems.size(), workers, [&](auto i, const Poll& poll) {
    return model::Estimator(problems[i], problems[i].counts, poll).estimate();
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_model_covariance(const Rcpp::List& population) {
  const model::Problem problem = read_problem(population);
  return write_matrix(
      model::Estimator(problem, problem.counts, [] {
      }).covariance(read_estimate(element(population, "estimate"), problem)));
}

// Refits with each column of `deaths` in the last year.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_refit_last_year(const Rcpp::List& population, SEXP deaths,
                               const Rcpp::List& workers) {
  const model::Problem problem = read_problem(population);
  const model::Parameters original =
      read_estimate(element(population, "estimate"), problem);
  const Matrix drawn = read_matrix(deaths);
  require(drawn.rows() == problem.grid.ages && (drawn.array() >= 0).all(),
          "a model's counts are impossible");
  return run_fits(drawn.cols(), workers, [&](auto i, const Poll& poll) {
    model::Counts counts = problem.counts;
    counts.deaths.row(problem.grid.years - 1) = drawn.col(i);
    return model::Estimator(problem, counts, poll).estimate(&original);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_bootstrap_model(const Rcpp::List& population,
                               const std::vector<int>& refits, SEXP type,
                               int seed, int group, const Rcpp::List& workers) {
  constexpr int kPurpose = 1;
  using model::Resampling;
  const auto resampling = from_name<Resampling>(
      type, {{"semiparametric", Resampling::kSemiparametric},
             {"residual", Resampling::kResidual},
             {"log_residual", Resampling::kLogResidual}});
  const model::Problem problem = read_problem(population);
  const model::Parameters original =
      read_estimate(element(population, "estimate"), problem);
  const model::Resampler resampler(problem, original, resampling);
  return run_fits(refits.size(), workers, [&](auto i, const Poll& poll) {
    mortail::RandomStream random(seed, kPurpose, group, refits[i]);
    return model::Estimator(problem, resampler.draw(random), poll)
        .estimate(&original);
  });
}
