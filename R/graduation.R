#' Graduate death rates without a law
#'
#' @description
#' Smooths counts into death rates by single ages, with standard errors, and
#' with no formula for their shape. It can smooth each year by itself or a whole
#' surface, split age groups, and let small areas borrow from each other or from
#' a reference. The result can be closed, adjusted, tabulated and valued.
#'
#' ```r
#' smooth <- graduate(subset(france, year == 2005), ages = 50:110)
#' plot(smooth)
#' life_expectancy(close_table(smooth), age = 65)
#' ```
#'
#' @section The method:
#' The log rates maximise the Poisson likelihood less a penalty: `lambda` / 2
#' times their squared differences. P-splines put that penalty on the
#' coefficients of cubic B-splines, so they are smoother between knots, and
#' faster on a large surface. By default `lambda` maximises the marginal
#' likelihood (REML, by Laplace's approximation). Standard errors are Bayesian,
#' so they allow for the bias of smoothing. For one year's ages they also allow
#' for a smaller `lambda`, where the counts are too few to rule it out.
#'
#' If the ages start below 5, the penalty is relaxed below 35, where the curve
#' bends sharply. Ages with no exposure follow their neighbours, along a
#' straight line at the top. [close_table()] gives that end a better shape.
#'
#' @section Overdispersion:
#' In national data, epidemics and unusual cohorts are far beyond Poisson noise.
#' The dispersion is estimated with `lambda`, and is at least 1. So they count
#' as noise, and the intervals are widened to match.
#'
#' `overdispersion = FALSE` gives the classical graduation: Poisson noise,
#' errors that take `lambda` as known, and one penalty for all single ages. On
#' national data it barely smooths.
#'
#' @section Age groups:
#' A group's deaths are Poisson in the sum of its single ages, whose exposures
#' are interpolated smoothly within the group's total. The intervals allow for
#' the usual error of that. The penalty is relaxed below age 35, where the curve
#' bends sharply, so an abridged table can start at 0. A chosen `lambda` has a
#' floor, 3,000 with the defaults, below which the curve could swing unseen.
#'
#' An open group is split up to 110+. Its rates bend as those of the
#' [auto_closure] do, unless there is a `reference`. Its people are followed
#' from year to year, as in [open_groups], so **give all the years that you
#' have**. Split from 85+, the deaths at 100+ are typically 6% off after twenty
#' years, and 17-35% off from one year alone. The split counts have no interval.
#'
#' @section Small areas:
#' `graduate(data, pool = "region")` graduates all regions together. Each gets
#' their common schedule, plus as much of its own smooth deviation as its deaths
#' can show. The regions together show how large such deviations are, and which
#' shapes they take. A region's sexes and years inform each other too, so give
#' all that you have. Any other key, such as a country, makes separate pools.
#'
#' The regions may have any age groups, zero deaths and empty cells. Each gets
#' single ages up to 110+, with the tail of the [auto_closure], so it needs no
#' closing. A pool chooses its own smoothing, so it takes no `method`, `over`,
#' `lambda`, `order` or `spacing`.
#'
#' The intervals hold for the regions as a whole. A very small region that is
#' truly unusual is drawn towards the others, and its interval misses more
#' often. Pooled figures also vary less than the true ones do.
#'
#' @section A reference:
#' With a `reference`, what is smoothed is the log of the ratio to it. So thin
#' data take the reference's shape, and bend it a little, as in the method
#' TOPALS. By default the ratio may always wander by 4% a year of age. With
#' `pool`, the reference takes the place of the common schedule's shape, which
#' helps if all the regions together have few deaths.
#'
#' The reference is matched as in [fit_experience()], and is taken as known. It
#' should be smooth, and by single ages: a graduation, a law or a model.
#'
#' @section Groups that fail:
#' A group that fails has `NA` for its rates. Alone, it fails if it has fewer
#' than five deaths, or if its oldest ages are barely measured and would give
#' more than 16 years of life at 80. In a pool, it fails only if its oldest
#' would die at less than a fifth of the pool's rate, as when missing deaths
#' were given as 0.
#'
#' @param data A data frame with `deaths` and `exposure`, or a cohort's
#'   `survivors` (see [mortality_data]); or [lives][as_lives]. Ages and widths
#'   must be whole years.
#' @param method A string: `"whittaker"` for Whittaker-Henderson, or
#'   `"pspline"`.
#' @param over `"year"` or `"cohort"`, to smooth along that key too.
#' @param lambda The smoothing, or `NULL` to choose it. For a surface, one
#'   number, or two: along age and along time. `NA` chooses that one.
#' @param ... Must be empty.
#' @param pool Character: the keys that name an area, such as `"region"`; see
#'   Small areas.
#' @param ages Numeric: use the rows that start at these ages; by default all.
#' @param overdispersion Logical; see Overdispersion.
#' @param reference Anything that implies mortality; see A reference.
#' @param order A whole number from 1 to 4: the order of the differences. By
#'   default 2, or 1 with a `reference`.
#' @param spacing A number: for P-splines, the years between knots, at most.
#' @param growth A number: the yearly growth of an open group, if it is known.
#' @param by Character: the keys, if not the default ones.
#' @return A `mortail_graduation`; see [graduation_methods]. Each year's rates
#'   carry their joint error. Outside a pool, a value on two years takes them as
#'   independent.
#' @references
#' Biessy, G. (2023). Revisiting Whittaker-Henderson smoothing.
#' arXiv:2306.06932.
#'
#' Currie, I. D., Durban, M. and Eilers, P. H. C. (2004). Smoothing and
#' forecasting mortality rates. *Statistical Modelling*, 4(4), 279-298.
#'
#' Rizzi, S., Gampe, J. and Eilers, P. H. C. (2015). Efficient estimation of
#' smooth distributions from coarsely grouped data. *American Journal of
#' Epidemiology*, 182(2), 138-147.
#' @seealso `vignette("graduation")` and `vignette("regional-life-tables")`;
#'   [fit_law()] graduates by a law.
#' @examples
#' smooth <- graduate(subset(ew_males, year == 2011), ages = 60:100)
#' smooth
#' plot(smooth)
#' annuity_value(close_table(smooth), age = 65, interest = 0.02)
#'
#' # A surface
#' graduate(ew_males, over = "year", ages = 60:100)
#'
#' # Five-year groups to 85+, split into single ages
#' women <- subset(france, sex == "female" & year >= 1990 & age >= 50)
#' split <- graduate(regroup(women, ages = seq(50, 85, 5)))
#' subset(tidy(split), year == 2006 & age >= 98)
#'
#' # Small areas
#' file <- function(name) system.file("extdata", name, package = "mortail")
#' counts <- estimate_exposure(
#'   read_mortality(file("simulated-regional-deaths.csv")),
#'   read_mortality(file("simulated-regional-population.csv"))
#' )
#' pooled <- graduate(counts, pool = "region")
#' plot(subset(life_expectancy(pooled, age = 65), year == 2019))
#' @export
graduate <- function(data, method = "whittaker", over = NULL, lambda = NULL,
                     ..., pool = NULL, ages = NULL, overdispersion = TRUE,
                     reference = NULL, order = NULL, spacing = 5,
                     growth = NULL, by = NULL) {
  check_no_dots(...)
  apart <- is.null(pool) || isFALSE(pool)
  order <- order %||% if (apart && !is.null(reference)) 1 else 2
  over <- if (!is.null(over)) check_choice(over, c("year", "cohort"))
  settings <- list(
    method = check_choice(method, names(graduation_titles)),
    over = over,
    lambda = check_lambda(lambda, over),
    overdispersion = check_flag(overdispersion), reference = upgrade(reference),
    order = check_number(order, 1, 4, whole = TRUE),
    spacing = check_number(spacing, 1, 100), growth = growth
  )
  if (apart) {
    return(graduate_apart(graduation_table(data, by, ages, over), settings))
  }
  check_pool_settings(settings)
  data <- with_numeric_years(check_data(data))
  settings$pool <- check_columns(data, pool)
  keys <- union(by %||% if (!is_lives(data)) default_keys(data), settings$pool)
  graduate_pools(graduation_table(data, keys, ages, NULL), settings)
}

