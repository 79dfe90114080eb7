# The distribution of what a book pays until its last life dies.

#' Simulate a book's run-off
#'
#' Each run-off takes one quantile of the value under the error of the rates,
#' and its lives die under the multiple of the central hazards that gives it.
#' @param model A list from `valued_book()`.
#' @param lives Number: how many lives each row stands for.
#' @param sd Number: the standard deviation of the run-off.
#' @param seed Integer.
#' @return Numeric: a present value for each of the risk's `targets`.
#' @noRd
simulate_book <- function(model, lives, sd, seed) {
  local_random_stream(seed)
  states <- model$states
  values <- model$values
  value <- member_values(model$unmerged, values)
  level <- model$risk$targets / sum(value)
  if (sum(value) == 0) {
    return(double(length(level)))
  }
  drawn <- drawn_members(value, values$variance, sd)
  top <- with_members(model$unmerged, drawn)
  central <- state_values(top, model$curves, states)$total
  over_paths <- ratio_or_one(sum(value[drawn]), sum(states$weight * central))
  scenarios <- hazard_scenarios(top, model$curves, level * over_paths)
  chance <- stats::runif(length(level))
  state <- findInterval(chance, states$below)
  total <- lives * level * (values$total - central * over_paths)[state] +
    stats::rnorm(length(level), 0, sqrt(lives * sum(values$variance[-drawn])))
  for (j in unique(state)) {
    own <- state == j
    total[own] <- total[own] + scenarios$scale[own] * cpp_book_run_off(
      top, model$curves, states$shifts[[j]], scenarios$multiple[own], lives,
      c(seed, j), workers("Simulating")
    )
  }
  if (is.null(states$score)) {
    return(total)
  }
  curve <- stats::splinefun(states$score, values$total)
  score <- pmin(pmax(stats::qnorm(chance), -5), 5)
  total * ratio_or_one(curve(score), values$total[state])
}

ratio_or_one <- function(x, y) ifelse(y > 0, x / y, 1)

#' The members whose lifetimes are drawn
#'
#' The sum of the others is taken as normal, so it may add a skewness of 0.03 at
#' most. That moves a 1-in-200 value by less than 0.03 standard deviations.
#' @param value,variance Numeric, by member.
#' @param sd Number: the standard deviation of the run-off.
#' @return Integer: members; 1,000 or more, if it has as many.
#' @noRd
drawn_members <- function(value, variance, sd) {
  # A death costs at most the value; a rare long life gains about the second.
  reach <- pmax(value, 2 * ratio_or_one(variance, value))
  third_moment <- variance * reach
  sorted <- order(third_moment)
  skewed <- sum(cumsum(third_moment[sorted]) > 0.03 * sd^3)
  sort(utils::tail(sorted, max(skewed, 1000)))
}

# For each `level` of the value of some members, relative to the central one:
# the `multiple` of their hazards, and the `scale` that makes up any shortfall.
hazard_scenarios <- function(layout, curves, level) {
  unmoved <- list(multiple = 1 + 0 * level, scale = level)
  if (all(abs(level - 1) < 1e-9)) {
    return(unmoved)
  }
  grid <- seq(-1.5, 1.5, by = 0.25)
  worth <- log(colSums(exact_values(layout, curves, exp(grid))$values))
  worth <- worth - worth[grid == 0]
  # Spouses' pensions alone need not fall as mortality rises.
  if (!all(is.finite(worth)) || any(diff(worth) > -1e-5)) {
    return(unmoved)
  }
  at <- stats::approx(worth, grid, log(pmax(level, 1e-300)), rule = 2)$y
  reached <- exp(stats::spline(grid, worth, xout = at)$y)
  list(multiple = exp(at), scale = level / reached)
}
