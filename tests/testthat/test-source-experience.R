scheme <- withr::with_seed(1, {
  cells <- subset(france, year >= 2002 & age %in% 70:95)
  cells$exposure <- cells$exposure / 500
  cells$deaths <- rpois(nrow(cells), 0.8 * cells$deaths / 500)
  cells
})
model <- fit_model(france, "lc", 70:95, 1990:2006)
ahead <- close_table(forecast(model, 50))

value <- function(x, ...) annuity_value(x, 75, 0.02, ...)
spread <- function(x) log(x$upper / x$lower) / (2 * qnorm(0.975))

test_that("a level rides on each kind of reference, and adds its error", {
  men <- subset(scheme, sex == "male")
  counts <- subset(france, year == 2004 & sex == "male")
  references <- list(
    ahead, close_table(counts),
    fit_law(counts, "kannisto", 70:100, overdispersion = FALSE),
    mortality_law("gompertz", m = 85, k = 0.1)
  )
  for (reference in references) {
    fit <- fit_experience(men, reference, overdispersion = FALSE)
    at <- function(factor) {
      found <- value(adjust_mortality(reference, factor), fractional = "exact")
      found[nrow(found), ]
    }
    ratio <- tidy(fit)
    found <- value(fit, fractional = "exact")
    centre <- at(ratio$estimate)
    expect_equal(found$estimate, centre$estimate, tolerance = 5e-4)
    moved <- at(ratio$estimate + ratio$std.error / 100)$estimate
    own <- 100 * log(moved / centre$estimate)
    others <- sum(spread(centre)^2, na.rm = TRUE)
    expect_relative(spread(found), sqrt(own^2 + others), 0.01)
    expect_output(print(found), "scheme's own\\s+#?\\s*level")
  }
})

test_that("a slope is applied to the rates, and to their error", {
  for (reference in list(ahead, close_table(subset(france, year == 2004)))) {
    fit <- fit_experience(scheme, reference, "linear")
    level <- coef(fit)["male", ]
    expect_equal(
      rates(fit, ages = 80:90)$male,
      exp(level[["a"]]) * rates(reference, ages = 80:90)$male^level[["b"]]
    )
  }
  table <- predict(fit)
  design <- c(1, log(rates(reference, ages = 80)$male))
  counted <- as_tables(subset(reference, sex == "male"))
  noise <- counted$errors[[1]]$noise[counted$rows$age == 80]
  error <- recorded_errors(group_table(table), table$mx)[[2]]
  expect_equal(
    sum(error$loadings[error$age == 80, ]^2),
    level[["b"]]^2 * noise + drop(design %*% vcov(fit)[, , "male"] %*% design),
    tolerance = 1e-3
  )
})

test_that("projecting before or after the fit is the same", {
  after <- close_table(forecast(fit_experience(scheme, model), 50))
  before <- fit_experience(subset(scheme, age < 96), ahead)
  expect_equal(value(after)$upper, value(before)$upper, tolerance = 1e-3)
  paths <- close_table(simulate(fit_experience(scheme, model), 1000, 1, h = 50))
  expect_relative(spread(value(paths)), spread(value(after)), 0.1)
  expect_refusal(forecast(before), "reference is a model")
  yearly <- fit_experience(scheme, ahead, by = "year")
  expect_refusal(value(yearly), "for each year")
})

test_that("several schemes share one reference, and can be stressed", {
  two <- rbind(
    cbind(plan = "a", scheme),
    cbind(plan = "b", transform(scheme, deaths = 2 * deaths))
  )
  for (reference in list(ahead, close_table(subset(france, year == 2004)))) {
    fit <- fit_experience(two, reference)
    found <- value(fit)
    expect_equal(found$plan, c("a", "a", "b", "b"))
    halved <- value(adjust_mortality(fit, 0.5))
    expect_equal(halved$estimate[3:4], found$estimate[1:2], tolerance = 1e-4)
  }
})
