#' The "auto" closure
#'
#' @description
#' This is the default closure, and the best prediction of the oldest ages if
#' you are not bound to a protocol. It starts from the shape that old-age
#' mortality usually has, and departs from it as far as your data warrant.
#' Neighbouring years and cohorts inform each other, so give it all the years
#' that you have.
#'
#' ```r
#' closed <- close_table(subset(france, year >= 1990))
#' life_expectancy(subset(closed, year == 2006), age = 100)
#' ```
#'
#' In backtests on recent data it has a lower deviance than any of the classical
#' closures; see `vignette("choosing-a-closure")`. On data from before 1980 it
#' gains less, and its intervals are a little too narrow.
#'
#' @section The model:
#' Deaths are Poisson; where they are rougher than cohorts explain, they count
#' for less. The rate at age \eqn{x} in year \eqn{t} is
#' \deqn{m(x, t) = C / (1 + \exp(-\eta)), \quad
#'   \eta = r(x) + f(x, t) + s(x, t) + g(t - x).}
#' The ceiling \eqn{C} and the reference curve \eqn{r} were learned from 15
#' populations of the Human Mortality Database. The rest are Gaussian processes:
#' * \eqn{f}, the population's lasting departure from the reference: a level
#'   whose effect fades with age, a slope and smooth bends, which all drift
#'   slowly over the years;
#' * \eqn{s}, a shock to the level and slope that lasts one year;
#' * \eqn{g}, the effect of the birth cohort, which it carries into the tail.
#'
#' Where the data name the sex, men's curve rises a little faster from age 90,
#' and women's a little more slowly.
#'
#' The closure is the posterior mode, found by a Kalman smoother, and held level
#' wherever it would fall with age. It draws no random numbers.
#'
#' @section What is pooled:
#' Groups that differ only in `year`, or only in `cohort`, form a series and
#' inform each other, so a year's closure changes a little when other years are
#' added. Sexes and populations are never pooled. A single year works too.
#'
#' @section Ages:
#' By default the fit uses the ages from 80, or from `from` if that is lower,
#' and at least the last ten. Intervals of any width between 60 and 115 can be
#' used, and so can the counts of an open group below 110; see [open_groups].
#' Cells that are missing or have no exposure carry no weight.
#'
#' @section The join:
#' Observed rates are always kept below 80. From there they are kept for as long
#' as the usual rise from one age to the next is twice their noise, and the
#' curve follows on from them without a fall or a jump. So the join depends on
#' the population's size, and hardly on chance. To fix it, as for a series of
#' published tables, give `from`.
#'
#' The fitted rates never fall with age. Observed rates that are kept may, where
#' neighbouring cohorts differ; with `from = 80`, nothing falls from 80 on. In a
#' small population the noisy rate at 79 may lie above or below the curve.
#' After smooth published rates, the curve starts no lower than the last one.
#'
#' @section Intervals:
#' They hold the posterior's uncertainty about level, slope, bends and cohorts,
#' and a further error that grows with the distance from the last age with 100
#' deaths. It is larger among centenarians and where mortality is high, since
#' ages are recorded worse there. That error is sized so that in backtests the
#' intervals hold 95% of the observed rates at 95 and over that rest on 500
#' deaths or more. Past 105, where little can be tested, another 1% for each
#' year of age is added. Data that end below 85 get a third error, for the ages
#' that they do not show.
#'
#' Rates without counts are given the notional population that would explain
#' their roughness, up to 200,000 at age 60.
#'
#' @seealso [close_table()], [backtest_closure()]
#' @examples
#' to_89 <- subset(france, sex == "female" & year >= 1990 & age < 90)
#' closed <- close_table(to_89, "auto")
#' subset(closed, year == 2006 & age %in% c(89, 90, 100, 110))
#' @name auto_closure
NULL

# A rate that rests on fewer deaths than this is too noisy to keep.
enough_deaths <- 100

