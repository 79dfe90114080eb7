# How a plot tells its groups apart: one key is the colour, the rest are panels.

# More colours than this cannot be told apart, and more panels cannot be read.
most_colours <- 6
most_panels <- 80

#' Decide how a plot shows its groups
#' @param keys List of key columns, one element per group.
#' @return A list: `colour` and `panel`, one element per group or `NULL`;
#'   `legend`, the colour's title; `crowded`, whether curves overlap so much
#'   that points and bands would hide them; `caption`, which names the keys that
#'   there is no room for.
#' @noRd
group_layout <- function(keys) {
  keys <- varying_keys(with_few_periods_named(keys))
  if (length(keys) == 0) {
    return(list(crowded = FALSE))
  }
  legend <- colour_key(keys)
  colour <- if (!is.null(legend)) keys[[legend]]
  if (!is.null(colour) && !(is.numeric(colour) && many_values(colour))) {
    colour <- factor(colour)
  }
  panelled <- panel_keys(keys[!names(keys) %in% legend])
  overlaid <- setdiff(names(keys), c(legend, names(panelled)))
  panel <- panel_labels(panelled)
  list(
    colour = colour, legend = legend, panel = panel,
    crowded = length(keys[[1]]) > most_colours * max(1, nlevels(panel)),
    caption = if (length(overlaid) > 0) {
      paste0(
        "Too many panels to tell ", toString(overlaid), " apart: plot a subset."
      )
    }
  )
}

value_count <- function(x) length(unique(x))

many_values <- function(x) value_count(x) > most_colours

# A few periods read best by their labels; many need an axis or a gradient.
with_few_periods_named <- function(keys) {
  many <- value_count(keys[["year"]] %||% keys[["cohort"]]) > 4
  if (many || anyNA(keys[["year_width"]])) keys else with_period_labels(keys)
}

varying_keys <- function(keys) {
  keys[vapply(keys, value_count, 0L) > 1 & names(keys) != "year_width"]
}

# Time or age if it varies; or else the key that leaves the fewest panels. Five
# or six colours are close, so a dozen panels are better.
colour_key <- function(keys) {
  ordered <- intersect(names(keys), c("year", "cohort", "age"))
  if (length(ordered) > 0) {
    return(ordered[1])
  }
  count <- length(keys[[1]])
  usable <- which(vapply(rev(keys), function(x) {
    !many_values(x) || is.numeric(x) && count > most_panels
  }, NA))
  panels <- vapply(names(usable), function(name) {
    max(group_index(keys[names(keys) != name], count))
  }, 0L)
  clear <- panels <= 12 & vapply(keys[names(panels)], value_count, 0L) <= 4
  if (length(panels) > 0) names(panels)[order(!clear, panels)[1]]
}

panel_keys <- function(keys) {
  while (length(keys) > 0 && max(group_index(keys)) > most_panels) {
    keys <- keys[-which.max(vapply(keys, value_count, 0L))]
  }
  keys
}

# A factor in the groups' order. A bare number says nothing without its name.
panel_labels <- function(keys) {
  if (length(keys) == 0) {
    return(NULL)
  }
  bare <- vapply(keys, function(x) is.numeric(x) || is.logical(x), NA) &
    names(keys) != "year"
  keys[bare] <- Map(paste, names(keys)[bare], keys[bare])
  labels <- group_labels(keys)
  factor(labels, unique(labels))
}

#' Add the columns that a layout maps
#' @param columns Named list of equally long vectors.
#' @param group Integer: the group of each row.
#' @param layout A list from `group_layout()`.
#' @return A tibble with `group`, `colour` and `panel` added.
#' @noRd
with_layout <- function(columns, group, layout) {
  columns$group <- group
  columns$colour <- layout$colour[group] %||% factor(rep("all", length(group)))
  columns$panel <- layout$panel[group]
  new_frame(columns)
}

#' The scales, panels and theme of a layout
#' @param layout A list from `group_layout()`.
#' @param ... Passed to `panel_layers()`.
#' @return A list to add to a ggplot that maps `colour` and `fill`.
#' @noRd
layout_layers <- function(layout, ...) {
  list(
    colour_scale(layout$legend, layout$colour), plot_theme(),
    panel_layers(layout$panel, ...), ggplot2::labs(caption = layout$caption)
  )
}

