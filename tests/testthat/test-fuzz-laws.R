# Any outcome is allowed but a crash, a hang or a condition of another class.
only_own_errors <- function(code) {
  outcome <- tryCatch(
    withCallingHandlers(suppressMessages(code), mortail_warning = function(w) {
      invokeRestart("muffleWarning")
    }),
    mortail_error = function(e) NULL, error = identity, warning = identity
  )
  problem <- if (inherits(outcome, "condition")) {
    paste(deparse(substitute(code))[1], conditionMessage(outcome))
  }
  expect_null(problem)
  if (is.null(problem)) outcome
}

wild_numbers <- function(n, odd = c(0, 1e-300, 1e-9, 1, 1e12)) {
  values <- exp(rnorm(n, sample(c(-3, 2, 7), 1), sample(c(0.1, 2), 1)))
  swapped <- runif(n) < sample(c(0, 0.1, 0.6), 1)
  replace(values, swapped, sample(odd, sum(swapped), TRUE))
}

# Most counts with more deaths than years are refused at once.
possible_counts <- function(deaths, exposure) {
  if (runif(1) < 0.8) deaths <- pmin(deaths, exposure)
  list(deaths = deaths, exposure = exposure)
}

wild_data <- function() {
  n <- sample(c(1, 2, 5, 25), 1, prob = c(1, 1, 2, 3))
  step <- sample(c(1, 1, 5), 1)
  data <- expand.grid(
    age = sample(c(0, 80, 100), 1, prob = 1:3) + step * (seq_len(n) - 1),
    sex = c("female", "male")[seq_len(sample(2, 1))]
  )
  data$width <- ifelse(data$age == max(data$age), sample(c(step, Inf), 1), step)
  values <- function() wild_numbers(nrow(data), c(0, 1e-9, 1, 1e12, NA))
  falling <- function() sort(values(), TRUE, na.last = TRUE)
  cbind(data, switch(sample(5, 1, prob = c(2, 1, 1, 1, 1)),
    possible_counts(values(), values()),
    list(survivors = falling()),
    list(lx = falling()),
    list(mx = pmin(values(), sample(c(2, 2, Inf), 1))),
    list(qx = pmin(values() / 10, 1))
  ))
}

# Returns whether there was a life expectancy, so that refusing all would show.
ask_everything <- function(x, age) {
  only_own_errors(life_table(x))
  years <- only_own_errors(life_expectancy(x, age))$estimate
  expect_false(any(years < 0, na.rm = TRUE))
  only_own_errors(median_age(x))
  only_own_errors(modal_age(x))
  timing <- sample(c("arrears", "continuous"), 1)
  only_own_errors(annuity_value(x, age, runif(1, -0.1, 0.1), timing, 4))
  any(is.finite(years))
}

test_that("wild data give fits, tables and closures, or our own errors", {
  withr::local_seed(1)
  done <- vapply(1:120, function(attempt) {
    data <- wild_data()
    # Compiled laws are slow on wild data, so they come up less often.
    compiled <- names(law_catalogue) %in% names(formula_starts)
    law <- sample(names(law_catalogue), 1, prob = ifelse(compiled, 0.2, 1))
    answered <- ask_everything(data, data$age[1])
    fit <- only_own_errors(fit_law(data, law))
    if (!is.null(fit)) {
      only_own_errors(list(glance(fit), augment(fit), confint(fit, 1)))
      only_own_errors(life_expectancy(fit, data$age[1]))
    }
    only_own_errors(
      fit_law(data, "kannisto", method = sample(c("ols", "gls"), 1))
    )
    method <- sample(c(law, names(closure_methods())), 1)
    closed <- only_own_errors(close_table(data, method))
    closed <- closed %||% only_own_errors(close_table(data))
    if (!is.null(closed)) {
      only_own_errors(life_expectancy(closed))
    }
    c(answered, !is.null(fit), !is.null(closed))
  }, logical(3))
  expect_gt(min(rowMeans(done) - c(0.6, 0.3, 0.2)), 0)
})

test_that("wild data give graduations, or our own errors", {
  withr::local_seed(3)
  done <- replicate(120, {
    data <- wild_data()
    over <- if (runif(1) < 0.3) "year"
    if (!is.null(over)) data <- merge(data, data.frame(year = 2001:2004))
    smooth <- only_own_errors(graduate(
      data, sample(names(graduation_titles), 1), over,
      order = sample(3, 1), overdispersion = runif(1) < 0.5
    ))
    if (!is.null(smooth)) {
      only_own_errors(list(glance(smooth), augment(smooth), vcov(smooth)))
      only_own_errors(close_table(smooth))
      ask_everything(smooth, data$age[1])
    }
    !is.null(smooth)
  })
  expect_gt(mean(done), 0.1)
})

test_that("wild parameters give answers, or our own errors", {
  withr::local_seed(2)
  laws <- c(example_laws(), example_frailty_laws(), example_aging_laws())
  answered <- vapply(rep(laws, 2), function(law) {
    law$parameters[] <- wild_numbers(length(law$parameters))
    only_own_errors(list(hazard(law, c(0, 250)), death_prob(law, 1e4)))
    ask_everything(law, 65)
  }, NA)
  expect_gt(mean(answered), 0.6)
})

test_that("damaged fits cannot make the core read out of bounds", {
  fit <- fit_law(doray_cohort, "perks")
  damages <- list(
    list(size = c(500L, -3L)), list(size = 20L), list(roots = matrix(1, 2, 2)),
    list(coefficients = matrix(1, 3, 2)), list(rows = list(age = 1:3)),
    list(rows = list(age = rep(NaN, 40))), list(law = list(baseline = "none"))
  )
  for (damage in damages) {
    expect_refusal(fitted(modifyList(fit, damage)), "damaged")
  }
  expect_refusal(confint(modifyList(fit, list(fixed = 1))), "damaged")
})
