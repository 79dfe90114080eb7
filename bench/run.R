# Builds the package and runs every benchmark, or those named, each in a fresh
# process. Use a quiet machine.
# Usage: MORTAIL_DATA=<folder> Rscript bench/run.R [NAME ...]

source("tools/setup.R")

known <- sub("\\.R$", "", dir("bench", "\\.R$"))
known <- known[known != "run" & !grepl("helper", known)]
chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% known)) {
  stop("The benchmarks are ", toString(known), ".", call. = FALSE)
}
require_data()
install_mortail()

cat(R.version.string, "on", parallel::detectCores(), "cores\n")
ran <- vapply(if (length(chosen) > 0) chosen else known, function(name) {
  cat("\n== ", name, " ==\n", sep = "")
  run_r("Rscript", file.path("bench", paste0(name, ".R")))
}, NA)
if (!all(ran)) {
  stop("These failed: ", toString(names(ran)[!ran]), ".", call. = FALSE)
}
