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

#' Estimate one index's process, for each set of parameters
#' @param series Matrix with a column per set: evenly spaced, with the same gaps
#'   in all, and ending in a known value.
#' @param dynamics A list from `choose_dynamics()`.
#' @param steps Integer: how far to project.
#' @return A list. By set, the shocks' `sd` and the `constant`. With a column
#'   per set: the `mean` path; `ar` and `ma` of the shocks; `drift_error`, the
#'   path's response to one shock's worth of error in the constant; and
#'   `residuals` along `series`.
#' @noRd
estimate_index <- function(series, dynamics, steps) {
  order <- dynamics$order
  known <- which(!is.na(series[, 1]))
  if (length(known) < 2 + sum(order)) {
    fail_group(
      "An ARIMA(", paste(order, collapse = ","), ") process needs at least ",
      2 + sum(order), " years or cohorts, but there are ", length(known), "."
    )
  }
  if (all(order == random_walk) && dynamics$constant) {
    return(estimate_walk(series, known, steps))
  }
  fit_sets <- if (order[1] + order[3] <= 1) low_order_arima else general_arima
  fit <- fit_sets(series, dynamics, steps)
  lags <- rbind(1, -fit$ar)
  for (i in seq_len(order[2])) {
    lags <- rbind(lags, 0) - rbind(0, lags)
  }
  fit$ar <- -lags[-1, , drop = FALSE]
  fit$drift_error <- constant_response(fit$ar, order[2], steps) *
    rep(fit$constant_error, each = steps)
  fit$sd <- shock_sd(
    colSums(fit$residuals^2, na.rm = TRUE), length(known) - order[2],
    order[1] + order[3] + dynamics$constant
  )
  fit
}

#' How a forecast responds to its mean, or to its drift
#'
#' The last values are known, so an autoregression leaves them only gradually.
#' @param ar Matrix, lags by sets: the coefficients, differencing included.
#' @param differences,steps Integers.
#' @return A matrix, steps by sets.
#' @noRd
constant_response <- function(ar, differences, steps) {
  lags <- seq_len(nrow(ar))
  regressor <- (seq_len(nrow(ar) + steps) - nrow(ar))^differences
  carried <- matrix(regressor, length(regressor), ncol(ar))
  ahead <- nrow(ar) + seq_len(steps)
  for (t in ahead) {
    carried[t, ] <- colSums(ar * carried[t - lags, , drop = FALSE])
  }
  regressor[ahead] - carried[ahead, , drop = FALSE]
}

shock_sd <- function(squares, count, coefficients) {
  sqrt(squares / (count - coefficients))
}

# A change across a gap of n steps has n times the variance.
estimate_walk <- function(series, known, steps) {
  gap <- diff(known)
  change <- diff(series[known, , drop = FALSE])
  drift <- colSums(change) / sum(gap)
  residuals <- series + NA
  residuals[known[-1], ] <- (change - gap %o% drift) / sqrt(gap)
  each <- function(x) matrix(x, length(x), ncol(series))
  sd <- sqrt(colSums(residuals^2, na.rm = TRUE) / (length(gap) - 1))
  list(
    mean = rep(series[max(known), ], each = steps) + seq_len(steps) %o% drift,
    sd = sd, ar = each(1), ma = each(double()), residuals = residuals,
    constant = drift,
    drift_error = drift_error(series, known, sd, seq_len(steps))
  )
}

#' How far the error of a random walk's drift moves it
#'
#' The usual standard error holds only if the pace is constant, and its
#' intervals miss too often in backtests. Where the last half, or third, of the
#' years left the mean pace by more than that, the future may leave it by as
#' much, for as long.
#' @param series Matrix with a column per set.
#' @param known Integer: its rows that have values.
#' @param sd Numeric, by set: the shocks' standard deviation.
#' @param ahead Numeric: steps ahead.
#' @return A matrix, steps by sets, in units of `sd`.
#' @noRd
drift_error <- function(series, known, sd, ahead) {
  last <- max(known)
  drift_from <- function(t) (series[last, ] - series[t, ]) / (last - t)
  later <- known[ceiling(c(1 / 2, 2 / 3) * length(known))]
  departures <- lapply(later, function(t) {
    gap <- finite_or_zero(abs(drift_from(t) - drift_from(known[1])) / sd)
    pmin(ahead, last - t) %o% gap
  })
  pmax(departures[[1]], departures[[2]], ahead / sqrt(last - known[1]))
}

