// The axes and the counts of a graduation, from R's lists.
#ifndef MORTAIL_SRC_AS_GRADUATION_H_
#define MORTAIL_SRC_AS_GRADUATION_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <vector>

#include "as_eigen.h"
#include "list_elements.h"
#include "mortail/graduation/counts.h"

inline mortail::Axis as_axis(SEXP list) {
  mortail::Axis axis{integers(list, "first"),
                     read_matrix(element(list, "weights"))};
  mortail::require(
      axis.weights.size() > 0 &&
          static_cast<Eigen::Index>(axis.first.size()) == axis.points() &&
          axis.first.front() == 0 &&
          std::is_sorted(axis.first.begin(), axis.first.end()),
      "bad axis");
  return axis;
}

inline std::vector<mortail::Count> as_counts(SEXP list,
                                             const mortail::Basis& basis) {
  const std::vector<int> first = integers(list, "first");
  const std::vector<int> size = integers(list, "size");
  const std::vector<double> deaths = as_doubles(element(list, "deaths"));
  mortail::require(size.size() == first.size() && deaths.size() == first.size(),
                   "the counts' columns do not match");
  std::vector<mortail::Count> counts;
  const Eigen::Index ages = basis.age().points();
  for (std::size_t i = 0; i < first.size(); ++i) {
    mortail::require(first[i] >= 0 && first[i] < basis.cells() &&
                         size[i] >= 1 && first[i] % ages + size[i] <= ages,
                     "a count is outside the grid");
    counts.push_back({first[i], size[i], deaths[i]});
  }
  return counts;
}

#endif  // MORTAIL_SRC_AS_GRADUATION_H_
