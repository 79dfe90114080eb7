# The numbers in vignettes/carannante.Rmd.orig.

test_that("the paper's Lee-Carter figures lie between the two readings", {
  england <- suppressMessages(read_hmd(data_path("hmd", "GBRTENW")))
  england <- subset(
    england, sex == "total" & age >= 50 & year %in% seq(2003, 2019, 2)
  )
  recompute <- function(counts) {
    counts$width <- ifelse(counts$age == 90, Inf, 1)
    fit <- fit_model(counts, "lc", method = "svd")
    e50 <- life_expectancy(forecast(fit, h = 20), 50, year = c(2029, 2059))
    c(100 * compare_models(fit)$MAPE, e50$estimate)
  }
  pooled <- aggregate(
    cbind(deaths, exposure) ~ year + age,
    transform(england, age = pmin(age, 90)), sum
  )
  expect_within(recompute(pooled), c(1.66, 35.19, 39.79), 0.005)
  expect_within(
    recompute(subset(england, age <= 90)), c(1.55, 36.05, 42.27), 0.005
  )
})

test_that("comorbidity leads by permutation in NHANES, and income by Gini", {
  skip_if_not_installed("ranger")
  variables <- c(
    "index", "sex", "education", "partnered", "income_ratio", nhanes_conditions
  )
  forest <- suppressMessages(frailty_importance(
    nhanes_survey(), variables, "died_within_2y",
    seed = 1
  ))
  ranks <- tidy(forest)
  expect_equal(ranks$variable[1], "index")
  expect_equal(ranks$variable[which.max(ranks$gini)], "income_ratio")
  # The draws differ between versions of ranger.
  expect_within(unlist(glance(forest)[2, 4:6]), c(0.60, 0.76, 0.68), 0.025)
})

test_that("frailty does not improve Lee-Carter in the United States", {
  scores <- frailty_scores(nhanes_survey(), "index", ages = 50:79)
  usa <- subset(
    hmd_counts("USA"), sex == "total" & age %in% 50:79 & year %in% scores$year
  )
  fit_all <- function(method) {
    lapply(c("lc", "flca", "aflca", "iflca", "atflca"), function(model) {
      fit_model(usa, model, method = method,
                frailty = if (model != "lc") scores)
    })
  }
  published <- fit_all("svd")
  compared <- compare_models(published)
  expect_within(compared$deviance, c(1805, 9896, 11911, 18159, 1605), 0.5)
  expect_within(compared$BIC, c(5500, 13592, 15445, 21855, 5463), 0.5)
  expect_within(100 * compared$MAPE, c(1.14, 2.77, 3.05, 3.74, 1.05), 0.005)
  likely <- compare_models(fit_all("ml"))$deviance
  expect_within(likely, c(1784, 2234, 11852, 10332, 1587), 0.5)

  z <- as.vector(tapply(scores$score, scores$year, mean))
  withr::local_seed(1)
  shuffled <- replicate(200, {
    deviance(fit_model(usa, "atflca", frailty = sample(z)))
  })
  expect_within(mean(shuffled <= likely[5]), 0.64, 0.005)

  e50 <- vapply(published, function(fit) {
    ahead <- forecast(extend_ages(fit, 120, age_terms = "hold"), h = 20)
    life_expectancy(ahead, 50, year = 2055)$estimate
  }, 0)
  expect_within(e50, c(37.5, 37.2, 36.9, 36.5, 37.5), 0.05)
})
