#' Death rates as a matrix
#'
#' The rates of anything that implies mortality, by age and year. Data give
#' their own rates, with `NA` where a cell has none, and a law one column. A
#' select table has a column for each duration, and `Inf` for the ultimate. A
#' model gives its fitted years, a forecast its central projection, a simulation
#' each path and a bootstrap each usable refit.
#'
#' Rates are central death rates, m, whatever the link: under `link = "logit"`
#' the model's q becomes m by the rule of [life_table()], and `type = "qx"`
#' gives q back. In a fit, a cohort without an estimate (clipped, or older than
#' the data after [extend_ages()]) takes the effect of its nearest neighbours.
#'
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @param type String: `"mx"` or `"qx"`.
#' @param ages,years Numeric vectors: a part of the grid. A projection also
#'   knows its fitted years. A law takes any ages, by default those to 120.
#' @param paths Integer vector: some of the paths or refits.
#' @inheritParams hazard
#' @return An age-by-year matrix, or an age-by-year-by-path array. For several
#'   populations, a list of them named by the keys, with `NULL` for one that
#'   failed.
#' @export
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 60:89)
#' rates(fit, ages = c(65, 85), years = 2009:2011)
#' dim(rates(simulate(fit, nsim = 100, seed = 1, h = 20)))
#' rates(close_table(france), "qx", ages = 100, years = 2004:2006)
rates <- function(x, type = "mx", ages = NULL, years = NULL, paths = NULL,
                  newdata = NULL) {
  check_given(x)
  type <- check_choice(type, c("mx", "qx"))
  x <- at_covariates(as_source(x), newdata)
  if (!inherits(x, model_classes)) {
    choose_from(paths %||% 1, 1, "paths")
    return(table_rates(rate_table(x, ages), type, ages, years))
  }
  arrays <- each_group(surfaces_of(x, FALSE), function(surface, i) {
    rate_array(surface, type, ages, years, paths, sex_of(x$keys, i))
  })
  named_by_group(x$keys, arrays$values)
}

# Data as they stand, or a law by single ages; `rates` has its `mx` and `qx`.
rate_table <- function(x, ages) {
  if (!inherits(x, law_classes)) {
    x <- as_rows(x)
    if (!is.null(select_period(x))) {
      return(duration_table(x))
    }
    table <- given_table(x, gaps = TRUE)
    errors <- recorded_errors(table, table$rates$mx)
    report_stale_counts(table, table$rates, errors)
    return(table)
  }
  ages <- check_ages(ages %||% ages_to_120(x), "ages")
  table <- law_tables(as_curves(x), sort(unique(c(ages, ages + 1))))
  table$rates <- table$rows
  keep_rows(table, table$rows$age %in% ages)
}

table_rates <- function(table, type, ages, years) {
  axis <- utils::head(intersect(
    c("year", "cohort", "duration"), names(table$keys)
  ), 1)
  keys <- table$keys[!names(table$keys) %in% c(axis, "year_width")]
  population <- group_index(keys, group_count(table))
  matrices <- lapply(split(seq_along(population), population), function(own) {
    part <- keep_groups(table, own)
    if (sum(part$size) > 0) {
      age <- sort(unique(part$rows$age))
      time <- unlist(part$keys[axis], use.names = FALSE)
      labels <- stats::setNames(list(age, time), c("age", axis, "year")[1:2])
      rate <- matrix(NA_real_, length(age), length(own), dimnames = labels)
      place <- cbind(match(part$rows$age, age), group_of_row(part))
      rate[place] <- part$rates[[type]]
      columns <- if (is.null(years)) TRUE else choose_from(years, time, "years")
      rate[choose_from(ages %||% age, age, "ages"), columns, drop = FALSE]
    }
  })
  named_by_group(take_rows(keys, !duplicated(population)), unname(matrices))
}

rate_array <- function(surface, type, ages, years, paths, sex) {
  rows <- choose_from(ages %||% surface$age, surface$age, "ages")
  years <- chosen_years(surface, years %||% shown_years(surface))
  every <- seq_len(surface$paths)
  paths <- choose_from(paths %||% every, every, "paths")
  size <- c(length(rows), length(years), length(paths))
  check_size(
    prod(size), "The array of rates",
    "Choose some `ages`, `years` or `paths`. The answers need no such array."
  )
  cells <- surface_cells(surface, years, rows)
  labels <- list(age = surface$age[rows], year = years, path = NULL)
  kept <- if (surface$drawn) 1:3 else 1:2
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
