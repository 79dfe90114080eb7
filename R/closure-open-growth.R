# An open group's death rate is 1 / e only if its population is stationary. A
# growing group is younger than that, so its rate is lower. The ages inside it
# are rebuilt here, from how it has grown. docs/auto-closure.md has the method.

#' How far each open group is from stationary
#' @param table A table from `with_rates()`.
#' @param open Integer: rows from `open_rows()`.
#' @param growth Number: their yearly growth rate; `NULL` to estimate it.
#' @param constants Named numbers, as `auto_constants`.
#' @param curves List along `open`, or `NULL`: rates from each group's first age
#'   on, to use in place of the usual curve.
#' @return A list, along `open`: `shift`, the log of 1 / e over the group's
#'   rate; its standard error `sd`; and `people`, a list of the group's shares
#'   of exposure at its `inner_ages()`.
#' @noRd
stationary_shifts <- function(table, open, growth, constants, curves = NULL) {
  history <- open_history(table, open, growth, constants)
  history$curve <- curves[history$place]
  shift <- sd <- double(length(open))
  people <- vector("list", length(open))
  for (age in unique(history$age)) {
    own <- take_rows(history, which(history$age == age))
    centre <- follow_open_groups(own, own$growth, constants)
    faster <- follow_open_groups(own, own$growth + own$growth_sd, constants)
    shift[own$place] <- centre$shift
    people[own$place] <- centre$people
    # The curve inside the group is the usual one, not the population's own.
    shape <- sqrt(pmax(own$steps, 1)) * (0.003 + 0.05 * abs(centre$shift))
    sd[own$place] <- sqrt((faster$shift - centre$shift)^2 + shape^2)
  }
  list(shift = shift, sd = sd, people = people)
}

#' The open groups in order of series and time
#' @inheritParams stationary_shifts
#' @return A list of vectors: `place` in `open`; `age`; `rate`; `size`, the
#'   yearly exposure; `steps`, as from `auto_series()`; and the `growth` that a
#'   series is taken to start with, with its `growth_sd`.
#' @noRd
open_history <- function(table, open, growth, constants) {
  group <- group_of_row(table)[open]
  series <- auto_series(table$keys, group)
  place <- match(series$group, group)
  rows <- take_rows(table$rows[c("age", "deaths", "exposure")], open[place])
  # A cohort's open group is its own stationary population.
  if (!is.null(table$keys[["cohort"]]) && is.null(table$keys[["year"]])) {
    growth <- growth %||% 0
  }
  known <- !is.null(growth)
  steps <- series$steps * (c(0, diff(rows$age)) == 0 & !known)
  if (!known) {
    growth <- pyramid_growth(table, open, constants)[place]
    report_lone_years(growth[steps == 0 & c(steps[-1], 0) == 0], constants)
  }
  list(
    place = place, age = rows$age, steps = steps,
    rate = rough_open_rates(rows, constants),
    size = rows$exposure / (table$keys[["year_width"]][series$group] %||% 1),
    growth = rep_len(growth, length(open)),
    growth_sd = rep(constants[["growth_sd"]] * !known, length(open))
  )
}

report_lone_years <- function(growth, constants) {
  if (length(growth) > 0) {
    inform_mortail(c(
      "The intervals of {length(growth)} table{?s} are wide, because one year
       cannot show how fast the oldest age group is growing.",
      i = "Its growth was estimated at {format_span(round(100 * growth, 1))}% a
           year, which may be wrong by
           {round(196 * constants[['growth_sd']], 1)} percentage points.",
      i = "Add earlier years to the data, or give that rate as {.arg growth}."
    ), class = "mortail_unknown_growth")
  }
}

#' The growth of open groups, as far as one year's numbers by age show it
#'
#' In a stable population the exposure falls faster with age than the life
#' table's person-years, by the growth rate. Cohorts of uneven size disturb
#' that, so the less the four oldest five-year bands agree, the more the
#' estimate is drawn to the usual growth.
#' @inheritParams stationary_shifts
#' @return A double vector, along `open`.
#' @noRd
pyramid_growth <- function(table, open, constants) {
  rows <- c(table$rows[c("age", "width", "exposure")], table$rates)
  group <- group_of_row(table)
  top <- open[match(group, group[open])]
  band <- ceiling((rows$age[top] - rows$age) / 5)
  hazard <- replace(-log1p(-rows$qx), !band %in% 1:3, 0)
  alive <- exp(hazard - stats::ave(hazard, group, FUN = cumsum))
  lived <- alive * ifelse(rows$mx > 0, rows$qx / rows$mx, rows$width)
  middle <- rows$age + ifelse(band == 0, 1 / rows$mx, rows$width / 2)
  by_band <- function(x) {
    sums <- lapply(0:3, function(k) sum_by_group(table, x, band %in% k))
    do.call(cbind, sums)[group[open], , drop = FALSE]
  }
  size <- log(by_band(rows$exposure) / by_band(lived))
  span <- ifelse(band == 0, 1, rows$width)
  age <- by_band(middle * span) / by_band(span)
  growth <- t(-diff(t(size)) / diff(t(age)))
  scatter <- rowSums((growth - rowMeans(growth))^2) / 2
  trust <- 1 / (1 + scatter / constants[["growth_sd"]]^2)
  usual <- constants[["growth"]]
  found <- usual + trust * (growth[, 1] - usual)
  ifelse(is.finite(found), pmin(pmax(found, -0.05), 0.1), usual)
}

