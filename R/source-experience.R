# A scheme's experience as a source: its reference, at the scheme's level. That
# is made when it is needed, so the reference can still be closed or projected.

experience_source <- function(x) {
  reference <- as_source(x$reference)
  source <- if (inherits(reference, model_classes)) {
    experience_model(x, reference)
  } else if (!is.null(select_period_of(reference))) {
    experience_select(x, reference)
  } else {
    experience_tables(x, reference)
  }
  valued_after(Reduce(apply_adjustment, x$adjustments, source), x)
}

#' Pair the groups of a reference with the levels that apply to them
#' @param x A `mortail_experience`.
#' @param keys List: the reference's key columns.
#' @param count Integer: its groups.
#' @return A list, by pair: the reference's `group`, the `level`, and `keys`.
#' @noRd
level_pairs <- function(x, keys, count) {
  seen <- union(setdiff(names(x$rows), c(time_keys, "duration")), names(x$keys))
  keys <- named_as(keys, seen)
  shared <- setdiff(intersect(names(keys), seen), "year_width")
  cells <- split_rows(x)
  groups <- lapply(which(x$status != "failed"), function(i) {
    # A group that has no cells is like the rest of the scheme in other keys.
    own <- take_rows(x$rows[shared], if (x$size[i] > 0) cells[[i]] else TRUE)
    fixed <- intersect(shared, names(x$keys))
    own[fixed] <- take_rows(x$keys[fixed], rep(i, max(lengths(own), 0)))
    found <- if (length(shared) > 0) match_rows(keys[shared], own)
    which(!is.na(found %||% seq_len(count)))
  })
  level <- rep(which(x$status != "failed"), lengths(groups))
  group <- unlist(groups)
  if (length(group) == 0) {
    stop_mortail("The reference has none of the scheme's {.field {shared}}.")
  }
  own <- x$keys[!names(x$keys) %in% names(keys)]
  list(
    group = group, level = x$levels[level],
    keys = c(take_rows(own, level), take_rows(keys, group))
  )
}

experience_tables <- function(x, reference) {
  tables <- if (inherits(reference, law_classes)) {
    curves <- as_curves(reference)
    law_tables(curves, ages_to_120(curves))
  } else {
    as_tables(closed_rows(as_rows(reference)))
  }
  tables <- keep_groups(tables, base_year_groups(x, tables))
  life_table_frame(at_levels(with_open_ends(tables), x, adjust_table))
}

experience_select <- function(x, reference) {
  if ("duration" %in% names(x$keys)) refuse_levels_by("duration")
  table <- select_table(reference)
  duration_frame(at_levels(table, x, adjust_durations))
}

#' Put some tables at a scheme's levels
#' @param tables The reference's tables, with their `errors`.
#' @param x A `mortail_experience`.
#' @param adjust Function, as `adjust_table()`.
#' @return A table for each pair of `level_pairs()`.
#' @noRd
at_levels <- function(tables, x, adjust) {
  pairs <- level_pairs(x, tables$keys, group_count(tables))
  tables <- keep_groups(tables, pairs$group)
  tables$keys <- with_experience_year(pairs$keys, x)
  tables$sex <- sex_codes(sex_column(pairs$keys), length(pairs$group))
  rates <- split_rows(tables, tables$rows$mx)
  factor <- unlist(Map(function(mx, level) {
    ifelse(mx > 0, scheme_rates(mx, level$estimate) / mx, 1)
  }, rates, pairs$level))
  tables <- adjust(tables, list(factor = factor, scale = "mx", age_shift = 0))
  tables$errors <- Map(
    with_level_error, tables$errors, rates,
    split_rows(tables, tables$rows$mx), pairs$level
  )
  tables
}

refuse_levels_by <- function(keys) {
  stop_mortail(c(
    "An experience with a level for each {.field {keys}} cannot be applied to
     this reference.",
    i = "Leave that out of {.arg by} in {.fn fit_experience}."
  ))
}

with_level_error <- function(error, reference, mx, level) {
  if (length(mx) == 0) {
    return(NULL)
  }
  own <- level_design(reference, ncol(level$root)) %*% level$root
  power <- rep(c(level$estimate, 1)[2], length(mx))
  add_errors(
    without_noise(map_error(error, power, mx, mx)),
    linear_error(own, list(level$origin), "experience", level$freedom %||% Inf)
  )
}

experience_model <- function(x, reference) {
  barred <- c(time_keys, if (!is.null(reference[["select"]])) "duration")
  if (any(names(x$keys) %in% barred)) {
    refuse_levels_by(intersect(names(x$keys), barred))
  }
  pairs <- level_pairs(x, reference$keys, length(reference$status))
  reference <- with_populations(reference, pairs$group, pairs$keys)
  revision <- list(levels = pairs$level, label = "At a scheme's level")
  class(revision) <- "mortail_level_revision"
  revise_model(reference, revision, "The experience", function(...) NULL)
}

#' @export
revise_surface.mortail_level_revision <- function(revision, surfaces, i, x) {
  level <- revision$levels[[i]]
  surface <- surfaces[[i]]
  error <- untied(list(loadings = level$root, origins = list(level$origin)))
  layer <- c(level["estimate"], error)
  add_layer(surface, layer, "level", layer_ages(surface, TRUE))
}

#' @export
layer_rates.mortail_level_layer <- function(layer, below, rows, year, paths) {
  rate <- surface_rates(below, rows, year, paths)
  size <- length(layer$estimate)
  loadings <- layer$loadings %||% matrix(0, size, 0)
  level <- layer$estimate + loadings %*% layer_shocks(layer, below, paths)
  by_path <- function(x) rep.int(x, rep.int(nrow(rate), length(x)))
  by_path(exp(level[1, ])) * if (size > 1) rate^by_path(level[2, ]) else rate
}

#' @export
life_table.mortail_experience <- function(x, ...) life_table(as_source(x), ...)

on_reference <- function(x, verb, ...) {
  x <- upgrade(x)
  x$reference <- verb(x$reference, ...)
  x
}

#' @export
close_table.mortail_experience <- function(data, ...) {
  on_reference(data, close_table, ...)
}

#' @export
forecast.mortail_experience <- function(object, ...) {
  on_reference(check_projectable(object), forecast, ...)
}

#' @export
simulate.mortail_experience <- function(object, nsim = 1000, seed = NULL, ...) {
  on_reference(check_projectable(object), simulate, nsim, seed, ...)
}

check_projectable <- function(x) {
  own <- c("mortail_model", "mortail_bootstrap", "mortail_experience")
  if (!inherits(x[["reference"]], own)) {
    stop_mortail(c(
      "Only an experience whose reference is a model can be projected.",
      i = "Give {.fn fit_experience} a result of {.fn fit_model}."
    ))
  }
  x
}
