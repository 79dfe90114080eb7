# A published table of rates by age and future year is a projection. It becomes
# its first year's table, with the improvements that lead to the other years.

#' A source, as a projection if it is a table that should be followed by cohort
#' @param x A source.
#' @param question A list from `new_question()`.
#' @param arguments Named list: those that the user gave for the source.
#' @return `x`, or a `mortail_generational`.
#' @noRd
followed_source <- function(x, question, arguments) {
  given <- names(Filter(Negate(is.null), arguments))
  asked <- identical(arguments[["type"]], "cohort") | "cohort" %in% given
  usual <- !"type" %in% given & isTRUE(question$by_cohort) | "year" %in% given
  if (!(asked || usual) || !is_rates_by_year(x)) {
    return(x)
  }
  table <- without_notices(given_table(x, arguments[["by"]]))
  grids <- yearly_probabilities(table)
  if (!is.null(grids) && (asked || looks_projected(grids))) {
    return(published_projection(x, table, grids))
  }
  x
}

# A projection's own life tables keep their paths, which a first year's lacks.
is_rates_by_year <- function(x) {
  if (!is.data.frame(x) || is_lives(x)) {
    return(FALSE)
  }
  x <- with_data_names(x)
  is.numeric(x[["year"]]) && value_count(x$year) > 1 &&
    !any(c("deaths", "survivors", "cohort", "duration") %in% names(x)) &&
    length(attr(x[["mx_error"]], "surfaces")) == 0
}

# For each population: its `keys`, `age`, `width`, `year`, and `q` by age and
# year. `NULL` unless each has the same ages in all its years.
yearly_probabilities <- function(table) {
  keys <- table$keys[!names(table$keys) %in% time_keys]
  rates <- table$rates
  q <- ifelse(table$rows$width == Inf, yearly_probability(rates$mx), rates$qx)
  groups <- split(seq_along(table$size), group_index(keys, group_count(table)))
  rows <- split_rows(table)
  grids <- lapply(unname(groups), function(own) {
    age <- table$rows$age[rows[[own[1]]]]
    cells <- unlist(rows[own])
    alike <- identical(table$rows$age[cells], rep(age, length(own)))
    if (length(own) > 1 && alike) {
      list(
        keys = take_rows(keys, own[1]), age = age, year = table$keys$year[own],
        width = table$rows$width[rows[[own[1]]]],
        q = matrix(q[cells], length(age))
      )
    }
  })
  if (all(lengths(grids) > 0)) grids
}

# Observed rates go up and down from year to year; projected ones never do.
looks_projected <- function(grids) {
  steady <- unlist(lapply(grids, function(grid) {
    q <- grid$q[grid$age < 100, , drop = FALSE]
    falls <- q[, -1, drop = FALSE] <= q[, -ncol(q), drop = FALSE]
    ncol(q) > 2 & rowMeans(falls) == 1 & q[, 1] > q[, ncol(q)]
  }))
  last <- min(vapply(grids, function(grid) max(grid$year), 0))
  last > exact_year(Sys.Date()) || isTRUE(all(steady, length(steady) > 0))
}

published_projection <- function(x, table, grids) {
  first <- max(vapply(grids, function(grid) grid$year[1], 0))
  scale <- bind_frames(lapply(grids, implied_improvements, first))
  adjustment <- list(
    factor = check_factor(1), scale = "mx", age_shift = 0,
    improvement = improvement_scale(c(scale), first)
  )
  x <- with_data_names(x)
  inform_mortail(c(
    "The table is a projection, so lives follow their cohort through its years.
     After {max(scale$year) - 1}, the rates of that year go on.",
    i = "Give the {.arg year} of valuation, or it is {first}. For each year's
         own rates, give {.code type = \"period\"}."
  ), class = "mortail_published_projection")
  suppressMessages(classes = "mortail_short_scale", {
    apply_adjustment(x[x$year == first, names(x) != "year_width"], adjustment)
  })
}

# Years that the table skips are interpolated, and its last year goes on.
implied_improvements <- function(grid, first) {
  years <- seq(first, max(grid$year) + 1)
  known <- which(rowSums(!is.na(grid$q)) > 1)
  falls <- vapply(known, function(i) {
    level <- log(pmax(grid$q[i, ], 1e-12))
    -expm1(diff(stats::approx(grid$year, level, years, rule = 2)$y))
  }, double(length(years) - 1))
  age <- rep(known, each = length(years) - 1)
  c(take_rows(grid$keys, rep(1, length(age))), list(
    year = rep(years[-1], length(known)), age = grid$age[age],
    width = grid$width[age], improvement = as.vector(falls)
  ))
}
