# Plots of one answer for many areas.

# More areas than this are ranked, unless another plot is asked for.
most_unranked <- 12
most_area_panels <- 12

has_many_areas <- function(keys, along) {
  axis <- result_axis(keys, along)
  if (length(axis) == 1 && is.numeric(keys[[axis]]) || length(keys) == 0) {
    return(FALSE)
  }
  counts <- vapply(if (length(axis) == 1) keys[axis] else keys, value_count, 0L)
  others <- keys[names(keys) != names(which.max(counts))]
  panels <- max(group_index(others, length(keys[[1]])))
  max(counts) > most_unranked && panels <= most_area_panels
}

area_plot <- function(result, along, type) {
  plots <- list(ranked = ranked_plot, funnel = funnel_plot)
  draw_areas <- plots[[check_choice(type, names(plots))]]
  check_drawable(result$columns["estimate"])
  rows <- area_rows(result, area_key(result$keys, along))
  titled(draw_areas(rows, answer_title(result$about)), result)
}

# The label with the most values.
area_key <- function(keys, along) {
  if (!is.null(along)) {
    return(check_choice(along, names(keys)))
  }
  labels <- keys[!names(keys) %in% names(axis_titles)]
  if (length(labels) == 0) {
    stop_mortail(
      "This plot needs a key that names the areas, such as a region."
    )
  }
  names(which.max(vapply(labels, value_count, 0L)))
}

#' The areas of each panel, beside its centre
#' @param result A list from `result_parts()`.
#' @param along String: the key that names the areas.
#' @return A tibble: the `name`, `panel`, `y`, `lower`, `upper` and standard
#'   `error` of each; its panel's `centre`; and the `side` of that which it is
#'   on.
#' @noRd
area_rows <- function(result, along) {
  rows <- panelled_rows(result, along, most_area_panels)
  rows$name <- paste(result$keys[[along]])
  reach <- normal_quantile(result$about$level %||% 0.95)
  rows$error <- (rows$upper - rows$lower) / 2 / reach
  rows <- new_frame(take_rows(rows, !is.na(rows$y)))
  weight <- rows$error^-2
  if (!all(is.finite(weight))) weight[] <- 1
  by_panel <- function(x) stats::ave(x, rows$panel, FUN = sum)
  signed <- is_signed(result)
  rows$centre <- if (signed) 0 else by_panel(weight * rows$y) / by_panel(weight)
  side <- 2 + (rows$lower > rows$centre) - (rows$upper < rows$centre)
  sides <- c("Below", "Not clear", "Above")
  rows$side <- factor(sides[replace(side, is.na(side), 2)], sides)
  `attr<-`(rows, "centre", if (signed) "zero" else "the weighted mean")
}

# An answer's rows, with a `panel` for each value of its keys but `along`.
panelled_rows <- function(result, along, most) {
  columns <- result$columns
  bounds <- columns[intersect(c("lower", "upper"), names(columns))]
  rows <- series_rows(columns["estimate"], bounds)
  others <- varying_keys(result$keys[names(result$keys) != along])
  rows$panel <- panel_labels(others) %||% factor(rep("", length(rows$y)))
  if (nlevels(rows$panel) > most) {
    stop_mortail(c(
      "This plot would have {nlevels(rows$panel)} panels.",
      i = "Keep fewer values of {.field {names(others)}}."
    ))
  }
  rows
}

area_layers <- function(rows, scales) {
  list(
    ggplot2::scale_colour_manual(
      paste0("Against\n", attr(rows, "centre")),
      values = c(Below = "#b35806", `Not clear` = "grey55", Above = plain_fill)
    ),
    if (nlevels(rows$panel) > 1) ggplot2::facet_wrap("panel", scales = scales),
    plot_theme()
  )
}

# Each panel has its own order. Names that would overlap are left out.
ranked_plot <- function(rows, label) {
  rows$place <- factor(rank(rows$y, ties.method = "first"))
  names <- stats::setNames(rows$name, rows$place)
  crowded <- max(table(rows$panel)) > 50
  ggplot2::ggplot(
    rows, ggplot2::aes(.data$y, .data$place, colour = .data$side)
  ) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$centre), colour = "grey30"
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      linewidth = if (crowded) 0.2 else 0.5, orientation = "y", na.rm = TRUE
    ) +
    ggplot2::geom_point(size = if (crowded) 0.4 else 1.6) +
    ggplot2::scale_y_discrete(
      labels = function(place) names[place],
      expand = ggplot2::expansion(0.02, 0.3),
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    area_layers(rows, "free") +
    list(
      if (crowded) ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
    ) +
    ggplot2::labs(
      x = label, y = NULL, caption = if (crowded) "Only some areas are named."
    )
}

# Chance alone leaves 95% of the areas within the inner limits.
funnel_plot <- function(rows, label) {
  rows$x <- 1 / rows$error
  rows <- rows[is.finite(rows$x), ]
  if (nrow(rows) == 0) {
    stop_mortail("A funnel plot needs intervals, and {.arg object} has none.")
  }
  # The farthest on each side are named first, where there is room.
  named <- rows[rows$side != "Not clear", ]
  named <- named[order(-abs(named$y - named$centre)), ]
  place <- stats::ave(named$x, named$panel, named$side, FUN = seq_along)
  named <- named[place <= 4, ]
  named$lift <- ifelse(named$side == "Above", -0.7, 1.7)
  ggplot2::ggplot(rows, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$centre), colour = "grey30"
    ) +
    ggplot2::geom_line(
      ggplot2::aes(group = .data$group, linetype = .data$limit),
      funnel_limits(rows),
      colour = "grey30", linewidth = 0.3
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$side), size = 1.2) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$name, vjust = .data$lift), named,
      size = 2.8, hjust = "inward", check_overlap = TRUE
    ) +
    ggplot2::scale_linetype_manual("Limits", values = c("42", "solid")) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(0.07)) +
    area_layers(rows, "free_y") +
    ggplot2::labs(x = "Precision (1 / standard error)", y = label)
}

funnel_limits <- function(rows) {
  limits <- expand.grid(
    x = exp(seq(log(min(rows$x)), log(max(rows$x)), length.out = 60)),
    side = c(-1, 1), limit = c(0.95, 0.998), panel = unique(rows$panel)
  )
  centre <- rows$centre[match(limits$panel, rows$panel)]
  limits$y <- centre + limits$side * normal_quantile(limits$limit) / limits$x
  limits$group <- group_index(limits[c("side", "limit", "panel")])
  limits$limit <- factor(paste0(100 * limits$limit, "%"))
  limits
}
