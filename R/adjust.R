#' Stress, rate or improve mortality
#'
#' @description
#' Asks "what if": mortality 20% lower, a group that is two years younger than
#' its age, or rates that improve year by year. The result keeps its error, and
#' can be closed, tabulated and valued like its source.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' annuity_value(adjust_mortality(closed, 0.8), age = 65, interest = 0.02)
#' ```
#'
#' @section Factors and shifts:
#' The new rate at age \eqn{x} is `factor` times the old one at
#' \eqn{x +} `age_shift`, in the same year. So `age_shift = 2` treats everyone
#' as two years older. Ages that would be below 0 are left out.
#'
#' With `scale = "qx"` the factor multiplies each interval's probability of
#' death; in an open group, that of one year. Where the product reaches 1,
#' nobody survives, and a message says so.
#'
#' Data that end between 60 and 100, even in an open group, are first given
#' single ages to 120 by [close_table()], so that the adjustment holds there.
#'
#' Where `factor` changes inside an age group, each band counts by its share of
#' the group's hazard. If it changes inside the open group, or past the last
#' age, [close_table()] first gives `x` single ages there.
#'
#' @section Improvement scales:
#' With `improvement`, one year's table becomes a **generational table**:
#' \deqn{q(x, y) = q(x, base) \prod_{t = base + 1}^{y} (1 - i(x, t)).}
#' This always acts on \eqn{q}, after any `factor` or `age_shift`. The scale's
#' last year goes on. Ages outside it take the nearest age's improvement, with a
#' message unless that is 0. A last \eqn{q} of 1 stays 1.
#'
#' The result is a projection of 200 years from `base_year`, so values follow
#' the cohort; see [projected_answers]. **Give the `year` of valuation**, or it
#' is `base_year`. Intervals hold the base table's error only: a scale has none.
#' On a model or a projection, the scale comes on top of the trend. `plot()`
#' draws a generational table's rates, and takes `ages` and `years`.
#'
#' @section A projection's improvements:
#' `improvement` can be a [forecast or a simulation][forecast.mortail_model].
#' Each of the table's death rates then changes as the projection's does:
#' \deqn{m(x, y) = m(x, base) \, p(x, y) / p(x, base).}
#' The result is that kind of projection, with its horizon. Its intervals hold
#' the risk of the trend as well as the table's own error, and [value_book()]
#' can refit it. The projection must cover `base_year`, and have the table's
#' sexes. Younger ages than it has improve as its first age does.
#'
#' @section Improving a scheme's experience:
#' An [experience][fit_experience] already holds the improvements up to the
#' years that it covers. So further ones start from the middle of those years,
#' whatever the year of its reference, and an earlier `base_year` is passed over
#' with a message. If the reference has a table for each year, they start from
#' the last that the experience covers. Values are by default for the year after
#' it ends, or for a projection's first year if that is later.
#'
#' @section What is returned:
#' | `x` | Result |
#' |---|---|
#' | Deaths and exposure, or a closed table | The same rows, with new rates |
#' | A [select table][select_tables] | A select table |
#' | Other data, lives or a life table | A life table |
#' | A model, a projection or an experience | The same kind of object |
#' | A law or its fit, by one `factor` on `"mx"` | Its exact, adjusted curve |
#' | A law or its fit, otherwise | Its life table by single ages |
#' | Data or a law, with a scale | A `mortail_generational` |
#' | Data or a law, with a projection | That kind of projection |
#'
#' Counts keep their `deaths`, which measure the noise, and `exposure` is scaled
#' so that their ratio is the new rate. A model keeps its likelihood and its
#' residuals; the adjustment applies to its rates, its answers and any
#' projection of it.
#'
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @param factor A positive number; or a data frame with the column `factor`,
#'   and any of `age`, `width`, `year`, `cohort` and the keys of `x`. Its ages
#'   are read as in [mortality_data], so they can be bands, and it must cover
#'   every cell that is used.
#' @param scale A string: `"mx"` or `"qx"`.
#' @param age_shift A number: years to add to each age.
#' @param improvement The yearly fall in \eqn{q}, such as 0.015: a number; or a
#'   data frame with the column `improvement`, and any of `age`, `width`, `year`
#'   and the keys of `x`. [read_mortality()] reads published scales. Or a
#'   projection; see below.
#' @param base_year A whole number: the year whose rates `x` gives. By default
#'   its `year`, if it has one.
#' @param ... Must be empty.
#' @param by Character: for data, the keys, if not the default ones.
#' @inheritParams hazard
#' @return See "What is returned".
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' life_expectancy(adjust_mortality(closed, 0.8), age = 65)
#'
#' # Annuitants' advantage fades with age
#' bands <- data.frame(
#'   age = c(0, 80, 90), width = c(80, 10, Inf), factor = c(0.7, 0.85, 1)
#' )
#' ahead <- forecast(fit_model(ew_males, "lc", ages = 60:95), h = 60)
#' ahead |>
#'   close_table("auto") |>
#'   adjust_mortality(bands, scale = "qx") |>
#'   annuity_value(age = 65, interest = 0.02)
#'
#' # A generational table
#' scale <- data.frame(age = 0:120, improvement = pmax(0.02 - 0:120 / 5500, 0))
#' improving <- adjust_mortality(closed, improvement = scale)
#' annuity_value(improving, age = 65, interest = 0.02, year = 2025)
#'
#' # The same table with a projection's improvements, and their risk
#' trend <- forecast(fit_model(france, ages = 50:99), h = 70)
#' basis <- adjust_mortality(closed, improvement = trend)
#' annuity_value(basis, age = 65, interest = 0.02, year = 2025)
#' @export
adjust_mortality <- function(x, factor = 1, scale = "mx", age_shift = 0,
                             improvement = NULL, base_year = NULL, ...,
                             by = NULL, newdata = NULL) {
  check_given(x)
  check_no_dots(...)
  adjustment <- list(
    factor = check_factor(factor), scale = check_choice(scale, c("mx", "qx")),
    age_shift = check_number(age_shift, -100, 100)
  )
  x <- at_covariates(upgrade(x), newdata)
  adjustment$improvement <- check_improvement(improvement, base_year, x)
  if (!is.null(improvement) && is_generational(innermost_reference(x))) {
    inform_mortail(
      "{.arg x} already has an improvement scale, and {.arg improvement} comes
       on top of it."
    )
  }
  apply_adjustment(x, adjustment, by)
}

