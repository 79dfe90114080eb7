// Glue for the regressions, which run on all groups at once.
#include <Rcpp/Lightest>

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "as_eigen.h"
#include "as_workers.h"
#include "enum_names.h"
#include "group_sizes.h"
#include "list_elements.h"
#include "mortail/regression/experience.h"
#include "mortail/regression/line.h"
#include "mortail/regression/logit.h"
#include "mortail/regression/tie.h"

namespace {

namespace regression = mortail::regression;
using regression::Index;
using regression::Matrix;
using regression::Vector;

// A table's `rows`, in groups of each `size`.
class Groups {
 public:
  Groups(SEXP table, const std::vector<const char*>& names)
      : size_(integers(table, "size")) {
    for (const char* name : names) {
      columns_.push_back(read_vector(element(element(table, "rows"), name)));
      require(columns_.back().size() == rows(), "ragged columns");
    }
    offset_ = group_offsets(size_, rows());
  }

  Index rows() const { return columns_.front().size(); }
  int count() const { return static_cast<int>(size_.size()); }
  int size(Index group) const { return size_[group]; }
  int offset(Index group) const { return offset_[group]; }

  Eigen::Ref<const Vector> column(int k, Index group) const {
    return columns_[k].segment(offset(group), size(group));
  }

  template <class Work>
  void each(const Rcpp::List& workers, const Work& work) const {
    for_each_block(count(), 64, workers, [&](Index first, Index end) {
      for (Index group = first; group < end; ++group) work(group);
    });
  }

 private:
  std::vector<int> size_;
  std::vector<int> offset_;
  std::vector<Vector> columns_;
};

// A table from `law_cells()`.
class LawCells : public Groups {
 public:
  explicit LawCells(const Rcpp::List& cells)
      : Groups(cells, {"age", "width", "count", "base"}),
        poisson_(Rcpp::as<std::string>(cells["loss"]) == "poisson") {}

  regression::LogitCells logits(Index g) const {
    regression::LogitCells cells;
    cells.reserve(size(g));
    for (int i = 0; i < size(g); ++i) {
      cells.emplace_back(column(0, g)[i], column(1, g)[i], column(2, g)[i],
                         column(3, g)[i], poisson_);
    }
    return cells;
  }

 private:
  bool poisson_;
};

}  // namespace

// The coefficients of each column of `y`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_least_squares(SEXP design, SEXP y) {
  require(read_matrix(design).rows() == read_matrix(y).rows(),
          "ragged columns");
  return write_matrix(
      regression::least_squares(read_matrix(design), read_matrix(y)).beta);
}

// Each row's `logit`, which is NaN if it has none, and its `variance`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_logits(const Rcpp::List& table) {
  const LawCells cells(table);
  Rcpp::NumericVector logit(cells.rows());
  Rcpp::NumericVector variance(cells.rows());
  for (Index g = 0, i = 0; g < cells.count(); ++g) {
    for (const regression::LogitCell& cell : cells.logits(g)) {
      logit[i] = cell.logit;
      variance[i++] = cell.variance;
    }
  }
  return Rcpp::List::create(Rcpp::Named("logit") = logit,
                            Rcpp::Named("variance") = variance);
}

// With a column per group: the `coefficients`, the `roots` of their covariance,
// the sum of `squares`, and whether that root is a `sandwich`. `a` and `b` are
// NA unless held; `given` is a covariance of the logits, or has no rows.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_logit_regressions(const Rcpp::List& table, SEXP method_name,
                                 double a, double b, SEXP given,
                                 const Rcpp::List& workers) {
  using regression::Method;
  const LawCells cells(table);
  const auto method =
      from_name<Method>(method_name, {{"ols", Method::kOrdinary},
                                      {"wls", Method::kWeighted},
                                      {"gls", Method::kGeneralised},
                                      {"taylor", Method::kTaylor}});
  const Matrix covariance = read_matrix(given);
  const bool taylor = method == Method::kTaylor;
  require(taylor || std::isnan(a) || std::isnan(b), "nothing is to be fitted");
  const Index terms = taylor ? 4 : 2;
  Matrix coefficients = Matrix::Constant(terms, cells.count(), NA_REAL);
  Matrix roots = Matrix::Constant(terms * terms, cells.count(), NA_REAL);
  Vector squares = Vector::Constant(cells.count(), NA_REAL);
  Vector sandwich = Vector::Zero(cells.count());
  cells.each(workers, [&](Index g) {
    const Index n = cells.size(g);
    const bool suits = covariance.size() == 0 ||
                       (covariance.rows() == n && covariance.cols() == n);
    if (n == 0 || !suits) return;
    const regression::Fit fit =
        taylor ? regression::taylor_regression(cells.logits(g), b)
               : regression::kannisto_regression(cells.logits(g), method, a, b,
                                                 covariance);
    if (fit.beta.hasNaN()) return;
    coefficients.col(g) = fit.beta;
    roots.col(g) = Eigen::Map<const Vector>(fit.root.data(), fit.root.size());
    squares[g] = fit.squares;
    sandwich[g] = fit.sandwich ? 1 : 0;
  });
  return Rcpp::List::create(
      Rcpp::Named("coefficients") = write_matrix(coefficients),
      Rcpp::Named("roots") = write_matrix(roots),
      Rcpp::Named("squares") = write_vector(squares),
      Rcpp::Named("sandwich") = write_vector(sandwich));
}

