fixtures <- lapply(dir(test_path("fixtures"), "^format-", full.names = TRUE), readRDS)

test_that("objects saved in every format give their saved answers", {
  expect_length(fixtures, format_version)
  for (fixture in fixtures) {
    answers <- lapply(fixture$objects, stored_answers)
    expect_equal(answers, fixture$answers, tolerance = 1e-6)
    for (object in fixture$objects) {
      expect_output(print(object))
    }
  }
})

test_that("an object from a later version is refused", {
  for (object in fixtures[[format_version]]$objects) {
    if (is.data.frame(object)) {
      attr(object, "closure")$format_version <- format_version + 1L
    } else {
      object$format_version <- format_version + 1L
    }
    expect_refusal(stored_answers(object), "later version")
  }
})
