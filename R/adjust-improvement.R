# Improvement scales.

#' Check the arguments `improvement` and `base_year`
#' @inheritParams adjust_mortality
#' @return `NULL`; or a list like that of `check_factor()`, whose `factor` is a
#'   row of `falls`: the log of q's factor in each year after `base_year`.
#'   `before` holds the sums of those before each, and `start` is the time at
#'   which the factor is 1. For a projection, a list from `check_trend()`.
#' @noRd
check_improvement <- function(improvement, base_year, x) {
  if (is.null(improvement)) {
    if (!is.null(base_year)) {
      stop_mortail("{.arg base_year} needs an {.arg improvement}.")
    }
    return(NULL)
  }
  period <- base_period(x, base_year)
  period$base_year <- round(middle_year(period))
  if (inherits(improvement, c(model_classes, "mortail_experience"))) {
    return(check_trend(improvement, period, x))
  }
  scale <- improvement_scale(improvement_columns(improvement), period$base_year)
  `[[<-`(scale, "start", middle_year(period))
}

# Each `year` whose rates a source gives, and its `weight` in them.
base_period <- function(x, base_year) {
  if (!is.null(base_year)) {
    base_year <- check_number(base_year, -1e4, 1e4, TRUE)
  }
  if (inherits(x, "mortail_experience") && !is.null(experience_years(x))) {
    return(experience_period(x, base_year))
  }
  base_year <- base_year %||% own_year(innermost_reference(x))
  one_year(check_number(base_year, -1e4, 1e4, TRUE))
}

improvement_scale <- function(columns, base_year) {
  year <- columns[["year"]] %||% rep(base_year + 1, length(columns$improvement))
  check_numbers(year, whole = TRUE, arg = "improvement$year")
  # For its refusal of repeats.
  age_cells(columns, "improvement")
  cells <- columns[!names(columns) %in% c("improvement", "year")]
  cell <- group_index(cells[names(cells) != "width"], length(year))
  heads <- which(!duplicated(cell))
  table <- age_cells(
    c(take_rows(cells, heads), list(improvement = seq_along(heads))),
    "improvement"
  )
  falls <- yearly_falls(columns$improvement, cell, year, base_year)
  open_scale(table, list(
    falls = falls, before = falls %*% upper.tri(diag(ncol(falls))),
    base_year = base_year
  ))
}

own_year <- function(x) {
  if (is_graduation(x)) x <- as_source(x)
  keys <- if (is.data.frame(x)) x else if (inherits(x, law_classes)) x$keys
  year <- unique(keys[["year"]])
  if (length(year) != 1 || any(keys[["year_width"]] != 1)) {
    stop_mortail("{.arg improvement} needs {.arg base_year}: the year whose
                  rates {.arg x} gives.")
  }
  year
}

improvement_columns <- function(improvement) {
  columns <- if (is.data.frame(improvement)) {
    improvement <- with_known_names(check_data(improvement), "improvement")
    check_columns(improvement, "improvement", "improvement")
    c(improvement)
  } else {
    list(improvement = check_number(improvement))
  }
  rate <- check_numbers(columns$improvement, arg = "improvement")
  refuse_values(
    abs(rate) > 0.25, rate, "improvement", "must be between -0.25 and 0.25",
    "It is a fraction: 0.015 is a fall of 1.5% a year."
  )
  if (any(c("cohort", "duration") %in% names(columns))) {
    stop_mortail(c(
      "{.arg improvement} cannot vary by {.field cohort} or {.field duration}.",
      i = "Give it by {.field age} and {.field year}."
    ))
  }
  # A table may carry its own scale.
  columns[!names(columns) %in% c(measure_columns, "mx_error")]
}

# Cells by years, from the year after the base. Each cell's last year goes on.
yearly_falls <- function(rate, cell, year, base_year) {
  last <- as.vector(tapply(year, cell, max))
  years <- seq(base_year + 1, max(last, base_year + 1))
  check_size(length(last) * length(years), "The scale", "Check its years.")
  wanted <- list(seq_along(last), outer(last, years, pmin))
  wanted <- lapply(wanted, rep_len, length(wanted[[2]]))
  found <- match_rows(wanted, list(cell, year))
  if (anyNA(found)) {
    stop_mortail(c(
      "{.arg improvement} lacks the year
       {list_some(unique(wanted[[2]][is.na(found)]))} at some ages.",
      i = "It needs every year from {base_year + 1} to its last."
    ))
  }
  matrix(log1p(-rate[found]), length(last))
}

# The first and last ages of each group reach all others. `span` is what they
# cover by right.
open_scale <- function(table, more) {
  rows <- table$rows
  first <- first_rows(table)
  last <- last_rows(table)
  moving <- function(at) rowSums(abs(more$falls))[rows$improvement[at]] > 0
  span <- c(
    max(0, rows$age[first][moving(first)]),
    min(Inf, (rows$age + rows$width)[last][moving(last)])
  )
  rows$width[first] <- rows$width[first] + rows$age[first]
  rows$age[first] <- 0
  rows$width[last] <- Inf
  c(table[c("keys", "size")], rows[c("age", "width")], more, list(
    factor = rows$improvement, span = span
  ))
}

# A scale for one sex serves a table that names none.
scale_for_keys <- function(scale, keys) {
  keys <- spelt_as(keys, names(scale$keys))
  spare <- setdiff(names(scale$keys), c(keys, names(varying_keys(scale$keys))))
  if (length(spare) > 0) {
    scale$keys <- scale$keys[!names(scale$keys) %in% spare]
  }
  scale
}

#' What improvements make of q
#' @param scale A list from `check_improvement()`.
#' @param cells List of columns: `age` and the keys.
#' @param year Numeric, by cell.
#' @return A double vector.
#' @noRd
improvement_factors <- function(scale, cells, year) {
  row <- cell_factors(scale, cells, "improvement")
  falls <- scale$falls
  fall <- function(passed) {
    whole <- pmin(pmax(floor(passed), 0), ncol(falls) - 1)
    at <- cbind(row, whole + 1)
    scale$before[at] + (passed - whole) * falls[at]
  }
  start <- (scale$start %||% scale$base_year) - scale$base_year
  passed <- year - scale$base_year
  exp(ifelse(passed < min(start, 0), 0, fall(passed) - fall(start)))
}

report_scale_ends <- function(scale, surfaces) {
  ages <- unlist(map_known(surfaces, function(x) x$age))
  outside <- unique(ages[ages < scale$span[1] | ages >= scale$span[2]])
  if (length(outside) > 0) {
    inform_mortail(
      "{.arg improvement} has no row for age {list_some(sort(outside))}, so the
       improvement at its nearest age was used.",
      class = "mortail_short_scale"
    )
  }
}

describe_scale <- function(scale) {
  if (!is.null(scale$projection)) {
    return(paste("improving as a projection does after", scale$base_year))
  }
  rates <- unique(signif(-100 * range(expm1(scale$falls)), 3))
  paste0(
    "improving by ", paste(sort(rates), collapse = " to "), "% a year after ",
    scale$base_year
  )
}
