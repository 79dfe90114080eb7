// Glue for the smoother behind the "auto" closure.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "as_workers.h"
#include "group_sizes.h"
#include "mortail/table/smoother.h"

namespace {

Eigen::MatrixXd matrix_of(const Rcpp::NumericMatrix& x, Eigen::Index rows) {
  require(x.nrow() == rows, "a matrix does not match the state");
  return Eigen::Map<const Eigen::MatrixXd>(x.begin(), x.nrow(), x.ncol());
}

mortail::StateModel state_model(const Rcpp::List& model) {
  const Rcpp::NumericMatrix dense = model["transition"];
  const Rcpp::NumericVector offset = model["offset"];
  const int n = dense.ncol();
  const Eigen::MatrixXd transition = matrix_of(dense, n);
  mortail::StateModel result{
      {mortail::Transition(transition),
       mortail::Transition(transition.transpose()),
       matrix_of(model["noise"], n), matrix_of(model["start"], n)},
      matrix_of(model["design"], n).sparseView(),
      Eigen::Map<const Eigen::VectorXd>(offset.begin(), offset.size()),
      Rcpp::as<double>(model["cell_variance"]),
      Rcpp::as<double>(model["ceiling"])};
  require(result.noise.cols() == n && result.start.cols() == n &&
              result.design.cols() == offset.size(),
          "the state model's parts do not match");
  return result;
}

std::vector<mortail::Period> periods_of(const Rcpp::List& cells,
                                        Eigen::Index kinds) {
  const Rcpp::IntegerVector kind = cells["kind"];
  const Rcpp::NumericVector deaths = cells["deaths"];
  const Rcpp::NumericVector exposure = cells["exposure"];
  const auto size = Rcpp::as<std::vector<int>>(cells["size"]);
  const auto steps = Rcpp::as<std::vector<int>>(cells["steps"]);
  require(deaths.size() == kind.size() && exposure.size() == kind.size() &&
              steps.size() == size.size(),
          "the cells' columns do not match");
  const std::vector<int> offset = group_offsets(size, kind.size());
  std::vector<mortail::Period> periods(size.size());
  for (std::size_t g = 0; g < size.size(); ++g) {
    periods[g].steps = steps[g];
    for (int i = offset[g]; i < offset[g] + size[g]; ++i) {
      require(kind[i] >= 1 && kind[i] <= kinds, "a cell is of no known kind");
      periods[g].cells.push_back({kind[i] - 1, deaths[i], exposure[i]});
    }
  }
  return periods;
}

// Where each series starts, and then where the last one ends.
std::vector<int> series_bounds(const std::vector<mortail::Period>& periods) {
  const int n = static_cast<int>(periods.size());
  std::vector<int> bounds;
  for (int g = 0; g < n; ++g) {
    if (g == 0 || periods[g].steps == 0) bounds.push_back(g);
  }
  bounds.push_back(n);
  return bounds;
}

}  // namespace

// For each group, the posterior of `target' state`: its mean, and `rank`
// loadings stacked in one column.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smooth_counts(const Rcpp::List& model, const Rcpp::List& cells,
                             const Rcpp::NumericMatrix& target, int rank,
                             const Rcpp::List& workers) {
  require(rank >= 1 && rank <= 100 && target.ncol() >= 1, "nothing is wanted");
  const mortail::StateModel state = state_model(model);
  const Eigen::SparseMatrix<double> wanted =
      matrix_of(target, state.start.rows()).sparseView();
  const auto periods = periods_of(cells, state.design.cols());
  const std::vector<int> bounds = series_bounds(periods);
  const int groups = bounds.back();
  const int ages = target.ncol();
  Rcpp::NumericMatrix mean(ages, groups);
  Rcpp::NumericMatrix loadings(ages * rank, groups);
  Rcpp::LogicalVector converged(groups);
  Eigen::Map<Eigen::MatrixXd> means(mean.begin(), ages, groups);
  Eigen::Map<Eigen::MatrixXd> errors(loadings.begin(), loadings.nrow(), groups);
  int* const done = converged.begin();
  const auto smooth_series = [&](std::int64_t s, int /*thread*/) {
    const int first = bounds[s];
    const int end = bounds[s + 1];
    mortail::CountSmoother smoother(
        state, {periods.begin() + first, periods.begin() + end});
    std::fill(done + first, done + end, smoother.find_mode() ? 1 : 0);
    smoother.each_posterior([&](std::size_t t, const Eigen::VectorXd& centre,
                                const Eigen::MatrixXd& covariance) {
      const Eigen::Index g = first + static_cast<Eigen::Index>(t);
      const Eigen::MatrixXd own =
          mortail::few_loadings(wanted, covariance, state.cell_variance, rank);
      means.col(g) = wanted.transpose() * centre;
      errors.col(g) = Eigen::Map<const Eigen::VectorXd>(own.data(), own.size());
    });
  };
  mortail::parallel_for(static_cast<std::int64_t>(bounds.size()) - 1,
                        as_workers(workers), smooth_series);
  return Rcpp::List::create(Rcpp::Named("mean") = mean,
                            Rcpp::Named("loadings") = loadings,
                            Rcpp::Named("converged") = converged);
}
