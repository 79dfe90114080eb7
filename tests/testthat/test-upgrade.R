fixtures <- lapply(
  dir(test_path("fixtures"), "^format-", full.names = TRUE), readRDS
)

test_that("objects saved in every format give their saved answers", {
  expect_length(fixtures, format_version)
  for (fixture in fixtures) {
    for (name in names(fixture$objects)) {
      today <- stored_answers(fixture$objects[[name]])
      saved <- fixture$answers[[name]]
      if (inherits(fixture$objects[[name]], "mortail_model")) {
        # A model's intervals now hold its dispersion and its tail's error too.
        change <- matrix(today - saved, ncol = 3)
        # A closed model is closed again, with today's constants.
        slack <- (if (name == "closed_model") 0.02 else 1e-6) *
          saved[seq_len(nrow(change))]
        expect_true(all(abs(change[, 1]) < slack), label = name)
        expect_true(all(c(change[, 2], -change[, 3]) < slack), label = name)
      } else {
        expect_equal(today, saved, tolerance = 1e-6, label = name)
      }
    }
    for (object in fixture$objects) {
      expect_output(print(object))
    }
  }
})

test_that("an object from a later version is refused", {
  objects <- fixtures[[format_version]]$objects
  later <- objects$answer
  attr(later, "recipes")[[1]]$recipe$format_version <- format_version + 1L
  expect_refusal(stored_answers(later), "later version")
  for (object in objects[names(objects) != "answer"]) {
    if (is.data.frame(object)) {
      attr(object$mx_error, "format_version") <- format_version + 1L
    } else {
      object$format_version <- format_version + 1L
    }
    expect_refusal(stored_answers(object), "later version")
  }
})

test_that("a damaged object is named as such", {
  model <- fixtures[[format_version]]$objects$model
  for (part in c("format_version", "spec", "populations")) {
    expect_refusal(rates(replace(model, part, NULL)), "damaged")
  }
})

test_that("tables of two formats, or without an error, can be stacked", {
  old <- fixtures[[1]]$objects$closure
  new <- close_table(subset(france, year == 2006 & age >= 70))
  upper <- function(x) life_expectancy(x, 100)$upper
  expect_setequal(upper(rbind(new, old)), c(upper(old), upper(new)))
  law <- life_table(fixtures[[1]]$objects$law, ages = 80)
  counts <- french_year()[c("age", "deaths", "exposure")]
  fit <- life_table(fit_law(counts, "beard", 80:100))
  stacked <- rbind(law, fit)
  expect_equal(upper(stacked[-seq_len(nrow(law)), ]), upper(fit))
  expect_true(is.na(upper(stacked[seq_len(nrow(law)), ])))
})

test_that("what was stored together in format 2 still moves together", {
  stored <- readRDS(test_path("fixtures", "release-0.2.0.rds"))$objects
  widow <- function(x, second, ...) {
    found <- hush(annuity_value(
      x, 85, 0.02, ...,
      second = second, second_age = 85, status = "reversionary"
    ))
    found$upper - found$lower
  }
  closed <- stored$closed_auto
  stressed <- adjust_mortality(closed, 0.8, "qx")
  expect_relative(widow(closed, stored$stressed), widow(closed, stressed), 1e-4)
  expect_relative(
    widow(stored$generational, closed), widow(closed, closed), 0.2
  )
  for (fit in stored[c("auto", "li_lee")]) {
    ahead <- hush(lapply(c(30, 35), forecast, object = fit))
    expect_relative(
      widow(ahead[[1]], ahead[[2]]), widow(ahead[[1]], ahead[[1]]), 0.05
    )
  }
  men <- closed[closed$sex == "male", ]
  expect_length(attr(men$mx_error, "errors"), 1)
  rebound <- rbind(closed[closed$sex == "female", ], men)
  expect_equal(widow(rebound, closed), widow(closed, closed))
})
