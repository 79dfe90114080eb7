test_that("likelihoods, weights and nested tests are those of the fits", {
  data <- french_year()
  compared <- compare_laws(data, ages = 80:109)
  log_lik <- sapply(
    compared$law, function(law) logLik(fit_law(data, law, 80:109))
  )
  expect_equal(compared$logLik, unname(log_lik))
  support <- exp(compared$logLik - compared$df - max(compared$logLik))
  expect_equal(compared$weight, support / sum(support))

  tests <- tidy(compared)
  expect_equal(nrow(tests), 7)
  p_value <- function(law, nested) {
    tests$p.value[tests$law == law & tests$against == nested]
  }
  tail <- function(law, nested) {
    dispersion <- glance(fit_law(data, law, 80:109))$dispersion
    gain <- 2 * (log_lik[[law]] - log_lik[[nested]])
    pchisq(gain / dispersion, 1, lower.tail = FALSE)
  }
  expect_relative(p_value("beard", "kannisto"), tail("beard", "kannisto"), 1e-6)
  expect_relative(
    p_value("beard", "gompertz"), tail("beard", "gompertz") / 2, 1e-6
  )
  expect_equal(compared$against[c(1, 2, 5)], c(NA, "gompertz", "beard"))
})

test_that("published rates and law objects can be compared", {
  rates <- life_table(example_laws()$beard, 80:101)[1:20, c("age", "qx")]
  laws <- list("gompertz", frail = with_frailty("gompertz"))
  compared <- compare_laws(rates, laws)
  expect_equal(compared$law, c("gompertz", "frail"))
  expect_true(all(is.na(compared$AIC)))
  expect_lt(compared$deviance[2], 1e-15)
  expect_refusal(compare_laws(rates, c("beard", "beard")), "twice")
})

test_that("a filtered comparison gives only its own tests and parameters", {
  compared <- compare_laws(doray_cohort, c("gompertz", "beard"))
  men <- compared[compared$sex == "male", ]
  expect_equal(tidy(men)$sex, "male")
  values <- coef(men)
  expect_named(values, c("sex", "law", "a", "b", "d"), ignore.order = TRUE)
  expect_equal(values$b[2], coef(fit_law(doray_cohort, "beard"))[2, "b"])
  expect_refusal(tidy(rbind(men, men)), "stacked")
})
