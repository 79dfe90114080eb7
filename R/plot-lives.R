# Plots of lives, of fits to them, and of a scheme's experience.

#' @rdname mortality_plots
#' @export
autoplot.mortail_lives <- function(object, from = NULL, by = NULL, level = 0.95,
                                   ...) {
  check_no_dots(...)
  table <- weighted_lives(lives_table(object, by))
  table <- lives_after(table, if (!is.null(from)) optional_age(from))
  survival_plot(table, group_layout(table$keys), level)
}

#' @rdname mortality_plots
#' @export
plot.mortail_lives <- function(x, ...) draw(x, ...)

# The steps of the estimate with no law, and their band.
survival_plot <- function(table, layout, level) {
  spans <- observed_spans(table)
  ages <- seq(
    min(spans$first, na.rm = TRUE), max(spans$last, na.rm = TRUE),
    length.out = 300
  )
  found <- suppressWarnings(
    table_answers(
      step_curves(table, spans, spans$first), new_question("survival", ages),
      interval_ends(check_level(level))
    ),
    classes = "mortail_unseen_ages"
  )
  steps <- with_layout(list(
    age = found$age, y = found$estimate, lower = found$quantiles[, 1],
    upper = found$quantiles[, 2]
  ), found$group, layout)
  steps <- steps[which(steps$age <= spans$last[steps$group]), ]
  curve_plot(steps, layout, "Probability of survival") +
    list(if (!layout$crowded) band_layer(steps)) +
    ggplot2::geom_step(linewidth = 0.3, na.rm = TRUE)
}

has_survival_plot <- function(fit) of_lives(fit) && has_few_strata(fit)

plot_fit_survival <- function(fit, level) {
  if (!has_survival_plot(fit)) {
    stop_mortail("{.code type = \"survival\"} is for a fit to lives, with up to
                  {most_strata_shown} combinations of covariates.")
  }
  rows <- fit$rows
  rows$age <- rows$entry
  rows[c("group", "stratum")] <- list(
    group_of_row(fit), (rows[["stratum"]] %||% rep(0L, sum(fit$size))) + 1L
  )
  table <- sort_into_groups(rows, c("group", "stratum"))
  group <- table$keys$group
  if (!is.null(fit[["covariates"]])) {
    fit <- at_strata(fit, group, table$keys$stratum)
    group <- seq_along(group)
  }
  table$rows$stratum <- NULL
  table$keys <- take_rows(fit$keys, group)
  table$amounts <- fit$loss == "amounts"
  layout <- group_layout(table$keys)
  spans <- observed_spans(table)
  own <- rep(seq_along(group), each = 200)
  years <- (spans$last - spans$first)[own] * seq(0, 1, length.out = 200)
  lost <- law_values(
    fit$law, fit$coefficients[, group, drop = FALSE], "integral",
    spans$first[own], years, tabulate(own)
  )$value
  curves <- list(age = spans$first[own] + years, y = exp(-lost))
  picture <- survival_plot(table, layout, level) +
    curve_layer(with_layout(curves, own, layout), layout, linetype = "42") +
    ggplot2::labs(subtitle = law_title(fit$law))
  captioned(
    picture, "Dashed: the fit. Steps and band: the estimate with no law."
  )
}

#' @rdname test_plateau
#' @param object,x A result of `test_plateau()`.
#' @export
autoplot.mortail_plateau <- function(object, ...) {
  check_no_dots(...)
  values <- c("rate", "rate_lower", "rate_upper", "slope", "lower", "upper")
  result <- result_parts(object, c("from", values), c(
    values, "deaths", "statistic", "p.value", "status"
  ))
  both <- function(k) unlist(result$columns[values[c(k, k + 3)]])
  titles <- c("Constant hazard", "Gompertz's slope")
  row <- rep(seq_len(nrow(object)), 2)
  laid <- laid_out_rows(list(
    row = row, x = result$columns$from[row], y = both(1), lower = both(2),
    upper = both(3), series = factor(rep(titles, each = nrow(object)), titles)
  ), result$keys, "from")
  zero <- new_frame(list(series = factor(titles[2], titles), y = 0))
  panels <- c(if (!is.null(laid$layout$panel)) "panel", "series")
  curve_plot(laid$rows, laid$layout, NULL, "x", axis_titles[["from"]]) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$y), zero, linetype = 2
    ) +
    interval_layer(laid$rows) +
    ggplot2::facet_wrap(panels, scales = "free_y")
}

#' @rdname test_plateau
#' @export
plot.mortail_plateau <- function(x, ...) draw(x, ...)

# Groups stand side by side, so that their intervals do not hide each other.
interval_layer <- function(rows) {
  step <- min(diff(sort(unique(rows$x))), 5)
  ggplot2::geom_pointrange(
    ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
    position = ggplot2::position_dodge(0.3 * step), size = 0.25, na.rm = TRUE
  )
}

#' @rdname experience_methods
#' @export
autoplot.mortail_experience <- function(object, along = "age", width = 5,
                                        level = 0.95, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  rows <- object$rows
  along <- check_choice(along, intersect(c("age", "year"), names(rows)))
  width <- if (along == "age") check_number(width, 0.01) else 1
  band <- floor(rows[[along]] / width)
  cell <- group_index(list(group_of_row(object), band))
  total <- function(x) as.vector(rowsum(x, cell))
  rate <- fitted_experience(object)$rate
  expected <- total(rows$exposure * rows$reference)
  fitted <- total(rows$exposure * rate)
  # The amount that stands for one death.
  unit <- total((rows[["exposure_squares"]] %||% rows$exposure) * rate) / fitted
  group <- group_of_row(object)[!duplicated(cell)]
  unit <- unit * level_dispersions(object)[group]
  reach <- level_reach(object, check_level(level))[group]
  count <- total(rows$deaths) / unit
  points <- c(list(
    x = (band[!duplicated(cell)] + (along == "age") / 2) * width,
    y = count * unit / expected, fitted = fitted / expected
  ), poisson_limits(count, unit / expected, reach))
  keys <- object$keys[names(object$keys) != along]
  series <- group_index(keys, group_count(object))
  layout <- group_layout(take_rows(keys, !duplicated(series)))
  group <- series[group_of_row(object)][!duplicated(cell)]
  # A band with under one death to expect says nothing, and would set the scale.
  thin <- !(fitted / unit >= min(1, max(fitted / unit, na.rm = TRUE))) %in% TRUE
  points <- with_layout(points, group, layout)[!thin, ]
  label <- "Actual over expected deaths"
  picture <- curve_plot(points, layout, label, "x", axis_titles[[along]]) +
    ggplot2::geom_hline(yintercept = 1, linetype = 2, colour = "grey40") +
    curve_layer(points, layout, ggplot2::aes(y = .data$fitted)) +
    interval_layer(points)
  captioned(picture, c("The line is the fit.", if (any(thin)) {
    cli::pluralize("Not drawn: {sum(thin)} band{?s} with under one death due.")
  }))
}

#' @rdname experience_methods
#' @export
plot.mortail_experience <- function(x, ...) draw(x, ...)
