#' A scheme's mortality against a reference
#'
#' @description
#' A pension scheme has too few deaths for a table of its own, but enough to
#' show how far it lies from a national or a standard one. `fit_experience()`
#' sets its deaths against those that the reference expects of the same
#' exposure.
#'
#' ```r
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' national <- close_table(subset(france, year == 2000))
#' tidy(fit_experience(lives, national, by = "sex"))
#' ```
#'
#' The result is the reference at the scheme's level. Every answer takes it, and
#' its intervals hold the error of that level as well as the reference's own.
#'
#' @section Methods:
#' * `"ratio"` is \eqn{\mu = c \mu_{ref}}, so \eqn{c} is actual over expected.
#'   Without overdispersion, its interval is the exact Poisson one.
#' * `"linear"` is \eqn{\log \mu = a + b \log \mu_{ref}}, by Poisson maximum
#'   likelihood. With \eqn{b > 1}, a scheme's advantage fades with age.
#'
#' By amounts, each life counts by its `weight`. The variance of the actual
#' deaths is then the sum of the squared weights times the deaths that the fit
#' expects.
#'
#' Deaths often vary about the fit by more than that, as when years differ or
#' one person has several records. The variance is then multiplied by their
#' Pearson dispersion, taken over cells that are added up until each expects
#' about five deaths. It is never taken to be below 1.
#'
#' @section Rating factors and credibility:
#' `by` gives each group a level from its own deaths alone. For a rating factor
#' such as a pension band, name it in `pool` instead. Each group is then drawn
#' towards the whole scheme, and the scheme towards the reference, as
#' [graduate()] pools small areas. The fewer a group's deaths, the further it is
#' drawn; `tidy()` gives the weight of its own deaths as `credibility`.
#'
#' By amounts, the groups are drawn towards their trend in the size of pension,
#' so that a thin top band is not valued like the average. By lives, that needs
#' the bands to be numbers, or a [factor()] whose levels are in order.
#'
#' How much the groups really differ is estimated from the data, starting from a
#' standard deviation of about 30%. A band's two sexes mostly share its effect,
#' so a band that has no women still gets a level for its widows. With several
#' factors, each combination is a group.
#'
#' @section Select tables:
#' Against a [select table][select_tables], each cell takes the rate of its own
#' duration. Counts need the column `duration`. Lives are taken to be selected
#' when they first entered, unless they have a `selection_age`, which is `NA`
#' for the ultimate rates. `by = "duration"` shows the ratio at each duration.
#'
#' @section Matching the reference:
#' Each cell takes the reference's central rate at its own age, year and keys,
#' such as `sex`. Lives need `birth` to have years. A reference with a single
#' year or period serves for all years, and a projection also knows its fitted
#' years. An age group that spans several of the reference's is split into
#' single ages, as in [graduate()]. A reference that ends too young is closed
#' first. Any other cell that it lacks is an error.
#'
#' [close_table()], `forecast()` and [simulate()] act on the reference and keep
#' the level as it was fitted. So the level can ride on a projection either way:
#' fit it to one, or fit it to a model and project that. If the reference is a
#' table, [adjust_mortality()] adds improvements from the experience's own
#' years.
#'
#' @param data [Lives][as_lives], or a data frame with `deaths` and `exposure`.
#' @param reference Anything that implies mortality; see [life_expectancy()].
#' @param method A string: `"ratio"` or `"linear"`.
#' @param ... Must be empty.
#' @param ages Numeric: use the cells that start at these ages; by default all.
#' @param by Character: the keys that get a level each. By default none for
#'   lives, and for counts all but `year` and `cohort`.
#' @param pool Character: the rating factors, whose groups borrow strength from
#'   each other. They need not be named in `by` too.
#' @param amounts Logical: weight lives by their `weight`, if they have one?
#' @param overdispersion Logical: allow for the dispersion? `FALSE` gives
#'   Poisson errors.
#' @return A `mortail_experience`; see [experience_methods].
#' @seealso `vignette("scheme-experience")`
#' @examples
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' national <- close_table(subset(france, year == 2000))
#' home <- fit_experience(lives, national, by = "sex")
#' home
#' plot(home)
#' annuity_value(home, age = 75, interest = 0.02)
#' @export
fit_experience <- function(data, reference, method = "ratio", ..., ages = NULL,
                           by = NULL, pool = NULL, amounts = TRUE,
                           overdispersion = TRUE) {
  check_no_dots(...)
  check_flag(overdispersion)
  check_given(reference)
  method <- check_choice(method, names(experience_terms))
  reference <- upgrade(reference)
  columns <- names(check_data(data))
  by <- spelt_as(by, columns)
  pool <- if (!is.null(pool) && !isFALSE(pool)) check_columns(data, pool)
  if (!is.null(by) || is_lives(data)) by <- union(by, pool)
  source <- checked_source(reference, "reference")
  table <- observed_counts(
    data, source_keys(source), ages, by, amounts, "An experience",
    select_period_of(source), pool
  )
  # The level must be applied to the same single ages that it was fitted to.
  if (counted_open_age(reference) < max(table$rows$age)) {
    reference <- close_table(reference)
  }
  table$rows$reference <- expected_rates(table, reference)
  usual <- if (!is_lives(data)) names(table$keys)
  usual <- setdiff(as.character(usual), c(time_keys, "duration"))
  cells <- level_groups(table$rows, by %||% usual)
  if (method == "linear" && any(cells$rows$reference == 0)) {
    refuse_reference(cells$rows, cells$rows$reference == 0, "a rate above 0")
  }
  if (length(pool) == 0) {
    outcome <- estimate_levels(cells, method, overdispersion)
  } else {
    cells <- with_empty_groups(cells, pool)
    outcome <- pooled_levels(cells, method, pool, overdispersion)
  }
  report_failures(cells$keys, outcome$reason, "The experience")
  with_level_origins(structure(c(cells[c("keys", "size", "rows")], list(
    reference = reference, method = method, pool = pool,
    levels = outcome$values,
    status = ifelse(is.na(outcome$reason), "converged", "failed"),
    reason = outcome$reason, format_version = format_version
  )), class = "mortail_experience"))
}

