# The time-series processes that carry period and cohort effects forward. Each
# index is a mean path plus a linear filter of normal shocks, which serves both
# simulation and analytic intervals.

random_walk <- c(0, 1, 0)

check_order <- function(order, arg = rlang::caller_arg(order)) {
  if (identical(order, "auto")) {
    check_installed("forecast", "to choose an ARIMA order automatically")
    return(order)
  }
  if (!is.numeric(order) || length(order) != 3) {
    stop_mortail(
      "{.arg {arg}} must be {.val auto} or an ARIMA order such as
       {.code c(1, 1, 0)}."
    )
  }
  check_number(order[2], 0, 2, whole = TRUE, arg = paste0(arg, "[2]"))
  check_numbers(order, 0, 10, whole = TRUE, arg = arg)
}

#' Settle an index's ARIMA order
#' @param series Numeric, evenly spaced, with `NA` for what is left out.
#' @param order `"auto"`, or p, d and q.
#' @return A list: `order`, and `constant`, whether there is a mean or a drift.
#' @noRd
choose_dynamics <- function(series, order) {
  steps <- diff(series[!is.na(series)])
  # A straight line has no shocks to model.
  if (all(abs(steps - steps[1]) <= 1e-12 * max(abs(series), na.rm = TRUE))) {
    order <- random_walk
  }
  if (!identical(order, "auto")) {
    return(list(order = order, constant = order[2] < 2))
  }
  chosen <- tryCatch(
    suppressMessages(forecast::auto.arima(series, seasonal = FALSE)),
    error = function(error) {
      fail_group("No ARIMA order could be chosen; give `order`.")
    }
  )
  list(
    order = chosen$arma[c(1, 6, 2)],
    constant = any(c("drift", "intercept") %in% names(chosen$coef))
  )
}

#' Estimate one index's process
#' @param series Numeric, evenly spaced, ending in a known value.
#' @param dynamics A list from `choose_dynamics()`.
#' @param steps Integer: how far to project.
#' @return A list: the `mean` path; `sd`, `ar` and `ma` of the shocks;
#'   `drift_error`, the path's response to one shock's worth of error in the
#'   constant; `residuals` along `series`; and `constant`.
#' @noRd
estimate_index <- function(series, dynamics, steps) {
  known <- which(!is.na(series))
  if (length(known) < 2 + sum(dynamics$order)) {
    fail_group(
      "An ARIMA(", paste(dynamics$order, collapse = ","), ") process needs at ",
      "least ", 2 + sum(dynamics$order), " years or cohorts, but there are ",
      length(known), "."
    )
  }
  if (!all(dynamics$order == random_walk) || !dynamics$constant) {
    return(estimate_arima(series, dynamics, steps))
  }
  # A change across a gap of n steps has n times the variance.
  last <- length(known)
  gap <- known[-1] - known[-last]
  change <- series[known[-1]] - series[known[-last]]
  drift <- sum(change) / sum(gap)
  shocks <- (change - drift * gap) / sqrt(gap)
  list(
    mean = series[known[last]] + drift * seq_len(steps),
    sd = sqrt(sum(shocks^2) / (last - 2)), ar = 1, ma = double(),
    drift_error = seq_len(steps) / sqrt(sum(gap)),
    residuals = replace(series + NA, known[-1], shocks), constant = drift
  )
}

estimate_arima <- function(series, dynamics, steps) {
  differences <- dynamics$order[2]
  regressor <- function(time) time^differences
  time <- seq_along(series)
  # The optimiser's tolerances suit a series whose changes are near 1.
  unit <- max(stats::sd(diff(series[!is.na(series)])), 1e-12)
  fit <- converged_arima(
    series / unit, dynamics$order,
    if (dynamics$constant) cbind(constant = regressor(time))
  )
  constant <- if (dynamics$constant) fit$coef[["constant"]] else 0
  error <- if (dynamics$constant) fit$var.coef["constant", "constant"] else 0
  ahead <- regressor(length(series) + seq_len(steps))
  lags <- c(1, -fit$model$phi)
  for (i in seq_len(differences)) {
    lags <- c(lags, 0) - c(0, lags)
  }
  departure <- stats::KalmanForecast(max(steps, 1), fit$model)$pred
  list(
    mean = unit * (departure[seq_len(steps)] + constant * ahead),
    sd = unit * sqrt(fit$sigma2), ar = -lags[-1],
    ma = as.double(fit$model$theta),
    drift_error = regressor(seq_len(steps)) * sqrt(max(error, 0) / fit$sigma2),
    residuals = replace(as.vector(fit$residuals), seq_len(differences), NA),
    constant = unit * constant
  )
}

converged_arima <- function(series, order, regressor) {
  for (method in c("CSS-ML", "ML", "CSS")) {
    fit <- tryCatch(
      suppressWarnings(stats::arima(
        series, order,
        xreg = regressor, include.mean = FALSE, method = method,
        optim.control = list(maxit = 500)
      )),
      error = function(error) NULL
    )
    if (isTRUE(fit$code == 0 && fit$sigma2 > 0)) {
      return(fit)
    }
  }
  fail_group(
    "An ARIMA(", paste(order, collapse = ","), ") process could not be ",
    "fitted. Choose a simpler `order` or `cohort_order`."
  )
}

#' Estimate the joint process of several indexes
#' @param series Matrix with a column per index.
#' @param dynamics List with an element per index, from `choose_dynamics()`.
#' @param steps Integer: how far to project.
#' @param uncertain_drift Logical: does the constants' error count?
#' @return A list that the core's `read_process()` reads.
#' @noRd
estimate_process <- function(series, dynamics, steps, uncertain_drift) {
  indexes <- lapply(seq_along(dynamics), function(j) {
    estimate_index(series[, j], dynamics[[j]], steps)
  })
  part <- function(name) lapply(indexes, .subset2, name)
  columns <- function(name) matrix(unlist(part(name)), ncol = length(indexes))
  sd <- unlist(part("sd"))
  list(
    mean = columns("mean"),
    drift_error = columns("drift_error") * uncertain_drift,
    root = sd * correlation_root(columns("residuals")),
    ar = part("ar"), ma = part("ma"), sd = sd,
    constant = unlist(part("constant")),
    order = lapply(dynamics, .subset2, "order")
  )
}

# The symmetric root, which exists even when indexes move in lockstep.
correlation_root <- function(residuals) {
  if (ncol(residuals) == 1) {
    return(matrix(1))
  }
  products <- crossprod(residuals[!is.na(rowSums(residuals)), , drop = FALSE])
  diag(products)[diag(products) == 0] <- 1
  parts <- eigen(stats::cov2cor(products), symmetric = TRUE)
  parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
}