close_auto <- function(table, fit_ages, from, to, growth = NULL,
                       rescue = FALSE) {
  check_auto_start(from, to)
  counts <- auto_counts(table)
  fitted <- auto_window(table, counts$usable, fit_ages, min(from, to, 80))
  report_half_cells(table, fit_ages)
  open <- open_rows(table, fit_ages)
  lowest <- if (rescue) youngest_rescued else min(auto_ages)
  open <- stationary_groups(table, open[table$rows$age[open] >= lowest], growth)
  cells <- replace(fitted, open$row[open$age >= min(auto_ages)], TRUE)
  limit <- fitted_ends(table, fitted)
  first <- tail_start(table, from %||% pmin(limit, 80, na.rm = TRUE), to)
  # The search for a join reads the curve past the data, whatever `to` is.
  first <- max(floor(min(first, open$age, to, na.rm = TRUE)), lowest)
  ages <- seq(first, max(to, auto_ages + 2))
  curve <- auto_curve(
    table, with_open_counts(counts, open), cells, ages, auto_constants
  )
  if (rescue) {
    curve <- rescued_curve(curve, table, fit_ages, ages)
  }
  from <- tail_start(
    table, from %||% auto_join(table, counts, limit, ages, curve$log_rate), to
  )
  kept <- ages %in% tail_ages(from + 1, NULL, to)
  trim <- function(x) if (all(kept)) x else x[kept, , drop = FALSE]
  tail <- keep_open_groups(list(
    from = from, ages = ages[kept], log_rate = trim(curve$log_rate),
    loadings = lapply(Filter(has_effect, curve$loadings), trim),
    open = open, status = ifelse(is.na(curve$reason), "converged", "failed"),
    reason = curve$reason, rescued = curve$rescued, own_join = TRUE
  ), ifelse(is.na(curve$rescued %||% NA), auto_priors$cell, rescued_misfit))
  tail <- keep_published_groups(tail, table, fit_ages)
  tail$log_rate <- never_falling(
    tail$log_rate, tail$ages, from, published_floor(table, from)
  )
  tail
}

check_auto_start <- function(from, to) {
  if (isTRUE(min(from, to) < min(auto_ages))) {
    stop_mortail(c(
      "The {.val auto} closure cannot start below age {min(auto_ages)}.",
      i = "Raise {.arg from} or {.arg to}, or close with a law such as
           {.val makeham}."
    ))
  }
}

has_effect <- function(loading) !isTRUE(max(loading) == 0 && min(loading) == 0)

fitted_ends <- function(table, fitted) {
  last <- first_where(table, fitted & is.finite(table$rows$width), last = TRUE)
  table$rows$age[last] + table$rows$width[last]
}

#' Fit the model and evaluate it at single ages
#' @param table A table from `group_table()`.
#' @param counts From `auto_counts()`.
#' @param fitted Logical, by row: the cells to fit.
#' @param ages Numeric: the ages wanted.
#' @param constants Named numbers, as `auto_constants`.
#' @return A list: `log_rate`, a matrix of ages by groups; `loadings`, a list of
#'   such matrices; `reason`, `NA` for each group that was fitted.
#' @noRd
auto_curve <- function(table, counts, fitted, ages, constants) {
  rank <- 6
  side <- c(0, -1, 1)[1 + sex_codes(sex_column(table$keys), group_count(table))]
  counts$exposure <- counts$exposure *
    exp(sex_tilt(table$rows$age, constants) * side[group_of_row(table)])
  cells <- keep_rows(list(rows = c(
    table$rows[c("age", "width")], counts[c("deaths", "exposure")]
  ), size = table$size), fitted)
  reason <- ifelse(
    cells$size < 2, "it has fewer than two ages to fit between 60 and 115", NA
  )
  series <- auto_series(table$keys, which(is.na(reason)))
  smooth <- list(
    mean = matrix(0, length(ages), 0),
    loadings = matrix(0, length(ages) * rank, 0)
  )
  if (length(series$group) > 0) {
    own <- keep_groups(cells, series$group)
    smooth <- smooth_cells(own, series, ages, rank, constants)
    reason[series$group] <- smooth$reason
  }
  column <- replace(match(seq_along(reason), series$group), !is.na(reason), NA)
  logit <- smooth$mean[, column, drop = FALSE] +
    reference_logit(ages, constants)
  slope <- 1 / (1 + exp(logit))
  loadings <- lapply(seq_len(rank) - 1, function(k) {
    rows <- k * length(ages) + seq_along(ages)
    smooth$loadings[rows, column, drop = FALSE] * slope
  })
  list(
    log_rate = logit + log(constants[["ceiling"]] * slope) +
      sex_tilt(ages, constants) %o% side,
    loadings = c(loadings, curve_errors(cells, ages, constants)),
    reason = as.character(reason)
  )
}

smooth_cells <- function(cells, series, ages, rank, constants) {
  rows <- cells$rows
  # Each open group is a kind of its own.
  open <- seq_along(rows$age) * is.infinite(rows$width)
  kind <- group_index(list(rows$age, rows$width, open))
  first <- which(!duplicated(kind))
  first <- first[order(rows$age[first] * (open[first] > 0))]
  kind <- match(kind, kind[first])
  model <- auto_model(
    rows$age[first], rows$width[first], series$cohorts, constants,
    rough_open_rates(take_rows(rows, first), constants)
  )
  model$target <- state_design(ages, series$cohorts)
  if (series$cohorts) {
    model <- without_unseen_cohorts(model, min(rows$age, ages))
  }
  smooth <- cpp_smooth_counts(
    model,
    c(rows, list(kind = kind, size = cells$size, steps = series$steps)),
    model$target, rank, workers("Closing")
  )
  chain <- cumsum(series$steps == 0)
  deaths <- rowsum(rows$deaths, chain[group_of_row(cells)])[chain]
  smooth$reason <- ifelse(smooth$converged, NA, "the smoother did not converge")
  smooth$reason[deaths == 0] <- "it has no deaths at the ages to fit"
  smooth
}

