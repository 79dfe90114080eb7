# The stage of tools/check.R that builds the package and checks it as CRAN
# does. The tests run once, inside that check. Its files stay in output/check.

check_package <- function() {
  root <- getwd()
  folder <- file.path("output", "check")
  unlink(folder, recursive = TRUE)
  dir.create(folder, recursive = TRUE)
  setwd(folder)
  on.exit(setwd(root))
  if (!run_r("R", "CMD", "build", root)) {
    return(FALSE)
  }
  tarball <- dir(pattern = "\\.tar\\.gz$")
  set_check_options(tarball)
  manual <- nzchar(Sys.which("pdflatex"))
  if (!manual) cat("NOT CHECKED: the PDF manual, which needs LaTeX.\n")
  ran <- run_r(
    "R", "CMD", "check", "--as-cran", if (!manual) "--no-manual", tarball
  )
  log <- readLines("mortail.Rcheck/00check.log")
  status <- grep("^Status:", log, value = TRUE)
  clean <- ran && length(status) == 1 && !grepl("ERROR|WARNING", status)
  tests <- test_outcome()
  structure(clean && tests$sound, tests = tests$counts)
}

set_check_options <- function(tarball) {
  # These two would reach beyond the package repository.
  Sys.setenv(
    "_R_CHECK_CRAN_INCOMING_REMOTE_" = "false",
    "_R_CHECK_SYSTEM_CLOCK_" = "false",
    NOT_CRAN = "true"
  )
  # R's default font for code is not in a small LaTeX.
  Sys.setenv(R_RD4PDF = "times,hyper")
  Sys.setenv(TESTTHAT_PARALLEL = Sys.getenv("TESTTHAT_PARALLEL", "true"))
  # R warns if qpdf is absent even when there is no PDF to give it. Any program
  # will then do in its place, since it is never run.
  has_pdf <- any(endsWith(utils::untar(tarball, list = TRUE), ".pdf"))
  if (!has_pdf && !nzchar(Sys.which("qpdf"))) {
    Sys.setenv(R_QPDF = file.path(R.home("bin"), "Rscript"))
  }
}

#' Read testthat's report
#' @return A list: `sound`, a flag, and `counts`, those passed and failed.
test_outcome <- function() {
  report <- unlist(lapply(
    Sys.glob("mortail.Rcheck/tests/testthat.Rout*"), readLines
  ))
  totals <- grep("\\[ FAIL [0-9]+ \\|", report)
  if (length(totals) == 0) {
    cat("The tests did not run to the end.\n")
    return(list(sound = FALSE))
  }
  writeLines(report[min(totals):max(totals)])
  count <- function(word) {
    as.integer(sub(paste0(".*", word, " ([0-9]+).*"), "\\1", report[totals[1]]))
  }
  lacked_data <- any(grepl("MORTAIL_DATA is not set", report, fixed = TRUE))
  if (lacked_data) {
    cat("The tests on real files were skipped: set MORTAIL_DATA to run them.\n")
  }
  list(
    sound = count("FAIL") == 0 && count("PASS") > 0 && !(in_ci && lacked_data),
    counts = c(count("PASS"), count("FAIL"))
  )
}
