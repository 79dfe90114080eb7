pick <- function(...) list(...)[[sample.int(...length(), 1)]]

random_population <- function() {
  width <- pick(1, 1, 1, 5)
  ages <- pick(0, 55, 85) + width * (seq_len(pick(2, 4, 6, 12)) - 1)
  years <- 2000 + pick(1, 1, 2, 5) * seq_len(pick(2, 3, 5, 12))
  data <- expand.grid(age = ages, year = years)
  data$width <- ifelse(data$age == max(ages), pick(width, Inf), width)
  data$exposure <- 10^pick(0, 2, 4, 9) * runif(nrow(data))
  rate <- exp(pmin(data$age / 11 - 9.5, 0.5) - (data$year - 2000) / 60)
  data$deaths <- rpois(nrow(data), data$exposure * rate) * pick(1, 1, 0.3)
  for (column in c("deaths", "exposure")) {
    data[[column]][runif(nrow(data)) < pick(0, 0, 0.1, 0.4)] <- pick(0, NA)
  }
  data
}

random_fit <- function(data) {
  model <- sample(names(model_catalogue), 1)
  entry <- model_catalogue[[model]]
  side <- c("age", "year")[c("z" %in% entry$age, "z" %in% entry$period)]
  method <- pick(entry$methods[1], sample(entry$methods, 1))
  pooled <- !is.null(entry$apart) && pick(TRUE, TRUE, FALSE)
  if (pooled) {
    own <- nrow(data)
    other <- data[data$year %in% pick(data$year, 2002:2010, 2004), ]
    other$deaths <- other$deaths * runif(nrow(other), 0.5, 1.5)
    data <- rbind(data, other)
    data$sex <- rep(c("male", "female"), c(own, nrow(other)))
  }
  fit_model(
    data, model,
    method = method, clip = pick(0, 0, 1, 3), pool = if (pooled) "sex",
    link = if (method == "ml") pick("log", "logit") else "log",
    frailty = if (length(side) > 0) rnorm(length(unique(data[[side]])), 1, 0.1)
  )
}

random_projection <- function(fit) {
  settings <- list(
    h = pick(1, 3, 40), jump_off = pick("fitted", "observed"),
    order = pick(c(0, 1, 0), c(0, 1, 0), c(1, 1, 0), c(0, 0, 0)),
    exclude_years = pick(NULL, 2002, 2010:2012)
  )
  switch(pick(1, 2, 3),
    do.call(forecast, c(list(fit), settings)),
    do.call(simulate, c(list(fit, nsim = pick(1, 5)), settings)),
    do.call(simulate, c(
      list(bootstrap_fit(fit, 3, type = pick(NULL, "residual")), 4), settings
    ))
  )
}

# The value, or NULL after a mortail_error. Any other condition goes through.
tolerated <- function(code) {
  withCallingHandlers(
    tryCatch(code, mortail_error = function(error) NULL),
    mortail_warning = function(w) invokeRestart("muffleWarning"),
    mortail_message = function(m) invokeRestart("muffleMessage")
  )
}

use_everything <- function(x) {
  tolerated(capture.output(print(x), summary(x), tidy(x), glance(x), rates(x)))
  tolerated(life_table(x, year = 2013, type = pick("period", "cohort")))
  tolerated(annuity_value(x, pick(2, 57, 90), 0.02, term = pick(3, Inf)))
  tolerated(pick(modal_age, median_age, survival_curve)(x, year = 2006))
}

test_that("thin and odd data give only results or the package's conditions", {
  cases <- 45
  fitted <- 0
  for (seed in seq_len(cases)) {
    withr::local_seed(seed)
    expect_silent({
      fit <- tolerated(random_fit(random_population()))
      if (!is.null(fit)) {
        fitted <- fitted + 1
        use_everything(fit)
        tolerated(compare_models(fit))
        fit <- pick(fit, tolerated(extend_ages(fit, 150))) %||% fit
        ahead <- tolerated(random_projection(fit))
        method <- sample(c("beard", names(closure_methods())), 1)
        ahead <- pick(ahead, tolerated(close_table(ahead, method))) %||% ahead
        ahead <- pick(ahead, tolerated(combine_projections(ahead, ahead))) %||%
          ahead
        if (!is.null(ahead)) use_everything(ahead)
      }
    })
  }
  expect_gt(fitted, cases / 4)
})

# A country whose log rates are a line in age, and fall at a steady pace.
ordinary_population <- function(log_rate) {
  width <- pick(1, 1, 5)
  ages <- seq(pick(40, 55, 60), pick(85, 95), by = width)
  years <- seq(pick(1970, 1990), 2010, by = pick(1, 1, 2))
  data <- expand.grid(age = ages, year = years)
  data$width <- width
  data$exposure <- pick(1e5, 1e6) * runif(nrow(data), 0.9, 1.1)
  rate <- exp(log_rate(data$age + width / 2, data$year))
  data$deaths <- rpois(nrow(data), data$exposure * rate)
  data$deaths[sample(nrow(data), pick(0, 0, 2))] <- NA
  data[sample(nrow(data)), ]
}

test_that("ordinary data are accepted, and the models project their trend", {
  needs_score <- vapply(model_catalogue, \(x) "z" %in% c(x$age, x$period), NA)
  pooled <- lengths(lapply(model_catalogue, .subset2, "apart")) > 0
  models <- union("auto", names(model_catalogue)[!needs_score & !pooled])
  # These can trade a cohort trend for a period one, which then runs away.
  models <- setdiff(models, c("rh", "m8"))
  for (seed in seq_len(3 * length(models))) {
    withr::local_seed(seed)
    pace <- runif(1, 0.005, 0.02)
    log_rate <- function(age, year) -10.5 + 0.095 * age - pace * (year - 2000)
    data <- ordinary_population(log_rate)
    model <- models[(seed - 1) %% length(models) + 1]
    ahead <- hush(pick(forecast, simulate)(fit_model(data, model), h = 5))
    cells <- subset(tidy(ahead), age %in% c(65, 80))
    truth <- exp(log_rate(cells$age + cells$width / 2, cells$year))
    # The youngest cohorts' effects rest on a cell or two.
    has_cohorts <- model != "auto" && model_catalogue[[model]]$cohort >= 0
    expect_within(log(cells$mx / truth), 0, if (has_cohorts) 0.2 else 0.06)
  }
})