apply_adjustment <- function(x, adjustment, by = NULL) {
  improves <- !is.null(adjustment$improvement)
  if (improves && !inherits(x, c(model_classes, "mortail_experience"))) {
    return(improved_table(x, adjustment, by))
  }
  if (!inherits(x, c(law_classes, model_classes, "mortail_experience"))) {
    return(adjust_data(as_rows(x, by), adjustment, by))
  }
  if (!is.null(by)) {
    stop_mortail("{.arg by} is for data; a fit already has its keys.")
  }
  if (inherits(x, law_classes)) {
    return(adjust_law(x, adjustment))
  }
  if (inherits(x, "mortail_experience")) {
    x$adjustments <- c(x$adjustments, list(adjustment))
    # Faults show now, not at the first answer.
    if (improves) experience_source(x) else as_source(x)
    return(x)
  }
  adjust_model(reaching_bands(x, adjustment), adjustment)
}

improved_table <- function(x, adjustment, by) {
  scale <- adjustment$improvement
  x <- reaching_bands(as_rows(x, by), adjustment, by)
  if (is.null(scale$projection)) {
    years <- ncol(scale$falls)
    base <- generational_base(closed_rows(x, by), scale$base_year, by, years)
    return(adjust_model(base, adjustment))
  }
  base <- generational_base(closed_rows(x, by, all_ages), scale$base_year, by)
  adjustment$improvement <- NULL
  if (!identical(adjustment$factor, 1) || adjustment$age_shift != 0) {
    base <- adjust_model(base, adjustment)
  }
  improved_by_trend(base, scale)
}

