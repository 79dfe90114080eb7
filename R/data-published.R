# A published life table says more than its rates do. Its `ex` and `Lx` hold the
# office's own years lived in infancy, in wide groups and in the open group.

published_expectancy <- function(rows) {
  lived <- if (is.numeric(rows[["Tx"]])) rows$Tx
  rows[["ex"]] %||% ratio_or_na(lived, rows[["lx"]])
}

# A last row that nobody survives is open if its `ex` says how long they live,
# or if it ends an abridged table too early for anything else.
published_widths <- function(table, m, q) {
  last <- last_rows(table)[table$size > 0]
  rows <- take_rows(table$rows, last)
  q <- (q %||% (NA * m))[last]
  all_die <- is.na(m[last] %||% NA) & q %in% c(1, NA)
  # With no years lived beyond it, a row's rate is that of an open group.
  beyond <- (rows[["Tx"]] %||% NA) - (rows[["Lx"]] %||% NA)
  all_die <- all_die | beyond %in% 0 & q %in% c(1, NA) & rows$width > 1
  share <- (published_expectancy(rows) %||% NA) / rows$width
  early <- q %in% 1 & rows$width > 1 & rows$age %in% 60:95
  open <- ifelse(is.na(share), early, share > 0 & abs(share - 0.5) > 0.01)
  replace(table$rows$width, last[all_die & open], Inf)
}

#' The life expectancy that some rates give, less the published one
#' @param table A table of groups that has a published life expectancy.
#' @param rates A list from `complete_rates()`.
#' @param skipped Logical, by row: those whose expectancy proves nothing.
#' @return A double vector, by row; `NA` where there is nothing to compare.
#' @noRd
expectancy_gaps <- function(table, rates, skipped = has_few_left(table$rows)) {
  rows <- table$rows
  ex <- published_expectancy(rows)
  later <- replace(next_in_group(table, ex), which(rates$qx == 1), 0)
  lived <- rates$ax * rates$qx + (1 - rates$qx) * (rows$width + later)
  step <- ifelse(rows$width == Inf, 1 / rates$mx, lived) - ex
  judged <- is.finite(step) & ex > 0 & !skipped
  step[!judged] <- 0
  lost <- -log1p(-pmin(finite_or_zero(rates$qx), 0.99))
  gaps <- lapply(split_rows(table), function(own) {
    alive <- exp(lost[own] - cumsum(lost[own]))
    rev(cumsum(rev(step[own] * alive))) / alive
  })
  replace(unlist(gaps), !judged, NA)
}

# The last survivors of a table are rounded to a few people.
has_few_left <- function(rows) {
  ((rows[["lx"]] %||% NA) < 200 * rounding_unit(rows[["lx"]])) %in% TRUE
}

#' Rates that keep a table's published life expectancies
#'
#' A table whose rates were edited no longer has those expectancies under any
#' rule, and so keeps its own rates.
#' @param table A table of groups, with widths.
#' @param rates A list from `complete_rates()`, by the usual rule.
#' @return A list like `rates`.
#' @noRd
with_published_years <- function(table, rates) {
  rows <- table$rows
  ex <- published_expectancy(rows)
  published <- !has_sample_size(rows) && is.null(rows[["mx_error"]])
  if (!published || !is.numeric(ex)) {
    return(rates)
  }
  unit <- rounding_unit(ex)
  misses <- function(rates, allowed, skipped = FALSE) {
    excess <- abs(expectancy_gaps(table, rates, skipped)) - allowed
    group_sums(table, pmax(finite_or_zero(excess), 0))
  }
  usual <- misses(rates, 0.6 * unit + 1e-3)
  if (all(usual == 0)) {
    return(rates)
  }
  own <- office_rates(table, rates)
  better <- misses(own, 0.6 * unit + 1e-3) < usual &
    misses(own, unit + expectancy_tolerance, has_few_left(rows)) == 0
  better <- rep(better, table$size)
  report_open_expectancy(which(better & rows$width == Inf), ex, rates$mx, unit)
  Map(function(old, new) ifelse(better, new, old), rates, own[names(rates)])
}

# Offices' methods differ by less than this, in years.
expectancy_tolerance <- 0.1

# An office works from q, so that comes first here.
office_rates <- function(table, rates) {
  rows <- table$rows
  ex <- published_expectancy(rows)
  open <- rows$width == Inf
  q <- fill_from(rows[["qx"]], replace(rates$qx, !is.na(rows[["mx"]]), NA))
  m <- replace(rates$mx, !is.na(q) & !open, NA)
  m[which(open & ex > 0)] <- 1 / ex[which(open & ex > 0)]
  a <- fill_from(rows[["ax"]], published_ax(table, rates$qx))
  complete_rates(
    rows$age, rows$width, m, q, replace(a, open, NA), sex_column(rows)
  )
}

# The years lived by those who die, where rounding leaves them clear: from the
# survivors, or else from the expectancies.
published_ax <- function(table, q) {
  rows <- table$rows
  ex <- published_expectancy(rows)
  by_expectancy <- function(p, noise) {
    clear_ax(rows, ex - p * next_in_group(table, ex), p, noise)
  }
  # Only wide groups with many deaths, and the last ages, add to the rule.
  telling <- q > ifelse(rows$width > 1, 0.1, 0.5)
  a <- by_expectancy(1 - ifelse(telling, q, NA), rounding_unit(ex))
  if (is.null(rows[["lx"]])) {
    return(a)
  }
  p <- next_in_group(table, rows$lx) / rows$lx
  noise <- rows$width * rounding_unit(rows$lx) / rows$lx
  lived <- if (is.numeric(rows[["Lx"]])) rows$Lx
  lived <- lived %||% if (is.numeric(rows[["Tx"]])) differences(table, rows$Tx)
  own <- if (is.null(lived)) {
    by_expectancy(p, noise + rounding_unit(ex))
  } else {
    clear_ax(rows, lived / rows$lx, p, noise + rounding_unit(lived) / rows$lx)
  }
  fill_from(own, a)
}

# `lived` is the years lived in each row, for each life that enters it.
clear_ax <- function(rows, lived, p, noise) {
  a <- (lived - rows$width * p) / (1 - p)
  least <- ifelse(rows$age < 5, 0, 0.15 * rows$width * (p > 0.3))
  clear <- noise < 0.05 * rows$width * (1 - p)
  clear <- clear & a > least & a < 0.8 * rows$width
  replace(a, !clear %in% TRUE, NA)
}

report_open_expectancy <- function(open, ex, mx, unit) {
  open <- open[which(abs(1 / mx[open] - ex[open]) > unit + 0.02)]
  if (length(open) > 0) {
    inform_mortail(c(
      "The open group has the published {.field ex} of
       {signif(ex[open[1]], 3)}, although its {.field mx} implies
       {signif(1 / mx[open[1]], 3)}.",
      i = "To use {.field mx}, drop {.field ex} and {.field Tx}."
    ), class = "mortail_published_expectancy")
  }
}
