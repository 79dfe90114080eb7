#' Test projections on years that they have not seen
#'
#' @description
#' Which model would have predicted your own data best? `backtest_model()` stops
#' the data at some past year, the *origin*, fits each model, and compares its
#' forecast with the deaths that followed. A lower `deviance` is better.
#'
#' ```r
#' result <- backtest_model(ew_males, c("lc", "auto"), ages = 60:89)
#' summary(result)
#' ```
#'
#' Models that pool see all the populations at once, and a `reference` is cut at
#' each origin, so nothing later reaches a fit. Models and origins run on the
#' `future::plan()` that is set.
#'
#' @section Intervals:
#' Three more columns judge the interval for the years lived over the fitted
#' ages, as it stands, in every forecast year:
#' * `ex_coverage`: the share of observed values inside it.
#' * `interval_score`: Winkler's score, in years. It is the interval's width,
#'   plus 2 / (1 - `level`) times the distance of a value outside. Less is
#'   better.
#' * `intervals`: how many were scored.
#'
#' @inheritSection backtest_closure Scores
#' @inheritParams backtest_closure
#' @param data A data frame with `deaths` and `exposure` by `age` and `year`;
#'   see [mortality_data].
#' @param models Character: models of [fit_model()]. Or a named list, each
#'   element a [mortality_model()], or a list of a model and its further
#'   arguments; among them, `forecast` may be a list of arguments for
#'   [forecast()].
#' @param ages,years Numeric: the ages to fit and score, and the years to use
#'   for either. `NULL` takes all.
#' @param h Whole number: the steps to forecast from each origin. The default is
#'   10, or a third of the years if that is fewer.
#' @param origins Numeric: the last year seen in each run. The default is the
#'   latest five that leave `h` steps to score and five years to fit.
#' @param window Whole number: how many steps each fit sees, back from its
#'   origin. `NULL` takes all the earlier years.
#' @param ... Passed to [fit_model()] for every model; `frailty`, `pool`,
#'   `reference` and `xc` only for those that take them.
#' @param exclude_years Numeric: years that are neither fitted nor scored, such
#'   as `2020:2021`.
#' @inherit backtest_closure return
#' @seealso [backtest_closure()], [compare_models()]
#' @examples
#' result <- backtest_model(ew_males, c("lc", "cbd"), ages = 60:89)
#' summary(result)
#' plot(result)
#' @export
backtest_model <- function(data, models = c("auto", "lc"), ages = NULL,
                           years = NULL, h = NULL, origins = NULL,
                           window = NULL, level = 0.95, by = NULL, ...,
                           exclude_years = NULL) {
  shared <- c(list(ages = ages), list(...))
  calls <- lapply(named_calls(models), function(call) {
    with_defaults(call, arguments_for(call[[1]], shared))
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
  excluded <- excluded_years(exclude_years, known)
  used <- used & !year %in% excluded
  splits <- lapply(rolling_origins(known, origins, h, excluded), function(at) {
    seen <- setdiff(utils::tail(known[seq_len(at)], window %||% at), excluded)
    hidden <- which(used & table$scorable & year %in% known[at + seq_len(h)])
    list(
      visible = which(used & year %in% seen), hidden = hidden,
      distance = year[hidden] - known[at], h = h, origin = known[at],
      first = if (is.null(c(window, years))) -Inf else min(seen),
      excluded = excluded
    )
  })
  run_backtest(
    table, splits, calls, predict_model, level, "mortail_model_backtest"
  )
}

excluded_years <- function(exclude_years, known) {
  if (is.null(exclude_years)) {
    return(double())
  }
  if (!any(check_numbers(exclude_years) %in% known)) {
    inform_mortail("None of {.arg exclude_years} is a year of the backtest.")
  }
  exclude_years
}

# Each fit sees only some years, so a bare series must say which are its own.
with_dated_frailty <- function(call, years) {
  z <- call[["frailty"]]
  bare <- is.numeric(z) && is.null(attributes(z))
  by_year <- identical(frailty_side(as_model_spec(call[[1]])), "year")
  if (bare && by_year && length(z) == length(years)) {
    call$frailty <- stats::setNames(z, years)
  }
  call
}

#' Choose or check the origins
#' @param known Numeric: the years in use, sorted.
#' @param origins,h As in `backtest_model()`.
#' @param excluded Numeric: years that are neither fitted nor scored.
#' @return Integer: positions in `known`.
#' @noRd
rolling_origins <- function(known, origins, h, excluded) {
  kept <- which(!known %in% excluded)
  if (is.null(origins)) {
    at <- utils::tail(kept[kept <= max(kept, 0) - h & seq_along(kept) >= 5], 5)
    if (length(at) == 0) {
      stop_mortail(c(
        "{length(kept)} year{?s} cannot give 5 to fit and {h} to forecast.",
        i = "Lower {.arg h}, or widen {.arg years} and {.arg ages}."
      ))
    }
    return(at)
  }
  at <- match(unique(check_numbers(origins)), known)
  at[!at %in% utils::head(kept, -1)] <- NA
  if (anyNA(at)) {
    stop_mortail(c(
      "{.arg origins} must be years of the data, before the last, and
       not in {.arg exclude_years}.",
      x = "It has {list_some(unique(origins)[is.na(at)])}."
    ))
  }
  at
}

predict_model <- function(data, hidden, call, split, level) {
  fitting <- call[rlang::names2(call) != "forecast"]
  fitting$reference <- visible_reference(fitting[["reference"]], split)
  fit <- rlang::inject(
    fit_model(data, !!!fitting, by = setdiff(names(hidden), c("age", "width")))
  )
  owner <- if (length(fit$keys) > 0) {
    match_rows(hidden[names(fit$keys)], fit$keys)
  }
  owner <- rep_len(owner %||% 1, length(hidden$age))
  # Years that are missing or excluded put the scored ones further ahead.
  each <- function(fun) group_numbers(fit$populations, fun)[owner]
  steps <- (hidden$year - each(function(x) max(x$year))) / each(\(x) x$step)
  ahead <- rlang::inject(forecast(
    fit,
    h = ceiling(max(split$h, steps, na.rm = TRUE)), level = level,
    !!!call[["forecast"]]
  ))
  found <- matrix(NA_real_, length(owner), 5, dimnames = list(NULL, c(
    "mx", "mx_lower", "mx_upper", "lived_lower", "lived_upper"
  )))
  for (i in which(ahead$status != "failed")) {
    surface <- with_shocks(ahead$surfaces[[i]])
    own <- which(
      owner == i & hidden$age %in% surface$age &
        hidden$year %in% shown_years(surface)
    )
    if (length(own) > 0) {
      found[own, ] <- predicted_cells(surface, take_rows(hidden, own), level)
    }
  }
  as.list(as.data.frame(found))
}

visible_reference <- function(reference, split) {
  if (is.null(reference) || isFALSE(reference)) {
    return(reference)
  }
  reference <- check_data(reference)
  check_year_column(c(reference))
  year <- reference[[check_columns(reference, "year")]]
  unseen <- year < split$first | year > split$origin | year %in% split$excluded
  reference[!unseen %in% TRUE, , drop = FALSE]
}

#' A forecast's rates, and its interval for the years lived up to each cell
#' @param surface A surface from `with_shocks()`.
#' @param cells List: the `age`, `width` and `year` of some of its cells, with
#'   age running fastest.
#' @param level Number.
#' @return A matrix with a row per cell.
#' @noRd
predicted_cells <- function(surface, cells, level) {
  rows <- match(cells$age, surface$age)
  rate <- surface_rates(surface, rows, cells$year)
  lived <- summarise_paths(
    years_lived(rate, list(width = cells$width, group = cells$year)), surface
  )
  cbind(
    rate_intervals(surface, rows, cells$year, level),
    error_quantiles(lived$estimate, lived$error, interval_ends(level))
  )
}
