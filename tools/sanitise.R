# Builds the package with the address and undefined-behaviour sanitisers, or
# with the thread sanitiser, and runs the fuzz tests or the test files that
# match a pattern. Needs Linux and GCC.
# Usage: Rscript tools/sanitise.R [--threads] [pattern]

source("tools/setup.R")

arguments <- commandArgs(trailingOnly = TRUE)
threads <- "--threads" %in% arguments
pattern <- c(setdiff(arguments, "--threads"), "fuzz")[1]
install_missing(declared(c("Imports", "LinkingTo", "Suggests")))

sanitisers <- if (threads) "thread" else "address,undefined,float-cast-overflow"
use_compiler(
  paste0("g++ -fno-sanitize-recover=all -fsanitize=", sanitisers),
  "-O1 -g1 -fno-omit-frame-pointer -UNDEBUG -D_GLIBCXX_ASSERTIONS"
)
install_mortail("--no-docs", "--no-byte-compile", "--no-test-load")

# R itself is not instrumented, so the runtime has to be loaded ahead of it. R
# frees little at exit, which would pass for leaks.
runtime <- c(if (threads) "libtsan.so" else "libasan.so", "libstdc++.so")
runtime <- vapply(runtime, function(name) {
  system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
}, "")
Sys.setenv(
  LD_PRELOAD = paste(runtime, collapse = ":"), ASAN_OPTIONS = "detect_leaks=0",
  UBSAN_OPTIONS = "print_stacktrace=1",
  # One test starts threads in a forked child.
  TSAN_OPTIONS = "halt_on_error=1 die_after_fork=0"
)

passed <- run_tests(pattern)
cat(if (passed) "Clean" else "FAILED", "under the sanitisers.\n")
quit(status = as.integer(!passed))
