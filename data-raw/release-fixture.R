# Saves one object of each new kind that users may store, with its answers and
# the arguments of every export. Run it with the release installed, once: a
# fixture is never rewritten.
library(mortail)
source("tests/testthat/helper-release.R")

version <- format(utils::packageVersion("mortail"))
objects <- suppressWarnings(release_programs[[version]]())
answers <- lapply(objects, function(x) {
  Filter(length, lapply(release_calls, release_answer, x))
})
path <- sprintf("tests/testthat/fixtures/release-%s.rds", version)
if (file.exists(path)) {
  stop(path, " exists. Raise the package's version to save another.")
}
saveRDS(
  list(objects = objects, answers = answers, arguments = release_arguments()),
  path,
  compress = "xz"
)
