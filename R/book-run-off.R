# The distribution of what a book pays until its last life dies.

# The members whose lifetimes are drawn. Each of the others has less than a
# thousandth of the variance, so their sum is as good as normal.
simulated_members <- 1000

#' Simulate a book's run-off
#'
#' As in `portfolio_risk()`, each run-off takes one quantile of the value under
#' the error of the rates, and its lives die under the multiple of the central
#' hazards that gives it.
#' @param model A list from `book_model()`.
#' @param states A list from `frailty_states()`.
#' @param values A list from `book_values()`.
#' @param targets Numeric: those quantiles.
#' @param seed Integer.
#' @return Numeric: a present value for each of `targets`.
#' @noRd
simulate_book <- function(model, states, values, targets, seed) {
  local_random_stream(seed)
  nsim <- length(targets)
  largest <- order(values$variance, decreasing = TRUE)
  largest <- sort(utils::head(largest, simulated_members))
  top <- sub_book(model, largest)
  mean <- sum(values$own, values$spouse)
  if (mean == 0) {
    return(double(nsim))
  }
  # A shared frailty moves the mean of a couple, and its states do that here.
  if (length(states$weight) > 1) targets <- targets * model$value / mean
  scenarios <- hazard_scenarios(model, top, targets)
  chance <- stats::runif(nsim)
  state <- findInterval(chance, states$below)
  rest_sd <- sqrt(sum(values$variance[-largest]))
  total <- rest_sd * stats::rnorm(nsim)
  for (j in unique(state)) {
    own <- state == j
    given <- states$shifts[[j]]
    rest <- scenarios$rest[own] + sum((model$slopes - top$slopes) * given)
    total[own] <- total[own] + rest + cpp_book_run_off(
      top$layout, top$curves, given, scenarios$multiple[own], c(seed, j),
      workers("Simulating")
    )
  }
  if (!is.null(states$score)) {
    curve <- stats::splinefun(states$score, values$total)
    score <- pmin(pmax(stats::qnorm(chance), -5), 5)
    total <- total * fill_from(
      ratio_or_na(curve(score), values$total[state]), rep(1, nsim)
    )
  }
  total * scenarios$scale
}

# For each target: the `multiple` of the hazards; the value under it of the
# `rest`, who are not in `top`; and the `scale` that makes up any shortfall.
hazard_scenarios <- function(model, top, targets) {
  grid <- exp(seq(-1.5, 1.5, by = 0.1))
  worth <- vapply(list(model, top), function(book) {
    chunks <- memory_chunks(length(grid), path_size(book))
    book$value + unlist(lapply(chunks, function(own) {
      book_changes(book, book$hazards %o% grid[own])$changes
    }))
  }, grid)
  multiple <- rep(1, length(targets))
  # Spouses' pensions alone need not fall as mortality rises.
  if (all(diff(worth[, 1]) < -1e-5 * abs(worth[-1, 1]))) {
    multiple <- exp(stats::approx(worth[, 1], log(grid), targets, rule = 2)$y)
  }
  at <- function(x) stats::spline(log(grid), x, xout = log(multiple))$y
  list(
    multiple = multiple, rest = at(worth[, 1] - worth[, 2]),
    scale = targets / at(worth[, 1])
  )
}
