#' Test closures on ages that they have not seen
#'
#' @description
#' Which closure would have predicted your own oldest ages best?
#' `backtest_closure()` hides the ages above `fit_ages`, closes the table with
#' each method, and compares its rates with the deaths that were hidden. A lower
#' `deviance` is better.
#'
#' ```r
#' recent <- subset(france, year >= 2000)
#' summary(backtest_closure(recent, c("kannisto", "auto"), fit_ages = 80:89))
#' ```
#'
#' Each method keeps its own default `from`. Methods and origins run on the
#' `future::plan()` that is set.
#'
#' @section Open groups:
#' With `open_age`, the test is that of an office whose data end at, say, 85+.
#' The counts are put in five-year groups up to an open one at that age, and
#' closed. The life expectancy at `age` is compared with that of the full data.
#' The result has a row for each table and method, with `estimate`, `lower`,
#' `upper`, `observed` and `error`; see [summary.mortail_open_backtest()].
#'
#' @section Scores:
#' With \eqn{D} a hidden cell's deaths and \eqn{F} its exposure times the
#' predicted rate:
#' * `deviance`: the mean of \eqn{2 (D \log(D / F) - D + F)}. Poisson noise
#'   alone gives about 1.
#' * `ex_bias`, `ex_error`: the mean, and the mean absolute value, of predicted
#'   less observed life expectancy, in years. Life expectancy is counted over
#'   the hidden ages only: up to that distance for a closure, and over all
#'   fitted ages for a model.
#' * `coverage`: the share of cells inside the interval, once it is widened for
#'   the cell's own Poisson noise on the scale of \eqn{\sqrt{D + 3/8}}.
#' * `coverage_measured`: the share of cells with 500 deaths or more whose rate
#'   is inside the interval as it stands.
#' * `cells`, `tables`, `measured`: how many cells, life expectancies and cells
#'   with 500 deaths were scored. `failed`: how many cells had no prediction.
#'
#' Years and origins are pooled. Methods are compared on the same cells: where
#' one fails for a year, that year is left out for all, unless it fails for the
#' whole population. Open age groups are never scored.
#'
#' @param data A data frame with `deaths` and `exposure`, or `survivors`; see
#'   [mortality_data]. Or a [graduation][graduate]: the counts that the methods
#'   see are then graduated in the same way before they are closed.
#' @param methods Character: methods of [close_table()]. Or a named list, each
#'   element a list of a method and its further arguments.
#' @param fit_ages Numeric: the ages that the methods see.
#' @param test_ages Numeric: the ages to predict. The default is every higher
#'   age up to 104.
#' @param origins Numeric: for a rolling origin, the last age seen in each run.
#'   Each run takes `fit_ages` cut at, or extended to, that age. The default is
#'   one run on `fit_ages`.
#' @param level Number: the intervals' nominal coverage.
#' @param by Character: the keys, or `NULL` for the default ones.
#' @param open_age Numeric: the ages at which to try an open group, in place of
#'   `fit_ages`, `test_ages` and `origins`.
#' @param age Number: with `open_age`, the age of the life expectancy.
#' @return A tibble of class `mortail_backtest`, with a row for each population
#'   (the keys other than time), `method` and `distance` in years past the last
#'   age or year seen, and the scores. See [summary.mortail_backtest()].
#' @seealso `vignette("choosing-a-closure")`, [backtest_model()]
#' @examples
#' recent <- subset(france, year >= 2000)
#' result <- backtest_closure(recent, c("kannisto", "gompertz", "auto"), 80:89)
#' summary(result)
#' @export
backtest_closure <- function(data, methods = c("kannisto", "auto"),
                             fit_ages = 80:89, test_ages = NULL,
                             origins = NULL, level = 0.95, by = NULL,
                             open_age = NULL, age = 65) {
  calls <- named_calls(methods)
  level <- check_level(level)
  if (is_graduation(data)) {
    calls <- lapply(calls, `attr<-`, "graduation", upgrade(data)$settings)
    by <- by %||% if (length(data$by) > 0) data$by
    data <- data$counts
  }
  if (!is.null(open_age)) {
    if (!missing(fit_ages) || !is.null(c(test_ages, origins))) {
      stop_mortail("Give either {.arg open_age}, or {.arg fit_ages},
                    {.arg test_ages} and {.arg origins}.")
    }
    table <- backtest_table(data, by)
    return(backtest_open_groups(table, calls, open_age, age, level))
  }
  fit_ages <- check_ages(fit_ages)
  origins <- check_numbers(
    origins %||% max(fit_ages), min(fit_ages), limits$age,
    arg = "origins"
  )
  if (!is.null(test_ages) && min(check_ages(test_ages)) <= min(origins)) {
    stop_mortail(c(
      "{.arg test_ages} must lie above the fitted ages.",
      x = "They start at {min(test_ages)}; the fit runs to {min(origins)}."
    ))
  }
  table <- backtest_table(data, by)
  splits <- lapply(unique(origins), split_by_age, table, fit_ages, test_ages)
  run_backtest(
    table, splits, calls, predict_closure, level, "mortail_closure_backtest"
  )
}

split_by_age <- function(origin, table, fit_ages, test_ages) {
  age <- table$rows$age
  end <- age + table$rows$width
  visible <- which(age >= min(fit_ages) & age <= origin & is.finite(end))
  from <- max(end[visible], -Inf)
  wanted <- if (is.null(test_ages)) end <= 105 else age %in% test_ages
  hidden <- which(table$scorable & wanted & age >= from)
  if (length(visible) == 0 || length(hidden) == 0) {
    stop_mortail(c(
      "The data need ages to fit and to test, either side of {origin}.",
      x = "Their ages are {format_span(age)}.",
      i = "Change {.arg fit_ages}, {.arg test_ages} or {.arg origins}."
    ))
  }
  beyond <- unique(age[visible][age[visible] > max(fit_ages)])
  list(
    visible = visible, hidden = hidden, distance = end[hidden] - from,
    fit_ages = c(fit_ages[fit_ages <= origin], beyond)
  )
}

predict_closure <- function(data, hidden, call, split, level) {
  keys <- setdiff(names(hidden), c("age", "width"))
  settings <- list(
    fit_ages = split$fit_ages, level = level,
    to = max(120, ceiling(hidden$age + hidden$width)),
    by = if (length(keys) > 0) keys
  )
  closed <- close_by_call(data, call, settings)
  # A wide cell is predicted by the central rate of the single ages in it.
  pieces <- ceiling(hidden$width)
  cell <- rep(seq_along(pieces), pieces)
  single <- take_rows(hidden[c(keys, "age")], cell)
  single$age <- single$age + sequence(pieces) - 1
  at <- match_rows(single, as.list(closed)[names(single)])
  lapply(as.list(closed)[c("mx", "mx_lower", "mx_upper")], function(mx) {
    central_rates(mx[at], cell)
  })
}

# A graduation is made again, since the user's has seen the hidden ages.
close_by_call <- function(data, call, settings) {
  graduation <- attr(call, "graduation")
  if (!is.null(graduation)) {
    data <- rlang::inject(graduate(data, !!!graduation, by = settings$by))
  }
  rlang::inject(close_table(data, !!!with_defaults(call, settings)))
}

central_rates <- function(mx, cell) {
  if (!anyDuplicated(cell)) {
    return(mx)
  }
  lived <- exp(mx - stats::ave(mx, cell, FUN = cumsum)) * -expm1(-mx) / mx
  as.vector(rowsum(lived * mx, cell) / rowsum(lived, cell))
}