# Each schedule or surface by itself.
graduate_apart <- function(table, settings) {
  growth <- settings$growth
  cells <- single_cells(table, growth)
  cells$rows$offset <- graduation_offset(
    cells, table, as_reference(settings$reference, cells$rows)
  )
  members <- surface_members(table$keys, settings$over, group_count(table))
  fits <- smooth_counts(table, cells, members, settings)
  # Few live to 100, so their number turns on the rates on the way there.
  if (length(open_rows(table)) > 0) {
    cells <- suppressMessages(
      split_open_groups(with_fitted_rates(cells, fits), table, growth)
    )
    fits <- smooth_counts(table, cells, members, settings)
  }
  fits <- without_loose_curves(fits, cells)
  cells <- with_fitted_rates(cells, fits)
  report_falling_top(new_graduation(table, cells, members, fits, settings))
}

report_falling_top <- function(x) {
  table <- graduated_tables(x)
  rate <- table$rows$mx * (table$rows$age >= 80)
  falls <- rate[last_rows(table)] < 0.9 * vapply(
    split_rows(table, rate), max, 0
  )
  if (any(falls, na.rm = TRUE)) {
    inform_mortail(c(
      "The rates fall at the highest ages in {sum(falls, na.rm = TRUE)}
       table{?s}, as for {group_labels(table$keys, which(falls)[1])}.",
      i = "They follow the data there. {.fn close_table} replaces them."
    ), class = "mortail_falling_top")
  }
  x
}

