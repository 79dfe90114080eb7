#' Test projections on years that they have not seen
#'
#' From each origin, fits each model to the years up to it, forecasts `h` steps
#' and compares the forecast with the deaths that followed. Models and origins
#' run on the `future::plan()` that is set.
#'
#' @inheritSection backtest_closure Scores
#' @inheritParams backtest_closure
#' @param data A data frame with `deaths` and `exposure` by `age` and `year`;
#'   see [mortality_data].
#' @param models Character: models of [fit_model()]. Or a named list, each
#'   element a list of a model and its further arguments; among them, `forecast`
#'   may be a list of arguments for [forecast()].
#' @param ages,years Numeric: the ages to fit and score, and the years to use
#'   for either. `NULL` takes all.
#' @param h Whole number: the steps to forecast from each origin. The default is
#'   10, or a third of the years if that is fewer.
#' @param origins Numeric: the last year seen in each run. The default is the
#'   latest five that leave `h` steps to score and five years to fit.
#' @param window Whole number: how many steps each fit sees, back from its
#'   origin. `NULL` takes all the earlier years.
#' @param ... Passed to [fit_model()] for every model; `frailty` only for those
#'   that take it.
#' @inherit backtest_closure return
#' @seealso [backtest_closure()], [compare_models()]
#' @examples
#' result <- backtest_model(ew_males, c("lc", "cbd"), ages = 60:89)
#' summary(result)
#' plot(result)
#' @export
backtest_model <- function(data, models = "lc", ages = NULL, years = NULL,
                           h = NULL, origins = NULL, window = NULL,
                           level = 0.95, by = NULL, ...) {
  shared <- c(list(ages = ages), list(...))
  calls <- lapply(named_calls(models), function(call) {
    with_defaults(call, shared[names(shared) != "frailty" | takes_z(call)])
  })
  level <- check_level(level)
  table <- backtest_table(data, by)
  year <- table$rows[["year"]]
  if (!is.numeric(year) || !"year" %in% names(table$keys)) {
    stop_mortail(c(
      "{.arg data} needs a numeric {.field year} among its keys.",
      i = "To test a closure on one table, use {.fn backtest_closure}."
    ))
  }
  used <- year %in% check_numbers(years %||% year, arg = "years") &
    table$rows$age %in% check_ages(ages %||% table$rows$age, "ages")
  known <- sort(unique(year[used]))
  calls <- lapply(calls, with_dated_frailty, known)
  h <- check_number(
    h %||% max(1, min(10, length(known) %/% 3)), 1, limits$horizon,
    whole = TRUE, arg = "h"
  )
  if (!is.null(window)) {
    check_number(window, 3, whole = TRUE)
  }
  splits <- lapply(rolling_origins(known, origins, h), function(at) {
    seen <- utils::tail(known[seq_len(at)], window %||% at)
    hidden <- which(used & table$scorable & year %in% known[at + seq_len(h)])
    list(
      visible = which(used & year %in% seen), hidden = hidden,
      distance = year[hidden] - known[at], h = h
    )
  })
  run_backtest(
    table, splits, calls, predict_model, level, "mortail_model_backtest"
  )
}

takes_z <- function(call, sides = c("age", "year")) {
  any(frailty_side(as_model_spec(call[[1]])) %in% sides)
}

# Each fit sees only some years, so a bare series must say which are its own.
with_dated_frailty <- function(call, years) {
  z <- call[["frailty"]]
  bare <- is.numeric(z) && is.null(attributes(z))
  if (bare && takes_z(call, "year") && length(z) == length(years)) {
    call$frailty <- stats::setNames(z, years)
  }
  call
}

#' Choose or check the origins
#' @param known Numeric: the years in use, sorted.
#' @param origins,h As in `backtest_model()`.
#' @return Integer: positions in `known`.
#' @noRd
rolling_origins <- function(known, origins, h) {
  if (is.null(origins)) {
    at <- length(known) - h - 4:0
    if (max(at) < 5) {
      stop_mortail(c(
        "{length(known)} year{?s} cannot give 5 to fit and {h} to forecast.",
        i = "Lower {.arg h}, or widen {.arg years} and {.arg ages}."
      ))
    }
    return(at[at >= 5])
  }
  at <- match(unique(check_numbers(origins)), utils::head(known, -1))
  if (anyNA(at)) {
    stop_mortail(c(
      "{.arg origins} must be years of the data, before the last.",
      x = "It has {list_some(unique(origins)[is.na(at)])}."
    ))
  }
  at
}

predict_model <- function(data, hidden, call, split, level) {
  cells <- hidden[!names(hidden) %in% c("width", "year_width")]
  fitting <- call[rlang::names2(call) != "forecast"]
  fit <- rlang::inject(
    fit_model(data, !!!fitting, by = setdiff(names(hidden), c("age", "width")))
  )
  ahead <- as.list(as.data.frame(rlang::inject(
    forecast(fit, h = split$h, level = level, !!!call[["forecast"]])
  )))
  at <- match_rows(cells, ahead[names(cells)])
  take_rows(ahead[c("mx", "mx_lower", "mx_upper")], at)
}
