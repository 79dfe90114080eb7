#' mortail: mortality at the oldest ages
#'
#' @description
#' Start with `vignette("mortail")`. The data that every function takes are
#' described in [mortality_data].
#'
#' | To | Use |
#' |---|---|
#' | Read and check | [read_mortality()], [read_hmd()], [check_mortality()] |
#' | Use records of individuals | [as_lives()], [fit_experience()] |
#' | Smooth rates | [fit_law()], [graduate()] |
#' | Complete the oldest ages | [close_table()] |
#' | Project | [fit_model()], [forecast()][forecast.mortail_model] |
#' | Stress | [adjust_mortality()] |
#' | Tabulate | [life_table()], [life_expectancy()] |
#' | Value | [annuity_value()], [insurance_value()], [value_book()] |
#' | Choose a method | [backtest_closure()], [backtest_model()] |
#'
#' @section Threads and clusters:
#' `options(mortail.threads = )` sets the number of threads; by default there is
#' one for each core that [parallelly::availableCores()] finds, up to 16, and
#' one in a forked child. Groups, bootstrap refits and backtests also run on
#' whatever `future::plan()` is set, with one thread per worker. Results never
#' depend on either.
#'
#' @section Random numbers:
#' Passing `seed` leaves R's random stream untouched; without it, [set.seed()]
#' governs. Paths and bootstrap refits come from the package's own generators,
#' so a seed gives the same draws on every platform, up to the rounding of its
#' arithmetic.
#'
#' @section Names shared with other packages:
#' The package that is attached last masks the other, so write `mortail::` when
#' you use both.
#'
#' * flexsurv has its own [dgompertz()], `pgompertz()`, `qgompertz()` and
#'   `rgompertz()`, whose two parameters come in the opposite order.
#' * vital also exports [life_table()], [life_expectancy()] and [read_hmd()],
#'   with other arguments and results.
#'
#' @section Conditions:
#' Errors inherit from `mortail_error`, warnings from `mortail_warning` and
#' messages from `mortail_message`.
#'
#' @section Limits:
#' Past these limits a call is refused before anything is allocated: ages above
#' 250, horizons above 500 steps, more than a million paths or refits, models
#' with more than 6,000 parameters, arrays of more than 250 million numbers
#' (2 GB), and files above 500 MB.
#'
#' @keywords internal
#' @useDynLib mortail, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang .data %||%
"_PACKAGE"

limits <- list(
  age = 250, horizon = 500, paths = 1e6, parameters = 6000, cells = 2.5e8,
  file_bytes = 5e8
)

process <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  process$id <- Sys.getpid()
  register_error_column()
  register_recipes()
}
