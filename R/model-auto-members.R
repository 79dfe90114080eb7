# One population inside the "auto" model: its counts on the pool's calendar,
# what they say about the curves, and the effects that are too rough for those.

#' Lay a population out on its pool's calendar
#' @param grid A grid from `prepare_population()`.
#' @param world Matrix: the world's curves for its sex, by year of the calendar.
#' @param calendar Numeric: the pool's years, evenly spaced.
#' @param knots Numeric, from `trend_knots()`.
#' @return A list. Matrices over cells keep the grid's own years, which are the
#'   `columns` of the calendar.
#' @noRd
new_member <- function(grid, world, calendar, knots) {
  position <- age_position(grid$age, grid$width)
  curves <- trend_curves(position, knots)
  member <- list(
    deaths = weighted_counts(grid, "deaths"),
    exposure = weighted_counts(grid, "exposure"),
    columns = match(grid$year, calendar), years = length(calendar),
    curves = curves, usual = usual_log_rate(position),
    cohort_index = grid$cohort_index, cohorts = cohort_layout(grid),
    cohort_loading = age_fade(position, 105),
    cohort = 0 * grid$birth_year, age = 0 * position,
    world = world,
    signals = c(list(world = world), lapply(pool_stages, \(stage) 0 * world))
  )
  member$first_rate <- exp(member$usual + curves %*% world[, member$columns])
  member$eta <- log(
    (member$deaths + 2) / (member$exposure + 2 / member$first_rate)
  )
  member$yearly_deaths <- sum(member$deaths) / sum(colSums(grid$weight) > 0)
  member
}

# The `cells` in order of cohort, how many each has, and how `near` they are.
cohort_layout <- function(grid, reach = 5) {
  born <- grid$birth_year
  list(
    cells = order(grid$cohort_index),
    size = tabulate(grid$cohort_index, length(born)),
    near = exp(-(outer(born, born, "-") / reach)^2 / 2)
  )
}

#' Start each member at its own level
#'
#' Otherwise a member whose years begin late would look like a shock to all.
#' @param members List, from `new_member()`.
#' @param series List, from `plan_series()`.
#' @return `members`, with `signals`: by stage, the curves' coefficients.
#' @noRd
with_first_gaps <- function(members, series) {
  yearly <- function(fun) {
    vapply(members, function(member) {
      replace(double(member$years), member$columns, colSums(fun(member)))
    }, double(members[[1]]$years))
  }
  deaths <- yearly(function(x) x$deaths)
  expected <- yearly(function(x) x$exposure * x$first_rate)
  ratio <- rep(1, length(members))
  for (round in 1:30) {
    common <- finite_or_zero(rowSums(deaths) / drop(expected %*% ratio))
    ratio <- colSums(deaths) / drop(common %*% expected)
  }
  last <- character(length(members))
  for (one in series) {
    last[one$members] <- one$stage
  }
  level <- exp(mean(log(ratio[series[[1]]$sources])))
  Map(function(member, stage, gap) {
    member$signals[[stage]][] <- gap
    member
  }, members, last, log(ratio / level))
}

rough_cohorts <- function(member) {
  member$cohort_loading * member$cohort[member$cohort_index]
}

# The Poisson likelihood about the current rates, as a score and an information
# matrix for each year's curves.
with_evidence <- function(member) {
  expected <- member$exposure * exp(member$eta)
  excess <- ifelse(expected > 0, member$deaths / expected - 1, 0)
  # Far from the optimum, Newton's step would overshoot.
  member$working <- member$eta - member$usual + pmin(excess, 1 + 20 / expected)
  member$weight <- expected / (1 + expected * trend_priors$cell^2)
  smooth <- member$working - member$age - rough_cohorts(member)
  on_calendar <- function(x) {
    whole <- matrix(0, nrow(x), member$years)
    whole[, member$columns] <- x
    whole
  }
  curves <- rbind(member$curves, member$tail$curves)
  weight <- rbind(member$weight, member$tail$weight)
  smooth <- rbind(smooth, member$tail$departure)
  member$information <- on_calendar(cpp_yearly_information(curves, weight))
  member$score <- on_calendar(crossprod(curves, weight * smooth))
  member$mass <- sum(member$weight) / sum(colSums(member$weight) > 0)
  member
}

#' Update a member's rough effects and rates, given its curves
#' @param member A list from `with_evidence()`.
#' @param signal Matrix: the curves' coefficients, by year of the calendar.
#' @return `member`, with `move`: the largest change of a log rate, over the
#'   change that is negligible.
#' @noRd
with_rates_of <- function(member, signal) {
  smooth <- member$curves %*% signal[, member$columns, drop = FALSE]
  weight <- member$weight
  left <- member$working - smooth
  by_cohort <- function(x) group_sums(member$cohorts, x[member$cohorts$cells])
  cohorts <- rough_part(
    member$cohorts$near, by_cohort(weight * member$cohort_loading^2),
    by_cohort(weight * member$cohort_loading * (left - member$age)),
    trend_priors$cohort
  )
  member$cohort <- cohorts$effect
  ages <- rowSums(weight * (left - rough_cohorts(member)))
  precision <- rowSums(weight) + 1 / trend_priors$age^2
  member$age <- ages / precision
  # What the curves can hold is theirs.
  root <- sqrt(precision)
  if (!all(is.finite(root + member$age))) {
    return(`[[<-`(member, "move", NaN))
  }
  member$age <- qr.resid(qr(root * member$curves), root * member$age) / root
  member$rough_df <- cohorts$df +
    max(0, sum(rowSums(weight) / precision) - ncol(member$curves))
  eta <- member$usual + smooth + member$age + rough_cohorts(member)
  # A small population's rates need no precision far below their noise.
  tolerance <- 2e-4 + 0.005 / sqrt(member$yearly_deaths)
  member$move <- max(abs(eta - member$eta)[weight > 0]) / tolerance
  member$eta <- eta
  member
}

# Shrunken effects, less their local mean: the curves hold what is smooth, and
# would otherwise trade it with these effects for hundreds of rounds.
rough_part <- function(near, information, score, sd) {
  precision <- information + 1 / sd^2
  local <- drop(near %*% score / near %*% precision)
  shrunk <- information / precision
  list(
    effect = score / precision - shrunk * local,
    df = sum(shrunk * (1 - 1 / rowSums(near)))
  )
}
