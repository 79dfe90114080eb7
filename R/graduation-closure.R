# Closing graduated rates. They keep their counts beside them, but the counts of
# a split group are not data, and the rates' error is not the counts' own. So a
# curve is fitted to the deaths that the graduation expects, and
# `inherit_errors()` passes the graduation's error through it.

# The positions of the rows whose error comes from a graduation.
graduated_rows <- function(rows, cover = "graduation") {
  column <- rows[["mx_error"]]
  own <- vapply(attr(column, "errors"), is_graduated, NA, cover)
  if (any(own)) which(unname(own)[as.double(column)]) else integer()
}

is_graduated <- function(error, cover = "graduation") {
  cover %in% error[["covers"]]
}

report_split_counts <- function(rows) {
  if (length(graduated_rows(rows, "split")) > 0) {
    warn_mortail(c(
      "These counts were split from age groups by a graduation, not observed.",
      i = "Intervals made from them are too narrow, and fits seem better than
           they are. Use the grouped counts, or the graduation's rates."
    ), class = "mortail_split_counts")
  }
}

graduated_groups <- function(table) vapply(table$errors, is_graduated, NA)

#' Prepare graduated counts for a closure
#' @param table A table from `with_rates()`, with its recorded `errors`.
#' @return `table`; if it has such counts, with `fitted`, the table to fit.
#' @noRd
with_graduated_counts <- function(table) {
  own <- which(graduated_groups(table)[group_of_row(table)])
  if (length(own) == 0 || !has_counts(table$rows)) {
    return(table)
  }
  table$rates$noise[own] <- NA
  fitted <- table
  fitted$rows$mx_error <- NULL
  exposure <- finite_or_zero(table$rows$exposure[own])
  # A pooled area's curve rests on far more deaths than its own.
  pooled <- vapply(table$errors, is_graduated, NA, "pool")[group_of_row(table)]
  if (any(pooled)) {
    notional <- notional_survivors(table, table$rates$mx)
    exposure[pooled[own]] <- notional[own][pooled[own]]
  }
  fitted$rows$exposure[own] <- exposure
  fitted$rows$deaths[own] <- exposure * table$rates$mx[own]
  `[[<-`(table, "fitted", fitted)
}

# The error of a curve by maximum likelihood is all from the counts, and would
# come in twice. That of "auto" also holds its doubt about the shape.
without_counted_error <- function(tail, table) {
  if (!is.null(table[["fitted"]]) && !is.null(tail[["fitted_ages"]])) {
    own <- graduated_groups(table)
    tail$loadings <- lapply(tail$loadings, function(x) `[<-`(x, , own, 0))
  }
  tail
}
