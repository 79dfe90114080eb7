closed <- close_table(subset(france, year >= 1995))
latest <- closed[closed$year == 2006, ]
frail <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.1)

test_that("an answer is drawn by whichever of year and age varies most", {
  by_year <- life_expectancy(closed, 65)
  layers <- drawn(autoplot(by_year))
  expect_equal(layers$GeomLine$x, by_year$year)
  expect_equal(layers$GeomLine$y, by_year$estimate)
  expect_equal(layers$GeomRibbon$ymin, by_year$lower)
  expect_equal(layers$GeomRibbon$ymax, by_year$upper)
  expect_equal(autoplot(life_expectancy(latest, 60:61))$labels$x, "Age")
  both <- life_expectancy(closed, c(65, 80))
  expect_equal(autoplot(both)$labels$x, "Year")
  expect_equal(autoplot(both, along = "age")$labels$x, "Age")
  expect_refusal(autoplot(both, along = "region"), "along")
})

test_that("each kind of answer has its title", {
  answers <- list(
    `Life expectancy (years)` = life_expectancy(closed),
    `Annuity value` = annuity_value(closed, 65, 0.02),
    `Median age at death` = median_age(closed),
    `Modal age at death` = modal_age(closed),
    `Probability of survival` = survival_curve(closed, c(80, 90))
  )
  for (title in names(answers)) {
    picture <- autoplot(answers[[title]])
    expect_equal(picture$labels$y, title)
    expect_setequal(drawn(picture)$GeomLine$y, answers[[title]]$estimate)
  }
  expect_equal(picture$labels$x, "Age")
})

test_that("a cohort answer has one curve for each age", {
  ahead <- forecast(fit_model(males(), "lc"), 30)
  value <- function(...) annuity_value(ahead, c(65, 70), 0.02, term = 5, ...)
  pictures <- list(
    Year = autoplot(value(year = 2012:2016)),
    `Year of birth` = autoplot(value(cohort = 1950:1954))
  )
  for (title in names(pictures)) {
    expect_equal(pictures[[title]]$labels$x, title)
    expect_equal(tabulate(drawn(pictures[[title]])$GeomLine$group), c(5, 5))
  }
})

test_that("labels alone give a dot and an interval for each", {
  regions <- in_regions(subset(france, year == 2006), 12)
  answer <- life_expectancy(close_table(regions), 65)
  picture <- autoplot(answer)
  expect_equal(as.character(picture$data$name), answer$region)
  layers <- drawn(picture)
  expect_setequal(layers$GeomPoint$x, answer$estimate)
  expect_setequal(layers$GeomLinerange$xmin, answer$lower)
  expect_length(unique(layers$GeomPoint$y), 24)
  single <- life_expectancy(frail, 65)
  expect_equal(drawn(autoplot(single))$GeomPoint$x, single$estimate)
})

test_that("rows that cannot be drawn are counted, or refused", {
  answer <- life_expectancy(closed, 65)
  answer$estimate[2:3] <- c(NA, Inf)
  expect_match(autoplot(answer)$labels$caption, "2 missing or infinite")
  expect_refusal(autoplot(answer[2, ]), "no finite")
  expect_refusal(autoplot(answer[0, ]), "no rows")
  expect_refusal(autoplot(answer["year"]), "lacks estimate")
  crowded <- autoplot(life_expectancy(closed, 60:99))
  expect_match(crowded$labels$caption, "bands")
})

test_that("an answer keeps its title when filtered, renamed or joined", {
  skip_if_not_installed("dplyr")
  answer <- life_expectancy(closed, 65)
  extra <- data.frame(year = 1995:2006, size = 1:12)
  changed <- list(
    dplyr::filter(answer, year > 2000),
    dplyr::select(answer, sex, year, estimate),
    dplyr::rename(answer, e65 = estimate, period = year, group = sex),
    dplyr::left_join(answer, extra, "year"),
    dplyr::left_join(answer, median_age(closed), c("sex", "year")),
    dplyr::mutate(answer, width = upper - lower)
  )
  for (x in changed) {
    picture <- autoplot(x)
    expect_equal(picture$labels$x, "Year")
    expect_equal(picture$labels$y, "Life expectancy (years)")
    line <- drawn(picture)$GeomLine
    expect_equal(line$y, answer$estimate[answer$year %in% line$x])
    expect_equal(tabulate(line$group), rep(nrow(x) / 2, 2))
  }
})

