#ifndef MORTAIL_SRC_AS_WORKERS_H_
#define MORTAIL_SRC_AS_WORKERS_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "mortail/support/error.h"
#include "mortail/support/parallel.h"

// From the list that workers() makes in R.
inline mortail::Workers as_workers(const Rcpp::List& list) {
  const int threads = Rcpp::as<int>(list["threads"]);
  mortail::require(threads >= 1 && threads <= 1024, "bad number of threads");
  const auto progress = Rcpp::as<Rcpp::Function>(list["progress"]);
  return {threads, [progress](double done) {
            Rcpp::checkUserInterrupt();
            progress(done);
          }};
}

// Calls `work(first, end)` on runs of `block` items. The runs are the same
// whatever the number of threads.
template <class Work>
void for_each_block(std::ptrdiff_t items, std::ptrdiff_t block,
                    const Rcpp::List& workers, const Work& work) {
  const auto one_block = [&](std::int64_t i, int /*thread*/) {
    const std::ptrdiff_t first = static_cast<std::ptrdiff_t>(i) * block;
    work(first, std::min(items, first + block));
  };
  mortail::parallel_for((items + block - 1) / block, as_workers(workers),
                        one_block);
}

#endif  // MORTAIL_SRC_AS_WORKERS_H_
