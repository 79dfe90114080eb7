// The smoother and the paths of the "auto" model.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "as_eigen.h"
#include "as_workers.h"
#include "list_elements.h"
#include "mortail/support/random.h"
#include "mortail/trend/future.h"
#include "mortail/trend/series.h"

namespace {

namespace trend = mortail::trend;
using mortail::require;
using trend::Index;
using trend::Matrix;

Matrix read_square(SEXP list, const char* name, Index size) {
  Matrix x = read_matrix(element(list, name));
  require(x.rows() == size && x.cols() == size && x.allFinite(),
          "a trend's matrices differ in size");
  return x;
}

trend::Dynamics read_dynamics(SEXP list) {
  const Matrix design = read_matrix(element(list, "design"));
  require(design.size() > 0 && design.allFinite(), "a trend has no curves");
  const Matrix transition = read_square(list, "transition", design.cols());
  return {{mortail::Transition(transition),
           mortail::Transition(transition.transpose()),
           read_square(list, "noise", design.cols()),
           read_square(list, "start", design.cols())},
          design,
          read_square(list, "shock", design.rows())};
}

trend::ShockRule read_shock_rule(SEXP list) {
  const Matrix rough = read_matrix(element(list, "rough"));
  trend::ShockRule rule{read_vector(element(list, "sizes")),
                        read_vector(element(list, "shares")),
                        Rf_asReal(element(list, "chance")),
                        Rf_asReal(element(list, "recurrence")),
                        Rf_asReal(element(list, "fading_sd")),
                        Rf_asReal(element(list, "lasting_sd")),
                        Rf_asReal(element(list, "persistence")),
                        read_square(list, "rough", rough.rows())};
  require(rule.sizes.size() > 0 && rule.sizes.size() == rule.shares.size(),
          "the shocks do not match their shares");
  return rule;
}

trend::Series read_series(SEXP list, const trend::Dynamics& dynamics) {
  trend::Series series{
      read_matrix(element(list, "information")),
      read_matrix(element(list, "score")),
      read_vector(element(list, "chance")),
      Rf_asReal(element(list, "rises")),
      Rf_asReal(element(list, "size")),
      read_matrix(element(element(list, "dynamics"), "lasting")),
      read_matrix(element(list, "allowances"))};
  const Index curves = dynamics.design.rows();
  const Index years = series.chance.size();
  require(series.score.rows() == curves && series.score.cols() == years &&
              series.information.rows() == curves * curves &&
              series.information.cols() == years &&
              series.lasting.rows() + series.lasting.cols() ==
                  dynamics.design.cols() &&
              (series.allowances.size() == 0 ||
               (series.allowances.cols() == years &&
                series.allowances.rows() == series.lasting.cols() + 2)),
          "a series does not match its curves and years");
  return series;
}

Rcpp::List write_posterior(const trend::Posterior& posterior) {
  return Rcpp::List::create(
      Rcpp::Named("log_lik") = posterior.log_likelihood,
      Rcpp::Named("shocks") = write_vector(posterior.shocks),
      Rcpp::Named("allowances") = write_matrix(posterior.allowances),
      Rcpp::Named("signal") = write_matrix(posterior.signal),
      Rcpp::Named("overlay") = write_matrix(posterior.overlay),
      Rcpp::Named("variance") = write_matrix(posterior.variance),
      Rcpp::Named("df") = posterior.df,
      Rcpp::Named("state") = write_vector(posterior.state),
      Rcpp::Named("covariance") = write_matrix(posterior.covariance));
}

// An array of rows by curves by paths. A population whose data end `lag` steps
// before its pool's has that many rows at step 0.
class PathArray {
 public:
  PathArray(const Matrix& mean, int lag, Index paths)
      : values_(Rcpp::no_init(mean.size() * paths)),
        out_(values_.begin()),
        rows_(mean.rows()),
        curves_(mean.cols()),
        lag_(lag) {
    values_.attr("dim") =
        std::vector<int>{static_cast<int>(rows_), static_cast<int>(curves_),
                         static_cast<int>(paths)};
    for (Index p = 0; p < paths; ++p) path(p) = mean;
  }

