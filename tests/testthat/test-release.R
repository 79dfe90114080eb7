# What an object holds must be as its release stored it. An interval, a draw or
# the tail of a source that stops short may be better now.
held <- list(
  rates = "value", coef = "value", tidy = c("estimate", "mx"),
  glance = c("logLik", "deviance", "df", "paths"), survival = "estimate"
)

stops_early <- function(x) {
  code <- evaluate_promise(do.call(life_table, c(list(x), release_when(x))))
  any(grepl("close_table", code$messages))
}

for (path in dir(test_path("fixtures"), "^release-", full.names = TRUE)) {
  release <- readRDS(path)

  test_that(paste("the objects of", basename(path), "open whole"), {
    for (name in names(release$answers)) {
      x <- release$objects[[name]]
      whole <- if (!stops_early(x)) c("estimate", "ex")
      for (call in names(release$answers[[name]])) {
        released <- release$answers[[name]][[call]]
        today <- release_answer(release_calls[[call]], x)
        label <- paste(call, "of", name)
        expect_true(all(names(released) %in% names(today)), label = label)
        # The mode of counts is now that of their graduation.
        if (call == "mode" && has_raw_counts(as_source(x))) next
        kept <- intersect(names(released), c(held[[call]], whole))
        expect_equal(
          today[kept], released[kept], tolerance = 1e-6, label = label
        )
      }
    }
  })
}
