# The standard that a pool deviates from. It has the detail by single ages that
# a smooth deviation lacks, and a tail.

#' The standard of each of a pool's sexes and periods
#' @param whole A table from `summed_counts()`, with its keys.
#' @param ages Numeric, from `pool_ages()`.
#' @param reference A list from `as_reference()`, or `NULL`.
#' @param settings List: the arguments of `graduate()`.
#' @return A list: the `ages` and their `splines`; by age and schedule, the
#'   `rates`, the `people`, the `sd` of their split and the error of the
#'   `tails`; and the `priors` of the deviations.
#' @noRd
standard_schedules <- function(whole, ages, reference, settings) {
  sums <- sums_by_sex(whole)
  log_rate <- if (is.null(reference)) {
    closed_world(sums, ages, whole$keys, settings$growth)[, sums$sex]
  } else {
    cells <- c(whole["keys"], age_grid(group_count(whole), ages))
    graduation_offset(cells, whole, reference)
  }
  log_rate <- matrix(log_rate, length(ages))
  detail <- vapply(seq_along(sums$size), function(i) {
    usual <- rowMeans(log_rate[, sums$sex == i, drop = FALSE])
    fine_detail(usual, keep_groups(sums[c("size", "rows")], i), ages)
  }, ages)
  rates <- exp(log_rate + matrix(detail, length(ages))[, sums$sex])
  c(pool_people(whole, ages, rates, settings$growth), list(
    ages = ages, splines = deviation_splines(ages), rates = rates,
    tails = pool_tails(whole, ages), priors = deviation_priors
  ))
}

with_summed_rates <- function(table) {
  `[[<-`(table, "rates", with_rates(table)$rates)
}

# The pool's exposure by single ages, and the error of that guess.
pool_people <- function(whole, ages, rates, growth) {
  cells <- single_cells(with_summed_rates(whole), growth)
  at <- cbind(match(cells$rows$age, ages), group_of_row(cells))
  # Where the pool has nobody, an area's group is shared as in a life table.
  people <- 1e-9 * pmax(stable_ages(pmin(rates, 1)), 1e-100)
  people[at] <- people[at] + finite_or_zero(cells$rows$exposure)
  sd <- 0 * people
  sd[at] <- finite_or_zero(cells$sd[cells$rows$row])
  list(people = people, sd = sd)
}

# Ages by schedules: the closure's errors for the choice of curve, taken as one.
pool_tails <- function(whole, ages) {
  counted <- keep_rows(whole, whole$rows$counted)
  errors <- lapply(curve_errors(counted, ages, auto_constants), finite_or_zero)
  sqrt(Reduce(`+`, lapply(errors, `^`, 2)))
}

# Two loadings for what a standard misses and no spline can mend: cohorts of
# unlike health put waves of about 1% into a real schedule. They hardly move a
# life expectancy, but they do move a mode or a rate of aging.
standard_waves <- function(ages) {
  0.012 * cbind(sinpi(ages / 8), cospi(ages / 8))
}

# A pool's counts over all its periods. `sex` is each schedule's place in them.
sums_by_sex <- function(whole) {
  labels <- rep_len(paste(sex_column(whole$keys) %||% ""), group_count(whole))
  sex <- match(labels, unique(labels))
  sums <- c(summed_counts(whole, sex), list(keys = list(sex = unique(labels))))
  c(with_summed_rates(sums), list(sex = sex))
}

# Ages by sexes: the world's log rates, and then the closure of a pool's `sums`.
closed_world <- function(sums, ages, keys, growth) {
  year <- keys[["year"]]
  # A cohort's open group is its own stationary population.
  growth <- growth %||% if (is.null(year) && "cohort" %in% names(keys)) 0
  codes <- sex_codes(sums$keys$sex, group_count(sums))
  usual <- world_log_rates(ages, codes, if (is.numeric(year)) mean(year))
  sums$sex <- NULL
  matrix(nrow = length(ages), vapply(seq_along(codes), function(i) {
    with_closure(usual[, i], keep_groups(sums, i), ages, growth)
  }, ages))
}

# Ages by sexes: the mean of some countries in one year, by default the last
# before the pandemic.
world_log_rates <- function(ages, codes, year = NULL) {
  at <- which.min(abs(world_trend$year - min(year, 2019)))
  sexes <- cbind(world_trend$female[, at], world_trend$male[, at])
  curves <- cbind(rowMeans(sexes), sexes)[, codes + 1, drop = FALSE]
  trend_curves(ages, world_trend$knots) %*% curves
}

# The age from which a standard is the "auto" closure's curve.
standard_join <- 80

# Some log rates, moved to meet the closure of one table, and then following it.
with_closure <- function(log_rate, table, ages, growth) {
  from <- max(standard_join, ages[1])
  tail <- suppressMessages(close_auto(table, NULL, from, max(ages), growth))
  own <- match(tail$ages, ages)
  closed <- tail$log_rate[!is.na(own), 1]
  own <- own[!is.na(own)]
  if (anyNA(closed)) {
    return(log_rate)
  }
  replace(log_rate + closed[1] - log_rate[own[1]], own, closed)
}

# The graduated log of one table's ratio to some rates. It levels off among the
# old, whose shape those rates know better. A few deaths show no such detail.
fine_detail <- function(log_rate, table, ages) {
  rows <- table$rows
  table <- keep_rows(table, rows$width < Inf & rows$age < standard_join + 15)
  if (sum(table$rows$deaths) < 5000) {
    return(0 * ages)
  }
  cells <- single_cells(c(table, list(keys = list())), NULL)
  cells$rows$offset <- log_rate[match(cells$rows$age, ages)]
  settings <- list(
    method = "whittaker", over = NULL, lambda = NA_real_, order = 2L,
    overdispersion = TRUE
  )
  fit <- smooth_counts(table, cells, list(1), settings)$values[[1]]
  if (is.null(fit)) {
    return(0 * ages)
  }
  ratio_at <- stats::approxfun(cells$rows$age, fit$values[fit$place], rule = 2)
  old <- stats::plogis(ages, standard_join + 6, 2)
  (1 - old) * ratio_at(ages) + old * mean(ratio_at(standard_join + 0:10))
}
