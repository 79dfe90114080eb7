#' Closing data that end in an open group
#'
#' Most data end at 80+ or 85+. That group's death rate is 1 / e only if its
#' numbers are steady. A growing group is younger than a life table's, so 1 / m
#' overstates its life expectancy, often by half a year. [close_table()] allows
#' for this whenever it fits an open group's deaths and exposure: with `"auto"`,
#' `"hmd"`, `"horiuchi_coale"`, or a law fitted by maximum likelihood.
#'
#' @section Where the growth comes from:
#' | You give | The closure |
#' |---|---|
#' | Several years or periods | Follows the group's size from year to year |
#' | One year | Guesses from the numbers by age, and widens the interval |
#' | `growth = 0.03` | Takes the group to have grown steadily by 3% a year |
#' | `growth = 0`, cohorts, or rates alone | Takes the rate for 1 / e |
#'
#' So close all the years that you have in one call, even if you publish only
#' the last.
#'
#' @section Horiuchi and Coale's formula:
#' With \eqn{M} the group's rate and \eqn{r} its growth over the last ten years,
#' \deqn{e = \exp(-\beta r M^{-\alpha}) / M.}
#' The arguments `alpha` and `beta` default to 1.4 and 0.095, which are for 85+.
#' The curve of `"auto"` spreads that life expectancy over single ages.
#'
#' @references Horiuchi, S. and Coale, A. J. (1982). A simple equation for
#'   estimating the expectation of life at old ages. *Population Studies*,
#'   36(2), 317-326.
#' @seealso [backtest_closure()], whose `open_age` tests this on your data;
#'   `vignette("regional-life-tables")`.
#' @examples
#' women <- subset(france, sex == "female" & year >= 1990)
#' to_85 <- regroup(women, ages = c(0, 1, seq(5, 85, 5)))
#' at_85 <- function(x) life_expectancy(subset(x, year == 1998), age = 85)
#' at_85(close_table(women))
#' at_85(to_85)
#' at_85(close_table(to_85))
#' @name open_groups
NULL

# A closure is fitted to an open group as if that were stationary, and its tail
# is then made to keep the group's life expectancy.

#' The open groups that a closure could learn from
#' @param table A table from `with_rates()`.
#' @param fit_ages Numeric, or `NULL` for any age.
#' @return Integer: their rows.
#' @noRd
open_rows <- function(table, fit_ages = NULL) {
  rows <- table$rows
  last <- last_rows(table)[table$size > 0]
  age <- rows$age[last]
  counted <- rows[["deaths"]][last] >= 0 & rows[["exposure"]][last] > 0
  wanted <- age < pooled_until & age %in% (fit_ages %||% age)
  last[which(is.infinite(rows$width[last]) & counted & wanted)]
}

#' What some open groups say of their life expectancy
#' @inheritParams stationary_shifts
#' @return `NULL` if there are none. Else a list of vectors: `row`, `group`,
#'   `age`, `deaths`, and their `worth`, 1 over their dispersion; the `exposure`
#'   that would make the rate 1 / e; `sd`, the error of the log of that
#'   exposure; and `people`, as from `stationary_shifts()`.
#' @noRd
stationary_groups <- function(table, open, growth, constants = auto_constants,
                              curves = NULL) {
  if (!is.null(growth)) {
    check_number(growth, -0.2, 0.2)
  }
  if (length(open) > 0) {
    found <- stationary_shifts(table, open, growth, constants, curves)
    groups <- take_rows(table$rows[c("age", "deaths", "exposure")], open)
    groups$exposure <- groups$exposure * exp(-found$shift)
    groups$group <- group_of_row(table)[open]
    groups$worth <- 1 / row_dispersion(table)[open]
    c(groups, list(row = open), found[c("sd", "people")])
  }
}

