#' Plots of data, laws, fits and closures
#'
#' `plot()` draws, and `autoplot()` returns, a ggplot.
#'
#' * **Data**: death rates by age.
#' * **A life table**: its rates; or with `type`, survivors, deaths or life
#'   expectancy. Deaths are per year of age, so that wide groups compare.
#' * **A closed table**: observed rates, and the fitted ones with their band.
#' * **A fit**: the data and the curve with its band, or the residuals.
#' * **Lives**: their survival with no law, and its band; see [lives_answers].
#' * **A fit to lives**: by default its survival against that. With more than 12
#'   combinations of covariates, or `type = "fit"`, rates as in
#'   [law_fit_methods].
#' * **A law**: its hazard. With frailty, the cohort's hazard crosses those of
#'   individuals at quantiles of frailty at birth.
#' * **A comparison of laws**: each curve, carried past the data.
#'
#' @section Many populations:
#' Years, or else a key with up to six values, are colours. The other keys are
#' panels, up to 80; draw many panels on a large device. Past 80, a caption
#' names the keys that are drawn over each other. With more than six curves in
#' a panel, points and bands are left out: plot a subset to see them.
#'
#' Colours are from viridis, and heat maps run from blue to red: colour-blind
#' readers can tell both apart.
#'
#' @param object,x The thing to draw.
#' @param ages Numeric: the range of ages to draw.
#' @param type A string. For a fit, `"fit"`, `"residuals"` or `"survival"`; for
#'   a life table, `"mx"`, `"lx"`, `"dx"` or `"ex"`.
#' @param from,by For lives: the age that survival starts from, and the keys.
#' @param level A number: the band's coverage.
#' @param to A number: the age to carry the curves to.
#' @param ... For `plot()`, passed to `autoplot()`; otherwise empty.
#' @return A ggplot, invisibly from `plot()`.
#' @seealso [answer_plots], [model_plots]
#' @examples
#' plot(subset(france, year %% 10 == 0))
#' fit <- fit_law(subset(france, year == 2000), "kannisto", ages = 80:109)
#' plot(fit, to = 120)
#' plot(fit, type = "residuals")
#' plot(life_table(close_table(subset(france, year == 2000))), type = "dx")
#' @name mortality_plots
NULL

#' @rdname mortality_plots
#' @export
autoplot.mortail_data <- function(object, ages = NULL, ...) {
  check_no_dots(...)
  table <- if (is.null(select_period(object))) {
    group_table(object, gaps = TRUE, arg = "object")
  } else {
    select_curves(object)
  }
  table <- within_ages(table, ages)
  rows <- table$rows
  rated <- length(given_rates(table)) + length(given_probabilities(table)) > 0
  name <- if (rated) "mx" else intersect(value_columns, names(rows))[1]
  y <- if (rated) with_rates(table)$rates$mx else rows[[name]]
  layout <- group_layout(table$keys)
  points <- with_layout(
    list(age = middle_age(rows), y = y), group_of_row(table), layout
  )
  plot_log_curves(points, layout, if (rated) "Death rate" else name)
}

plot_log_curves <- function(points, layout, label) {
  points$y <- on_log_axis(points$y)
  known <- tabulate(points$group[!is.na(points$y)], max(points$group))
  alone <- known[points$group] == 1
  curve_plot(points, layout, label) +
    curve_layer(points[!alone, ], layout) +
    list(if (any(alone)) point_layer(points[alone, ]), log_axis())
}

#' @rdname mortality_plots
#' @export
plot.mortail_data <- function(x, ...) draw(x, ...)

