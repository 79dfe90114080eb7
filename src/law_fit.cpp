// Glue for fitting laws and profiling their likelihoods.
#include <Rcpp/Lightest>
#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "as_workers.h"
#include "law_problem.h"
#include "mortail/law/profile.h"
#include "mortail/lives/expected.h"
#include "mortail/lives/fit.h"

namespace {

// Fits one group after another, on one thread.
class GroupFitter {
 public:
  GroupFitter(const LawProblem& problem, int thread)
      : problem_(problem), objective_(problem.new_objective(thread)) {
    if (problem.lives) {
      of_lives_.emplace(problem.model, problem.fixed,
                        static_cast<mortail::LivesLoss&>(*objective_),
                        problem.is_formula);
    } else {
      of_cells_.emplace(*problem.model.law, *objective_);
    }
  }

  const mortail::LawFit& fit(std::int64_t group,
                             const mortail::Starts& starts) {
    if (of_lives_) return of_lives_->fit(problem_.lives->lives(group), starts);
    problem_.load(*objective_, group);
    return of_cells_->fit(starts);
  }

  // From the parameters of a group that is much like it, if that works.
  const mortail::LawFit& follow(std::int64_t group, const mortail::Values& near,
                                bool on_ridge, const mortail::Starts& starts) {
    if (of_lives_ || std::isnan(near.front())) return fit(group, starts);
    problem_.load(*objective_, group);
    const mortail::LawFit& found = of_cells_->refine(near, on_ridge);
    const bool usable = found.verdict <= mortail::Verdict::kRidge;
    return usable ? found : fit(group, starts);
  }

 private:
  const LawProblem& problem_;
  std::unique_ptr<mortail::Objective> objective_;
  std::optional<mortail::LivesFitter> of_lives_;
  std::optional<mortail::LawFitter> of_cells_;
};

Rcpp::NumericMatrix missing_matrix(int rows, int columns) {
  Rcpp::NumericMatrix result(Rcpp::no_init(rows, columns));
  std::fill(result.begin(), result.end(), NA_REAL);
  return result;
}

Rcpp::CharacterVector ending_names(const std::vector<mortail::Verdict>& all) {
  using mortail::Verdict;
  const Names<Verdict> names{
      {"converged", Verdict::kConverged},     {"on_bound", Verdict::kOnBound},
      {"runaway", Verdict::kRidge},           {"empty", Verdict::kNoDeaths},
      {"too_few_ages", Verdict::kTooFewAges}, {"no_start", Verdict::kNoStart},
      {"out_of_steps", Verdict::kUnfinished}};
  Rcpp::CharacterVector result(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto at = static_cast<R_xlen_t>(i);
    if (i > 0 && all[i] == all[i - 1]) {
      SET_STRING_ELT(result, at, STRING_ELT(result, at - 1));
    } else {
      result[at] = name_of(all[i], names);
    }
  }
  return result;
}

}  // namespace

// The names of a law's parameters and the values that they can take.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law_parameters(const Rcpp::List& spec) {
  const auto law = as_law(spec);
  std::vector<std::string> name;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<bool> positive;
  for (const mortail::Parameter& parameter : law->parameters()) {
    name.push_back(parameter.name);
    lower.push_back(mortail::public_range(parameter).first);
    upper.push_back(mortail::public_range(parameter).second);
    positive.push_back(parameter.link != mortail::Link::kIdentity);
  }
  return Rcpp::List::create(
      Rcpp::Named("name") = name, Rcpp::Named("lower") = lower,
      Rcpp::Named("upper") = upper, Rcpp::Named("positive") = positive,
      Rcpp::Named("yearly") = law->yearly());
}

