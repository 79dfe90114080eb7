# A closed table keeps the error of its fitted rates, as loadings on a few
# standard normal variables, in its attribute "closure". Rows are found again
# by keys and age, so the table may be subset or reordered.

#' The errors of the log rates of a table that may have been closed
#' @param data The user's data frame.
#' @param table Its table from `group_table()`.
#' @param noise Numeric: the variance of each observed log rate, or `NA`.
#' @return A list: `noise`, now 0 for fitted rows, and the matrix `loadings`.
#' @noRd
closure_errors <- function(data, table, noise) {
  rows <- table$rows
  fitted <- which(rows[["source"]] == "fitted")
  if (length(fitted) == 0 || is.null(rows[["mx"]])) {
    return(list(noise = noise, loadings = matrix(0, length(noise), 0)))
  }
  stored <- attr(data, "closure")
  spread <- log((rows[["mx_upper"]] %||% NA) / rows$mx)
  loadings <- stored_loadings(stored, table, spread)
  loadings[is.na(noise) & !rows$source %in% "fitted", ] <- 0
  lost <- fitted[is.na(loadings[fitted, 1])]
  loadings[is.na(loadings)] <- 0
  # Without the attribute, the bounds are taken to move together.
  loadings[lost, 1] <- spread[lost] / (stored$quantile %||% stats::qnorm(0.975))
  # Published rates that were kept are taken as exact.
  noise[is.na(noise)] <- 0
  noise[fitted] <- 0
  list(noise = noise, loadings = loadings)
}

stored_loadings <- function(stored, table, spread) {
  if (is.null(stored) || !all(names(stored$cells) %in% names(table$rows))) {
    return(matrix(NA_real_, length(spread), 1))
  }
  current_format(stored)
  at <- match_rows(table$rows[names(stored$cells)], stored$cells)
  # Rows bound on from another closure may share keys and age.
  foreign <- which(abs(stored$spread[at] - spread) > 1e-9)
  at[group_of_row(table) %in% group_of_row(table)[foreign]] <- NA
  stored$loadings[at, , drop = FALSE]
}
