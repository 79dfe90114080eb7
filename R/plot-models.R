#' Plot a model, its residuals or its projection
#'
#' A fit shows its parameters, with the ages that [extend_ages()] added dashed,
#' or a heat map of its deviance residuals. A bootstrap shows the parameters
#' with percentile bands. A forecast or simulation shows a fan chart of the
#' rates at some ages, with the observed rates as points, or of its period and
#' cohort effects. Crosses mark the years that it set aside as shocks.
#'
#' Populations have panels of their own; draw many on a large device. Of more
#' than 80, heat maps and fan charts show the first 12, and say so.
#'
#' @param x,object A model, a bootstrap, a forecast or a simulation.
#' @param type String. For a fit, `"parameters"` or `"residuals"`; for a
#'   projection, `"rates"` or `"effects"`.
#' @param axes Character: the heat map's horizontal and vertical axes, two of
#'   `"year"`, `"age"` and `"cohort"`.
#' @param ages Numeric vector: the ages of the fans. By default three across
#'   the fitted range.
#' @param level Numeric vector: the coverage of each band.
#' @param ... For `plot()`, passed to `autoplot()`.
#' @return `autoplot()` returns a ggplot; `plot()` draws it.
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 55:89)
#' plot(fit)
#' plot(fit, "residuals", axes = c("cohort", "age"))
#' plot(forecast(fit, h = 30), ages = c(65, 75, 85))
#' @name model_plots
NULL

#' @rdname model_plots
#' @export
autoplot.mortail_model <- function(object, type = "parameters",
                                   axes = c("year", "age"), ...) {
  check_no_dots(...)
  object <- upgrade(object)
  if (check_choice(type, c("parameters", "residuals")) == "residuals") {
    return(plot_residual_map(object, axes))
  }
  plot_parameters(object, map_known(object$populations, function(population) {
    terms <- parameter_table(population, object)
    bind_frames(list(parameter_curves(terms), added_curves(population, object)))
  }))
}

#' @rdname model_plots
#' @export
autoplot.mortail_bootstrap <- function(object, level = 0.95, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  level <- check_level(level)
  plot_parameters(object, map_known(object$populations, function(population) {
    parameter_curves(bootstrap_terms(population, object, level))
  }))
}

#' @rdname model_plots
#' @export
autoplot.mortail_projection <- function(object, type = "rates", ages = NULL,
                                        level = c(0.5, 0.8, 0.95), ...) {
  check_no_dots(...)
  level <- sort(unique(check_numbers(level, 0.01, 0.9999)))
  by_rates <- check_choice(type, c("rates", "effects")) == "rates"
  object <- upgrade(object)
  object$surfaces <- first_panels(object$surfaces)
  surfaces <- surfaces_of(object)
  if (by_rates) {
    fans <- plot_rate_fans(object$keys, surfaces, ages, level)
    return(fans + revision_label(object, "The points are as observed."))
  }
  fans <- panel_frame(object$keys, surfaces, effect_fans, level)
  fans$series <- factor(fans$series, unique(fans$series))
  picture <- ggplot2::ggplot(fans, ggplot2::aes(.data$x, .data$y)) +
    fan_layers(level, fill = plain_fill) +
    plot_theme() +
    series_panels(fans) +
    ggplot2::labs(x = "Year, or year of birth", y = NULL)
  with_crosses(picture, fans[fans$set_aside, ])
}

#' @rdname model_plots
#' @export
plot.mortail_model <- function(x, ...) draw(x, ...)

#' @export
plot.mortail_bootstrap <- plot.mortail_model

#' @export
plot.mortail_projection <- plot.mortail_model

parameter_curves <- function(terms) {
  side <- ifelse(is.na(terms$age), ifelse(is.na(terms$year), "c", "t"), "x")
  none <- rep(NA_real_, length(side))
  list(
    series = paste0(terms$term, "(", side, ")"),
    x = pmax(terms$age, terms$year, terms$cohort, na.rm = TRUE),
    y = terms$estimate, lower = terms$conf.low %||% none,
    upper = terms$conf.high %||% none, added = logical(length(side))
  )
}

