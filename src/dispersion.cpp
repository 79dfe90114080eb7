// Glue for the dispersion of raw counts.
#include <Rcpp/Lightest>

#include <cmath>
#include <cstddef>
#include <vector>

#include "group_sizes.h"
#include "mortail/graduation/dispersion.h"

// For each group, its `Roughness::excess()`; 0 unless Poisson noise would be as
// rough with less than the probability `chance`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_excess_noise(const Rcpp::List& rows,
                                     const std::vector<int>& size,
                                     double chance) {
  const Rcpp::NumericVector age = rows["age"];
  const Rcpp::NumericVector width = rows["width"];
  const Rcpp::NumericVector deaths = rows["deaths"];
  const Rcpp::NumericVector exposure = rows["exposure"];
  require(width.size() == age.size() && deaths.size() == age.size() &&
              exposure.size() == age.size(),
          "the cells' columns do not match");
  const std::vector<int> offset = group_offsets(size, age.size());
  Rcpp::NumericMatrix found(2, static_cast<int>(size.size()));
  std::vector<mortail::RoughCell> cells;
  for (std::size_t g = 0; g < size.size(); ++g) {
    cells.clear();
    for (int i = offset[g]; i < offset[g] + size[g]; ++i) {
      cells.push_back({age[i], width[i], deaths[i], exposure[i]});
    }
    const mortail::Roughness rough(cells);
    if (rough.freedom() >= 2 &&
        R::pchisq(rough.statistic(), rough.freedom(), 0, 0) < chance) {
      const Eigen::Array2d excess = rough.excess();
      found(0, g) = excess[0];
      found(1, g) = excess[1];
    }
  }
  return found;
}