graduation_titles <- c(whittaker = "Whittaker-Henderson", pspline = "P-spline")

is_graduation <- function(x) inherits(x, "mortail_graduation")

check_lambda <- function(lambda, over) {
  axes <- 1 + length(over)
  if (!length(lambda) %in% c(0, 1, axes)) {
    stop_mortail("{.arg lambda} must be one number, or two with {.arg over}.")
  }
  if (!is.null(names(lambda))) {
    names(lambda) <- vapply(
      names(lambda), check_choice, "", c("age", over), "names(lambda)"
    )
    lambda <- unname(lambda[c("age", over)])
  }
  if (!all(is.na(lambda))) {
    check_numbers(lambda[!is.na(lambda)], 1e-6, 1e14, arg = "lambda")
  }
  as.double(rep_len(c(lambda, NA)[seq_len(max(length(lambda), 1))], axes))
}

#' The counts that a graduation is fitted to
#' @inheritParams graduate
#' @return A table from `with_rates()`. Its rows have `deaths` and `exposure`,
#'   and `counted`, which marks those that carry information.
#' @noRd
graduation_table <- function(data, by, ages, over) {
  table <- if (is_lives(check_data_frame(data))) {
    closure_counts(data, by)
  } else {
    group_table(data, by, gaps = TRUE)
  }
  check_sample_size(table$rows, "A graduation", "Fit a law to them instead.")
  check_surface_key(table$keys, over)
  table <- with_rates(table)
  counts <- poisson_counts(table)
  known <- if (has_counts(table$rows)) counted_groups(table) else TRUE
  table$rows <- c(table$rows[c(names(table$keys), "age", "width")], list(
    deaths = counts$deaths, exposure = counts$exposure,
    counted = counts$usable & known
  ))
  table$rows$deaths[!known] <- table$rows$exposure[!known] <- NA
  table <- keep_rows(table, rows_at_ages(table, check_age_range(table, ages)))
  check_graduated_ages(table)
  lone <- table
  lone$rows[c("count", "base")] <- table$rows[c("deaths", "exposure")]
  report_lone_counts(lone, which(!table$rows$counted))
  keep_groups(table, which(table$size > 0))
}

# By row: does its group have counts, and not rates alone?
counted_groups <- function(table) {
  counted <- !is.na(table$rows$deaths + table$rows$exposure)
  !is.na(first_where(table, counted))[group_of_row(table)]
}

check_surface_key <- function(keys, over) {
  if (is.null(over)) {
    return(invisible())
  }
  time <- keys[[over]]
  if (!is.numeric(time) || any(time != round(time))) {
    stop_mortail(c(
      "{.arg over} needs a key {.field {over}} that holds whole years.",
      i = "For lives, {.fn count_lives} counts them by year."
    ))
  }
  widths <- unique(keys[["year_width"]])
  if (length(widths) > 1) {
    stop_mortail(c(
      "A surface needs periods of one length, not of {widths} years.",
      i = "Leave out the odd ones, by {.field year_width}."
    ))
  }
}

check_graduated_ages <- function(table) {
  rows <- table$rows
  refuse_rows(
    table, which(rows$age != round(rows$age) | rows$width != round(rows$width)),
    "A graduation needs ages and widths in whole years.",
    "Pool them with `regroup()`, or leave them out by `ages`."
  )
  refuse_rows(
    table, which(is.infinite(rows$width) & rows$age < min(auto_ages)),
    paste("An open group cannot be split from below age", min(auto_ages)),
    "Leave it out by `ages`."
  )
}

# The groups of each schedule or surface, in order of time.
surface_members <- function(keys, over, count) {
  population <- group_index(keys[!names(keys) %in% over], count)
  unname(split(seq_len(count), population))
}
