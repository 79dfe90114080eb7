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
  tried <- function(code) tryCatch(hush(code), mortail_error = function(e) NULL)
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

# Gompertz lives, seen for a few years from entry, with any of the usual extras.
ordinary_lives <- function(a, b) {
  n <- sample(c(1500, 6000), 1)
  entry <- stats::runif(n, sample(c(60, 75), 1), 92)
  death <- log(exp(b * entry) + b * stats::rexp(n) / a) / b
  end <- entry + sample(c(3, 10, 40), 1) * stats::runif(n, 0.5, 1)
  lives <- data.frame(entry, exit = pmin(death, end), died = death < end)
  optional <- list(
    weight = stats::rlnorm(n, 9, 0.5), birth = 2000 - entry,
    sex = sample(c("female", "male"), n, TRUE), id = seq_len(n)
  )
  kept <- stats::runif(4) < 0.5
  lives[names(optional)[kept]] <- optional[kept]
  if (stats::runif(1) < 0.5) hush(as_lives(lives)) else lives
}

test_that("ordinary lives are accepted, and give the law that they follow", {
  withr::local_seed(2)
  errors <- replicate(40, hush({
    b <- stats::runif(1, 0.09, 0.12)
    a <- stats::runif(1, 0.04, 0.08) * exp(-80 * b)
    lives <- ordinary_lives(a, b)
    counts <- count_lives(lives, amounts = FALSE)
    expect_equal(sum(counts$deaths), sum(lives$died))
    expect_relative(sum(counts$exposure), sum(lives$exit - lives$entry), 1e-6)
    in_errors <- function(answer, truth) {
      with(answer, 2 * qnorm(0.975) * (estimate - truth) / (upper - lower))
    }
    alive <- function(age) exp(-a / b * (exp(b * age) - exp(b * 80)))
    years <- stats::integrate(alive, 80, 130)$value
    law <- mortality_law("gompertz", a = a, b = b)
    level <- tidy(fit_experience(lives, law))
    c(
      in_errors(life_expectancy(fit_law(lives, "gompertz"), 80), years),
      in_errors(life_expectancy(close_table(lives), 80), years),
      in_errors(survival_curve(lives, 88, from = 80), alive(88)),
      (level$estimate - 1) / level$std.error
    )
  }))
  expect_lt(max(abs(errors)), 4)
  expect_within(sqrt(rowMeans(errors^2)), 1, 0.3)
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
