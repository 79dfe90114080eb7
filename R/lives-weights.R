# What the weights of lives stand for: numbers of lives, or amounts.

# Tabulating lives leaves some rows with few of them. Pensions and a survey's
# weights are large, or not whole.
looks_like_copies <- function(rows) {
  weight <- rows$weight
  is.null(rows[["copies"]]) && all(weight == round(weight)) &&
    (mean(weight <= 10) >= 0.05 || !is.null(rows[["exit_upper"]]))
}

#' Settle how much each life counts in a likelihood
#' @param table A table from `lives_table()`.
#' @return `table`, with at most one column of weights, `weight`; and `amounts`,
#'   which says that they are not numbers of lives.
#' @noRd
weighted_lives <- function(table) {
  rows <- table$rows
  weighted <- any(rows[["weight"]] != 1)
  table$amounts <- weighted && !looks_like_copies(rows)
  if (weighted) {
    report_weights(table$amounts, !table$amounts)
  }
  if (table$amounts && !is.null(rows[["copies"]])) {
    check_size(10 * sum(rows$copies), "The lives", "Use `count_lives()`.")
    table <- keep_rows(table, rep(seq_along(rows$exit), rows$copies))
  }
  table$rows$weight <- table$rows[[if (weighted) "weight" else "copies"]]
  table$rows[c("copies", "birth")] <- NULL
  table
}

report_weights <- function(amounts, doubtful) {
  inform_mortail(c(
    if (amounts) {
      "Took {.field weight} as amounts, and allowed for that in the errors."
    } else {
      "Took {.field weight} as the number of lives in each row."
    },
    i = if (amounts && doubtful) {
      "If it is the number of lives in each row, name it {.field copies}."
    } else if (doubtful) {
      "If it is an amount, divide it by its mean. Else name it
       {.field copies}."
    }
  ), class = "mortail_weights")
}

# A scheme's records often set a pension to 0 when it ends.
check_weights_at_death <- function(rows) {
  zero <- which(rows[["weight"]] == 0)
  dead <- rows$died[zero]
  if (!any(dead) || all(rows$died)) {
    return(invisible())
  }
  chance <- stats::pbinom(sum(dead) - 1, length(dead), mean(rows$died), FALSE)
  refuse_values(
    rows$weight == 0 & rows$died & (all(dead) || chance < 1e-3), rows$weight,
    "weight", "is 0 for some who died, so their deaths would not count", paste(
      "Give the amounts that they had when alive. To count by lives, give",
      "`amounts = FALSE`, or `weight = NULL` in `as_lives()`."
    )
  )
}

# Amounts and surveys' weights vary far more than people's bodies do.
without_body_weight <- function(columns) {
  weight <- columns[["weight"]]
  middle <- if (is.numeric(weight)) stats::median(weight, na.rm = TRUE)
  spread <- if (is.numeric(weight)) stats::sd(weight, na.rm = TRUE) / middle
  if (!isTRUE(middle > 35 && middle < 250 && spread > 0 && spread < 0.35)) {
    return(columns)
  }
  inform_mortail(c(
    "{.field weight} looks like body weight, so it was kept as the covariate
     {.field weight_original}.",
    i = "To weight the lives by it, give {.code weight = \"weight\"}."
  ))
  without_roles(columns, "weight")
}
