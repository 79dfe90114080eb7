# Every verb that takes mortality data, with arguments that suit `sound`.
verbs <- list(
  as_mortality = as_mortality,
  fit_law = function(x) fit_law(x, "kannisto"),
  compare_laws = compare_laws, test_deceleration = test_deceleration,
  close_table = close_table, life_table = life_table,
  life_expectancy = life_expectancy, median_age = median_age,
  modal_age = modal_age, survival_curve = survival_curve,
  annuity_value = function(x) annuity_value(x, 70, 0.02),
  portfolio_risk = function(x) portfolio_risk(x, 90, 5, 0.02, nsim = 0),
  plot_logit = function(x) plot_logit(x)$data,
  fit_model = function(x) rates(fit_model(x, "lc", ages = 70:95)),
  check_mortality = check_mortality,
  backtest_closure = function(x) backtest_closure(x, "kannisto", 80:89, 90:95)
)

sound <- as.data.frame(subset(ew_males, year >= 2007 & age >= 70))

sound$width[sound$age == 100] <- Inf

test_that("each kind of bad input is refused by every verb, by place", {
  spoil <- function(column, value) {
    sound[[column]][12] <- value
    sound
  }
  faults <- list(
    "age 81 \\(2007\\)" = rbind(sound, sound[12, ]),
    "age 8[01]" = sound[sound$age != 81, ],
    "Row 12" = spoil("deaths", -1), "Row 12" = spoil("exposure", NaN),
    "Row 12" = spoil("deaths", Inf), "Row 12" = spoil("age", NA),
    "12" = spoil("year", NA), "no rows" = sound[0, ]
  )
  for (name in names(verbs)) {
    # The mode's graduation goes over an absent age.
    for (i in setdiff(seq_along(faults), if (name == "modal_age") 2)) {
      expect_refusal(verbs[[name]](faults[[i]]), names(faults)[i])
    }
    for (wrong in list(NULL, 1:3, "data", mean)) {
      expect_refusal(verbs[[name]](wrong))
    }
    expect_refusal(verbs[[name]](spoil("deaths", "many")))
  }
})

test_that("row order never matters", {
  withr::local_seed(1)
  shuffled <- sound[sample(nrow(sound)), ]
  for (verb in verbs) {
    expect_equal(
      suppressWarnings(verb(shuffled)), suppressWarnings(verb(sound))
    )
  }
})

test_that("keys are carried, and `by` pools the counts over the others", {
  data <- subset(france, year >= 2005)
  data$region <- factor("north")
  expect_named(
    life_expectancy(close_table(data), 65),
    c("sex", "region", "year", "age", "estimate", "lower", "upper")
  )
  expect_message(
    pooled <- fit_law(data, "kannisto", 80:99, by = "sex"), "Summed"
  )
  summed <- aggregate(cbind(deaths, exposure) ~ age + sex, data, sum)
  expect_equal(coef(pooled), coef(fit_law(summed, "kannisto", 80:99)))
  expect_refusal(fit_law(data, "kannisto", by = "country"), "country")
})
