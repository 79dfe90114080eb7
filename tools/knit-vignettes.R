# Knits the vignettes that need outside data, from vignettes/NAME.Rmd.orig to
# vignettes/NAME.Rmd and vignettes/figures/NAME-*.png.
# Usage: MORTAIL_DATA=<folder> Rscript tools/knit-vignettes.R [NAME ...]

source("tools/setup.R")

known <- sub("\\.Rmd\\.orig$", "", dir("vignettes", "\\.Rmd\\.orig$"))
chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% known)) {
  stop("The vignettes to knit are ", toString(known), ".", call. = FALSE)
}
require_data()
install_missing(declared("Suggests"))
install_mortail()

# R installs the code of a vignette's chunks as its script, and knitted text has
# none. So the code is added as a chunk that knitting neither runs nor shows.
# `eval = 0` picks none of its lines; FALSE would comment them all out in the
# script. R CMD check has no data, so it is given no script to run.
append_script <- function(name) {
  code <- knitr::purl(
    text = readLines(paste0(name, ".Rmd.orig")), quiet = TRUE, documentation = 0
  )
  cat(
    "", paste(
      "```{r script, eval = 0, include = FALSE,",
      "purl = Sys.getenv('_R_CHECK_PACKAGE_NAME_') == ''}"
    ),
    code, "```",
    file = paste0(name, ".Rmd"), sep = "\n", append = TRUE
  )
}

setwd("vignettes")
for (name in if (length(chosen) > 0) chosen else known) {
  message("Knitting ", name)
  figures <- paste0("figures/", name, "-")
  unlink(paste0(figures, "*.png"))
  knitr::opts_chunk$set(fig.path = figures, error = FALSE)
  knitr::knit(
    paste0(name, ".Rmd.orig"), paste0(name, ".Rmd"),
    envir = new.env(), quiet = TRUE
  )
  append_script(name)
}
