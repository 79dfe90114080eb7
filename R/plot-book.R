# The plots of a book; `?book_methods` describes them.

#' @rdname book_methods
#' @export
autoplot.mortail_book <- function(object, type = "cash_flows", ...) {
  check_no_dots(...)
  details <- book_details(object)
  type <- check_choice(type, c("cash_flows", "distribution"))
  picture <- if (type == "distribution") {
    plot_run_offs(details$run_offs, object)
  } else {
    plot_cash_flows(details$cash_flows)
  }
  lines <- attr(object, "about")$lines
  risk <- if (type == "distribution") lines[startsWith(lines, "Value at risk")]
  subtitle <- wrapped(paste(c(lines[1], risk), collapse = " "))
  picture + plot_theme() + ggplot2::labs(subtitle = subtitle)
}

#' @rdname book_methods
#' @export
plot.mortail_book <- function(x, ...) draw(x, ...)

plot_cash_flows <- function(flows) {
  seen <- flows$cash_flow > 1e-3 * max(flows$cash_flow, 0)
  flows <- flows[flows$time <= max(flows$time[seen], 0), ]
  to <- c(Members = "members", Spouses = if (any(flows$spouses > 0)) "spouses")
  bars <- data.frame(
    x = rep(flows[["year"]] %||% flows$time, length(to)), y = unlist(flows[to]),
    to = factor(rep(names(to), each = nrow(flows)), names(to))
  )
  ggplot2::ggplot(bars, ggplot2::aes(.data$x, .data$y, fill = .data$to)) +
    ggplot2::geom_col(position = ggplot2::position_stack(reverse = TRUE)) +
    colour_scale("Paid to", bars$to) +
    ggplot2::scale_y_continuous(labels = grouped_numbers) +
    ggplot2::labs(
      x = if (is.null(flows[["year"]])) "Years from valuation" else "Year",
      y = "Expected payments"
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
