versions <- rlang::set_names(names(release_programs))
releases <- lapply(versions, function(version) {
  readRDS(test_path("fixtures", paste0("release-", version, ".rds")))
})

# A later version may add columns, and take what the release refused.
expect_released <- function(objects, answers) {
  for (name in names(answers)) {
    for (call in names(answers[[name]])) {
      released <- answers[[name]][[call]]
      today <- release_answer(release_calls[[call]], objects[[name]])
      # The error of a law's mode is a difference of differences, so its fourth
      # decimal turns on the last bits of the hazard.
      tolerance <- max(
        release_tolerance(upgrade(objects[[name]])), (call == "mode") * 2e-5
      )
      expect_equal(
        today[names(released)], released,
        tolerance = tolerance, label = paste(call, "of", name)
      )
    }
  }
}

for (version in versions) {
  release <- releases[[version]]

  test_that(paste("objects that", version, "stored give the same answers"), {
    local_released_variance(version)
    expect_released(release$objects, release$answers)
  })

  test_that(paste("programs for", version, "give the same results and draws"), {
    # The fixtures' fits are known to agree this closely only on Linux.
    skip_on_os(c("mac", "windows"))
    local_released_variance(version)
    objects <- hush(release_programs[[version]]())
    if (version == "0.1.0") {
      # The join of "auto" was corrected; its curve is as it was.
      released <- release$objects$closed_auto
      same <- released$source == objects$closed_auto$source
      expect_equal(objects$closed_auto$mx[same], released$mx[same],
                   tolerance = 1e-6)
      release$objects$closed_auto <- release$answers$closed_auto <- NULL
    }
    expect_released(objects, release$answers)
    for (name in names(release$objects)) {
      released <- release$objects[[name]]
      expect_equal(class(objects[[name]]), class(released))
      if (is.data.frame(released)) {
        columns <- lapply(objects[[name]], c)[seq_along(released)]
        expect_equal(columns, lapply(released, c), tolerance = 1e-6)
      }
    }
  })
}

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
