# Builds the package with the address and undefined-behaviour sanitisers and
# runs the fuzz tests, or the test files that match a pattern. Needs Linux, GCC.
# Usage: Rscript tools/sanitise.R [pattern]

source("tools/setup.R")

pattern <- c(commandArgs(trailingOnly = TRUE), "fuzz")[1]
install_missing(declared(c("Imports", "LinkingTo", "Suggests")))

sanitisers <- "-fsanitize=address,undefined,float-cast-overflow"
makevars <- tempfile()
writeLines(c(
  paste("CXX17 = g++", sanitisers, "-fno-sanitize-recover=all"),
  "CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -UNDEBUG -D_GLIBCXX_ASSERTIONS"
), makevars)

# R itself is not instrumented, so the runtime has to be loaded ahead of it. R
# frees little at exit, which would pass for leaks.
runtime <- vapply(c("libasan.so", "libstdc++.so"), function(name) {
  system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
}, "")
Sys.setenv(
  R_MAKEVARS_USER = makevars, LD_PRELOAD = paste(runtime, collapse = ":"),
  ASAN_OPTIONS = "detect_leaks=0", UBSAN_OPTIONS = "print_stacktrace=1",
  NOT_CRAN = "true"
)
use_library(tempfile())
install_mortail("--no-docs", "--no-byte-compile")

passed <- run_r("Rscript", "-e", paste(
  "testthat::test_dir('tests/testthat', commandArgs(TRUE), 'check',",
  "package = 'mortail', load_package = 'installed')"
), pattern)
cat(if (passed) "Clean" else "FAILED", "under the sanitisers.\n")
quit(status = as.integer(!passed))
