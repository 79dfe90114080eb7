#' Life tables
#'
#' @description
#' The classic columns, from death rates to life expectancy with its interval,
#' for every group at once. Close raw data first, so that the table has a sound
#' end. [write_life_table()] publishes the result.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' life_table(closed)
#' life_table(closed, ages = c(0, 1, seq(5, 100, 5)))
#' ```
#'
#' The second table is abridged. It is summed from the full one, so its `lx`,
#' `ex` and intervals are the same; `ages` must be among those of the data. To
#' abridge a projection's table, pass it to `life_table()` again.
#'
#' @section The rule between m and q:
#' Rates come from the first of these that a row has: `mx`; `deaths` and
#' `exposure`; `qx`; `survivors`; `lx`. In an interval of width \eqn{n},
#' \deqn{q = n m / (1 + (n - a) m).}
#' \eqn{a} is the data's own `ax`, if they have one. Otherwise:
#'
#' | Interval | \eqn{a} |
#' |---|---|
#' | Age 0 | Andreev and Kingkade's, by sex |
#' | Ages 1-4 | \eqn{0.4 n} |
#' | A wider group from 0 | \eqn{0.17 n} |
#' | Any other | \eqn{n / 2} |
#'
#' At very high rates the formula would pass 1. So where \eqn{n m > 1}, the
#' excess acts as a constant hazard: \eqn{1 - q} is its value at \eqn{n m = 1}
#' times \eqn{e^{1 - n m}}.
#'
#' The rule is inverted exactly for data that give \eqn{q}, and \eqn{m = d / L}
#' always holds. In the open group \eqn{q = 1} and \eqn{L = l / m}.
#'
#' Between exact ages, deaths by the fraction \eqn{u} of an interval are
#' \eqn{q u^k}, with \eqn{k = a / (n - a)}: evenly spread when
#' \eqn{a = n / 2}. The table of a law needs none of this and is exact.
#'
#' @section The end of the table:
#' The last row is always an open group. A published `ex` in the last row makes
#' one, and top ages with no deaths or exposure join the one that counts have.
#'
#' Data that stop short are first closed by [close_table()], with a message.
#' That keeps every published rate, and gives `NA` and a reason if it fails.
#' Data stop short if
#' * they end below 110 with survivors left, or in an open group with no rate;
#' * their open group starts below 100 and has fewer than 5 deaths; or
#' * an age or a payment falls inside an open group that starts below 100. The
#'   group keeps its life expectancy.
#'
#' An open group's life expectancy is 1 / m, as offices publish it. Where the
#' old are growing in number that is too high, and [close_table()] corrects it;
#' see [open_groups].
#' From 110 on, the last rate holds at all higher ages.
#'
#' @param x A data frame (see [mortality_data]), a closed table, a law, a fit,
#'   [lives][lives_answers], a model, a forecast or a simulation.
#' @param ... For models, forecasts and simulations, see [projected_answers].
#'   For [select tables][select_tables], `duration`.
#' @param radix A number: survivors at the first age.
#' @param by Character: the keys, if not the default ones.
#' @param level A number: the coverage of `ex_lower` and `ex_upper`.
#' @return A tibble of class `mortail_life_table`: the keys, `age`, `width`,
#'   `mx`, `qx`, `ax`, `lx`, `dx`, `Lx`, `Tx`, `ex`, `ex_lower` and `ex_upper`.
#'   The bounds are `NA` for a law or published rates. The table is data too,
#'   and its column `mx_error` gives answers from it the source's interval; see
#'   [mortality_data].
#' @references Andreev, E. M. and Kingkade, W. W. (2015). Average age at death
#'   in infancy and infant mortality level. *Demographic Research*, 33, 363-390.
#' @examples
#' closed <- close_table(subset(france, year == 2000 & sex == "female"))
#' life_table(closed)
#' life_table(closed, ages = c(0, 1, seq(5, 100, 5)))
#' life_table(mortality_law("gompertz", m = 88, k = 0.11), ages = 18:22 * 5)
#' @export
life_table <- function(x, ...) {
  check_given(x)
  UseMethod("life_table")
}

#' @export
life_table.default <- function(x, ..., ages = NULL, radix = 1e5, level = 0.95) {
  question <- new_question("life_expectancy", min(optional_ages(ages)))
  tables <- source_tables(upgrade(x), question, ...)
  life_table_frame(tables, radix, level, ages)
}

#' @rdname life_table
#' @export
life_table.data.frame <- function(x, radix = 1e5, by = NULL, ..., ages = NULL,
                                  level = 0.95) {
  x <- followed_source(x, new_question("life_expectancy", NA), list(...))
  if (!is.data.frame(x)) {
    return(life_table(x, ..., ages = ages, radix = radix, level = level))
  }
  life_table.default(x, ..., by = by, ages = ages, radix = radix, level = level)
}

