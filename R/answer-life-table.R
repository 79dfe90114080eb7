#' Life tables
#'
#' Builds a single-age or abridged life table for each group. Every age of the
#' data is kept, under its own name.
#'
#' @section The rule between m and q:
#' Rates come from the first of these that a row has: `mx`; `deaths` and
#' `exposure`; `qx`; `survivors`; `lx`. In an interval of width \eqn{n},
#' \deqn{q = n m / (1 + (n - a) m).}
#' \eqn{a} is the data's own `ax`, or else \eqn{n / 2}. At age 0 it follows
#' Andreev and Kingkade, by sex; at 1-4 it is \eqn{0.4 n}, and in a wider group
#' from 0 it is \eqn{0.17 n}. That formula would pass 1, so where \eqn{n m > 1}
#' the excess acts as a constant hazard: \eqn{1 - q} is its value at
#' \eqn{n m = 1} times \eqn{e^{1 - n m}}. The rule is inverted exactly for
#' data that give \eqn{q}, and \eqn{m = d / L} always holds. In the open group
#' \eqn{q = 1} and \eqn{L = l / m}.
#'
#' Between exact ages, deaths by the fraction \eqn{u} of an interval are
#' \eqn{q u^k}, with \eqn{k = a / (n - a)}: evenly spread when
#' \eqn{a = n / 2}. The table of a law needs none of this and is exact.
#'
#' @section The end of the table:
#' The last row is always an open group. Where the data have none, a published
#' `ex` supplies it. Otherwise a warning says what was assumed: that the last
#' rate goes on, that a column of survivors ends in its last interval, or, for
#' an open group with no rate, that the last rise goes on. Top ages without
#' deaths or exposure are merged into the open group, with a warning.
#' [close_table()] is the better remedy for all of these.
#'
#' @param x A data frame (see [mortality_data]), a closed table, a law, a fit,
#'   a model, a forecast or a simulation.
#' @param ... For models, forecasts and simulations, see [projected_answers].
#' @param radix A number: survivors at the first age.
#' @param by Character: the keys, if not the default ones.
#' @return A tibble of class `mortail_life_table`: the keys, `age`, `width`,
#'   `mx`, `qx`, `ax`, `lx`, `dx`, `Lx`, `Tx` and `ex`. It is data too.
#' @references Andreev, E. M. and Kingkade, W. W. (2015). Average age at death
#'   in infancy and infant mortality level. *Demographic Research*, 33, 363-390.
#' @examples
#' life_table(close_table(subset(france, year == 2000 & sex == "female")))
#' life_table(mortality_law("gompertz", m = 88, k = 0.11), ages = 18:22 * 5)
#' @export
life_table <- function(x, ...) {
  if (missing(x)) {
    stop_mortail("{.arg x} is missing, with no default.")
  }
  UseMethod("life_table")
}

#' @export
life_table.default <- function(x, ...) refuse_source(x)

#' @rdname life_table
#' @export
life_table.data.frame <- function(x, radix = 1e5, by = NULL, ...) {
  check_no_dots(...)
  schedule <- as_schedule(x, by)
  report_assumed_tail(schedule)
  schedule_life_table(schedule, radix)
}

#' The life table of a schedule
#' @param schedule A list with `keys`, `size`, `tail_rate` and `rows`.
#' @param radix Number.
#' @return A tibble.
#' @noRd
schedule_life_table <- function(schedule, radix) {
  radix <- check_number(radix, 1e-12, 1e15)
  core <- cpp_life_table(schedule)
  rows <- schedule$rows[c("age", "width", "mx", "qx", "ax")]
  last <- last_rows(schedule)[schedule$size > 0]
  opened <- last[rows$qx[last] < 1]
  rows$width[opened] <- Inf
  rows$qx[opened] <- 1
  rows$ax[opened] <- core$ex[opened]
  rows$mx[opened] <- 1 / core$ex[opened]
  alive <- radix * core$lx
  whole <- ifelse(rows$qx < 1, rows$width * (1 - rows$qx), 0)
  columns <- c(rows, list(
    lx = alive, dx = alive * rows$qx, Lx = alive * (whole + rows$ax * rows$qx),
    Tx = alive * core$ex, ex = core$ex
  ))
  with_keys(schedule$keys, group_of_row(schedule), columns, life_table_class)
}

life_table_class <- c("mortail_life_table", "mortail_data")

#' @export
answer.data.frame <- function(x, question, level, by = NULL, ...) {
  check_no_dots(...)
  schedule <- as_schedule(x, by)
  rows <- schedule$rows
  group <- rep(seq_along(schedule$size), each = length(question$age))
  check_size(length(group), "The answer", "Ask for fewer ages or groups.")
  first <- rows$age[replace(first_rows(schedule), schedule$size == 0, NA)]
  check_reach(question, first)
  counted <- tabulate(group_of_row(schedule)[!is.na(rows$noise)], max(group))
  wanted <- any(counted > 0) && question$kind != "mode"
  noise <- if (wanted) rows$noise else numeric()
  core <- cpp_table_answers(schedule, question, noise, rows$loadings, workers())
  report_assumed_tail(schedule, core$needs_tail)
  report_no_mode(question, core$estimate[schedule$size[group] > 0])
  core$error[counted[group] == 0] <- NA
  with_keys(schedule$keys, group, c(
    list(age = fill_from(rep_len(question$age, length(group)), first[group])),
    answer_bounds(
      core$estimate, core$error, question$kind, normal_quantile(level)
    )
  ))
}

# An age below a table's first has no answer.
check_reach <- function(question, first) {
  asked <- c(question$age, question$from)
  if (all(is.na(asked)) || question$kind == "mode") {
    return(invisible())
  }
  lowest <- min(asked, na.rm = TRUE)
  late <- first[!is.na(first)] > lowest
  if (any(late)) {
    signal <- if (all(late)) stop_mortail else warn_mortail
    signal(c(
      "There is no answer at age {lowest} for {sum(late)} table{?s}.",
      x = "The data start at age {format_span(first[which(first > lowest)])}.",
      i = "Choose a higher {.arg age}, or give data for lower ages."
    ))
  }
}

report_no_mode <- function(question, estimate) {
  if (question$kind == "mode" && anyNA(estimate)) {
    warn_mortail(c(
      "Deaths have no peak inside the age range in {sum(is.na(estimate))}
       group{?s}, so the modal age is NA.",
      i = "Give ages on both sides of the mode."
    ))
  }
}
