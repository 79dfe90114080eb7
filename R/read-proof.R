# The proof of a reading: a file's quantities are recomputed from one another.

#' Check that the columns of a published table agree
#' @param data A tibble of class `mortail_data`.
#' @param place String: the file's name in messages.
#' @return `data`, with any open group marked, and the attribute `notes`.
#' @noRd
with_proof <- function(data, place) {
  held <- intersect(names(data), c("mx", "qx", "lx", "ex", "Tx"))
  if (length(held) < 2 || all(held %in% c("ex", "Tx")) || is_lexis(data)) {
    return(data)
  }
  table <- without_notices(with_rates(with_intervals(in_groups(c(data)))))
  check_survivors_agree(table, place)
  if (nrow(data) == sum(table$size)) {
    data$width[table$origin] <- table$rows$width
  }
  if (is.null(published_expectancy(table$rows))) {
    return(data)
  }
  gaps <- lapply(
    list(table$rates, office_rates(table, table$rates)), expectancy_gaps,
    table = table
  )
  if (is_curtate(table, gaps[[1]])) {
    data$ex <- data$ex + 0.5
    note <- "Added 1/2 to ex, which counted whole years only."
    return(with_proof(with_notes(data, note), place))
  }
  nearer <- which.min(vapply(gaps, \(x) sum(abs(x), na.rm = TRUE), 0))
  with_notes(data, check_expectancies(table, gaps[[nearer]], place))
}

with_notes <- function(data, notes) {
  structure(data, notes = c(attr(data, "notes"), notes))
}

# A table's last expectancy is taken as printed, so the gap grows from there.
is_curtate <- function(table, gaps) {
  !is.null(table$rows[["ex"]]) && all(table$rows$width %in% c(1, Inf)) &&
    isTRUE(abs(stats::median(gaps, na.rm = TRUE) - 0.5) < 0.03)
}

check_expectancies <- function(table, gaps, place) {
  ex <- published_expectancy(table$rows)
  excess <- abs(gaps) - rounding_unit(ex)
  worst <- which.max(excess)
  if (!isTRUE(excess[worst] > 0.015)) {
    return(NULL)
  }
  both <- sprintf(
    "At %s the file's life expectancy is %.2f, and its rates give %.2f.",
    cell_labels(table, worst), ex[worst], ex[worst] + gaps[worst]
  )
  if (excess[worst] > expectancy_tolerance) {
    columns <- intersect(c("ex", "Tx"), names(table$rows))
    refuse_disagreement(place, both, columns)
  }
  both
}

check_survivors_agree <- function(table, place) {
  rows <- table$rows
  if (is.null(rows[["lx"]]) || is.null(rows[["qx"]] %||% rows[["mx"]])) {
    return(invisible())
  }
  q <- rows[["qx"]] %||% table$rates$qx
  dying <- differences(table, rows$lx)
  # Rules between m and q differ, but q itself leaves room only for rounding.
  slack <- (if (is.null(rows[["qx"]])) 0.15 else 0.03) * dying +
    rounding_unit(rows$lx) + rows$lx * rounding_unit(rows[["qx"]] %||% rows$mx)
  excess <- abs(dying - rows$lx * q) / slack
  worst <- which.max(replace(excess, rows$lx == 0, NA))
  if (isTRUE(excess[worst] > 1.01)) {
    refuse_disagreement(place, sprintf(
      "At %s the file's probability of death is %.4g, and its lx gives %.4g.",
      cell_labels(table, worst), q[worst], dying[worst] / rows$lx[worst]
    ), "lx")
  }
}

refuse_disagreement <- function(place, both, columns) {
  stop_mortail(c(
    "The columns of {place} disagree, so it is faulty or was misread.",
    x = "{both}",
    i = "Name the right columns, as in {.code qx = 3}. Or leave out what is not
         to be used, with {.code {toString(paste(columns, '= NULL'))}}."
  ), class = "mortail_unproven_table")
}
