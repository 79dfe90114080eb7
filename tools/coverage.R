# Prints the share of R and C++ lines that the tests run, file by file, and
# writes the lines that they miss to output/uncovered.csv.
# Usage: Rscript tools/coverage.R

source("tools/setup.R")

install_missing(c(declared(c("Imports", "LinkingTo", "Suggests")), "covr"))
Sys.setenv(NOT_CRAN = "true")
copy <- copy_sources()
invisible(file.copy("tests", copy, recursive = TRUE))

# covr looks for compiled code only under src/, so the core is moved there.
invisible(file.rename(
  file.path(copy, "inst", "include", "mortail"),
  file.path(copy, "src", "mortail")
))
makevars <- file.path(copy, "src", "Makevars")
writeLines(sub("-I../inst/include", "-I.", readLines(makevars)), makevars)

# Unoptimised, Eigen makes the tests take the better part of an hour.
options(covr.flags = c(CXX17FLAGS = "-O1 --coverage", LDFLAGS = "--coverage"))
coverage <- covr::package_coverage(
  copy,
  line_exclusions = list("R/RcppExports.R", "src/RcppExports.cpp")
)
print(coverage)
dir.create("output", showWarnings = FALSE)
lines <- covr::tally_coverage(coverage)
utils::write.csv(
  lines[lines$value == 0, c("filename", "functions", "line")],
  file.path("output", "uncovered.csv"),
  row.names = FALSE
)
