# The moments and the simulated tail of a portfolio's present value.

#' An annuity's payments, for as long as they matter
#'
#' A continuous annuity is a payment at each node of two-point Gauss-Legendre
#' rules, which makes every moment a plain sum.
#' @param life A model from `annuitant_models()`.
#' @param age Number.
#' @param terms A list from `annuity_terms()`.
#' @return A list: `time`; `value`, the present value of each payment; `before`,
#'   that of all earlier ones and half of this one; and `complete`, whether the
#'   rest are negligible.
#' @noRd
cash_flows <- function(life, age, terms) {
  for (years in c(64, 256, 1024, 8192)) {
    flows <- payments(terms, min(years, terms$term))
    alive <- life$survival(age, age + flows$time)
    weight <- alive * flows$value * flows$before
    weight[alive == 0] <- 0
    rest <- rev(cumsum(rev(weight)))
    needed <- which(rest > 1e-10 * rest[1])
    complete <- years >= terms$term || length(needed) < 0.95 * length(weight)
    if (complete || length(weight) > 2e5) {
      break
    }
  }
  c(take_rows(flows, needed), complete = complete && all(is.finite(weight)))
}

payments <- function(terms, years) {
  if (terms$timing != "continuous") {
    step <- 1 / terms$frequency
    late <- terms$timing == "arrears"
    count <- if (late) {
      floor(years / step + 1e-9)
    } else {
      ceiling(years / step - 1e-9)
    }
    start <- (seq_len(count) - 1) * step
    value <- step * payment_value(terms, start + late * step, start)
    return(list(
      time = terms$deferment + start + late * step, value = value,
      before = cumsum(value) - value / 2
    ))
  }
  edges <- unique(c(seq(0, years, by = 0.25), years))
  start <- rep(edges[-length(edges)], each = 2)
  width <- rep(diff(edges), each = 2)
  offset <- width * (0.5 + c(-0.5, 0.5) / sqrt(3))
  value <- width / 2 * payment_value(terms, start + offset, start)
  whole <- cumsum(value) - value
  earlier <- rep(whole[c(TRUE, FALSE)], each = 2)
  list(
    time = terms$deferment + start + offset, value = value,
    before = earlier + offset * payment_value(terms, start + offset / 2, start)
  )
}

# The present value of 1 paid at `time` after the deferment, in the period that
# begins at `start`.
payment_value <- function(terms, time, start) {
  time <- time + terms$deferment
  spot <- log1p(terms$interest)
  log_discount <- stats::approx(
    c(0, seq_along(spot)), c(0, seq_along(spot) * spot), time
  )$y
  log_discount <- fill_from(log_discount, time * spot[length(spot)])
  rise <- floor(start + 1e-9) * log1p(terms$escalation)
  (1 + terms$loading) * exp(rise - log_discount)
}

#' Survival given the shared frailty
#' @return A list: `frailty`, as from `survivor_frailty()`, and `inside` and
#'   `outside`, the hazards integrated to each time that it does and does not
#'   multiply.
#' @noRd
conditional_hazards <- function(life, age, time) {
  parts <- life$parts
  if (is.null(parts)) {
    return(list(
      frailty = point_frailty(1, 1), outside = 0 * time,
      inside = pmin(-log(life$survival(age, age + time)), 1e300)
    ))
  }
  list(
    frailty = survivor_frailty(parts, cum_hazard(parts$baseline, age)),
    inside = pmin(cum_hazard(parts$baseline, age + time, age), 1e300),
    outside = parts$constant * time
  )
}

# For one life: the mean of the variance given frailty, and the variance of the
# mean given frailty.
variance_parts <- function(life, age, flows) {
  if (!flows$complete) {
    return(c(pooling = Inf, systematic = if (is.null(life$parts)) 0 else Inf))
  }
  if (length(flows$time) == 0) {
    return(c(pooling = 0, systematic = 0))
  }
  hazards <- conditional_hazards(life, age, flows$time)
  given <- function(z, weight) {
    drop(weight %*% exp(-outer(hazards$inside, z) - hazards$outside))
  }
  alive <- life$survival(age, age + flows$time)
  mean <- sum(flows$value * alive)
  total <- sum(2 * flows$value * flows$before * alive) - mean^2
  systematic <- if (!is.null(life$parts)) {
    frailty_mean(hazards$frailty, function(z) (given(z, flows$value) - mean)^2)
  }
  systematic <- systematic %||% 0
  c(pooling = max(total - systematic, 0), systematic = systematic)
}

# Integrated on the normal scale, where the heavy ends are smooth.
frailty_mean <- function(frailty, fun) {
  if (!is.null(frailty$values)) {
    return(sum(frailty$weights * fun(frailty$values)))
  }
  integrand <- function(x) {
    stats::dnorm(x) * fun(frailty$quantile(stats::pnorm(x)))
  }
  stats::integrate(
    integrand, -8, 8, rel.tol = 1e-8, stop.on.error = FALSE
  )$value
}

#' The value at risk and the expected shortfall
#' @return A matrix with those two rows and a column per size.
#' @noRd
tail_risk <- function(life, age, flows, settings) {
  if (settings$nsim == 0 || !flows$complete) {
    return(matrix(NA_real_, 2, length(settings$size)))
  }
  vapply(settings$size, function(size) {
    local_random_stream(settings$seed)
    values <- simulate_portfolios(life, age, flows, size, settings$nsim)
    worst <- ceiling((1 - settings$level) * length(values) - 1e-9)
    values <- sort(values, decreasing = TRUE)
    c(values[min(worst + 1, length(values))], mean(values[seq_len(worst)]))
  }, numeric(2))
}

# The survivors are drawn at each payment; a long schedule is thinned.
simulate_portfolios <- function(life, age, flows, size, nsim, most = 400) {
  total <- numeric(nsim)
  if (length(flows$time) == 0) {
    return(total)
  }
  block <- (seq_along(flows$time) - 1) %/% ceiling(length(flows$time) / most)
  value <- drop(rowsum(flows$value, block))
  time <- drop(rowsum(flows$time, block)) / tabulate(block + 1)
  hazards <- conditional_hazards(life, age, time)
  frailty <- hazards$frailty$quantile(stats::runif(nsim))
  inside <- diff(c(0, hazards$inside))
  outside <- diff(c(0, hazards$outside))
  alive <- rep(size, nsim)
  for (k in seq_along(time)) {
    dying <- -expm1(-frailty * max(inside[k], 0) - outside[k])
    alive <- alive - stats::rbinom(nsim, alive, dying)
    total <- total + value[[k]] * alive
    if (!any(alive > 0)) {
      break
    }
  }
  total
}