test_that("a stacked or edited answer has a neutral title, and all its rows", {
  skip_if_not_installed("dplyr")
  answer <- life_expectancy(closed, 65)
  annuity <- annuity_value(closed, 65, 0.02)
  changed <- list(
    rbind(answer, annuity),
    dplyr::bind_rows(e = answer, a = annuity, .id = "kind"),
    rbind(dplyr::mutate(answer, i = 0), dplyr::mutate(annuity, i = 0.02)),
    dplyr::mutate(answer, estimate = estimate + age)
  )
  for (x in changed) {
    picture <- autoplot(x)
    expect_equal(picture$labels$y, "Estimate")
    expect_null(picture$labels$subtitle)
    line <- drawn(picture)$GeomLine
    expect_setequal(line$y, x$estimate)
    expect_equal(unique(tabulate(line$group)), 12)
  }
})

test_that("a risk is drawn by size, with its floor or its tail", {
  risk <- portfolio_risk(frail, 65, 10^(1:3), 0.02, nsim = 200, seed = 1)
  line <- drawn(autoplot(risk))$GeomLine
  expect_equal(10^line$x, rep(risk$size, 2))
  expect_equal(line$y / 100, c(risk$cv, risk$cv_systematic))
  expect_equal(
    (1 + drawn(autoplot(risk, "tail"))$GeomLine$y / 100) * risk$mean,
    c(risk$value_at_risk, risk$expected_shortfall)
  )
  by_sex <- portfolio_risk(latest, 65, 100, 0.02, nsim = 0)
  expect_setequal(
    drawn(autoplot(by_sex))$GeomPoint$x,
    100 * c(by_sex$cv, by_sex$cv_systematic)
  )
  expect_refusal(autoplot(by_sex, "tail"), "nsim")
})

test_that("frailty has its mean, its inner quantiles and a band", {
  frailty <- frailty_at(frail, 60:100)
  picture <- autoplot(frailty)
  layers <- drawn(picture)
  expect_equal(layers$GeomLine$y, c(frailty$mean, frailty$q50))
  expect_equal(layers$GeomRibbon$ymin, frailty$q05)
  expect_equal(layers$GeomRibbon$ymax, frailty$q95)
  expect_match(picture$labels$caption, "5% to the 95%")
  one <- autoplot(frailty_at(frail, 60:100, 0.025))
  expect_equal(levels(one$data$series), c("Mean", "2.5% quantile"))
  expect_null(one$labels$caption)
})

test_that("models are drawn against the best of their own population", {
  compared <- compare_models(france, c("lc", "apc", "cbd"), 70:79, 1997:2006)
  picture <- autoplot(compared)
  expect_equal(
    picture$data$y, compared$BIC - ave(compared$BIC, compared$sex, FUN = min)
  )
  expect_equal(as.character(picture$data$name), compared$model)
  expect_setequal(drawn(autoplot(compared, "MAPE"))$GeomPoint$x, compared$MAPE)
  stacked <- rbind(compared, compare_models(france, "m6", 60:69, 1997:2006))
  expect_equal(autoplot(stacked)$labels$x, "BIC")
  expect_setequal(drawn(autoplot(stacked))$GeomPoint$x, stacked$BIC)
  expect_refusal(autoplot(compared, "DIC"), "BIC")
})

test_that("plot() draws each of them", {
  withr::local_pdf(NULL)
  results <- list(
    median_age(latest), frailty_at(frail, 80), compare_models(males(), "lc"),
    portfolio_risk(frail, 65, 10, 0.02, nsim = 0)
  )
  for (x in results) {
    expect_s3_class(expect_silent(plot(x)), "ggplot")
  }
})

test_that("plot() refuses what it cannot draw", {
  withr::local_pdf(NULL)
  law <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.1)
  answer <- life_expectancy(law, age = 60:70)[c("age", "estimate")]
  expect_s3_class(plot(answer), "ggplot")
  expect_refusal(plot(answer, xlab = "Age"), "xlab")
  expect_refusal(plot(frailty_at(law, 60:70)[c("age", "variance")]), "mean")
  expect_refusal(plot(answer, along = "height"), "along")
})

test_that("a pooled period is shown by its label", {
  recent <- france[france$year %in% 2000:2004 & france$age < 100, ]
  answer <- life_expectancy(close_table(regroup(recent, years = 5)), age = 65)
  expect_match(autoplot(answer)$labels$title, "2000-2004")
})
