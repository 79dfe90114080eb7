# The rates that data give, once their columns are known to agree.

# The data `x` in groups, with the rates that they give.
given_table <- function(x, by = NULL, gaps = FALSE) {
  table <- with_rates(group_table(x, by, gaps, arg = "x"))
  report_stale_q(table$rows, table$rates)
  report_yearly_q(table)
  table
}

# Even the longest-lived lose more than a fifth of their number from 85 to 90.
report_yearly_q <- function(table) {
  rows <- table$rows
  if (any(c("mx", "ax", "lx", "exposure") %in% names(rows))) {
    return(invisible())
  }
  old <- rows$age >= 85 & rows$width >= 5 & table$rates$usable
  low <- rows[["qx"]][old] < 0.2 + 0.02 * (rows$age[old] - 85)
  if (length(low) > 0 && isTRUE(all(low))) {
    warn_mortail(c(
      "{.field qx} is too low for age groups, and may be for single years.",
      i = "If so, drop it for {.code mx = qx / (1 - qx / 2)}, or fit a law with
           {.code width = 1}."
    ), class = "mortail_yearly_q")
  }
}

# Scaling `qx` alone, the usual stress, would otherwise change nothing.
report_stale_q <- function(rows, rates, outcome = "The rates were used.") {
  used <- which(rows[["qx"]] < 1 & rates$qx > 1e-3)
  gaps <- abs(rows[["qx"]][used] / rates$qx[used] - 1)
  # Other rules between m and q differ most in wide groups and at high rates.
  loose <- rows$width[used] > 1 | rates$qx[used] > 0.3 | rows$age[used] == 0
  ours <- inherits(rows[["mx_error"]], "mortail_error_code") &&
    !is.null(rows[["ax"]])
  rounding <- 0.002 + 1e-4 * rows$width[used] / rates$qx[used]
  allowed <- pmin(ifelse(loose, 0.15, 0.03), if (ours) rounding else Inf)
  if (any(gaps > allowed)) {
    warn_mortail(c(
      "{.field qx} disagrees with the death rates beside it, by up to
       {round(100 * max(gaps))}%. {outcome}",
      i = "To use {.field qx}, keep only it, the keys, {.field age} and
           {.field width}."
    ), class = "mortail_stale_q")
  }
}