// Each group's `line` through its `y`, as ages by groups; its `loadings`, a
// list of such; and its sum of `squares` and their `freedom`. `terms` are by
// row, and `tail` has them by age. Given each group's `female` and `male`
// group, from 1, the lines are coherent.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_lines(const Rcpp::List& table, SEXP terms, SEXP tail,
                         const std::vector<int>& female,
                         const std::vector<int>& male,
                         const Rcpp::List& workers) {
  const Groups cells(table, {"y"});
  const auto design = read_matrix(terms);
  const Matrix grid = read_matrix(tail);
  require(design.rows() == cells.rows() && design.cols() == grid.cols() &&
              female.size() == male.size() &&
              (female.empty() ||
               (static_cast<int>(female.size()) == cells.count() &&
                grid.cols() == 2)),
          "the terms do not match the cells");
  const auto points = [&](Index g) -> regression::Points {
    if (g < 0 || g >= cells.count()) return {Matrix(0, grid.cols()), {}};
    return {design.middleRows(cells.offset(g), cells.size(g)),
            cells.column(0, g)};
  };
  Matrix lines(grid.rows(), cells.count());
  std::vector<Matrix> loadings(grid.cols(), lines);
  Vector squares(cells.count());
  Vector freedom(cells.count());
  cells.each(workers, [&](Index g) {
    const regression::Line line =
        female.empty()
            ? regression::fit_line(points(g), grid)
            : regression::coherent_line(points(g), points(female[g] - 1L),
                                        points(male[g] - 1L), grid);
    lines.col(g) = line.value;
    for (Index k = 0; k < grid.cols(); ++k) {
      loadings[k].col(g) = line.loadings.col(k);
    }
    squares[g] = line.squares;
    freedom[g] = static_cast<double>(line.freedom);
  });
  Rcpp::List written;
  for (const Matrix& loading : loadings)
    written.push_back(write_matrix(loading));
  return Rcpp::List::create(Rcpp::Named("line") = write_matrix(lines),
                            Rcpp::Named("loadings") = written,
                            Rcpp::Named("squares") = write_vector(squares),
                            Rcpp::Named("freedom") = write_vector(freedom));
}

// `coale_kisker()` on each column of `straight`, with its own `from` and
// `target`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_coale_kisker(SEXP straight, double first,
                                     const std::vector<double>& from,
                                     double end_age,
                                     const std::vector<double>& target) {
  Matrix lines = read_matrix(straight);
  require(lines.rows() > 1 && static_cast<Index>(from.size()) == lines.cols() &&
              target.size() == from.size(),
          "the lines do not match their groups");
  for (Index g = 0; g < lines.cols(); ++g) {
    regression::coale_kisker(lines.col(g), first, from[g], end_age, target[g]);
  }
  return write_matrix(lines);
}

// For each group, the parts of its `Level`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_levels(const Rcpp::List& table, bool with_slope,
                          const Rcpp::List& workers) {
  const Groups cells(table, {"deaths", "exposure", "squares", "reference"});
  for (Index g = 0; g < cells.count(); ++g) {
    require(cells.size(g) > 0, "a group has no cells");
  }
  std::vector<regression::Level> levels(cells.count());
  cells.each(workers, [&](Index g) {
    levels[g] = regression::fit_level({cells.column(0, g), cells.column(1, g),
                                       cells.column(2, g), cells.column(3, g)},
                                      with_slope);
  });
  Rcpp::List result(cells.count());
  for (Index g = 0; g < cells.count(); ++g) {
    result[g] = Rcpp::List::create(
        Rcpp::Named("estimate") = write_vector(levels[g].estimate),
        Rcpp::Named("root") = write_matrix(levels[g].root),
        Rcpp::Named("pearson") = levels[g].pearson,
        Rcpp::Named("bins") = levels[g].bins);
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_untie(SEXP correlation, int kept) {
  const auto tie = read_matrix(correlation);
  require(kept >= 0 && kept <= tie.rows() && tie.cols() > 0,
          "a tie does not match its variables");
  return write_matrix(regression::untie(tie, kept));
}
