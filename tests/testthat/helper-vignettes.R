# R CMD check keeps the sources in a folder of its own.
source_lines <- function(...) {
  roots <- testthat::test_path(c("../..", "../../00_pkg_src/mortail"))
  found <- Filter(file.exists, file.path(roots, ...))
  testthat::skip_if(length(found) == 0, "The sources are not at hand")
  readLines(found[1], encoding = "UTF-8")
}

# Run code as at the prompt, and give what it printed.
run_quietly <- function(code, env = new.env(parent = globalenv())) {
  withr::local_pdf(NULL)
  suppressMessages(utils::capture.output(source(
    exprs = parse(text = code), local = env, print.eval = TRUE
  )))
}

# The installed script. Without installed vignettes, as under load_all(), it is
# made in the way that R would make it.
vignette_script <- function(name) {
  testthat::skip_if_not_installed("knitr")
  folder <- system.file("doc", package = "mortail")
  if (nzchar(folder)) {
    return(readLines(file.path(folder, paste0(name, ".R")), encoding = "UTF-8"))
  }
  text <- source_lines("vignettes", paste0(name, ".Rmd"))
  knitr::purl(text = text, quiet = TRUE)
}

# Run a vignette's script in an empty folder, and give the objects that it made.
# `data` is what MORTAIL_DATA names; by default it is unset.
run_vignette <- function(name, data = NA) {
  script <- vignette_script(name)
  withr::local_envvar(MORTAIL_DATA = data)
  withr::local_dir(withr::local_tempdir())
  withr::local_preserve_seed()
  withr::local_options(options()["width"], knitr.kable.NA = NULL)
  withr::local_package("ggplot2")
  theme <- ggplot2::theme_get()
  withr::defer(ggplot2::theme_set(theme))
  made <- new.env(parent = globalenv())
  # Some vignettes show the package's own warnings.
  suppressWarnings(run_quietly(script, made), classes = "mortail_warning")
  testthat::expect_length(dir(all.files = TRUE, no.. = TRUE), 0)
  made
}

printed_table <- function(name, ...) {
  file <- paste0(name, ".csv")
  utils::read.csv(
    system.file("extdata", "printed", file, package = "mortail"), ...
  )
}

# How far each computed number is from the printed one, in units of the last
# printed digit. An empty printed cell gives 0.
printed_gaps <- function(computed, name) {
  text <- printed_table(name, colClasses = "character")[names(computed)]
  text <- as.matrix(text)
  decimals <- nchar(sub("^[^.]*[.]?", "", sub("[eE].*", "", text)))
  power <- ifelse(grepl("[eE]", text), sub(".*[eE]", "", text), 0)
  gaps <- abs(as.matrix(computed) - as.numeric(text)) /
    10^(as.numeric(power) - decimals)
  replace(gaps, text == "", 0)
}

expect_as_printed <- function(computed, name, units = 1) {
  expect_within(printed_gaps(computed, name), 0, units)
}
