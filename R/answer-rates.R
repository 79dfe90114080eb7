#' The rates of a model or a projection, as a matrix
#'
#' A fit gives its fitted years, a forecast its central projection, a simulation
#' each path and a bootstrap each usable refit.
#'
#' Rates are central death rates, m, whatever the link: under `link = "logit"`
#' the model's q becomes m by the rule of [life_table()], and `type = "qx"`
#' gives q back. In a fit, a cohort without an estimate (clipped, or older than
#' the data after [extend_ages()]) takes the effect of its nearest neighbours.
#'
#' @param x A result of [fit_model()], [extend_ages()], [bootstrap_fit()],
#'   [forecast()][forecast.mortail_model] or
#'   [simulate()][simulate.mortail_model].
#' @param type String: `"mx"` or `"qx"`.
#' @param ages,years Numeric vectors: a part of the grid. A projection also
#'   knows its fitted years.
#' @param paths Integer vector: some of the paths or refits.
#' @return An age-by-year matrix, or an age-by-year-by-path array. For several
#'   populations, a list of them named by the keys, with `NULL` for one that
#'   failed.
#' @export
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 60:89)
#' rates(fit, ages = c(65, 85), years = 2009:2011)
#' dim(rates(simulate(fit, nsim = 100, seed = 1, h = 20)))
rates <- function(x, type = "mx", ages = NULL, years = NULL, paths = NULL) {
  kinds <- c("mortail_model", "mortail_bootstrap", "mortail_projection")
  if (missing(x) || !inherits(x, kinds)) {
    stop_mortail(
      "{.arg x} must be a model, a bootstrap, a forecast or a simulation."
    )
  }
  check_choice(type, c("mx", "qx"))
  surfaces <- surfaces_of(x, uncertain = FALSE)
  by_population(x$keys, lapply(seq_along(surfaces), function(i) {
    surface <- surfaces[[i]]
    if (!is.null(surface)) {
      rate_array(surface, type, ages, years, paths, sex_of(x$keys, i))
    }
  }))
}

rate_array <- function(surface, type, ages, years, paths, sex) {
  rows <- choose_from(ages %||% surface$age, surface$age, "ages")
  years <- surface$year[
    choose_from(years %||% shown_years(surface), surface$year, "years")
  ]
  every <- seq_len(surface$paths)
  paths <- choose_from(paths %||% every, every, "paths")
  size <- c(length(rows), length(years), length(paths))
  check_size(
    prod(size), "The array of rates",
    "Choose some `ages`, `years` or `paths`. The answers need no such array."
  )
  cells <- surface_cells(surface, years, rows)
  labels <- list(age = surface$age[rows], year = years, path = NULL)
  kept <- if (surface$spread == "draws") 1:3 else 1:2
  rate <- surface_rates(
    surface, cells$rows, cells$year, paths, size[kept], labels[kept]
  )
  if (type == "qx") {
    for (run in memory_chunks(length(rate), 8)) {
      own <- rows[(run - 1) %% length(rows) + 1]
      rate[run] <- complete_rates(
        surface$age[own], surface$width[own],
        mx = rate[run], sex = rep(sex, length(run))
      )$qx
    }
  }
  rate
}
