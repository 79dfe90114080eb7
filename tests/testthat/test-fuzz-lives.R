wild_lives <- function() {
  n <- sample(c(1, 2, 5, 40), 1)
  grain <- sample(c(0, 1, 6), 1)
  span <- function() round(stats::rexp(n, sample(c(0.1, 1, 100), 1)), grain)
  lives <- data.frame(entry = sample(c(0, 60, 105), 1) + span())
  lives$exit <- lives$entry + span()
  lives$died <- stats::runif(n) < sample(c(0.1, 0.6, 1), 1)
  upper <- lives$exit + span() * lives$died
  optional <- list(
    exit_upper = upper, last = upper + span() + 1e-3 * !lives$died,
    weight = 10^stats::runif(n, -3, 9), copies = stats::rpois(n, 2),
    birth = stats::runif(n, 1850, 1950)
  )
  lives$z <- sample(2, n, TRUE)
  kept <- stats::runif(5) < 0.35
  lives[names(optional)[kept]] <- optional[kept]
  lives
}

test_that("wild lives give results, or our own errors", {
  withr::local_seed(1)
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  fast <- setdiff(names(law_catalogue), names(formula_starts))
  tried <- function(code) {
    result <- tryCatch(hush(code), mortail_error = function(e) NULL)
    succeed()
    result
  }
  for (attempt in seq_len(getOption("mortail.fuzz", 40))) {
    lives <- wild_lives()
    by <- if (attempt %% 3 == 0) "z"
    covariates <- if (attempt %% 3 == 1) ~z
    fit <- tried(
      fit_law(lives, sample(fast, 1), by = by, covariates = covariates)
    )
    if (!is.null(fit)) {
      tried(list(glance(fit), augment(fit), predict(fit), confint(fit, 1)))
      tried(autoplot(fit))
    }
    curve <- tried(survival_curve(lives, by = by))
    expect_true(all(curve$estimate >= 0 & curve$estimate <= 1, na.rm = TRUE))
    tried(life_table(lives, by = by))
    tried(close_table(lives, by = by))
    tried(count_lives(lives, by))
    tried(upper_limit(lives, by = by))
    tried(compare_laws(lives, c("exponential", "gompertz"), by = by))
    method <- sample(c("ratio", "linear"), 1)
    fit <- tried(fit_experience(lives, law, method, by = by))
    if (!is.null(fit)) {
      tried(list(glance(fit), life_expectancy(fit), autoplot(fit)))
    }
  }
})

test_that("a damaged fit to lives is an error, not a crash", {
  fit <- withr::with_seed(1, {
    fit_law(simulated_lives(100), "gompertz", covariates = ~sex)
  })
  for (name in names(fit$rows)) {
    for (value in list(NA_real_, -1L, 1e9, "a", 5L)) {
      broken <- fit
      broken$rows[[name]][3] <- value
      if (name == "entry" && identical(value, 5L)) next
      expect_refusal(confint(broken), "damaged")
    }
  }
})
