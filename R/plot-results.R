# Drawing a tibble of results, which the user may have filtered, stacked,
# renamed or joined.

#' Find the numbers and the keys of a result
#' @param object A data frame.
#' @param needed Character: the columns that the plot cannot do without.
#' @param values Character: the other columns that are not keys.
#' @return A list: `columns`, under their original names; `keys`, which tell
#'   the rows apart; and `about`, the description if it still holds.
#' @noRd
result_parts <- function(object, needed, values = NULL) {
  about <- attr(check_data_frame(object), "about")
  columns <- with_original_names(c(object), about$original, needed)
  absent <- setdiff(needed, names(columns))
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg object} lacks {.field {absent}}, which this plot needs.",
      i = "Keep {cli::qty(absent)}{?that column/those columns}."
    ))
  }
  plain <- vapply(columns, function(x) is.atomic(x) && is.null(dim(x)), NA)
  keys <- with_few_periods_named(columns[plain & !names(columns) %in% values])
  keys$year_width <- NULL
  kept <- intersect(names(about$values), names(columns))
  list(
    columns = columns,
    keys = result_keys(keys, names(about$original), nrow(object)),
    about = if (is_described(columns, about$values[kept])) about
  )
}

# A column that was renamed, by hand or by a join, is known by its values.
with_original_names <- function(columns, original, needed) {
  numbers <- names(Filter(is.numeric, original))
  for (name in setdiff(union(needed, numbers), names(columns))) {
    new <- which(!names(columns) %in% names(original))
    known <- stats::na.omit(original[[name]])
    shared <- vapply(columns[new], function(x) {
      if (is.numeric(x) == is.numeric(known)) mean(x %in% known) else 0
    }, 0)
    if (any(shared > 0)) {
      names(columns)[new[which.max(shared)]] <- name
    }
  }
  columns
}

#' Choose the keys among a result's other columns
#'
#' A column that the user added is a key if it is a label with few values, or if
#' rows cannot be told apart without it.
#' @param columns Named list.
#' @param own Character: the names of the result's own columns.
#' @param count Integer: the number of rows.
#' @return A named list, in which no two rows are alike.
#' @noRd
result_keys <- function(columns, own, count) {
  is_number <- vapply(columns, is.numeric, NA)
  columns[!is_number] <- lapply(columns[!is_number], function(x) {
    if (anyNA(x)) paste(x) else x
  })
  distinct <- function(chosen) max(group_index(columns[chosen], count))
  chosen <- names(columns) %in% c(own, time_keys, "age") |
    !is_number & !vapply(columns, many_values, NA)
  for (i in order(is_number, vapply(columns, value_count, 0L))) {
    among <- chosen & (is_number[i] | !is_number)
    needed <- distinct(replace(among, i, TRUE)) > distinct(among)
    chosen[i] <- chosen[i] || needed
  }
  keys <- without_implied_lives(without_implied_time(columns[chosen]), count)
  row <- group_index(keys, count)
  if (anyDuplicated(row)) {
    keys$`stacked result` <- stats::ave(row, row, FUN = seq_along)
  }
  keys
}

# A cohort answer has a year and a year of birth, and either gives the other.
without_implied_time <- function(keys) {
  both <- c("cohort", "year")
  if (!all(both %in% names(keys))) {
    return(keys)
  }
  implied <- both[which.max(vapply(keys[both], value_count, 0L))]
  rest <- keys[names(keys) != implied]
  if (max(group_index(rest)) == max(group_index(keys))) rest else keys
}

# An age at selection, or a second life's age, that only moves with the first.
without_implied_lives <- function(keys, count) {
  for (name in intersect(c("selection", "second_age"), names(keys))) {
    rest <- keys[names(keys) != name]
    implied <- !anyDuplicated(group_index(rest, count))
    if (implied && value_count(keys[[name]]) > 1) keys <- rest
  }
  second <- startsWith(as.character(names(keys)), "second_") &
    vapply(keys, value_count, 0L) == 1
  keys[second] <- Map(
    paste, chartr("_", " ", names(keys)[second]), keys[second]
  )
  keys
}

# The key with the most values along which some population has a curve.
result_axis <- function(keys, along, preferred = NULL) {
  numbers <- names(Filter(is.numeric, keys))
  if (!is.null(along)) {
    return(check_choice(along, names(keys)))
  }
  axes <- Filter(function(name) {
    others <- group_index(keys[names(keys) != name], length(keys[[name]]))
    anyDuplicated(others) > 0
  }, intersect(names(axis_titles), numbers))
  axes <- axes[order(-vapply(keys[axes], value_count, 0L))]
  utils::head(c(intersect(preferred, axes), axes), 1)
}

