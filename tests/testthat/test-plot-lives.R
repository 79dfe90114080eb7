lives <- withr::with_seed(1, simulated_lives(800))

test_that("a fit to lives is drawn against their own survival", {
  fit <- fit_law(lives, "gompertz", from = 75, covariates = ~sex)
  layers <- ggplot2::ggplot_build(autoplot(fit))$data
  men <- lapply(layers, function(x) x[x$group == 2 & !is.na(x$y), ])
  expect_equal(
    men[[2]]$y,
    survival_curve(lives[lives$sex == "male", ], men[[2]]$x, 75)$estimate
  )
  expect_equal(
    men[[3]]$y, survival_prob(fit, men[[3]]$x, 75, data.frame(sex = "male"))
  )
  expect_refusal(
    autoplot(fit_law(doray_cohort, "gompertz"), "survival"), "lives"
  )
})

test_that("every plot of lives draws without a word", {
  lives$score <- seq_len(800) %% 30
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  scored <- fit_law(lives, "gompertz", covariates = ~score)
  pictures <- list(
    autoplot(lives, from = 75, by = "sex"), autoplot(scored),
    autoplot(fit_law(lives, "kannisto", by = "sex"), "residuals"),
    autoplot(fit_law(lives, "kannisto", by = "sex", from = 75)),
    autoplot(compare_laws(lives, c("gompertz", "beard"), covariates = ~sex)),
    autoplot(test_plateau(lives, c(80, 85, 90), by = "sex")),
    autoplot(upper_limit(lives, c(75, 80, 85))),
    autoplot(fit_experience(lives, law, "linear", by = "sex")),
    autoplot(fit_experience(cbind(lives, birth = 1900), law), along = "year")
  )
  for (picture in pictures) drawn(picture)
})

test_that("an experience is drawn as actual over expected", {
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  fit <- fit_experience(lives, law, ages = 80:89)
  points <- ggplot2::ggplot_build(autoplot(fit, width = 10))$data[[3]]
  expect_equal(
    unlist(points[c("y", "ymin", "ymax")]),
    unlist(tidy(fit)[c("estimate", "conf.low", "conf.high")]),
    ignore_attr = TRUE
  )
})
