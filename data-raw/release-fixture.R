# Saves one object of each kind that users may store, with its answers and the
# arguments of every export. Run it with the release installed, once: a fixture
# is never rewritten.
library(mortail)
source("tests/testthat/helper-release.R")

objects <- suppressWarnings(release_objects())
answers <- lapply(objects, function(x) {
  Filter(length, lapply(release_calls, release_answer, x))
})
path <- sprintf(
  "tests/testthat/fixtures/release-%s.rds", utils::packageVersion("mortail")
)
if (file.exists(path)) {
  stop(path, " exists. Raise the package's version to save another.")
}
saveRDS(
  list(objects = objects, answers = answers, arguments = release_arguments()),
  path,
  compress = "xz"
)