#' Panels whose labels do not collide
#' @param panel Vector: each row's or group's panel; or `NULL` for none.
#' @param x_axis A scale, or `NULL` for one that suits the number of panels.
#' @param thin_y Logical: may labels of the vertical axis be left out?
#' @return A list to add to a ggplot, after its theme.
#' @noRd
panel_layers <- function(panel, x_axis = NULL, thin_y = TRUE) {
  count <- value_count(panel)
  axis <- function(thin) ggplot2::guide_axis(check.overlap = thin)
  if (is.null(x_axis) && count > 4) {
    x_axis <- ggplot2::scale_x_continuous(breaks = inner_breaks)
  }
  list(
    if (count > 1) ggplot2::facet_wrap("panel", labeller = strip_labels(count)),
    x_axis,
    ggplot2::guides(x = axis(TRUE), y = axis(thin_y)),
    panel_theme(count)
  )
}

# A strip's label is wrapped to the width that its panel has on a usual page.
strip_labels <- function(count, columns = ggplot2::wrap_dims(count)[2]) {
  room <- c(80, 100, 115)[findInterval(count, c(0, 13, 49))] / columns
  ggplot2::label_wrap_gen(max(room, 10), multi_line = FALSE)
}

panel_theme <- function(count) {
  size <- c(8.8, 7, 6)[findInterval(count, c(0, 13, 49))]
  gap <- function(lines) ggplot2::unit(lines, "lines")
  ggplot2::theme(
    axis.text = ggplot2::element_text(size = size),
    strip.text = ggplot2::element_text(
      size = size, margin = ggplot2::margin(2, 0, 2, 0)
    ),
    panel.spacing.x = gap(if (count > 4) 0.5 else 1.5),
    panel.spacing.y = gap(0.3)
  )
}

# A small panel has room for two labels, and one at its edge would run into
# its neighbour's.
inner_breaks <- function(limits) {
  inner <- limits + c(0.1, -0.1) * diff(limits)
  for (n in 2:6) {
    breaks <- pretty(inner, n)
    breaks <- breaks[breaks >= inner[1] & breaks <= inner[2]]
    if (length(breaks) >= 2) break
  }
  unique(range(breaks))
}

# Half a year is no place for a label, unless nothing else is.
whole_breaks <- function(limits) {
  breaks <- pretty(limits)
  whole <- breaks == round(breaks) & breaks >= limits[1] & breaks <= limits[2]
  if (any(whole)) breaks[whole] else breaks
}

#' A panel for each series of each population
#'
#' Series have scales of their own.
#' @param frame A tibble with `x`, `y` and the factor `series`; and perhaps
#'   `panel`, `lower` and `upper`.
#' @param x_axis A scale or `NULL`, for when there is one population.
#' @param shared Logical: do all populations share a series' scales?
#' @return A list to add to a ggplot, after its theme.
#' @noRd
series_panels <- function(frame, x_axis = NULL, shared = TRUE) {
  if (value_count(frame[["panel"]]) < 2) {
    x_axis <- x_axis %||% ggplot2::scale_x_continuous(n.breaks = 4)
    return(list(ggplot2::facet_wrap("series", scales = "free"), x_axis))
  }
  series <- value_count(frame$series)
  count <- series * value_count(frame$panel)
  columns <- series * max(1, round(sqrt(count) / series))
  corners <- bind_frames(lapply(split(frame, frame$series, TRUE), function(x) {
    y <- range(x$y, x[["lower"]], x[["upper"]], finite = TRUE)
    list(series = x$series[c(1, 1)], x = range(x$x), y = y)
  }))
  list(
    if (shared) {
      ggplot2::geom_blank(
        ggplot2::aes(.data$x, .data$y), corners,
        inherit.aes = FALSE
      )
    },
    ggplot2::facet_wrap(
      c("panel", "series"),
      scales = if (series > 1) "free" else "fixed",
      labeller = function(x) {
        strip_labels(count, columns)(list(do.call(paste, c(x, sep = ", "))))
      },
      ncol = columns
    ),
    ggplot2::scale_x_continuous(breaks = inner_breaks),
    ggplot2::scale_y_continuous(breaks = inner_breaks),
    panel_theme(count), ggplot2::theme(strip.clip = "off")
  )
}
