#' A book's members, cash flows and plots
#'
#' `augment()` gives the book with each member's value, and `tidy()` its
#' expected cash flows. `plot()` draws, and `autoplot()` returns, a ggplot.
#'
#' These need the result as [value_book()] gave it. Results can be stacked to
#' compare their figures, but the details belong to one row.
#'
#' @param x,object A result of [value_book()].
#' @param type A string: `"cash_flows"`; or `"distribution"`, the simulated
#'   run-offs beside the values at risk and the shock.
#' @param ... For `plot()`, passed to `autoplot()`; otherwise empty.
#' @return `augment()` adds to the book `.value`, the expected present value of
#'   a row; `.spouse_value`, the spouse's part of it; and `.sd`, the standard
#'   deviation from the chance in those lives.
#'
#'   `tidy()` has a row for each year after valuation: `time`, from 1; the
#'   calendar `year`, if the rates have one; what `members` and `spouses` are
#'   expected to be paid; their sum, `cash_flow`; and its `present_value`.
#' @examples
#' book <- data.frame(age = 60:89 + 0.5, amount = 1000, sex = "female")
#' closed <- close_table(subset(france, year == 2000))
#' value <- value_book(book, closed, 0.02, seed = 1)
#' augment(value)
#' tidy(value)
#' plot(value, "distribution")
#' @name book_methods
NULL

new_book_value <- function(found, book, model, lines) {
  values <- found$values
  result <- described(
    new_frame(found$figures, "mortail_book"), c("mean", "sd", "value_at_risk"),
    lines
  )
  structure(result, format_version = format_version, details = list(
    book = book, run_offs = found$run_offs,
    cash_flows = cash_flow_frame(values$cash_flows, model$year),
    members = list(
      .value = values$own + values$spouse, .spouse_value = values$spouse,
      .sd = sqrt(values$variance)
    )
  ))
}

# The last years, which hold a trillionth of the whole, join the one before.
cash_flow_frame <- function(flows, year) {
  later <- rev(cumsum(rev(flows[, 1] + flows[, 2])))
  time <- seq_len(sum(later > 1e-12 * later[1]))
  flows <- unname(rowsum(flows, pmin(seq_along(later), length(time))))[time, , drop = FALSE]
  new_frame(c(list(time = time), if (!is.null(year)) list(year = year + time - 1), list(
    members = flows[, 1], spouses = flows[, 2],
    cash_flow = flows[, 1] + flows[, 2], present_value = flows[, 3]
  )))
}

is_whole_book <- function(x) {
  values <- attr(x, "about")$values
  nrow(x) == 1 && !is.null(attr(x, "details")) &&
    is_described(x, values[intersect(names(values), names(x))])
}

book_details <- function(x) {
  if (!is_whole_book(upgrade(x))) {
    stop_mortail(c(
      "This result was stacked or edited, so its members and cash flows are not
       known.",
      i = "Use one result of {.fn value_book} as it was returned."
    ))
  }
  attr(x, "details")
}

#' @rdname book_methods
#' @export
augment.mortail_book <- function(x, ...) {
  check_no_dots(...)
  details <- book_details(x)
  new_frame(replace(c(details$book), names(details$members), details$members))
}

#' @rdname book_methods
#' @export
tidy.mortail_book <- function(x, ...) {
  check_no_dots(...)
  book_details(x)$cash_flows
}

book_labels <- c(
  mean = "Expected value", value_at_risk = "Value at risk, run-off",
  expected_shortfall = "Expected shortfall, run-off",
  one_year_value_at_risk = "Value at risk, one year",
  solvency_shock = "Solvency II shock, q 20% lower"
)

# One row of eleven large numbers would be cut off, so it is shown as a list.
#' @export
print.mortail_book <- function(x, ...) {
  spread <- c(
    sd = "Standard deviation", sd_systematic = "  systematic",
    sd_individual = "  individual"
  )
  own <- c("size", "lower", "upper", names(spread), names(book_labels))
  if (!is_whole_book(x) || !setequal(c(names(x), own[10]), own)) {
    print_description(x)
    return(NextMethod())
  }
  labels <- c(
    book_labels[1], lower = "  95% interval from", upper = "  to", spread, book_labels[-1]
  )
  values <- unlist(x[intersect(names(labels), names(x))])
  values <- values[!is.na(values) | !names(values) %in% c("lower", "upper")]
  excess <- values - ifelse(names(values) %in% names(spread), 0, x$mean)
  share <- sprintf(
    ifelse(names(values) %in% names(spread), "%.2f%%", "%+.2f%%"), 100 * excess / x$mean
  )
  share[names(values) == "mean" | !is.finite(excess / x$mean)] <- ""
  digits <- min(max(0, 5 - floor(log10(x$mean))), 6)
  writeLines(as.character(cli::pluralize("# A book of {x$size} member{?s}.")))
  print_description(x)
  writeLines(trimws(which = "right", paste(
    format(labels[names(values)]),
    format(formatC(values, digits = digits, format = "f", big.mark = ","), justify = "right"),
    format(share, justify = "right"), sep = "  "
  )))
  invisible(x)
}

#' @rdname book_methods
#' @export
autoplot.mortail_book <- function(object, type = "cash_flows", ...) {
  check_no_dots(...)
  details <- book_details(object)
  picture <- if (check_choice(type, c("cash_flows", "distribution")) == "distribution") {
    plot_run_offs(details$run_offs, object)
  } else {
    plot_cash_flows(details$cash_flows)
  }
  picture + plot_theme() +
    ggplot2::labs(subtitle = wrapped(attr(object, "about")$lines[1]))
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