  void add(Index step, Index first_path, const Matrix& curves) const {
    const Index end = std::min(rows_, lag_ + step);
    for (Index row = step == 0 ? 0 : lag_ + step - 1; row < end; ++row) {
      for (Index p = 0; p < curves.cols(); ++p) {
        path(first_path + p).row(row) += curves.col(p).transpose();
      }
    }
  }

  Rcpp::NumericVector values() const { return values_; }

 private:
  Eigen::Map<Matrix> path(Index p) const {
    return {out_ + p * rows_ * curves_, rows_, curves_};
  }

  Rcpp::NumericVector values_;
  double* out_;
  Index rows_;
  Index curves_;
  Index lag_;
};

Index steps_ahead(const Matrix& mean, int lag, const trend::Dynamics& part) {
  require(lag >= 0 && mean.cols() == part.design.rows(),
          "a trend does not match its mean");
  return std::max<Index>(0, mean.rows() - lag);
}

}  // namespace

// Each of `series_list` has its `dynamics`. With `depth` 0 only the filter
// runs, with 1 the smoother too, and 2 adds the variances.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smooth_series(const Rcpp::List& series_list,
                             const Rcpp::List& shocks, int depth,
                             const Rcpp::List& workers) {
  const trend::ShockRule rule = read_shock_rule(shocks);
  std::vector<trend::Dynamics> dynamics;
  std::vector<trend::Series> series;
  for (SEXP list : series_list) {
    dynamics.push_back(read_dynamics(element(list, "dynamics")));
    require(dynamics.back().design.rows() == rule.rough.rows(),
            "the curves differ");
    series.push_back(read_series(list, dynamics.back()));
  }
  std::vector<trend::Posterior> posteriors(series.size());
  const auto one_series = [&](std::int64_t i, int /*thread*/) {
    trend::SeriesSmoother smoother(dynamics[i], rule, series[i]);
    smoother.filter();
    if (depth > 0) smoother.smooth();
    if (depth > 1) smoother.find_variances();
    posteriors[i] = smoother.result();
  };
  mortail::parallel_for(series_list.size(), as_workers(workers), one_series);
  Rcpp::List result(series_list.size());
  R_xlen_t next = 0;
  for (const auto& posterior : posteriors) {
    result[next++] = write_posterior(posterior);
  }
  return result;
}

// For each column of `weights`, which is by age, the flattened matrix
// curves' diag(weights) curves. Few curves are above zero at any one age.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_yearly_information(SEXP curves, SEXP weights) {
  using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  const Rows basis = read_matrix(curves).sparseView();
  const Matrix by_year = read_matrix(weights).transpose();
  require(by_year.cols() == basis.rows(), "the weights do not match the ages");
  Matrix sums = Matrix::Zero(by_year.rows(), basis.cols() * basis.cols());
  for (Index age = 0; age < basis.rows(); ++age) {
    for (Rows::InnerIterator i(basis, age); i; ++i) {
      for (Rows::InnerIterator j(basis, age); j; ++j) {
        sums.col(i.col() * basis.cols() + j.col()) +=
            i.value() * j.value() * by_year.col(age);
      }
    }
  }
  return write_matrix(sums.transpose());
}

// Each year's flattened matrix in `information` times its column of `values`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_yearly_products(SEXP information, SEXP values) {
  const auto matrices = read_matrix(information);
  const auto vectors = read_matrix(values);
  const Index n = vectors.rows();
  require(matrices.rows() == n * n && matrices.cols() == vectors.cols(),
          "a series does not match its curves and years");
  Matrix products(n, vectors.cols());
  for (Index t = 0; t < vectors.cols(); ++t) {
    products.col(t) =
        Eigen::Map<const Matrix>(matrices.col(t).data(), n, n) * vectors.col(t);
  }
  return write_matrix(products);
}