# The estimated age effects, over the ages that `extend_ages()` added.
added_curves <- function(population, fit) {
  plan <- population$extension
  if (is.null(plan) || length(population$settings$age_free) == 0) {
    return(NULL)
  }
  sides <- age_sides(population$estimate, population, fit$spec)
  varies <- fit$spec$period != "1"
  values <- matrix(sides$level, length(plan$age), length(varies))
  values[, varies] <- sides$loading
  rows <- plan$first_added:match(plan$to, plan$age)
  free <- population$settings$age_free
  curves <- parameter_curves(list(
    term = rep(fit$spec$age[free], each = length(rows)),
    age = rep(plan$age[rows], length(free)), year = NA, cohort = NA,
    estimate = as.vector(values[rows, free])
  ))
  curves$added[] <- TRUE
  curves
}

plot_parameters <- function(fit, curves) {
  layout <- group_layout(fit$keys)
  group <- rep(seq_along(curves), vapply(curves, function(x) length(x$y), 0L))
  frame <- with_layout(as.list(bind_frames(curves)), group, layout)
  frame <- frame[is.finite(frame$y) & !is.na(frame$x), ]
  frame$series <- factor(frame$series, unique(frame$series))
  layout$panel <- NULL
  frame$group <- interaction(frame$group, frame$added)
  banded <- !is.na(frame$lower) & !layout$crowded
  curve_plot(frame, layout, NULL, "x", "Age x, year t or year of birth c") +
    list(if (any(banded)) band_layer(frame[banded, ])) +
    curve_layer(frame, layout, ggplot2::aes(linetype = .data$added)) +
    ggplot2::scale_linetype(guide = "none") +
    series_panels(frame) +
    ggplot2::labs(title = fit$spec$title) +
    revision_label(fit, "The parameters are as fitted.")
}

revision_label <- function(x, remark) {
  if (length(x$revisions) > 0) {
    text <- paste(c(describe_revisions(x), remark), collapse = ". ")
    ggplot2::labs(subtitle = wrapped(text))
  }
}

first_panels <- function(items, most = 12) {
  known <- which(lengths(items) > 0)
  if (length(known) > most_panels) {
    inform_mortail(c(
      "Showing the first {most} of {length(known)} populations.",
      i = "Fit a subset of the data to see others."
    ))
    items[known[-seq_len(most)]] <- list(NULL)
  }
  items
}

# One frame for all populations, with each one's label in `panel`.
panel_frame <- function(keys, items, fun, ...) {
  panels <- list(panel = panel_labels(keys) %||% factor(""))
  stack_groups(panels, items, fun, ...)
}

plot_residual_map <- function(fit, axes) {
  titles <- axis_titles[c("year", "age", "cohort")]
  if (!is.character(axes) || length(axes) != 2 || anyDuplicated(axes) ||
    !all(axes %in% names(titles))) {
    stop_mortail("{.arg axes} must be two of {.val {names(titles)}}.")
  }
  tiles <- panel_frame(
    fit$keys, first_panels(fit$populations), residual_tiles, fit, axes
  )
  plot_tiles(tiles, titles[axes], fit$counted)
}

# `titles` are those of the two axes.
plot_tiles <- function(tiles, titles, counted = TRUE) {
  reach <- max(stats::quantile(abs(tiles$residual), 0.99), 1e-8)
  tiles$residual <- pmin(pmax(tiles$residual, -reach), reach)
  ggplot2::ggplot(tiles, ggplot2::aes(
    xmin = .data$left, xmax = .data$right, ymin = .data$bottom,
    ymax = .data$top, fill = .data$residual
  )) +
    ggplot2::geom_rect() +
    ggplot2::scale_fill_distiller(
      if (counted) "Deviance\nresidual" else "Residual\nof log m",
      palette = "RdBu", limits = c(-reach, reach)
    ) +
    ggplot2::labs(x = titles[[1]], y = titles[[2]]) +
    plot_theme() +
    panel_layers(tiles$panel)
}

residual_tiles <- function(population, fit, axes) {
  cells <- surface_cells(population, population$year)
  age <- population$age[cells$rows]
  width <- replace(population$width, is.infinite(population$width), 1)
  start <- list(year = cells$year, age = age, cohort = cells$year - age)
  size <- list(year = population$step, age = width[cells$rows])
  size$cohort <- size[[if ("age" %in% axes) "year" else "age"]]
  end <- Map(`+`, start, size)
  residual <- residual_cells(population, fit, "deviance")
  take_rows(list(
    left = start[[axes[1]]], right = end[[axes[1]]],
    bottom = start[[axes[2]]], top = end[[axes[2]]], residual = residual
  ), !is.na(residual))
}

