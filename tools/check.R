# Installs what is missing and runs every check, or only the stages named.
# Usage: Rscript tools/check.R [generated] [lint] [cpp] [check]
#
#   generated  NAMESPACE, man/ and the Rcpp glue match their sources
#   lint       lintr on all R code
#   cpp        clang-format, the compiler's warnings and clang-tidy
#   check      R CMD check --as-cran, which runs the tests and the vignettes
#
# A tool that cannot be had is named and passed over, except where CI=true.

source("tools/setup.R")
source("tools/check-r.R")
source("tools/check-cpp.R")
source("tools/check-package.R")

stages <- list(
  generated = check_generated, lint = check_lint, cpp = check_cpp,
  check = check_package
)
chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% names(stages))) {
  stop("The stages are ", toString(names(stages)), ".", call. = FALSE)
}
if (length(chosen) > 0) {
  stages <- stages[names(stages) %in% chosen]
}

# All installing comes first: a package that is loaded cannot be upgraded.
install_missing(declared(
  c("Imports", "LinkingTo", if ("check" %in% names(stages)) "Suggests")
))
tools <- unlist(stage_packages[names(stages)], use.names = FALSE)
install_missing(as.character(tools), required = in_ci)

outcomes <- lapply(names(stages), function(name) {
  cat("\n== ", name, " ==\n", sep = "")
  time <- system.time(passed <- try(stages[[name]]()))[["elapsed"]]
  verdict <- if (isTRUE(passed)) "ok" else "FAILED"
  cat(sprintf("%s: %s (%.0f s)\n", name, verdict, time))
  passed
})

# The last line counts the tests' expectations, and each stage as one more.
passed <- vapply(outcomes, isTRUE, NA)
counts <- Reduce(
  `+`, Filter(length, lapply(outcomes, attr, "tests")),
  c(sum(passed), sum(!passed))
)
if (!all(passed)) {
  cat("\nFailed: ", toString(names(stages)[!passed]), "\n", sep = "")
}
cat(sprintf("\n%d passed, %d failed\n", counts[1], counts[2]))
quit(status = as.integer(!all(passed)))