# What the posterior leaves out, since it takes the model for granted: one error
# past each group's well-measured ages, one where no backtest reaches, and one
# for data that end before old age has shown its shape.
curve_errors <- function(cells, ages, constants) {
  end <- cells$rows$age + cells$rows$width
  measured <- cells$rows$deaths >= enough_deaths & is.finite(end)
  last <- pmin(end[first_where(cells, end > 0, last = TRUE)], 85, na.rm = TRUE)
  end <- end[first_where(cells, measured, last = TRUE)]
  end[is.na(end)] <- 80
  past <- function(end) pmax(ages + 1 - end, 0)
  by_group <- function(end, error) {
    errors <- matrix(vapply(unique(end), error, ages + 0), length(ages))
    errors[, match(end, unique(end)), drop = FALSE]
  }
  # Ages are recorded worse among centenarians, and where mortality is high.
  doubt <- outer(
    1 + pmin(pmax(ages - 95, 0), 10) / 8,
    1 + 2 * pmin(pmax(levels_over_reference(cells, constants), 0), 1)
  )
  list(
    curve_error = doubt * by_group(end, function(end) {
      constants[["curve_error"]] * past(end)^0.25
    }),
    untested = by_group(end, function(end) {
      auto_priors$untested * pmin(past(end), past(106), 25)
    }),
    unseen = by_group(last, function(end) {
      auto_priors$unseen * min((85 - end) / 20, 1) *
        sqrt(pmin(past(end), 91 - end))
    })
  )
}

# By group: the log of its deaths over those that the reference curve gives.
levels_over_reference <- function(cells, constants) {
  rows <- cells$rows
  middle <- rows$age + pmin(rows$width - 1, 9) / 2
  usual <- per_label(middle, \(age) drop(usual_rates(0, age, constants)))
  total <- function(x) group_sums(cells, x) + 10
  log(total(rows$deaths) / total(rows$exposure * usual))
}

#' Choose the first age to replace in each group
#'
#' Observed rates are kept for as long as the usual rise from age to age is
#' twice their noise. That is judged on the curve, which noise hardly moves;
#' ending them at the first fall would let one cell move the join by decades.
#' @param table,counts,ages As for `auto_curve()`.
#' @param limit Numeric, by group: where its fitted ages end.
#' @param log_rate Its result.
#' @return A double vector, by group.
#' @noRd
auto_join <- function(table, counts, limit, ages, log_rate) {
  rows <- c(table$rows[c("age", "width")], counts)
  table <- keep_rows(list(rows = rows, size = table$size), rows$age >= 80)
  rows <- table$rows
  end <- rows$age + rows$width
  group <- group_of_row(table)
  place <- function(x) match(floor(x), ages)
  curve_at <- function(x) log_rate[place(x) + (group - 1L) * length(ages)]
  usual <- log(usual_rates(0, ages, auto_constants))
  expected <- curve_at((rows$age + end - 1) / 2)
  noise <- 1 / sqrt(rows$exposure * exp(expected))
  observed <- log(rows$deaths / rows$exposure)
  broken <- fill_from(first_where(table, !rows$usable), Inf + 0 * table$size)
  joins <- end <= limit[group] & seq_along(end) < broken[group] &
    usual[place(end)] - usual[place(rows$age)] >= 2 * noise &
    curve_at(end) >= observed &
    abs(expected - observed) <= pmax(3 * noise, 0.12)
  from <- end[first_where(table, joins, last = TRUE)]
  fill_from(from, pmin(limit, 80, na.rm = TRUE))
}

# By group: the last log rate that is kept, if it is published and smooth, and
# so is meant as it stands; else -Inf.
published_floor <- function(table, from) {
  if (has_sample_size(table$rows)) {
    return(rep(-Inf, length(from)))
  }
  kept <- table$rows$age < from[group_of_row(table)] & table$rates$usable
  last <- first_where(table, kept, last = TRUE)
  smooth <- roughness(table$rates, last) < 0.03 & table$rates$mx[last] < 1
  ifelse(smooth %in% TRUE, log(table$rates$mx[last]), -Inf)
}

# The running maximum of each column, from that group's first replaced age.
never_falling <- function(log_rate, ages, from, floor) {
  first <- cbind(match(from, ages), seq_along(from))
  first <- first[!is.na(first[, 1]), , drop = FALSE]
  log_rate[first] <- pmax(log_rate[first], floor[first[, 2]])
  for (i in seq_along(ages)[-1]) {
    own <- which(ages[i] > from)
    log_rate[i, own] <- pmax(log_rate[i, own], log_rate[i - 1, own])
  }
  log_rate
}