low_order_arima <- function(series, dynamics, steps) {
  fit <- cpp_fit_arima(
    series, dynamics$order, dynamics$constant, steps,
    workers("Fitting processes")
  )
  coefficient <- t(fit$coefficient)
  c(fit, list(
    ar = coefficient[seq_len(dynamics$order[1]), , drop = FALSE],
    ma = coefficient[seq_len(dynamics$order[3]), , drop = FALSE]
  ))
}

general_arima <- function(series, dynamics, steps) {
  progress <- workers("Fitting processes")$progress
  fits <- lapply(seq_len(ncol(series)), function(set) {
    if (set %% 100 == 0) progress(set / ncol(series))
    one_arima(series[, set], dynamics, steps)
  })
  stacked <- lapply(stats::setNames(nm = names(fits[[1]])), function(name) {
    matrix(unlist(lapply(fits, .subset2, name)), ncol = length(fits))
  })
  single <- c("constant", "constant_error")
  replace(stacked, single, lapply(stacked[single], drop))
}

one_arima <- function(series, dynamics, steps) {
  differences <- dynamics$order[2]
  # The optimiser's tolerances suit a series whose changes are near 1.
  unit <- max(stats::sd(diff(series[!is.na(series)])), 1e-12)
  fit <- converged_arima(
    series / unit, dynamics$order,
    if (dynamics$constant) cbind(constant = seq_along(series)^differences)
  )
  constant <- if (dynamics$constant) fit$coef[["constant"]] else 0
  error <- if (dynamics$constant) fit$var.coef["constant", "constant"] else 0
  ahead <- (length(series) + seq_len(steps))^differences
  departure <- stats::KalmanForecast(max(steps, 1), fit$model)$pred
  list(
    mean = unit * (departure[seq_len(steps)] + constant * ahead),
    ar = as.double(fit$model$phi), ma = as.double(fit$model$theta),
    residuals = replace(unit * c(fit$residuals), seq_len(differences), NA),
    constant = unit * constant,
    constant_error = sqrt(max(error, 0) / fit$sigma2)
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

#' Estimate the joint process of several indexes, for each set of parameters
#' @param series Array: time by indexes by sets.
#' @param orders List with each index's `order`.
#' @param steps Integer: how far to project.
#' @param uncertain_drift Logical: does the constants' error count?
#' @return A list: `processes`, each of which the core's `read_process()` reads,
#'   and their `residuals`, an array like `series`.
#' @noRd
estimate_processes <- function(series, orders, steps, uncertain_drift) {
  size <- dim(series)
  dynamics <- lapply(seq_along(orders), function(j) {
    choose_dynamics(series[, j, 1], orders[[j]])
  })
  indexes <- lapply(seq_along(orders), function(j) {
    estimate_index(matrix(series[, j, ], size[1]), dynamics[[j]], steps)
  })
  part <- function(name) lapply(indexes, .subset2, name)
  stacked <- function(name) do.call(rbind, part(name))
  by_set <- function(x, rows) {
    lapply(seq_len(size[3]), function(set) `dim<-`(x[, set], rows))
  }
  lags <- function(name) .mapply(list, lapply(part(name), by_set, NULL), NULL)
  sd <- stacked("sd")
  roots <- cpp_correlation_roots(stacked("residuals"), size[2])
  processes <- .mapply(list, list(
    mean = by_set(stacked("mean"), c(steps, size[2])),
    drift_error = by_set(
      stacked("drift_error") * uncertain_drift, c(steps, size[2])
    ),
    root = by_set(
      sd[rep(seq_len(size[2]), size[2]), , drop = FALSE] * roots, size[c(2, 2)]
    ),
    ar = lags("ar"), ma = lags("ma"), sd = by_set(sd, NULL),
    constant = by_set(stacked("constant"), NULL)
  ), list(order = lapply(dynamics, .subset2, "order")))
  list(processes = processes, residuals = array(stacked("residuals"), size))
}

white_noise <- function(steps, sd) {
  none <- matrix(0, steps, 1)
  list(
    mean = none, drift_error = none, root = matrix(sd), ar = list(double()),
    ma = list(double()), sd = sd, constant = 0, order = list(c(0, 0, 0))
  )
}
