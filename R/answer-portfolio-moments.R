# The moments and the simulated tail of a portfolio's present value.

#' An annuity's payments, for as long as they matter
#' @param life A list from `annuitant()`.
#' @param terms A list from `value_terms()`.
#' @return A list: `time`; `value`, the present value of each payment; `before`,
#'   that of all earlier ones and half of this one; `alive`, the chance of
#'   living to it; and `complete`, whether the rest are negligible.
#' @noRd
cash_flows <- function(life, terms) {
  for (years in c(64, 256, 1024, 8192)) {
    flows <- cpp_annuity_payments(terms, min(years, terms$term))
    flows$alive <- life$survival(flows$time)
    weight <- flows$alive * flows$value * flows$before
    weight[flows$alive == 0] <- 0
    rest <- rev(cumsum(rev(weight)))
    needed <- which(rest > 1e-10 * rest[1])
    complete <- years >= terms$term || length(needed) < 0.95 * length(weight)
    if (complete || length(weight) > 2e5) {
      break
    }
  }
  c(take_rows(flows, needed), complete = complete && all(is.finite(weight)))
}

#' Survival given the shared frailty
#' @param life A list from `annuitant()`, with `parts` if frailty is shared.
#' @param time Numeric: years from now.
#' @return A list: `frailty`, as from `survivor_frailty()`, and `inside` and
#'   `outside`, the hazards integrated to each time that it does and does not
#'   multiply.
#' @noRd
conditional_hazards <- function(life, time) {
  parts <- life$parts
  whole <- pmin(-log(life$survival(time)), 1e300)
  if (is.null(parts)) {
    frailty <- point_frailty(1, 1)
    return(list(frailty = frailty, inside = whole, outside = 0 * time))
  }
  age <- max(0, life$age + law_shift(life$law))
  frailty <- survivor_frailty(parts, cum_hazard(parts$baseline, age))
  factor <- life$law$adjustment$factor %||% 1
  inside <- pmin(factor * cum_hazard(parts$baseline, age + time, age), 1e300)
  outside <- parts$constant * time
  # An adjustment multiplies each one's hazard. What that leaves of its effect
  # on the cohort's falls on everyone alike.
  if (factor != 1) outside <- whole + log_mean_survival(frailty, inside)
  list(frailty = frailty, inside = inside, outside = outside)
}

log_mean_survival <- function(frailty, hazard) {
  score <- seq(-8, 8, by = 0.1)
  z <- frailty$values %||% frailty$quantile(stats::pnorm(score))
  weight <- frailty$weights %||% proportions(stats::dnorm(score))
  log(drop(exp(-hazard %o% (z - min(z))) %*% weight)) - hazard * min(z)
}

# For one life: the mean of the variance given frailty, and the variance of the
# mean given frailty.
variance_parts <- function(life, flows) {
  if (!flows$complete) {
    return(c(pooling = Inf, systematic = if (is.null(life$parts)) 0 else Inf))
  }
  mean <- sum(flows$value * flows$alive)
  total <- sum(2 * flows$value * flows$before * flows$alive) - mean^2
  systematic <- 0
  if (!is.null(life$parts) && length(flows$time) > 0) {
    hazards <- conditional_hazards(life, flows$time)
    systematic <- frailty_mean(hazards$frailty, function(z) {
      alive <- exp(-outer(hazards$inside, z) - hazards$outside)
      (drop(flows$value %*% alive) - mean)^2
    })
  }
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
simulated_tail <- function(life, flows, settings) {
  if (settings$nsim == 0 || !flows$complete || is.na(life$rate_error)) {
    return(matrix(NA_real_, 2, length(settings$size)))
  }
  multiples <- hazard_multiples(life, flows, settings)
  vapply(settings$size, function(size) {
    local_random_stream(settings$seed)
    values <- simulate_portfolios(life, flows, size, multiples)
    tail_measures(values, settings$level)
  }, numeric(2))
}

# The value at risk and the expected shortfall of some draws.
tail_measures <- function(values, level) {
  worst <- ceiling((1 - level) * length(values) - 1e-9)
  values <- sort(values, decreasing = TRUE)
  c(values[min(worst + 1, length(values))], mean(values[seq_len(worst)]))
}

# Each simulated portfolio takes one quantile of the annuity's value under the
# error of the rates, and the multiple of the central hazard that gives it.
hazard_multiples <- function(life, flows, settings) {
  if (life$rate_error < 1e-10 * life$value || life$value == 0) {
    return(rep(1, settings$nsim))
  }
  question <- new_question("annuity", life$age, terms = settings$terms)
  probs <- stats::ppoints(settings$nsim, 0.5)
  values <- table_answers(life$table, question, probs)$quantiles
  grid <- exp(sinh(seq(-2.5, 2.5, by = 0.02)))
  worth <- vapply(grid, function(z) sum(flows$value * flows$alive^z), 0)
  stats::approx(worth, grid, values, rule = 2, ties = mean)$y
}

# The survivors are drawn at each payment; a long schedule is thinned.
simulate_portfolios <- function(life, flows, size, multiples, most = 400) {
  nsim <- length(multiples)
  total <- numeric(nsim)
  if (length(flows$time) == 0) {
    return(total)
  }
  block <- (seq_along(flows$time) - 1) %/% ceiling(length(flows$time) / most)
  value <- drop(rowsum(flows$value, block))
  time <- drop(rowsum(flows$value * flows$time, block)) / value
  hazards <- conditional_hazards(life, time)
  frailty <- hazards$frailty$quantile(stats::runif(nsim))
  inside <- pmax(diff(c(0, hazards$inside)), 0)
  outside <- diff(c(0, hazards$outside))
  alive <- rep(size, nsim)
  for (k in seq_along(time)) {
    hazard <- multiples * pmax(frailty * inside[k] + outside[k], 0)
    alive <- alive - stats::rbinom(nsim, alive, -expm1(-hazard))
    total <- total + value[[k]] * alive
    if (!any(alive > 0)) {
      break
    }
  }
  total
}