adjust_model <- function(x, adjustment) {
  if (!is.null(x[["select"]])) {
    x$keys$selection <- selection_labels(
      selection_ages(x$keys$selection) - adjustment$age_shift
    )
  }
  adjustment$label <- describe_adjustment(adjustment)
  class(adjustment) <- "mortail_adjustment"
  revise_model(x, adjustment, "The adjustment", function(keys, surfaces) {
    report_scale_ends(adjustment$improvement, surfaces)
    report_certain_death(keys, map_known(surfaces, function(surface) {
      cells <- surface_cells(surface)
      rate <- surface_rates(surface, cells$rows, cells$year, 1)
      rows <- layer_ages(surface, cells$rows)
      certain_ages(rows, rate, adjustment)
    }))
  })
}

describe_adjustment <- function(adjustment) {
  factor <- adjustment$factor
  scale <- adjustment[["improvement"]]
  paste("Adjusted:", toString(c(
    if (is.null(scale) || !identical(factor, 1)) {
      paste(
        adjustment$scale %||% "mx", "times",
        format_span(signif(if (is.list(factor)) factor$factor else factor, 4))
      )
    },
    if (adjustment$age_shift != 0) sprintf("age %+g", adjustment$age_shift),
    if (!is.null(scale)) describe_scale(scale)
  )))
}

adjust_law <- function(x, adjustment) {
  first <- max(0, first_age(x) - adjustment$age_shift)
  if (is.list(adjustment$factor) || adjustment$scale != "mx") {
    return(adjust_data(life_table(x), adjustment))
  }
  law <- as_curves(x)$law
  law$adjustment <- list(
    factor = adjustment$factor * (law$adjustment$factor %||% 1),
    age_shift = adjustment$age_shift + law_shift(law)
  )
  if (inherits(x, "mortail_law")) {
    return(law)
  }
  replace(as_curves(x), c("law", "first"), list(law, first))
}

adjust_data <- function(x, adjustment, by = NULL) {
  if (!is.null(select_period(x, by))) {
    return(adjust_select(x, adjustment, by))
  }
  published <- !has_counts(x) && !"fitted" %in% x[["source"]]
  x <- closed_rows(reaching_bands(x, adjustment, by), by)
  if (published) {
    tables <- with_open_ends(as_tables(x, by))
    return(life_table_frame(adjust_table(tables, adjustment)))
  }
  table <- given_table(x, by)
  table <- with_errors(table, table$rates)
  table$errors <- errors_or_noise(table, table$rates$noise)
  lost <- rep(table$lost, table$size)
  bounds <- intersect(c("mx_lower", "mx_upper"), names(table$rows))
  table$rows[bounds] <- lapply(table$rows[bounds], replace, lost, NA)
  derived <- c("lx", "dx", "Lx", "Tx", "ex", "ex_lower", "ex_upper")
  shown <- setdiff(
    c(names(table$rows), "mx"), c(names(table$keys), derived, "survivors")
  )
  # Bands move the deaths within a wide group.
  banded <- length(changing_ages(adjustment)) > 0
  if (banded && any(table$rows$width > 1 & table$rows$width < Inf)) {
    shown <- union(shown, "ax")
  }
  table$rows[c("mx", "qx", "ax")] <- table$rates[c("mx", "qx", "ax")]
  table <- adjust_table(table, adjustment)
  table$rows <- table$rows[shown]
  if (!is.null(table$rows[["source"]])) {
    return(closure_frame(table))
  }
  table$rows$mx_error <- error_column(table)
  with_keys(table$keys, group_of_row(table), table$rows, "mortail_data")
}

# What is assumed past the last age becomes a rate that can be adjusted.
with_open_ends <- function(tables) {
  report_assumed_tail(tables)
  tables$rows <- opened_rows(tables, cpp_life_table(tables)$estimate)
  tables$assumed[] <- NA
  tables
}