#' @param ages Numeric: the first age of each interval; the last is open. One
#'   age starts the table there: for a law, in single years to 120. The default
#'   for a law is 0, or the first fitted age.
#' @inheritParams hazard
#' @rdname life_table
#' @export
life_table.mortail_law <- function(x, ages = NULL, radix = 1e5, ...,
                                   level = 0.95, newdata = NULL) {
  check_no_dots(...)
  curves <- as_curves(upgrade(x), newdata)
  ages <- sort(unique(check_ages(ages %||% curves$first, "ages")))
  if (length(ages) == 1) {
    ages <- seq(ages, max(ages, 120))
  }
  life_table_frame(law_tables(curves, ages), radix, level)
}

#' @rdname life_table
#' @export
life_table.mortail_law_fit <- life_table.mortail_law

#' @export
life_table.mortail_curves <- life_table.mortail_law

#' @rdname projected_answers
#' @export
life_table.mortail_model <- function(x, type = NULL, year = NULL, cohort = NULL,
                                     ages = NULL, radix = 1e5, level = 0.95,
                                     ..., duration = NULL) {
  check_no_dots(...)
  question <- new_question("life_expectancy", min(optional_ages(ages)))
  tables <- source_tables(upgrade(x), question, type, year, cohort, duration)
  if (tables$type == "cohort") {
    tables$keys$year <- NULL
  }
  tables <- with_central_rates(tables, check_level(level))
  frame <- life_table_frame(tables, radix, level)
  if (length(ages) < 2) frame else frame[frame$age %in% ages, ]
}

#' @export
life_table.mortail_bootstrap <- life_table.mortail_model

#' @export
life_table.mortail_projection <- life_table.mortail_model

#' Some tables as the data frame that users get
#' @param tables A `mortail_tables`.
#' @param radix,level Numbers.
#' @param ages Numeric, to abridge them; or `NULL`.
#' @return A `mortail_life_table`.
#' @noRd
life_table_frame <- function(tables, radix = 1e5, level = 0.95, ages = NULL) {
  radix <- check_number(radix, 1e-12, 1e15)
  report_assumed_tail(tables)
  ends <- interval_ends(check_level(level))
  tables <- if (is.null(ages)) {
    with_life_columns(tables, radix, ends)
  } else {
    # A thousand at a time, so that their full tables are never all held.
    in_batches(tables, 1000, function(batch) {
      abridge_tables(with_life_columns(batch, radix, ends), ages, radix)
    })
  }
  columns <- tables$rows
  columns$mx_error <- error_column(tables)
  class <- c("mortail_life_table", "mortail_data")
  described(
    with_keys(tables$keys, group_of_row(tables), columns, class),
    c("ex", "ex_upper"), describe_interval(tables, level, columns$ex_upper)
  )
}

# `ends` are the probabilities of the bounds of `ex`.
with_life_columns <- function(tables, radix, ends) {
  found <- cpp_life_table(tables)
  ex <- found$estimate
  asked <- new_question("life_expectancy", tables$rows$age)
  asked$group <- group_of_row(tables)
  found <- with_quantiles(found, tables, asked, ends)
  rows <- opened_rows(tables, ex)
  alive <- radix * found$lx
  whole <- rows$width * (1 - rows$qx)
  whole[which(rows$qx >= 1)] <- 0
  tables$rows <- c(rows, list(
    lx = alive, dx = alive * rows$qx, Lx = alive * (whole + rows$ax * rows$qx),
    Tx = alive * ex, ex = ex
  ), tables$bounds, list(
    ex_lower = found$quantiles[, 1], ex_upper = found$quantiles[, 2]
  ))
  tables
}

# Some tables, with the rows and the errors that `fun` gives each batch of them.
in_batches <- function(tables, size, fun) {
  groups <- seq_along(tables$size)
  if (length(groups) <= size) {
    return(fun(tables))
  }
  parts <- lapply(split(groups, (groups - 1) %/% size), function(own) {
    fun(keep_groups(tables, own))[c("size", "rows", "errors")]
  })
  each <- function(name) lapply(unname(parts), .subset2, name)
  tables$size <- unlist(each("size"))
  tables$errors <- unlist(each("errors"), recursive = FALSE)
  `[[<-`(tables, "rows", c(bind_frames(each("rows"))))
}

# The last row of each table becomes its open group.
opened_rows <- function(tables, ex) {
  rows <- tables$rows
  last <- last_rows(tables)[tables$size > 0]
  opened <- last[rows$qx[last] < 1]
  if (length(opened) == 0) {
    return(rows)
  }
  rows$width[opened] <- Inf
  rows$qx[opened] <- 1
  rows$ax[opened] <- ex[opened]
  rows$mx[opened] <- 1 / ex[opened]
  rows
}