#' @rdname mortality_plots
#' @export
autoplot.mortail_life_table <- function(object, ages = NULL, type = "mx", ...) {
  check_no_dots(...)
  titles <- c(
    mx = "Death rate", lx = "Survivors", dx = "Deaths per year of age",
    ex = answer_titles[["life_expectancy"]]
  )
  rated <- all(c("mx", "width") %in% names(object))
  type <- check_choice(type, names(titles))
  if (type == "mx" && !rated) {
    return(autoplot.mortail_data(object, ages))
  }
  bounds <- c("ex_lower", "ex_upper")
  result <- result_parts(
    object, c("age", type, if (type == "dx") c("width", "ex")),
    c(measure_columns, bounds, "width", "mx_lower", "mx_upper", "mx_error")
  )
  cells <- list(age = result$columns$age, row = seq_len(nrow(object)))
  kept <- within_ages(list(rows = cells, size = nrow(object)), ages)$rows$row
  rows <- take_rows(result$columns, kept)
  result$keys <- take_rows(result$keys, kept)
  if (type == "mx") {
    points <- list(row = seq_along(kept), age = middle_age(rows), y = rows$mx)
    laid <- laid_out_rows(points, result$keys, "age")
    return(plot_log_curves(laid$rows, laid$layout, titles[[type]]))
  }
  if (type != "ex") {
    result$about <- bounds <- NULL
  }
  if (type == "dx") {
    return(plot_deaths(result, rows, titles[[type]]))
  }
  bounds <- rows[intersect(bounds, names(rows))]
  result_plot(result, rows[type], titles[[type]], "age", bounds)
}

# An open group's deaths are spread over twice its life expectancy, which keeps
# their number and their mean age.
plot_deaths <- function(result, rows, label) {
  open <- is.infinite(rows$width)
  width <- ifelse(open, 2 * rows$ex, rows$width)
  result$keys$age <- rows$age + width / 2
  picture <- result_plot(result, list(dx = rows$dx / width), label, "age")
  if (!any(open)) {
    return(picture)
  }
  picture <- picture +
    ggplot2::geom_point(data = picture$data[open, ], shape = 1, na.rm = TRUE)
  captioned(picture, "A ring is an open group, at its mean age at death.")
}

#' @rdname mortality_plots
#' @export
autoplot.mortail_closure <- function(object, ages = NULL, ...) {
  check_no_dots(...)
  table <- group_table(object, gaps = TRUE, arg = "object")
  fitted <- table$rows[["source"]] %in% "fitted"
  bounded <- all(c("mx", "mx_lower", "mx_upper") %in% names(object))
  if (!any(fitted) || !bounded) {
    return(autoplot.mortail_data(object, ages))
  }
  ages <- ages %||% c(max(0, min(table$rows$age[fitted]) - 20), limits$age)
  table <- within_ages(table, ages)
  rows <- table$rows
  fitted <- rows$source == "fitted"
  layout <- group_layout(table$keys)
  curves <- with_layout(list(
    age = middle_age(rows), y = on_log_axis(rows$mx), lower = rows$mx_lower,
    upper = rows$mx_upper
  ), group_of_row(table), layout)
  picture <- curve_plot(curves, layout, "Death rate") + log_axis()
  if (layout$crowded) {
    return(picture + curve_layer(curves, layout))
  }
  replaced <- curves[fitted, ]
  raw <- ratio_or_na(rows[["deaths"]], rows[["exposure"]]) %||% (NA * rows$age)
  replaced$y <- on_log_axis(raw[fitted])
  picture <- picture +
    band_layer(curves[fitted, ]) +
    point_layer(curves[!fitted, ]) +
    ggplot2::geom_point(data = replaced, shape = 1, size = 1, na.rm = TRUE) +
    curve_layer(curves[fitted, ], layout)
  captioned(picture, paste0(
    "Filled points are ",
    if (length(graduated_rows(rows)) > 0) "graduated and ",
    "kept; the line ",
    if (all(is.na(replaced$y))) "is fitted." else "replaces the rings."
  ))
}

# The ultimate rates, and those of at most five durations.
select_curves <- function(x) {
  table <- duration_table(x)
  duration <- table$keys$duration
  shown <- c(round((select_period(x) - 1) * c(0, 0.1, 0.25, 0.5, 1)), Inf)
  labels <- ifelse(shown == Inf, "ultimate", shown)
  table$keys$duration <- factor(labels[match(duration, shown)], unique(labels))
  keep_groups(table, which(duration %in% shown))
}
