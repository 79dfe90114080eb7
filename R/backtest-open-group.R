# How well closures recover a life expectancy from data that end in an open
# group.

#' Pool the oldest ages, close again, and compare life expectancies
#' @param table A table from `backtest_table()`.
#' @param calls From `named_calls()`.
#' @param open_age,age,level As for `backtest_closure()`.
#' @return A tibble of class `mortail_open_backtest`.
#' @noRd
backtest_open_groups <- function(table, calls, open_age, age, level) {
  check_open_ages(table, open_age, age)
  keys <- names(table$keys)
  by <- if (length(keys) > 0) keys
  data <- visible_data(table, which(table$rows$age >= min(age, 60)))
  observed <- without_notices(life_expectancy(data, age, by = by))
  tasks <- do.call(c, lapply(unique(open_age), function(open) {
    starts <- union(seq(open, min(data$age), -5), c(min(data$age), age))
    grouped <- regroup(data, starts, by = by)
    grouped$width[grouped$age == open] <- Inf
    Map(function(call, method) {
      list(data = grouped, call = call, method = method, open_age = open)
    }, calls, names(calls))
  }))
  found <- map_tasks(unname(tasks), closed_expectancy, age, level, by)
  rows <- as.list(bind_frames(found))
  at <- if (is.null(by)) 1 else match_rows(rows[keys], as.list(observed)[keys])
  rows$observed <- rep_len(observed$estimate[at], length(rows$estimate))
  rows$error <- rows$estimate - rows$observed
  if (anyNA(rows$error)) {
    warn_mortail(c(
      "Some tables could not be closed or scored, and have no {.field error}.",
      x = "Method {unique(rows$method[is.na(rows$error)])}.",
      i = "{.fn close_table} on such data gives the reason."
    ))
  }
  structure(new_frame(rows, "mortail_open_backtest"), level = level)
}

check_open_ages <- function(table, open_age, age) {
  check_numbers(open_age, 65, 105, whole = TRUE)
  check_number(age, min(table$rows$age), min(open_age), whole = TRUE)
  if (!has_counts(table$rows) || max(table$rows$age) < max(open_age) + 10) {
    stop_mortail(c(
      "{.arg open_age} needs deaths and exposure for ten years of age past it.",
      x = "The data's ages are {format_span(table$rows$age)}.",
      i = "Lower it, or test on a similar population that has older ages."
    ))
  }
}

# The errors say more than the closures' own warnings would.
without_notices <- function(code) {
  suppressWarnings(suppressMessages(code, "mortail_message"), "mortail_warning")
}

closed_expectancy <- function(task, age, level, by) {
  rows <- as.list(task$data[task$data$age == age, by])
  count <- sum(task$data$age == age)
  rows <- c(rows, lapply(task[c("method", "open_age")], rep, count))
  rows[c("estimate", "lower", "upper")] <- list(rep(NA_real_, count))
  without_notices(tryCatch(
    {
      closed <- close_by_call(
        task$data, task$call, list(level = level, by = by)
      )
      found <- life_expectancy(closed, age, level = level, by = by)
      good <- closed$status[closed$age == age] != "failed"
      for (name in c("estimate", "lower", "upper")) {
        rows[[name]][good] <- found[[name]][good]
      }
    },
    mortail_failed_groups = identity
  ))
  rows
}

#' Summarise and plot a backtest of open groups
#'
#' `summary()` pools the errors in life expectancy. `plot()` draws their spread
#' for each method.
#'
#' @param object,x A result of [backtest_closure()] with `open_age`.
#' @param by Character: columns to keep apart besides `open_age` and `method`.
#' @param ... Not used.
#' @return `summary()` gives a tibble: `bias` and `rmse`, the mean and the root
#'   mean square of the error in years; `coverage`, the share of intervals that
#'   hold the observed value; and how many `tables` were scored or `failed`.
#'   `autoplot()` gives a ggplot, which `plot()` draws.
#' @examples
#' result <- backtest_closure(subset(france, year >= 1990), open_age = 85)
#' summary(result)
#' plot(result)
#' @export
summary.mortail_open_backtest <- function(object, by = NULL, ...) {
  check_no_dots(...)
  check_columns(object, open_backtest_columns, "object")
  by <- check_columns(object, by %||% character(), "by")
  labels <- as.list(object)[union(by, c("open_age", "method"))]
  cell <- group_index(labels)
  total <- function(x) as.vector(rowsum(as.double(x), cell, na.rm = TRUE))
  average <- function(x) ratio_or_na(total(x), total(!is.na(x)))
  covered <- object$lower <= object$observed & object$observed <= object$upper
  new_frame(c(take_rows(labels, !duplicated(cell)), list(
    bias = average(object$error), rmse = sqrt(average(object$error^2)),
    coverage = average(covered), tables = total(!is.na(object$error)),
    failed = total(is.na(object$error))
  )))
}

open_backtest_columns <- c(
  "method", "open_age", "lower", "upper", "observed", "error"
)
