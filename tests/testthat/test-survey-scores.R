answers <- data.frame(
  year = rep(c(2001, 2003), each = 4), age = c(50, 50.9, 51, 52),
  index = c(0, 2, 3, 8, 1, 3, 4, 3), weight = c(3, 1, 1, 1)
)

test_that("the three measures follow their definitions", {
  score <- function(...) frailty_scores(answers, "index", ...)$score
  scores <- frailty_scores(answers, answers$index)
  expect_equal(scores$age, rep(50:52, 2))
  expect_equal(scores$year, rep(c(2001, 2003), each = 3))
  expect_equal(scores$n, rep(c(2, 1, 1), 2))
  expect_equal(scores$score, c(1, 3, 8, 2, 4, 3))
  expect_equal(score("increase"), c(2, 5, 2, -1))
  expect_equal(score("relative"), c(c(1, 3, 8) / 4, c(2, 4, 3) / 3) - 1)
  expect_equal(
    score("relative", baseline = "respondents")[1:3], c(1, 3, 8) / 3.25 - 1
  )
  expect_equal(score(weights = "weight"), c(0.5, 3, 8, 1.5, 4, 3))
  expect_equal(score(transform = "exp"), exp(scores$score))
  expect_equal(score(ages = 51, years = 2003), 4)
})

test_that("groups are scored apart, whatever the order of the rows", {
  panel <- quiet_panel(simulated_survey)
  scores <- frailty_scores(panel, "heart", ages = 60:70, by = "education")
  means <- aggregate(heart ~ age + year + education, panel, mean)
  expect_equal(scores$score, means$heart[means$age %in% 60:70])
  backwards <- panel[rev(seq_len(nrow(panel))), ]
  expect_equal(
    frailty_scores(backwards, "heart", ages = 60:70, by = "education"), scores
  )
  expect_s3_class(ggplot2::ggplot_build(ggplot2::autoplot(scores))$data[[1]],
                  "data.frame")
  yearly <- ggplot2::layer_data(ggplot2::autoplot(scores, type = "year"))
  expect_equal(yearly$y, colMeans(matrix(scores$score, 11)))
})

test_that("empty cells are named, and smoothing says that it fills them", {
  line <- expand.grid(age = 50:60, year = 1:2)[-14, ]
  line$index <- line$age / 10 + line$year
  expect_message(scores <- frailty_scores(line, "index"), "age 52 \\(2\\)")
  expect_equal(which(is.na(scores$score)), 14)
  expect_message(
    scores <- frailty_scores(line, "index", smooth = TRUE), "age 52"
  )
  expect_within(scores$score, scores$age / 10 + scores$year, 1e-6)
  expect_message(frailty_scores(answers, "index", years = 2001:2002), "2002")
  answers$index[1] <- NA
  expect_message(frailty_scores(answers, "index"), "1 row with no score")
})

test_that("NHANES gives the reference range of z(t)", {
  survey <- nhanes_survey
  survey$index <- hush(comorbidity_index(survey, nhanes_conditions))
  scores <- frailty_scores(survey, "index", ages = 50:79)
  z <- tapply(scores$score, scores$year, mean)
  expect_within(range(z), c(1.7065, 1.9782), 5e-5)
  expect_message(frailty_scores(survey, "index"), "81, 82, 83, 84, 85 \\(2007")
})

test_that("bad input to the scores is refused", {
  refused <- function(pattern, ...) {
    expect_refusal(frailty_scores(answers, ...), pattern)
  }
  refused("missing")
  refused("8 rows", 1:3)
  refused("Did you mean", "index", "relativ")
  refused("No respondent", "index", ages = 90)
  refused("two", "index", "increase", ages = 50)
  refused("Smoothing needs", "index", smooth = TRUE)
  refused("out of range", "index", weights = -answers$weight)
  refused("no relative score", rep(0, 8), "relative")
  expect_refusal(frailty_scores(answers[-1], "index"), "year")
})
