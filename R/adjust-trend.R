# A base table that improves as a projection does. The result is that projection
# under one more layer, so it keeps the projection's paths and its refits.

#' Check a projection that is to give the improvements
#' @param projection The argument `improvement`.
#' @param period A list from `base_period()`.
#' @param x The source that is to improve.
#' @return `period`, with the `projection`.
#' @noRd
check_trend <- function(projection, period, x) {
  projection <- as_source(projection)
  if (!inherits(projection, "mortail_projection")) {
    stop_mortail(c(
      "{.arg improvement} is a fit, which has no future rates.",
      i = "Give its {.fn forecast}, or {.fn simulate} it."
    ))
  }
  if (inherits(innermost_reference(x), model_classes)) {
    stop_mortail(c(
      "{.arg x} has a trend of its own, so the improvements would count twice.",
      i = "Give one year's table as {.arg x}, or as its reference; or leave out
           {.arg improvement}."
    ))
  }
  if (!is.null(projection[["select"]])) {
    stop_mortail("{.arg improvement} cannot be a select table.")
  }
  years <- unlist(map_known(projection$surfaces, function(x) x$year))
  if (any(period$year < min(years) | period$year > max(years))) {
    stop_mortail(c(
      "{.arg x} has the rates of {format_span(period$year)}, but
       {.arg improvement} covers only {format_span(years)}.",
      i = "Fit the model to earlier {.arg years} too, or give another
           {.arg base_year}."
    ))
  }
  c(period, list(projection = projection))
}

innermost_reference <- function(x) {
  while (inherits(x, "mortail_experience")) x <- x$reference
  x
}

#' Give some tables the improvements of a projection
#' @param base A `mortail_generational` with no improvements.
#' @param trend A list from `check_trend()`.
#' @return A projection, with a population for each table.
#' @noRd
improved_by_trend <- function(base, trend) {
  x <- without_notices(closed_model(trend$projection, all_ages))
  x <- with_populations(x, trend_populations(x, base), base$keys)
  x$select <- base[["select"]]
  revision <- c(trend[c("year", "weight")], list(
    tables = base$surfaces, label = paste(
      "Applied to a base table: the projection's improvements since",
      format_span(trend$year)
    )
  ))
  class(revision) <- "mortail_table_revision"
  report_young_ages(base$surfaces, x$surfaces)
  revise_model(x, revision, "The base table", function(...) NULL)
}

all_ages <- c(start = NA, end = Inf, oldest = Inf)

# For each of the base's tables, the population that has its keys.
trend_populations <- function(x, base) {
  keys <- named_as(x$keys, names(base$keys))
  absent <- setdiff(names(varying_keys(keys)), names(base$keys))
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg improvement} differs by {.field {absent}}, which {.arg x} lacks.",
      i = "Add that column to the table, or project one population."
    ))
  }
  shared <- intersect(names(keys), names(base$keys))
  if (length(shared) == 0) {
    return(rep(1L, length(base$status)))
  }
  found <- match_rows(base$keys[shared], keys[shared])
  if (anyNA(found)) {
    lacking <- unique(group_labels(base$keys[shared], is.na(found)))
    stop_mortail(c(
      "{.arg improvement} has no {.field {shared}}
       {list_some(lacking, 3, '; ')}.",
      i = "It has {list_some(group_labels(keys[shared]), 5, '; ')}. To use one
           population for all, fit it without that column."
    ))
  }
  found
}

report_young_ages <- function(tables, surfaces) {
  first <- function(x) min(unlist(map_known(x, \(surface) surface$age)))
  if (first(tables) < first(surfaces)) {
    inform_mortail(
      "The projection starts at age {first(surfaces)}, so younger ages improve
       as that age does.",
      class = "mortail_short_scale"
    )
  }
}

#' @export
revise_surface.mortail_table_revision <- function(revision, surfaces, i, x) {
  surface <- surfaces[[i]]
  table <- revision$tables[[i]]
  if (is.null(table)) fail_group("The base table failed.")
  rows <- estimated_rows(surface)
  rows <- rows[surface$sound[rows] %in% TRUE]
  middle <- table$age + ifelse(table$width < Inf, table$width %/% 2, 0)
  layer <- c(revision[c("year", "weight")], base_error(table), list(
    rows = rows[pmax(findInterval(middle, surface$age[rows]), 1)],
    table = `[[<-`(table, "base", NULL)
  ))
  surface$falls <- NULL
  add_layer(surface, layer, "table", layer_ages(table, TRUE))
}

# The error of a generational table's first rates, as a layer holds one.
base_error <- function(table) {
  paths <- with_base_error(table)
  rows <- seq_along(table$age)
  logs <- finite_log(surface_rates(paths, rows, table$year[1] + 0 * rows))
  error <- table$base[c("covers", "lost")]
  if (ncol(logs) == 1) {
    return(error)
  }
  if (!paths$drawn) {
    return(c(error, list(
      loadings = (logs[, -1, drop = FALSE] - logs[, 1]) / perturbation_size,
      origins = surface_origins(paths)
    )))
  }
  c(error, list(
    loadings = symmetric_root(stats::cov(t(logs))),
    origins = list(surface_origin(table$name, "paths", length(rows)))
  ))
}

#' @export
layer_rates.mortail_table_layer <- function(layer, below, rows, year, paths) {
  table <- layer$table
  within <- pmin(pmax(year, table$year[1]), max(table$year))
  rate <- drop(surface_rates(table, rows, within, 1))
  ages <- unique(rows)
  then <- lapply(layer$year, function(year) {
    finite_log(surface_rates(below, layer$rows[ages], year + 0 * ages, paths))
  })
  shift <- -weighted_sum(then, layer$weight)
  if (!is.null(layer$loadings)) {
    shift <- shift + layer$loadings[ages, , drop = FALSE] %*%
      layer_shocks(layer, below, paths)
  }
  factor <- surface_rates(below, layer$rows[rows], year, paths) *
    exp(shift)[match(rows, ages), , drop = FALSE]
  factor[is_certain_death(rate), ] <- 1
  rate * factor
}
