// Glue for the dispersion of raw counts.
#include <Rcpp/Lightest>

#include <algorithm>
#include <vector>

#include "group_sizes.h"
#include "mortail/graduation/dispersion.h"

namespace {

// Younger rates bend too sharply to be told from noise.
bool is_judged(const mortail::RoughCell& cell) {
  return cell.age >= (cell.width > 1 ? 40 : 30) &&
         cell.age + cell.width <= 105 && cell.deaths >= 0 && cell.exposure > 0;
}

// So that normal quantiles give about Student's intervals. The two excesses
// share the freedom.
double widening(double freedom) {
  const double ratio = R::qt(0.975, std::max(freedom / 2, 5.0), 1, 0) /
                       R::qnorm(0.975, 0, 1, 1, 0);
  return ratio * ratio;
}

}  // namespace

// For each group, its `Roughness::excess()`; 0 unless Poisson noise would be as
// rough with less than its `chance`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_excess_noise(const Rcpp::List& rows,
                            const std::vector<int>& size,
                            const std::vector<double>& chance) {
  const Rcpp::NumericVector age = rows["age"];
  const Rcpp::NumericVector width = rows["width"];
  const Rcpp::NumericVector deaths = rows["deaths"];
  const Rcpp::NumericVector exposure = rows["exposure"];
  require(width.size() == age.size() && deaths.size() == age.size() &&
              exposure.size() == age.size() && chance.size() == size.size(),
          "the cells' columns do not match");
  const std::vector<int> offset = group_offsets(size, age.size());
  const int groups = static_cast<int>(size.size());
  Rcpp::NumericVector flat(groups);
  Rcpp::NumericVector rising(groups);
  Rcpp::NumericVector typical(groups);
  std::vector<mortail::RoughCell> cells;
  for (int g = 0; g < groups; ++g) {
    if (chance[g] <= 0) continue;
    cells.clear();
    for (int i = offset[g]; i < offset[g] + size[g]; ++i) {
      const mortail::RoughCell cell{age[i], width[i], deaths[i], exposure[i]};
      if (is_judged(cell)) cells.push_back(cell);
    }
    const mortail::Roughness rough(cells);
    const double freedom = rough.freedom();
    if (freedom >= 2 &&
        R::pchisq(rough.statistic(), freedom, 0, 0) < chance[g]) {
      const Eigen::Array2d excess = rough.excess() * widening(freedom);
      flat[g] = excess[0];
      rising[g] = excess[1];
      typical[g] = rough.typical_deaths();
    }
  }
  return Rcpp::List::create(Rcpp::Named("flat") = flat,
                            Rcpp::Named("rising") = rising,
                            Rcpp::Named("deaths") = typical);
}