#' Draw a result as curves, or as dots where it has no numeric axis
#' @param result A list from `result_parts()`.
#' @param series Named list of numeric vectors, with an element per row.
#' @param label String: the title of their axis.
#' @param along String: the key on the other axis; or `character()` for any.
#' @param bounds List: the first series' lower and upper bounds, if it has any.
#' @return A ggplot.
#' @noRd
result_plot <- function(result, series, label, along, bounds = NULL) {
  keys <- result$keys
  rows <- series_rows(series, bounds)
  check_drawable(series)
  picture <- if (length(along) == 1 && is.numeric(keys[[along]])) {
    result_curves(rows, keys, along, label)
  } else {
    result_dots(rows, keys, along, label)
  }
  titled(picture, result, sum(!is.finite(rows$y)))
}

check_drawable <- function(series) {
  if (!any(is.finite(unlist(series)))) {
    stop_mortail(c(
      "{.arg object} has no finite {.field {names(series)}} to draw.",
      i = "Print it to see why."
    ))
  }
}

# Says what is drawn, and how many values are `absent`.
titled <- function(picture, result,
                   absent = sum(!is.finite(result$columns$estimate))) {
  keys <- result$keys
  constant <- keys[!names(keys) %in% names(varying_keys(keys))]
  picture <- picture + ggplot2::labs(
    title = wrapped(levels(panel_labels(constant)), 60),
    subtitle = wrapped(result$about$lines)
  )
  captioned(picture, if (absent > 0) {
    cli::pluralize("Not drawn: {absent} missing or infinite value{?s}.")
  })
}

series_rows <- function(series, bounds = NULL) {
  count <- length(series[[1]])
  if (length(bounds) < 2) {
    bounds <- list(NA_real_, NA_real_)
  }
  padded <- function(x) c(rep_len(x, count), rep(NA, length(y) - count))
  y <- unlist(series, use.names = FALSE)
  list(
    row = rep(seq_len(count), length(series)),
    series = factor(rep(names(series), each = count), names(series)),
    y = replace(y, !is.finite(y), NA), lower = padded(bounds[[1]]),
    upper = padded(bounds[[2]])
  )
}

# The rows, with the layout of the keys that are not on an axis.
laid_out_rows <- function(rows, keys, along) {
  others <- keys[!names(keys) %in% along]
  group <- group_index(others, max(rows$row))
  layout <- group_layout(take_rows(others, !duplicated(group)))
  list(rows = with_layout(rows, group[rows$row], layout), layout = layout)
}

result_curves <- function(rows, keys, along, label) {
  rows$x <- keys[[along]][rows$row]
  laid <- laid_out_rows(rows, keys, along)
  layout <- laid$layout
  rows <- laid$rows
  rows$group <- group_index(rows[c("group", "series")])
  points <- tabulate(rows$group)[rows$group]
  banded <- rows$group %in% rows$group[!is.na(rows$lower + rows$upper)]
  title <- if (along %in% names(axis_titles)) axis_titles[[along]] else along
  x_axis <- if (along == "size") {
    ggplot2::scale_x_log10(labels = plain_numbers)
  } else if (along %in% time_keys && nlevels(layout$panel) <= 4) {
    ggplot2::scale_x_continuous(breaks = whole_breaks)
  }
  picture <- curve_plot(rows, layout, label, "x", title, x_axis) +
    list(if (any(banded) && !layout$crowded) band_layer(rows[banded, ])) +
    curve_layer(
      rows[points > 1, ], layout, ggplot2::aes(linetype = .data$series)
    ) +
    point_layer(rows[points <= if (layout$crowded) 1 else 8, ]) +
    linetype_scale(NULL, rows$series)
  captioned(picture, if (layout$crowded && any(banded)) {
    "Too many curves for their bands: plot a subset."
  })
}

result_dots <- function(rows, keys, along, label) {
  if (length(along) == 0) {
    counts <- vapply(rev(varying_keys(keys)), value_count, 0L)
    along <- names(which.max(counts))
  }
  name <- panel_labels(keys[along])[rows$row] %||% factor(0 * rows$row, 0, "")
  rows$name <- factor(name, rev(levels(name)))
  laid <- laid_out_rows(rows, keys, along)
  dodge <- ggplot2::position_dodge(0.6)
  ggplot2::ggplot(laid$rows, ggplot2::aes(
    .data$y, .data$name,
    colour = .data$colour, group = .data$group
  )) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      position = dodge, orientation = "y", na.rm = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(shape = .data$series),
      position = dodge, size = 2, na.rm = TRUE
    ) +
    ggplot2::scale_shape_manual(
      NULL,
      values = rep_len(c(16, 1, 2, 0, 5, 6), nlevels(rows$series)),
      guide = legend_if(nlevels(rows$series) > 1)
    ) +
    layout_layers(laid$layout, thin_y = FALSE) +
    ggplot2::labs(x = label, y = NULL)
}