#' Carry the ages inside some open groups from year to year
#'
#' A series starts as a stable population. Each year its people age and die, on
#' the usual curve, or its own `curve`, at the level that gives the group's
#' rate. Those who enter make up the group's size.
#' @param history Rows of `open_history()`, all for one age.
#' @param growth Numeric, along them.
#' @param constants Named numbers, as `auto_constants`.
#' @return A list, along them: `shift` and `people`; see `stationary_shifts()`.
#' @noRd
follow_open_groups <- function(history, growth, constants) {
  age <- inner_ages(history$age[1])
  # Years between the data's are interpolated.
  steps <- pmax(history$steps, 1)
  row <- rep(seq_along(steps), steps)
  left <- 1 - sequence(steps) / steps[row]
  yearly <- function(x) x[row] * (x[pmax(row - 1, 1)] / x[row])^left
  rate <- yearly(history$rate)
  size <- yearly(history$size)
  series <- cumsum(history$steps[row] == 0)
  people <- matrix(0, length(age), max(series))
  shift <- double(length(row))
  shares <- matrix(0, length(age), length(row))
  for (now in split(seq_along(row), sequence(tabulate(series)))) {
    spread <- function(m) {
      if (history$steps[row[now[1]]] == 0) {
        return(stable_ages(m, growth[row[now]]))
      }
      older <- people[, series[now], drop = FALSE] / (1 + m / 2)
      older[1, ] <- pmax(size[now] - colSums(older), 0.01 * size[now])
      older
    }
    # A curve that was fitted under a guess at the growth repeats its error.
    guessed <- history$steps[row[now]] == 0 & history$growth_sd[row[now]] > 0
    curve <- inner_curve(age, constants, history[["curve"]][row[now]], guessed)
    m <- curve(matching_level(rate[now], curve, spread))
    alive <- spread(m)
    shift[now] <- log(mean_rate(m, stable_ages(m)) / mean_rate(m, alive))
    shares[, now] <- t(t(alive) / colSums(alive))
    alive <- t(t(alive) * size[now] / colSums(alive)) * (1 - m / 2)
    people[-1, series[now]] <- alive[-length(age), ]
  }
  list(shift = shift[left == 0], people = matrix_columns(shares)[left == 0])
}

# The single ages that an open group's people can have.
inner_ages <- function(age) age + 0:max(120 - age, 20)

# The person-years at each age of a stable population, a column for each.
stable_ages <- function(m, growth = 0) {
  survival <- t(t((1 - m / 2) / (1 + m / 2)) * exp(-growth))
  alive <- m * 0 + 1
  for (i in seq_len(nrow(m))[-1]) {
    alive[i, ] <- alive[i - 1, ] * survival[i - 1, ]
  }
  alive / (1 + m / 2)
}

mean_rate <- function(m, people) colSums(m * people) / colSums(people)

# The reference curve of "auto" at some levels: a matrix of ages by levels.
usual_rates <- function(level, age, constants) {
  logit <- reference_logit(age, constants) + outer(level_fade(age), level)
  constants[["ceiling"]] * stats::plogis(logit)
}

# The rates of some open groups, with half a death added at the usual rate so
# that a group where nobody died has one.
rough_open_rates <- function(rows, constants) {
  usual <- usual_rates(0, rows$age + 5, constants)[, 1]
  (rows$deaths + 0.5) / (rows$exposure + 0.5 / usual)
}

#' The rates inside some open groups, but for their level
#' @param age Numeric: single ages.
#' @param constants Named numbers, as `auto_constants`.
#' @param curves List or `NULL`: each group's own rates; the last goes on.
#' @param unused Logical: the groups that take the usual curve all the same.
#' @return A function of levels that gives a matrix of ages by levels.
#' @noRd
inner_curve <- function(age, constants, curves = NULL, unused = FALSE) {
  usual <- function(level) usual_rates(level, age, constants)
  if (is.null(curves)) {
    return(usual)
  }
  own <- vapply(curves, function(x) x[pmin(seq_along(age), length(x))], age)
  function(level) {
    m <- pmin(t(t(own) * exp(level)), 1.5)
    m[, unused] <- usual(level)[, unused]
    m
  }
}

# The levels at which an `inner_curve()` gives the rates of some open groups.
# `people` takes its rates to the numbers at its ages.
matching_level <- function(rate, curve, people) {
  find_roots(function(level) {
    m <- curve(level)
    log(mean_rate(m, people(m)) / rate)
  }, length(rate))
}
