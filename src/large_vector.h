#ifndef MORTAIL_SRC_LARGE_VECTOR_H_
#define MORTAIL_SRC_LARGE_VECTOR_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

// Touching fresh memory 4 kB at a time costs more than computing the rates
// that fill it, so Linux is asked for huge pages.
inline Rcpp::NumericVector large_vector(R_xlen_t length) {
  Rcpp::NumericVector result(Rcpp::no_init(length));
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21U;
  void* start = result.begin();
  std::size_t bytes = length * sizeof(double);
  if (bytes > 2 * kHugePage &&
      std::align(kHugePage, 1, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  }
#endif
  return result;
}

// How many columns of a large matrix a thread should fill at a time. Threads
// that start on the same huge page would each clear one.
inline R_xlen_t columns_per_block(R_xlen_t rows, R_xlen_t columns) {
  const R_xlen_t cells =
      std::clamp<R_xlen_t>(rows * columns / 8, 25000, 500000);
  return 1 + cells / (rows + 1);
}

inline Rcpp::NumericVector large_matrix(R_xlen_t rows, R_xlen_t columns) {
  Rcpp::NumericVector result = large_vector(rows * columns);
  result.attr("dim") =
      std::vector<int>{static_cast<int>(rows), static_cast<int>(columns)};
  return result;
}

#endif  // MORTAIL_SRC_LARGE_VECTOR_H_