// `weighted_evidence()` for each year, which is a column of each argument.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_weighted_evidence(SEXP weighted, SEXP squared, SEXP scores) {
  Matrix information = read_matrix(weighted);
  Matrix score = read_matrix(scores);
  const auto variance = read_matrix(squared);
  const Index n = score.rows();
  require(information.rows() == n * n && information.cols() == score.cols() &&
              variance.rows() == n * n && variance.cols() == score.cols(),
          "a series does not match its curves and years");
  for (Index t = 0; t < score.cols(); ++t) {
    Eigen::Map<Matrix> own(information.col(t).data(), n, n);
    const auto year = trend::weighted_evidence(
        own, Eigen::Map<const Matrix>(variance.col(t).data(), n, n),
        score.col(t));
    own = year.first;
    score.col(t) = year.second;
  }
  return Rcpp::List::create(write_matrix(information), write_matrix(score));
}

// `centre` plus a draw from each of `parts`. Populations that share a part name
// the same `stream`; a negative one gives the opposite draws. A part with a
// `chance` moves by jumps.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_draw_trend(SEXP centre, const Rcpp::List& parts,
                                   int lag, int paths, int seed,
                                   const Rcpp::List& workers) {
  constexpr int kPurpose = -1;
  constexpr Index kBlock = 64;
  const Matrix mean = read_matrix(centre);
  require(paths > 0, "there is nothing to simulate");
  const PathArray result(mean, lag, paths);
  for (SEXP part : parts) {
    const trend::Dynamics dynamics = read_dynamics(part);
    const trend::Future future(dynamics, steps_ahead(mean, lag, dynamics),
                               1e-7);
    const int stream = Rf_asInteger(element(part, "stream"));
    require(stream != NA_INTEGER, "a trend has no stream");
    const double sign = stream < 0 ? -1 : 1;
    const double chance = Rf_asReal(optional_element(part, "chance"));
    const auto one_block = [&](std::int64_t block, int /*thread*/) {
      const Index first = block * kBlock;
      Matrix normals(mean.cols(), std::min<Index>(kBlock, paths - first));
      std::vector<mortail::RandomStream> streams;
      for (Index p = 0; p < normals.cols(); ++p) {
        streams.emplace_back(seed, kPurpose, std::abs(stream), first + p);
      }
      // One normal for each curve, so that draws do not depend on the axes.
      const auto shocks = [&](const Matrix& axes) -> Matrix {
        if (chance > 0) return trend::jumps(axes, chance, streams);
        for (Index i = 0; i < normals.size(); ++i) {
          normals(i) = sign * streams[i / normals.rows()].normal();
        }
        return axes.transpose() * normals;
      };
      future.run(normals.cols(), shocks, [&](Index step, const Matrix& curves) {
        result.add(step, first, curves);
      });
    };
    mortail::parallel_for((paths + kBlock - 1) / kBlock, as_workers(workers),
                          one_block);
  }
  return result.values();
}

// `centre`, then a path with each shock of `part` at `size`, then `spare` more
// copies of the centre.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_shock_trend(SEXP centre, const Rcpp::List& part,
                                    int lag, int spare, double size) {
  const Matrix mean = read_matrix(centre);
  const trend::Dynamics dynamics = read_dynamics(part);
  const trend::Future future(dynamics, steps_ahead(mean, lag, dynamics), 2e-4);
  require(spare >= 0, "there is nothing to simulate");
  const Index paths = future.shocks();
  const PathArray result(mean, lag, 1 + paths + spare);
  Index used = 0;
  const auto shocks = [&](const Matrix& axes) -> Matrix {
    Matrix z = Matrix::Zero(axes.cols(), paths);
    for (Index i = 0; i < axes.cols(); ++i) z(i, used++) = size;
    return z;
  };
  future.run(paths, shocks, [&](Index step, const Matrix& curves) {
    result.add(step, 1, curves);
  });
  return result.values();
}
