#ifndef MORTAIL_SRC_AS_WORKERS_H_
#define MORTAIL_SRC_AS_WORKERS_H_

#include <Rcpp/Lightest>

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

#endif  // MORTAIL_SRC_AS_WORKERS_H_
