men <- french_year("male")
closed <- close_table(men)
widths <- function(x, ...) {
  found <- life_expectancy(x, c(65, 100), ...)
  (found$upper - found$lower) / found$estimate
}

test_that("an error travels with its rows", {
  women <- close_table(french_year("female"), level = 0.8)
  second <- function(x) x[x$sex == "male", ]
  stored <- withr::local_tempfile()
  saveRDS(closed, stored)
  moved <- list(
    transform(closed, note = 1), merge(closed, data.frame(year = 2000, n = 1)),
    second(rbind(women, closed)), as.data.frame(closed), as_mortality(closed),
    second(rbind(as.data.frame(women), as.data.frame(closed))),
    closed[rev(seq_len(nrow(closed))), ], subset(closed, age >= 60),
    life_table(closed), readRDS(stored),
    transform(close_table(men, level = 0.8), note = 1)
  )
  for (x in moved) {
    expect_equal(expect_silent(widths(x)), widths(closed))
  }
  both <- rbind(women, closed)
  expect_equal(widths(both), c(widths(women), widths(closed)))
})

test_that("an error travels through dplyr's verbs", {
  skip_if_not_installed("dplyr")
  women <- close_table(french_year("female"))
  moved <- list(
    dplyr::filter(dplyr::bind_rows(women, closed), sex == "male"),
    dplyr::mutate(dplyr::group_by(closed, sex), n = dplyr::n()),
    dplyr::rename(closed, gender = sex), dplyr::arrange(closed, -age),
    dplyr::left_join(closed, data.frame(sex = "male", place = "a"), "sex")
  )
  for (x in moved) {
    expect_equal(expect_silent(widths(x)), widths(closed))
  }
})

test_that("edited or spliced rates have no interval, and a message says why", {
  other <- close_table(men, "kannisto")
  edited <- list(
    transform(closed, mx = 1.02 * mx, qx = NULL),
    transform(life_table(closed), mx = 0.8 * mx, qx = NULL),
    rbind(closed[closed$age < 100, ], other[other$age >= 100, ]),
    transform(closed, age = age + 1), closed[names(closed) != "mx_error"]
  )
  for (x in edited) {
    expect_message(
      found <- widths(x), "adjust_mortality",
      class = "mortail_lost_error"
    )
    expect_true(all(is.na(found)))
  }
})

test_that("counts that disagree with their rates are refused", {
  expect_error(
    widths(transform(closed, deaths = 0.8 * deaths)),
    class = "mortail_stale_counts"
  )
})

test_that("a CSV file loses the error, but not silently", {
  path <- withr::local_tempfile(fileext = ".csv")
  for (table in list(closed, life_table(closed))) {
    write.csv(table, path, row.names = FALSE)
    expect_message(widths(read.csv(path)), class = "mortail_lost_error")
    suppressMessages(expect_message(
      read <- read_mortality(path),
      class = "mortail_lost_error"
    ))
    expect_equal(read$mx, table$mx)
  }
})

test_that("a numeric key that `by` named is remembered", {
  data <- french_year(c("female", "male"))
  data <- transform(data, code = as.integer(factor(sex)), sex = NULL)
  coded <- close_table(data, by = "code")
  for (x in list(coded, life_table(coded), adjust_mortality(coded, 0.9))) {
    expect_equal(life_expectancy(x, 65)$code, 1:2)
    expect_s3_class(ggplot2::ggplot_build(autoplot(x)), "ggplot_built")
  }
})

test_that("a saved table holds its simulation once", {
  paths <- close_table(simulate(fit_model(males(60:95), "lc"), 500, 1, 30))
  size <- function(x) length(serialize(x, NULL))
  expect_lt(size(life_table(paths)), size(paths) + 1e6)
})

test_that("every verb says what it made of an edited table", {
  table <- close_table(french_year())
  scaled <- transform(table, mx = 0.8 * mx, qx = NULL)
  recounted <- transform(table, deaths = 1.05 * deaths)
  for (edited in list(scaled, recounted)) {
    expect_refusal(close_table(edited), "disagree")
  }
  expect_refusal(rates(recounted), "disagree")
  expect_no_warning(rates(table))
  expect_message(adjusted <- adjust_mortality(scaled, 0.9), "no interval")
  expect_true(all(is.na(adjusted[c("mx_lower", "mx_upper")])))
})

test_that("a stack of tables says that some have no error", {
  table <- life_table(close_table(french_year()))
  published <- table[c("sex", "year", "age", "width", "mx")]
  stacked <- vctrs::vec_rbind(table, transform(published, year = 1999))
  expect_output(print(life_expectancy(stacked, 65)), "known\\W+error")
})