// `start` is empty, or one more start for every group. `leader` is empty, or
// for each group the one, from 1, whose fit it starts from. The rows of
// `summary` are the parameters on a bound, as bits; the deviance; and Pearson's
// statistic.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_law(const Rcpp::List& given,
                       const std::vector<double>& start,
                       const std::vector<int>& leader,
                       const Rcpp::List& workers) {
  const LawProblem problem(given);
  const int size = problem.model.size();
  require(start.empty() || start.size() == problem.fixed.size(), "bad start");
  const auto leader_of = [&](std::int64_t group) -> std::int64_t {
    return leader.empty() ? group : leader.at(group) - 1;
  };
  for (std::int64_t group = 0; group < problem.groups(); ++group) {
    const std::int64_t own = leader_of(group);
    require(own >= 0 && own <= group && leader_of(own) == own, "bad leader");
  }
  const mortail::Starts starts(start.empty() ? 0 : 1, start);
  Rcpp::NumericMatrix coefficients = missing_matrix(size, problem.groups());
  Rcpp::NumericMatrix roots = missing_matrix(size * size, problem.groups());
  Rcpp::NumericMatrix summary = missing_matrix(3, problem.groups());
  std::vector<mortail::Verdict> verdicts(problem.groups());
  double* const all_p = coefficients.begin();
  double* const all_roots = roots.begin();
  double* const summaries = summary.begin();
  const mortail::Workers threads = as_workers(workers);
  std::vector<std::unique_ptr<GroupFitter>> fitters(threads.threads);
  const auto one_group = [&](std::int64_t group, int thread) {
    if (!fitters[thread])
      fitters[thread] = std::make_unique<GroupFitter>(problem, thread);
    const std::int64_t near = leader_of(group);
    const mortail::LawFit& fit =
        near == group
            ? fitters[thread]->fit(group, starts)
            : fitters[thread]->follow(
                  group, {all_p + near * size, all_p + (near + 1) * size},
                  verdicts[near] != mortail::Verdict::kConverged, starts);
    double* const own = summaries + 3 * group;
    verdicts[group] = fit.verdict;
    own[0] = static_cast<double>(fit.on_bound);
    if (fit.verdict > mortail::Verdict::kRidge) return;
    own[1] = 2 * (problem.lives ? fit.at.loss : std::max(fit.at.loss, 0.0));
    own[2] = fit.at.pearson;
    std::copy_n(fit.at.p.data(), size, all_p + group * size);
    std::copy_n(fit.root.data(), size * size, all_roots + group * size * size);
  };
  for (const bool leads : {true, false}) {
    if (!leads && leader.empty()) break;
    mortail::parallel_for(problem.groups(), threads,
                          [&](std::int64_t group, int thread) {
                            if (leads != (leader_of(group) == group)) return;
                            one_group(group, thread);
                          });
  }
  return Rcpp::List::create(Rcpp::Named("coefficients") = coefficients,
                            Rcpp::Named("roots") = roots,
                            Rcpp::Named("ending") = ending_names(verdicts),
                            Rcpp::Named("summary") = summary);
}

// Lower and upper limits of the parameters `which` (from 0), where each
// group's half deviance has risen by `rise`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_profile_law(const Rcpp::List& given,
                                    const Rcpp::NumericMatrix& coefficients,
                                    const Rcpp::NumericMatrix& errors,
                                    const std::vector<int>& which,
                                    const std::vector<double>& rise,
                                    const Rcpp::List& workers) {
  const LawProblem problem(given);
  const int size = problem.model.size();
  const auto count = static_cast<int>(which.size());
  require(coefficients.nrow() == size && errors.size() == coefficients.size() &&
              coefficients.ncol() == problem.groups() &&
              static_cast<int>(rise.size()) == problem.groups(),
          "the parameters do not match the law");
  for (const int j : which) require(j >= 0 && j < size, "unknown parameter");
  Rcpp::NumericMatrix result = missing_matrix(2, count * problem.groups());
  double* const limits = result.begin();
  const double* const all_p = coefficients.begin();
  const double* const all_errors = errors.begin();
  const auto one_parameter = [&](std::int64_t task, int thread) {
    const std::int64_t group = task / count;
    const int j = which[task % count];
    const double* const p = all_p + group * size;
    if (std::isnan(p[j]) || !std::isnan(problem.fixed[j])) return;
    const auto objective = problem.new_objective(thread);
    problem.load(*objective, group);
    if (objective->observations() == 0) return;
    mortail::Profiler profiler(*objective, p);
    const double error = all_errors[group * size + j];
    limits[2 * task] = profiler.limit(j, -1, error, rise[group]);
    limits[2 * task + 1] = profiler.limit(j, 1, error, rise[group]);
  };
  mortail::parallel_for(result.ncol(), as_workers(workers), one_parameter);
  return result;
}

// The actual and then the expected deaths of lives, as an array: `ages` years
// from `first`, by classes of strata (from 0), by groups.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_expected_deaths(const Rcpp::List& given,
                               const Rcpp::NumericMatrix& coefficients,
                               int first, int ages,
                               const std::vector<int>& classes,
                               const Rcpp::List& workers) {
  const LawProblem problem(given);
  const int size = problem.model.size();
  require(problem.lives && coefficients.nrow() == size &&
              coefficients.ncol() == problem.groups() && first >= 0 &&
              first <= 1000 && ages > 0 && ages <= 1000 && !classes.empty() &&
              static_cast<int>(classes.size()) == problem.model.strata,
          "the parameters do not match the law");
  const auto [lowest, highest] =
      std::minmax_element(classes.begin(), classes.end());
  require(*lowest >= 0 && *highest < 1000, "bad classes");
  const R_xlen_t each = R_xlen_t{ages} * (*highest + 1);
  Rcpp::NumericVector actual(each * problem.groups());
  Rcpp::NumericVector expected(each * problem.groups());
  const mortail::AgeSums all{first, ages, classes.data(), actual.begin(),
                             expected.begin()};
  const double* const all_p = coefficients.begin();
  const auto one_group = [&](std::int64_t group, int) {
    const double* const p = all_p + group * size;
    if (std::isnan(p[0])) return;
    mortail::AgeSums sums = all;
    sums.actual += group * each;
    sums.expected += group * each;
    add_expected_deaths(problem.model, p, problem.lives->lives(group), sums);
  };
  mortail::parallel_for(problem.groups(), as_workers(workers), one_group);
  return Rcpp::List::create(Rcpp::Named("actual") = actual,
                            Rcpp::Named("expected") = expected);
}
