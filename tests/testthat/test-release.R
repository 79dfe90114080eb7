releases <- lapply(
  dir(test_path("fixtures"), "^release-", full.names = TRUE), readRDS
)

# A later version may add columns, and take what the release refused.
expect_released <- function(objects, answers) {
  local_released_variance()
  for (name in names(answers)) {
    for (call in names(answers[[name]])) {
      released <- answers[[name]][[call]]
      today <- release_answer(release_calls[[call]], objects[[name]])
      expect_equal(
        today[names(released)], released,
        tolerance = release_tolerance(upgrade(objects[[name]])),
        label = paste(call, "of", name)
      )
    }
  }
}

test_that("objects that a release stored give the answers that they gave", {
  expect_gt(length(releases), 0)
  for (release in releases) {
    expect_released(release$objects, release$answers)
  }
})

test_that("a release's programs give the results and draws that they gave", {
  # The fixtures' fits are known to agree this closely only on Linux.
  skip_on_os(c("mac", "windows"))
  local_released_variance()
  objects <- hush(release_objects())
  for (release in releases) {
    # The join of "auto" was corrected; its curve is as it was.
    released <- release$objects$closed_auto
    same <- released$source == objects$closed_auto$source
    expect_equal(objects$closed_auto$mx[same], released$mx[same],
                 tolerance = 1e-6)
    release$objects$closed_auto <- release$answers$closed_auto <- NULL
    expect_released(objects, release$answers)
    for (name in names(release$objects)) {
      released <- release$objects[[name]]
      expect_equal(class(objects[[name]]), class(released))
      if (is.data.frame(released)) {
        columns <- lapply(objects[[name]], c)[seq_along(released)]
        expect_equal(columns, lapply(released, c), tolerance = 1e-6)
      }
    }
  }
})

test_that("every released argument keeps its name, place and default", {
  today <- release_arguments()
  positional <- function(x) x[cumsum(names(x) == "...") == 0]
  for (release in releases) {
    for (name in names(release$arguments)) {
      released <- release$arguments[[name]]
      expect_equal(today[[name]][names(released)], released, label = name)
      expect_equal(
        utils::head(today[[name]], length(positional(released))),
        positional(released),
        label = name
      )
    }
  }
})
