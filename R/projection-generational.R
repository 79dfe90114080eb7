# One year's tables as a projection with no trend, over which an improvement
# scale lies as a layer. So a generational table is valued, tabulated, closed
# and stressed as any projection is.

generational_years <- 200

is_generational <- function(x) inherits(x, "mortail_generational")

#' Carry one year's rates through all later years
#' @param x Data or a law.
#' @param base_year Number.
#' @param by Character or `NULL`.
#' @param years Integer: how many years its scale has.
#' @return A `mortail_generational`.
#' @noRd
generational_base <- function(x, base_year, by = NULL, years = 0) {
  rows <- as_rows(x, by)
  select <- select_period(rows, by)
  tables <- data_tables(rows, by, select)
  keys <- base_keys(tables$keys)
  year <- tables$keys[["year"]][1]
  if (isTRUE(abs(year - base_year) >= max(tables$keys[["year_width"]], 1))) {
    inform_mortail(
      "The table is for {year}, but its rates were used for {base_year}."
    )
  }
  tables <- with_published_ends(tables)
  surfaces <- lapply(seq_along(tables$size), function(i) {
    if (tables$size[i] > 0) {
      base_surface(keep_groups(tables, i), base_year, years)
    }
  })
  failed <- lengths(surfaces) == 0
  structure(list(
    model = "generational", link = "log", keys = keys, select = select,
    spec = model_spec("Generational table", character(), character()),
    status = ifelse(failed, "failed", "converged"),
    reason = ifelse(failed, "The base table failed.", NA_character_),
    level = 0.95, surfaces = surfaces, format_version = format_version
  ), class = c("mortail_generational", "mortail_projection"))
}

# A published life expectancy makes the last row an open group. Without one, the
# last q goes on, and any answer that rests on that says so.
with_published_ends <- function(tables) {
  last <- pmax(last_rows(tables), 1)
  report_assumed_tail(tables, tables$rows$qx[last] == 1)
  given <- last[!is.na(tables$tail_rate)]
  opened <- opened_rows(tables, cpp_life_table(tables)$estimate)
  tables$rows <- Map(function(old, new) {
    replace(old, given, new[given])
  }, tables$rows, opened)
  tables
}

base_keys <- function(keys) {
  several <- intersect(names(varying_keys(keys)), time_keys)
  if (length(several) > 0 || !is.null(keys[["cohort"]])) {
    stop_mortail(c(
      "An improvement scale starts from one year's table, but {.arg x} has
       {if (is.null(keys[['cohort']])) 'several years' else 'cohorts'}.",
      i = "Keep one year, or pool some with {.fn regroup}."
    ))
  }
  keys[!names(keys) %in% time_keys]
}

# A surface has m alone, so it takes the m that gives the table's own q.
base_surface <- function(table, base_year, years) {
  rows <- table$rows
  count <- length(rows$age)
  rate <- complete_rates(
    rows$age, rows$width,
    mx = ifelse(rows$width == Inf, rows$mx, NA),
    qx = pmin(rows$qx, certain_death), sex = rep(sex_column(table$keys), count)
  )$mx
  # A last row that nobody survives is the open group.
  rows$width[count] <- if (rows$qx[count] == 1) Inf else rows$width[count]
  year <- base_year + 0:max(generational_years, years + 120)
  error <- untied(without_noise(table$errors[[1]]))
  surface <- with_levels(list(
    age = rows$age, width = rows$width, year = year, past = length(year),
    step = 1, year_width = 1, indexes = character(), logit = FALSE,
    drawn = FALSE, name = group_names(table),
    base = list(error = error, covers = error$covers, lost = table$lost)
  ), matrix(log(rate)))
  `[[<-`(new_surface(surface), "sound", rep(TRUE, count))
}

# A path for each column of log rates.
with_levels <- function(surface, level) {
  size <- c(nrow(level), 1, ncol(level))
  none <- function(years) without_future(array(0, c(years, size[-1])))
  surface[c("level", "jump", "loading", "paths", "period", "cohort")] <- list(
    array(level, size), array(0, size), array(0, size), size[3],
    none(length(surface$year)), none(0)
  )
  surface
}

# The paths of the base table's error. Unless they are drawn, they are the
# centre and then a path for each variable.
with_base_error <- function(surface) {
  error <- surface$base$error
  if (is.null(error)) {
    return(surface)
  }
  shifts <- matrix(0, nrow(surface$level))
  if (on_paths(error)) shifts <- finite_log(error_rates(list(error)))
  surface$drawn <- isTRUE(error$surface$drawn)
  if (surface$drawn) {
    shifts <- shifts - apply(shifts, 1, stats::median)
    if (length(error$loadings) > 0) {
      draws <- origin_draws(error$origins, seq_len(ncol(shifts)))
      shifts <- shifts + error$loadings %*% draws
    }
  } else {
    shifts <- cbind(shifts - shifts[, 1], perturbation_size * error$loadings)
    surface$origins <- c(surface_origins(error$surface), error$origins)
  }
  with_levels(surface, surface$level[, 1, 1] + shifts)
}

#' @export
print.mortail_generational <- function(x, ...) {
  x <- upgrade(x)
  span <- function(part) format_span(unlist(lapply(x$surfaces, .subset2, part)))
  keys <- family_keys(x$keys, x[["select"]])
  writeLines(c(
    paste0(
      x$spec$title, if (length(keys) > 0) {
        paste(" for", list_some(unique(group_labels(keys)), 4, "; "))
      }
    ),
    paste0(
      "Ages ", span("age"), ", years ", span("year"),
      if (!is.null(x[["select"]])) paste(", select for", in_years(x$select)),
      describe_failed(x$status)
    ),
    describe_revisions(x)
  ))
  invisible(x)
}

#' @export
summary.mortail_generational <- function(object, ...) {
  glance(object)[c(names(object$keys), "first_year", "last_year", "status")]
}

#' @export
autoplot.mortail_generational <- function(object, ages = NULL, years = NULL,
                                          ...) {
  check_no_dots(...)
  object <- upgrade(object)
  if (!is.null(object[["select"]])) {
    object$surfaces[object$keys$selection != "ultimate"] <- list(NULL)
  }
  rows <- stack_groups(object$keys, object$surfaces, function(surface) {
    years <- chosen_years(surface, years %||% (surface$year[1] + 0:3 * 20))
    cells <- surface_cells(surface, years, which(surface$width < Inf))
    rate_frame(surface, cells, 0.95)[c("year", "age", "width", "mx")]
  })
  autoplot.mortail_data(rows, ages) + revision_label(object, NULL)
}