#' Make a tail keep its open groups, as a table keeps its other observed rates
#'
#' The curve gives way as far as the gap is likelier to be the group's own than
#' an error in its growth, and less where the group has few deaths.
#' @param tail A tail, whose `open` is from `stationary_groups()`.
#' @param misfit Numeric, by group: the usual error of the curve's log 1 / e.
#' @return The tail.
#' @noRd
keep_open_groups <- function(tail, misfit) {
  open <- tail[["open"]]
  if (is.null(open)) {
    return(tail)
  }
  open <- take_rows(open, open$deaths > 0)
  misfit <- rep_len(misfit, length(tail$from))[open$group]
  noise <- 1 / (open$deaths * open$worth)
  own <- noise + misfit^2
  measured <- pmin(1 / (noise * enough_deaths), 1)
  open$weight <- own / (own + open$sd^2) * measured^2
  open$rate <- open$deaths / open$exposure
  # As far as the curve does not give way, its own misfit remains.
  kept <- misfit * (1 - open$weight) / open$weight
  open$sd <- sqrt(noise + open$sd^2 + kept^2)
  bend_to_rates(tail, open)
}

#' Make a tail keep the life expectancy of open groups that have only a rate
#' @param tail A tail.
#' @param table A table from `with_rates()`.
#' @param fit_ages Numeric or `NULL`.
#' @return The tail.
#' @noRd
keep_published_groups <- function(tail, table, fit_ages) {
  last <- last_rows(table)
  age <- table$rows$age[last]
  rate <- table$rates$mx[last]
  group <- which(
    table$rows$width[last] == Inf & age < 100 & age %in% (fit_ages %||% age) &
      rate > 0 & is.na(table$rows[["deaths"]][last] %||% NA)
  )
  if (length(group) == 0) {
    return(tail)
  }
  bend_to_rates(tail, list(
    group = group, age = age[group], rate = rate[group], sd = 0 * group,
    weight = 1 + 0 * group
  ))
}

#' Bend a tail until its 1 / e from some age is as wanted
#' @param tail A tail.
#' @param open List of vectors: `group`, `age`, the wanted `rate`, the `sd` of
#'   its log, and `weight`, the share of the gap to close.
#' @return The tail, with one more loading.
#' @noRd
bend_to_rates <- function(tail, open) {
  open <- take_rows(open, tail$status[open$group] != "failed")
  tail$loadings <- c(tail$loadings, list(array(0, dim(tail$log_rate))))
  for (age in intersect(open$age, tail$ages)) {
    own <- take_rows(open, open$age == age)
    rows <- which(tail$ages >= age)
    part <- function(x) x[rows, own$group, drop = FALSE]
    pooled <- function(log_rate) pooled_log_rate(log_rate, tail$ages[rows])
    # It sets in over a few years, so as to leave the join smooth.
    bend <- -expm1(-(seq_along(rows) - 0.5) / 3)
    before <- part(tail$log_rate)
    wanted <- pooled(before) * (1 - own$weight) + log(own$rate) * own$weight
    size <- find_roots(function(size) {
      pooled(before + outer(bend, size)) - wanted
    }, length(wanted))
    after <- before + outer(bend, size)
    effect <- function(x) (pooled(after + 1e-6 * x) - pooled(after)) / 1e-6
    unit <- outer(bend, own$weight / effect(bend))
    tail$log_rate[rows, own$group] <- after
    tail$loadings <- lapply(tail$loadings, function(x) {
      x[rows, own$group] <- part(x) - t(t(unit) * effect(part(x)))
      x
    })
    tail$loadings[[length(tail$loadings)]][rows, own$group] <-
      t(t(unit) * own$sd)
  }
  tail
}

#' Roots of rising functions, all at once, by the secant method
#' @param excess Function of `n` numbers that returns `n`, with slopes near 1/2.
#' @param n Integer.
#' @return A double vector. It stops at 8 either way: on the scale of log rates,
#'   that is past any human population.
#' @noRd
find_roots <- function(excess, n) {
  x <- double(n)
  gap <- excess(x)
  slope <- 0.6
  for (round in 1:20) {
    step <- pmin(pmax(x - gap / slope, -8), 8) - x
    if (!any(abs(step) > 1e-9, na.rm = TRUE)) break
    x <- x + step
    before <- gap
    gap <- excess(x)
    slope <- pmax((gap - before) / step, 0.02, na.rm = TRUE)
  }
  x
}
