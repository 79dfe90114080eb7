# Each vignette's whole job, plots included, and the step that takes longest.
source("bench/helpers.R")

step_seconds <- function(step, job) {
  system.time(gcFirst = FALSE, utils::capture.output(
    suppressWarnings(suppressMessages(
      source(exprs = as.expression(step), local = job, print.eval = TRUE)
    ))
  ))[["elapsed"]]
}

files <- dir("vignettes", "\\.Rmd(\\.orig)?$", full.names = TRUE)
files <- normalizePath(files[!paste0(files, ".orig") %in% files])
setwd(tempdir())
grDevices::pdf(NULL)
for (file in files) {
  file.copy(file, "job.Rmd", overwrite = TRUE)
  steps <- parse(knitr::purl("job.Rmd", quiet = TRUE))
  time <- vapply(steps, step_seconds, 0, new.env())
  cat(sprintf(
    "%-22s %4.1f s; %3.1f s in %s\n", sub("\\..*", "", basename(file)),
    sum(time), max(time), strtrim(deparse1(steps[[which.max(time)]]), 44)
  ))
}
