# The plots of a book; `?book_methods` describes them.

#' @rdname book_methods
#' @export
autoplot.mortail_book <- function(object, type = "cash_flows", by = NULL, ...) {
  check_no_dots(...)
  details <- book_details(object)
  type <- check_choice(type, c("cash_flows", "distribution"))
  picture <- if (type == "distribution") {
    plot_run_offs(details$run_offs, object)
  } else {
    plot_cash_flows(tidy(object, by), details$level %||% 0.95)
  }
  lines <- attr(object, "about")$lines
  risk <- if (type == "distribution") lines[startsWith(lines, "Value at risk")]
  subtitle <- wrapped(paste(c(lines[1], risk), collapse = " "))
  picture + plot_theme() + ggplot2::labs(subtitle = subtitle)
}

#' @rdname book_methods
#' @export
plot.mortail_book <- function(x, ...) draw(x, ...)

plot_cash_flows <- function(flows, level) {
  keys <- flows[seq_len(match("time", names(flows)) - 1)]
  group <- group_index(keys, nrow(flows))
  flows$x <- flows[["year"]] %||% sequence(tabulate(group))
  flows$panel <- if (length(keys) > 0) {
    factor(group, labels = unique(group_labels(keys)))
  }
  seen <- flows$cash_flow > 1e-3 * max(flows$cash_flow, 0)
  flows <- flows[flows$x <= max(flows$x[seen], -Inf), ]
  picture <- ggplot2::ggplot(flows, ggplot2::aes(.data$x)) +
    payment_bars(flows) +
    ggplot2::scale_y_continuous(labels = grouped_numbers) +
    ggplot2::labs(
      x = if (is.null(flows[["year"]])) "Years from valuation" else "Year",
      y = "Expected payments"
    )
  if (length(keys) > 0) {
    labeller <- strip_labels(nlevels(flows$panel))
    picture <- picture + ggplot2::facet_wrap("panel", labeller = labeller)
  }
  if (anyNA(flows[["lower"]] %||% NA)) {
    return(picture)
  }
  bounds <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  captioned(
    picture + ggplot2::geom_linerange(bounds, linewidth = 0.3),
    paste0("The lines show the ", 100 * level, "% range of what is paid.")
  )
}

payment_bars <- function(flows) {
  to <- c(Members = "members", Spouses = "spouses", "Lump sums" = "lump_sums")
  to <- to[vapply(to, \(name) any(flows[[name]] > 0) || name == to[1], NA)]
  bars <- flows[rep(seq_len(nrow(flows)), length(to)), ]
  bars$y <- unlist(flows[to])
  bars$to <- factor(rep(names(to), each = nrow(flows)), names(to))
  list(
    ggplot2::geom_col(
      ggplot2::aes(y = .data$y, fill = .data$to), bars,
      position = ggplot2::position_stack(reverse = TRUE)
    ),
    colour_scale("Payments", bars$to)
  )
}

plot_run_offs <- function(run_offs, result) {
  if (is.null(run_offs)) {
    stop_mortail(c(
      "{.arg object} has no simulated run-offs.",
      i = "Run {.fn value_book} with {.arg nsim} above 0."
    ))
  }
  values <- sort(unlist(result[intersect(names(book_labels), names(result))]))
  labels <- unname(book_labels[names(values)])
  marks <- data.frame(x = values, figure = factor(labels, labels))
  ggplot2::ggplot(data.frame(x = run_offs), ggplot2::aes(.data$x)) +
    ggplot2::geom_histogram(bins = 60, fill = "grey78") +
    ggplot2::geom_vline(ggplot2::aes(
      xintercept = .data$x, colour = .data$figure, linetype = .data$figure
    ), marks, linewidth = 0.7) +
    colour_scale(NULL, marks$figure) +
    ggplot2::scale_linetype(NULL) +
    ggplot2::scale_x_continuous(labels = grouped_numbers) +
    ggplot2::labs(x = "Present value of all payments", y = "Run-offs")
}