# A row per point and band, from a matrix as `rate_intervals()` gives it.
fan_rows <- function(series, x, intervals, level) {
  bands <- length(level)
  list(
    series = rep_len(series, bands * length(x)), x = rep(x, bands),
    y = rep(intervals[, 1], bands), level = rep(level, each = length(x)),
    lower = as.vector(intervals[, 1 + seq_len(bands)]),
    upper = as.vector(intervals[, 1 + bands + seq_len(bands)])
  )
}

fan_layers <- function(level, ...) {
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(
        ymin = .data$lower, ymax = .data$upper,
        group = interaction(.data$series, .data$level)
      ),
      colour = NA, alpha = 0.6 / (1 + length(level) / 2), ...
    ),
    ggplot2::geom_line(linewidth = 0.4),
    ggplot2::labs(
      caption = paste("Bands:", toString(paste0(100 * level, "%")))
    )
  )
}

fan_ages <- function(surface, ages) {
  if (!is.null(ages)) {
    return(choose_from(unique(ages), surface$age, "ages"))
  }
  fitted <- surface$age[estimated_rows(surface)]
  top <- min(max(surface$observed$age), max(100, fitted[1]))
  fitted <- fitted[fitted <= top]
  round_ages <- fitted[fitted %% 5 == 0]
  if (length(round_ages) >= 3) {
    fitted <- round_ages
  }
  chosen <- stats::quantile(fitted, c(0.25, 0.6, 0.9), type = 1)
  match(unique(chosen), surface$age)
}

plot_rate_fans <- function(keys, surfaces, ages, level) {
  fans <- panel_frame(keys, surfaces, function(surface) {
    # An adjustment may be for the projected years alone.
    kinds <- vapply(surface$layers, class, "")
    adjusted <- "mortail_adjustment_layer" %in% kinds
    years <- if (adjusted) shown_years(surface) else surface$year
    cells <- surface_cells(surface, years, fan_ages(surface, ages))
    intervals <- rate_intervals(surface, cells$rows, cells$year, level)
    fan_rows(surface$age[cells$rows], cells$year, intervals, level)
  })
  points <- panel_frame(keys, surfaces, function(surface) {
    observed <- surface$observed
    rows <- which(observed$age %in% surface$age[fan_ages(surface, ages)])
    cells <- surface_cells(observed, observed$year, rows)
    list(
      series = observed$age[cells$rows], x = cells$year,
      y = as.vector(observed$rate[rows, ]),
      set_aside = cells$year %in% surface$set_aside
    )
  })
  shown <- sort(unique(fans$series), decreasing = TRUE)
  positive <- function(frame) {
    frame$colour <- frame$group <- factor(frame$series, shown)
    frame[which(frame$y > 0 & is.finite(frame$y)), ]
  }
  layout <- list(colour = factor(shown), legend = "Age", panel = fans$panel)
  size <- if (value_count(fans$panel) > 12) 0.1 else 0.5
  points <- positive(points)
  picture <- curve_plot(positive(fans), layout, "Death rate", "x", "Year") +
    fan_layers(level) +
    ggplot2::geom_point(data = points, size = size) +
    log_axis()
  with_crosses(picture, points[points$set_aside, ])
}

effect_fans <- function(surface, level) {
  if (!is.null(surface$members)) {
    stop_mortail("A combination has no effects of its own; plot its rates.")
  }
  surface <- shown_effects(surface$processes[[1]], surface)
  fan <- function(name, x, effects, index) {
    sets <- rep_len(seq_len(dim(effects$past)[3]), surface$paths)
    values <- rbind(
      matrix(effects$past[, index, sets], ncol = surface$paths),
      matrix(effects$future[, index, ], ncol = surface$paths)
    )
    rows <- fan_rows(name, x, path_intervals(values, surface, level), level)
    c(rows, list(set_aside = rows$x %in% surface$set_aside & name != "g(c)"))
  }
  fans <- lapply(seq_along(surface$indexes), function(j) {
    fan(paste0(surface$indexes[j], "(t)"), surface$year, surface$period, j)
  })
  lattice <- surface$lattice
  if (!is.null(lattice)) {
    count <- nrow(surface$cohort$past) + nrow(surface$cohort$future)
    born <- lattice$first_born + lattice$step * (seq_len(count) - 1)
    cohorts <- fan("g(c)", born, surface$cohort, 1)
    first <- born[which(lattice$estimated)[1]]
    fans <- c(fans, list(take_rows(cohorts, cohorts$x >= first)))
  }
  bind_frames(fans)
}