# The noise in a scheme's deaths is the same against any reference.
with_level_origins <- function(x) {
  x$levels <- Map(function(level, name) {
    origin <- level$origin %||% new_origin(name, seq_along(level$estimate))
    if (!is.null(level)) `[[<-`(level, "origin", origin)
  }, x$levels, group_names(level_counts(x), x$method))
  x
}

level_counts <- function(x) {
  `[[<-`(x, "rows", x$rows[c("age", "deaths", "exposure")])
}

experience_terms <- list(ratio = "ratio", linear = c("a", "b"))

#' The counts that are to be set against a reference
#' @param matched Character: the reference's keys.
#' @param what String: the job, for an error's message.
#' @param select Number or `NULL`: the reference's select period.
#' @inheritParams fit_experience
#' @return A table, by all its keys, of the cells that have counts. Its rows
#'   have `exposure_squares` if they are by amounts.
#' @noRd
observed_counts <- function(data, matched, ages, by, amounts, what,
                            select = NULL, pool = NULL) {
  data <- check_data(data)
  matched <- spelt_as(matched, names(data))
  if (is_lives(data)) {
    by <- by %||% character()
    count <- function(lives, more = NULL) {
      keys <- c(setdiff(by, if (!is.null(select)) "duration"), more)
      experience_counts(lives, setdiff(matched, time_keys), keys, amounts)
    }
    data <- if (is.null(select)) {
      count(data)
    } else {
      counts_by_duration(data, select, count)
    }
  } else if (!check_flag(amounts) && "exposure_squares" %in% names(data)) {
    stop_mortail("These counts are by amounts. Count the lives again, with
                  {.code amounts = FALSE}.")
  }
  if (!is.null(select)) data <- with_duration_key(data, select)
  keys <- c(default_keys(check_mortality_columns(data)), pool)
  by <- check_columns(data, by %||% character(), "by")
  keys <- union(c(keys, by), intersect(matched, names(data)))
  table <- group_table(data, keys, gaps = TRUE, amounts = TRUE)
  check_sample_size(table$rows, what, "Give the lives.", FALSE)
  table <- keep_rows(table, rows_at_ages(table, check_age_range(table, ages)))
  rows <- table$rows[intersect(
    c(keys, "age", "width", "deaths", "exposure", "exposure_squares"),
    names(table$rows)
  )]
  total <- rows$deaths + rows$exposure
  table$rows$count <- replace(rows$deaths, !is.na(total), 0)
  table$rows$base <- replace(rows$exposure, !is.na(total), 0)
  report_lone_counts(table, which(is.na(total)))
  if (!any(total > 0, na.rm = TRUE)) {
    stop_mortail("{.arg data} has no exposure at these ages.")
  }
  table <- c(table[c("keys", "size", "origin")], list(rows = rows))
  table <- keep_rows(table, which(total > 0))
  keep_groups(table, which(table$size > 0))
}

# The groups that get a level each. Within one, the cells keep their order.
level_groups <- function(rows, by) {
  cells <- sort_into_groups(c(rows[by], list(age = seq_along(rows$age))), by)
  `[[<-`(cells, "rows", take_rows(rows, cells$origin))
}

experience_counts <- function(lives, matched, by, amounts) {
  if (is_truncated(check_lives(c(lives)))) {
    stop_mortail(c(
      "Right-truncated lives have no exposure, so no deaths can be expected.",
      i = "Use {.fn fit_law} or {.fn life_table}, which allow for that."
    ))
  }
  own_year <- "year" %in% intersect(by, names(lives))
  count_lives(
    lives, union(by, intersect(matched, names(lives))),
    years = !is.null(lives[["birth"]]) && !own_year, amounts = amounts
  )
}

# What multiplies `a` and `b`; for a ratio, its log.
level_design <- function(reference, size) {
  logged <- log(replace(reference, reference == 0, 1))
  cbind(1, as.vector(logged))[, seq_len(size), drop = FALSE]
}

scheme_rates <- function(reference, estimate) {
  exp(estimate[1]) * reference^c(estimate, 1)[2]
}

#' Fit each group's level
#' @param cells A table from `level_groups()`, with the `reference` rates.
#' @param method String.
#' @param overdispersion Logical.
#' @return A list from `each_group()`. A level has the `estimate` of `a`, and
#'   perhaps `b`, and the `root` of their covariance. If the deaths are enough
#'   to show one, it has their `dispersion` and its degrees of `freedom`.
#' @noRd
estimate_levels <- function(cells, method, overdispersion) {
  rows <- cells$rows
  empty <- group_sums(cells, rows$deaths) == 0 |
    group_sums(cells, rows$exposure * rows$reference) == 0
  each_group(fitted_levels(cells, method), function(level, i) {
    if (empty[i]) {
      fail_group("there are no deaths, or none are expected; see `pool`")
    }
    if (anyNA(level$root)) {
      fail_group("the deaths are at too few ages for a slope; use \"ratio\"")
    }
    spread <- if (overdispersion) {
      level_dispersion(level$pearson, level$bins - length(level$estimate))
    }
    level$root <- level$root * sqrt(spread$dispersion %||% 1)
    c(level[c("estimate", "root")], spread)
  })
}

fitted_levels <- function(cells, method) {
  rows <- cells$rows
  cells$rows$squares <- rows[["exposure_squares"]] %||% rows$exposure
  cpp_fit_levels(cells, method == "linear", workers("Fitting"))
}

level_dispersion <- function(pearson, freedom) {
  if (freedom >= 3) {
    dispersion <- max(pearson / freedom, 1)
    list(dispersion = dispersion, freedom = excess_freedom(freedom, dispersion))
  }
}
