#' A book's members, cash flows and plots
#'
#' `tidy()` gives a valued book's cash flows, for the whole book or split by any
#' of its columns. `augment()` gives the book with each row's value. `plot()`
#' draws, and `autoplot()` returns, a ggplot.
#'
#' These need the result as [value_book()] gave it. Results can be stacked to
#' compare their figures, but the details belong to one row.
#'
#' @section Cash flows:
#' `tidy()` has a row for each year after valuation, and for each group of `by`.
#'
#' | Column | Meaning |
#' |---|---|
#' | `time` | The years until they are paid, on average, weighted by value |
#' | `year` | The calendar year that most of that year is in, if it is known |
#' | `members`, `spouses` | The pensions that they are expected to be paid |
#' | `lump_sums` | The same for lump sums, if the book has any |
#' | `cash_flow`, `present_value` | The sum of those, and its value today |
#' | `lower`, `upper` | The range of what will really be paid |
#'
#' The range holds the errors of the rates and the chance in each life. It comes
#' from a beta distribution with the right mean and variance, so it is rough for
#' a handful of lives. It takes about as long as the valuation did, and
#' `conf.int = FALSE` leaves it out. `by` can make 200 groups with ranges or
#' paths, and 20,000 without.
#'
#' With `paths`, each `path` has its own `cash_flow` and `present_value`. They
#' are what is expected on that path's rates, with no chance in the lives. On a
#' simulation, these are its first paths. Any other error of the rates is drawn,
#' from the valuation's `seed`.
#'
#' @param x,object A result of [value_book()].
#' @param by Character: columns of the book that split the cash flows.
#' @param paths A whole number: how many paths to give, or 0 for their mean.
#' @param conf.int Logical: add `lower` and `upper`?
#' @param conf.level A number: their coverage; by default the valuation's.
#' @param type A string: `"cash_flows"`; or `"distribution"`, the simulated
#'   run-offs beside the values at risk and the shock.
#' @param ... For `plot()`, passed to `autoplot()`; otherwise empty.
#' @return `tidy()` returns a tibble; see "Cash flows".
#'
#'   `augment()` adds to the book `.value`, the expected present value of a row;
#'   `.spouse_value`, the spouse's part of it; and `.sd`, the standard deviation
#'   from the chance in those lives. A member's tranches share their `.sd` in
#'   proportion to their values.
#' @examples
#' book <- data.frame(age = 60:89 + 0.5, amount = 1000, sex = "female")
#' closed <- close_table(subset(france, year == 2000))
#' value <- value_book(book, closed, 0.02, seed = 1)
#' augment(value)
#' tidy(value)
#' tidy(value, paths = 3)
#' plot(value, "distribution")
#' @name book_methods
NULL

new_book_value <- function(found, book, model, level, lines, valuation) {
  flows <- found$values$cash_flows
  expected <- cash_flow_frame(flows, list(), model$year, has_lump_sums(model))
  result <- described(
    new_frame(found$figures, "mortail_book"), c("mean", "sd", "value_at_risk"),
    lines
  )
  structure(result, format_version = format_version, details = list(
    book = book, run_offs = found$run_offs, level = level, flows = flows,
    cash_flows = `attr<-`(expected, "rows", NULL), valuation = valuation,
    members = row_values(model$unmerged, found$values)
  ))
}

# A life's standard deviation is shared among its tranches as its value is.
row_values <- function(layout, values) {
  value <- values$own + values$spouse
  life <- layout$tranches$life
  share <- finite_or_zero(value / member_values(layout, values)[life])
  take_rows(rows = order(layout$tranches$row), list(
    .value = value, .spouse_value = values$spouse,
    .sd = sqrt(values$variance)[life] * share
  ))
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

#' @export
glance.mortail_book <- function(x, ...) {
  check_no_dots(...)
  new_frame(upgrade(x))
}

#' @rdname book_methods
#' @export
# nolint start: object_name_linter.
tidy.mortail_book <- function(x, by = NULL, paths = 0, conf.int = TRUE,
                              conf.level = NULL, ...) {
  # nolint end
  check_no_dots(...)
  details <- book_details(x)
  paths <- check_number(paths, 0, limits$paths, whole = TRUE)
  level <- if (check_flag(conf.int)) {
    check_level(conf.level %||% details$level %||% 0.95, "conf.level")
  }
  plain <- length(by) == 0 && paths == 0
  if (plain && (is.null(level) || is.null(details$valuation))) {
    return(details$cash_flows)
  }
  if (is.null(details$valuation)) {
    stop_mortail(c(
      "This result is from an earlier version, and has only its total cash
       flows.",
      i = "Run {.fn value_book} again."
    ))
  }
  book_cash_flows(details, by, level, paths)
}

book_labels <- c(
  mean = "Expected value", value_at_risk = "Value at risk, run-off",
  expected_shortfall = "Expected shortfall, run-off",
  one_year_value_at_risk = "Value at risk, one year",
  solvency_shock = "Solvency II shock, q 20% lower"
)

spread_labels <- c(
  sd = "Standard deviation", sd_systematic = "  systematic",
  sd_individual = "  individual"
)

rise_labels <- c(
  interest_sensitivity = "Rise if interest is 0.01% lower",
  longevity_sensitivity = "Rise if all live a year longer"
)

# One row of so many large numbers would be cut off, so it is shown as a list.
#' @export
print.mortail_book <- function(x, ...) {
  level <- attr(x, "details")$level %||% 0.95
  labels <- c(
    book_labels[1], lower = paste0("  ", 100 * level, "% interval from"),
    upper = "  to",
    spread_labels, book_labels[-1], rise_labels, duration = "Duration, in years"
  )
  optional <- c("one_year_value_at_risk", names(rise_labels), "duration")
  if (!is_whole_book(x) ||
    !setequal(c(names(x), optional), c("size", names(labels)))) {
    print_description(x)
    return(NextMethod())
  }
  values <- unlist(x[intersect(names(labels), names(x))])
  values <- values[!is.na(values) | !names(values) %in% c("lower", "upper")]
  digits <- min(max(0, 5 - floor(log10(abs(x$mean)))), 6)
  numbers <- formatC(values, digits = digits, format = "f", big.mark = ",")
  numbers[names(values) == "duration"] <- sprintf("%.2f", x[["duration"]])
  writeLines(describe_size(x$size, nrow(attr(x, "details")$book)))
  print_description(x)
  writeLines(trimws(which = "right", paste(
    format(labels[names(values)]), format(numbers, justify = "right"),
    format(shares_of_mean(values), justify = "right"),
    sep = "  "
  )))
  invisible(x)
}

describe_size <- function(members, rows) {
  paste0(
    cli::pluralize("# A book of {members} member{?s}"),
    if (rows > members) paste(", with", rows, "tranches"), "."
  )
}

# A spread or a rise as a share of the mean, and a value as its excess over it.
shares_of_mean <- function(values) {
  spread <- names(values) %in% names(spread_labels)
  whole <- !spread & !names(values) %in% names(rise_labels)
  share <- 100 * (values / values[["mean"]] - whole)
  text <- sprintf(ifelse(spread, "%.2f%%", "%+.2f%%"), share)
  plain <- names(values) %in% c("mean", "duration")
  replace(text, plain | !is.finite(share), "")
}
