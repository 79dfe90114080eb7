test_that("damaged files give only results or the package's errors", {
  for (seed in rounds(40)) {
    withr::local_seed(seed)
    file <- damage(text_file(random_dialect(random_table())))
    expect_orderly(read_mortality(file), seed)
    folder <- hmd_folder()
    file <- damage(sample(list.files(folder, full.names = TRUE), 1))
    expect_orderly(read_hmd(folder), seed)
    expect_orderly(read_mortality(file), seed)
  }
})

test_that("odd frames give only results or the package's errors", {
  names <- c("age", "Year", "sex", "Dx", "qx", "width", "2000", "Male", "", NA)
  for (seed in c(rounds(40), 69)) {
    withr::local_seed(seed)
    columns <- replicate(4, simplify = FALSE, pick(
      1:3, 1:3 / 9, c(NA, Inf, -1), c("1", "2-4", "5+"), c("m", "{", NA),
      NA[1:3], factor(1:3), as.Date("2000-01-01") + 0:2, 2001:2003, 1:3 * 1i
    ))
    names(columns) <- c(pick("age", "Alter"), sample(names, 3))
    expect_orderly(as_mortality(new_frame(columns), value = pick(NULL, "mx")),
                   seed)
  }
})

test_that("odd surveys give only results or the package's errors", {
  odd <- function() {
    pick(
      rep(0:1, 6), 50:61, 1:12 / 7, rep(NA, 12), c(1:11, Inf), c(NA, 1:11),
      rep(c("yes", "no", "{"), 4), factor(rep(1:2, 6)), ordered(c(NA, 1:11)),
      as.Date("2000-01-01") + 1:12, as.list(1:12), rep(2001, 12), -1:10
    )
  }
  names <- c("id", "age", "year", "died", "a_1", "a_2", "age_1", "age_2")
  for (seed in rounds(40)) {
    withr::local_seed(seed)
    survey <- list(
      1:12, rep(50:55, 2), rep(1:2, each = 6), rep(0:1, 6), rep(0:1, each = 6),
      c(NA, 1:11), c(50:60, NA), 52:63
    )
    survey[sample(8, 2)] <- list(odd(), odd())
    survey <- new_frame(setNames(survey, names))
    expect_orderly(survey_panel(survey[-(2:3)]), seed)
    expect_orderly(comorbidity_index(survey, c("died", "a_1")), seed)
    expect_orderly(frailty_scores(
      survey, "a_2", pick("average", "increase", "relative"),
      weights = pick(NULL, "a_1"), by = pick(NULL, "died"),
      smooth = pick(TRUE, FALSE)
    ), seed)
    expect_orderly(
      frailty_importance(survey, c("a_1", "a_2"), trees = 2), seed
    )
  }
})
