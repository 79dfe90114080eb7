# The rates that data give, once their columns are known to agree.

# The data `x` in groups, with the rates that they give.
given_table <- function(x, by = NULL, gaps = FALSE) {
  table <- with_rates(group_table(x, by, gaps, arg = "x"))
  if (is.null(table$rows[["mx"]]) && has_counts(table$rows)) {
    refuse_stale_q(table, stale_q(table, table$rates$mx))
  }
  table
}

#' Settle which of a table's `mx`, `qx` and counts hold
#'
#' Scaling `qx` alone, the usual stress, would otherwise change nothing. A table
#' that carries its error knows the rates that it had, and so which was edited.
#' @param table A table of groups, with widths.
#' @return `table`, whose columns agree.
#' @noRd
with_agreed_rates <- function(table) {
  if (is.null(table$rows[["mx"]])) {
    return(table)
  }
  table$rows$mx <- unrounded_rates(table$rows)
  stale <- stale_q(table, table$rows$mx)
  if (length(stale) == 0) {
    refuse_edited_lx(table)
    return(table)
  }
  rows <- table$rows
  had <- recorded_rates(table)
  refuse_stale_q(table, stale[is.na(had[stale])])
  group <- group_of_row(table)
  kept <- rates_agree(rows$mx, had)
  followed <- !seq_along(had) %in% stale_q(table, had)
  refuse_stale_q(table, stale[!kept[stale] & !followed[stale]])
  edited <- group %in% group[stale[kept[stale]]] & kept & rows$width < Inf
  edited <- which(edited & !is.na(rows$qx))
  if (length(edited) > 0) {
    inform_mortail("{.field qx} was edited, so {.field mx} was made from it.")
  }
  rates <- complete_rates(
    rows$age, rows$width, replace(rows$mx, edited, NA), rows$qx,
    rows[["ax"]] %||% NA, sex_column(rows)
  )
  table$rows[c("mx", "qx")] <- rates[c("mx", "qx")]
  table
}

# By row: the rate that it had when its error was recorded, or `NA`.
recorded_rates <- function(table) {
  column <- table$rows[["mx_error"]]
  had <- rep(NA_real_, sum(table$size))
  for (own in if (!is.null(attr(column, "errors"))) split_rows(table)) {
    error <- attr(column, "errors")[as.double(column)[own[1]]][[1]]
    had[own] <- c(error$mx, NA)[match(table$rows$age[own], error$age)]
  }
  had
}

# The last decimal place that some published numbers show; 0 if not rounded.
rounding_unit <- function(x) {
  x <- utils::head(x[which(x > 0 & x < Inf)], 500)
  units <- 10^-(0:6)
  fits <- vapply(units, \(u) all(abs(x / u - round(x / u)) < 1e-6), NA)
  c(units[fits], 0)[1]
}

# A rate that is the counts' own but for rounding is taken from them.
unrounded_rates <- function(rows) {
  if (!has_counts(rows) || !is.null(rows[["mx_error"]])) {
    return(rows$mx)
  }
  counted <- ratio_or_na(rows$deaths, rows$exposure)
  slack <- min(rounding_unit(rows$mx), 1e-3) + (
    rounding_unit(rows$deaths) + counted * rounding_unit(rows$exposure)
  ) / (2 * rows$exposure)
  rounded <- !rates_agree(rows$mx, counted) & abs(rows$mx - counted) <= slack
  replace(rows$mx, which(rounded), counted[which(rounded)])
}

#' The rows whose `qx` is not that of some rates
#' @param table A table of groups, with widths.
#' @param mx Numeric, by row.
#' @return An integer vector.
#' @noRd
stale_q <- function(table, mx) {
  rows <- table$rows
  if (is.null(rows[["qx"]])) {
    return(integer())
  }
  implied <- complete_rates(
    rows$age, rows$width, mx,
    ax = given_ax(table), sex = sex_column(rows)
  )$qx
  gap <- ifelse(rows$qx < 1 & implied > 1e-3, rows$qx / implied - 1, NA)
  if (!any(abs(gap) > 0.002, na.rm = TRUE)) {
    return(integer())
  }
  units <- pmin(c(rounding_unit(rows$qx), rounding_unit(mx)), 1e-3)
  gap <- sign(gap) * pmax(abs(gap) - units[1] / implied - units[2] / mx, 0)
  ours <- !is.na(rows[["mx_error"]] %||% NA) & !is.null(rows[["ax"]])
  # Other rules between m and q differ most in wide groups and at high rates.
  loose <- rows$width > 1 | implied > 0.3 | rows$age == 0
  # Where all rules agree, a small gap at every age is an edit too.
  plain <- !is.na(gap) & !loose & implied < 0.1
  share <- function(flag) {
    group_sums(table, plain & flag) / pmax(group_sums(table, plain), 5)
  }
  scaled <- pmax(share(gap > 0.005), share(gap < -0.005)) > 0.5
  allowed <- ifelse(loose, 0.15, 0.03)
  allowed[ours | plain & rep(scaled, table$size)] <- 0.002
  which(abs(gap) > allowed)
}

refuse_stale_q <- function(table, rows) {
  others <- if (is.null(table$rows[["mx"]])) "the counts" else "`mx`"
  refuse_rows(
    table, rows, paste0("`qx` and ", others, " disagree."),
    paste0("Drop the one that is not to be used: `qx`, or ", others, ".")
  )
}

# Answers come from the rates, so an edit of `lx` alone would change nothing.
refuse_edited_lx <- function(table) {
  rows <- table$rows
  if (!all(c("lx", "qx", "mx_error") %in% names(rows))) {
    return(invisible())
  }
  adjacent <- next_in_group(table, rows$age) == rows$age + rows$width
  dying <- rows$lx * rows$qx
  gap <- abs(rows$lx - dying - next_in_group(table, rows$lx))
  slack <- rounding_unit(rows$lx) + 0.005 * dying +
    rows$lx * rounding_unit(rows$qx)
  edited <- which(adjacent & gap > slack)
  if (length(edited) > 0) {
    kept <- rates_agree(rows$mx, recorded_rates(table))
    whole <- group_sums(table, !kept %in% TRUE) == 0
    refuse_rows(
      table, edited[whole[group_of_row(table)[edited]]],
      "`lx` and the rates disagree.",
      "Drop `lx`; or, to use it, keep only it, the keys, `age` and `width`."
    )
  }
}
