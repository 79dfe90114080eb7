# A book's cash flows: by year and by group, with their error.

# The columns of the core's cash flows; see `book/cash_flows.h`.
flow_columns <- c(
  "members", "spouses", "lump_sums", "value", "timed_value", "variance", "most"
)

named_flows <- function(flows) {
  stats::setNames(matrix_columns(flows), flow_columns)
}

total_flows <- function(flows) rowSums(flows[, 1:3, drop = FALSE])

#' Lay out some cash flows
#' @param flows Matrix from the core, with a row for each year of each group.
#' @param keys List of the groups' columns.
#' @param year Number or `NULL`: the year of valuation.
#' @param lump_sums Logical: does the book have any?
#' @return A tibble. Its attribute `rows` has its places in `flows`.
#' @noRd
cash_flow_frame <- function(flows, keys, year, lump_sums) {
  total <- matrix(total_flows(flows), ncol = max(1, lengths(keys)))
  # The last years, which hold a trillionth of the whole, are left out.
  shown <- apply(total, 2, function(x) {
    later <- rev(cumsum(rev(x)))
    sum(later > 1e-12 * later[1])
  })
  group <- rep(seq_along(shown), shown)
  count <- sequence(shown)
  rows <- (group - 1) * nrow(total) + count
  sums <- named_flows(flows[rows, , drop = FALSE])
  time <- round(sums$timed_value / sums$value, 10)
  columns <- c(
    list(time = ifelse(sums$value > 0, time, count)),
    if (!is.null(year)) list(year = year + count - 1),
    sums[c("members", "spouses", if (lump_sums) "lump_sums")],
    list(cash_flow = total[rows], present_value = sums$value)
  )
  structure(with_keys(keys, group, columns), rows = rows)
}

has_lump_sums <- function(model) {
  any(vapply(model$layout$tranches[lump_sum_columns], max, 0) > 0)
}

# Macaulay's duration, and what the value gains if every spot rate is one
# hundredth of a percentage point lower.
interest_figures <- function(flows, interest) {
  sums <- named_flows(flows)
  time <- finite_or_zero(sums$timed_value / sums$value)
  rate <- interest[pmin(pmax(ceiling(time - 1e-9), 1), length(interest))]
  list(
    duration = ratio_or_na(sum(sums$timed_value), sum(sums$value)),
    interest_sensitivity =
      sum(sums$value * expm1(-time * log1p(-1e-4 / (1 + rate))))
  )
}

#' A valued book's cash flows
#' @param details The attribute of a `mortail_book`.
#' @param by Character: columns of the book.
#' @param level Number or `NULL`: the coverage of the bands.
#' @param paths Integer: the paths that are wanted, or 0.
#' @return A tibble.
#' @noRd
book_cash_flows <- function(details, by, level, paths) {
  groups <- flow_groups(details$book, by, !is.null(level) || paths > 0)
  # What there is to say of the basis was said when the book was valued.
  model <- without_notices(prepared_book(details$valuation, groups$of))
  model$states <- frailty_states(model, details$valuation$shared)
  flows <- details$flows
  if (length(by) > 0) {
    responses <- book_responses(model, variance = FALSE)
    flows <- book_values(model, model$states, responses)$cash_flows
  }
  frame <- cash_flow_frame(flows, groups$keys, model$year, has_lump_sums(model))
  rows <- attr(frame, "rows")
  attr(frame, "rows") <- NULL
  if (paths > 0) {
    seed <- details$valuation$seed %||% 1L
    return(flows_by_path(frame, rows, model, paths, seed))
  }
  if (!is.null(level) && nrow(frame) > 0) {
    frame[c("lower", "upper")] <-
      flow_bands(frame$cash_flow, rows, model, level)
  }
  frame
}

flow_groups <- function(book, by, uncertain) {
  if (length(by) == 0) {
    return(list(keys = list()))
  }
  keys <- c(book)[check_columns(book, unique(by), "by")]
  taken <- c("time", "year", "path", "lower", "upper", flow_columns[1:3])
  if (any(names(keys) %in% c(taken, "cash_flow", "present_value"))) {
    stop_mortail(
      "{.arg by} names a column that the cash flows have too. Rename it in the
       book."
    )
  }
  of <- vctrs::vec_rank(new_frame(keys), ties = "dense")
  most <- if (uncertain) 200 else 20000
  if (max(of) > most) {
    stop_mortail(c(
      "{.arg by} makes {max(of)} groups of cash flows; the limit is {most}.",
      i = if (uncertain) "With {.code conf.int = FALSE} it is 20000."
    ))
  }
  list(of = of, keys = take_rows(keys, match(seq_len(max(of)), of)))
}
