# The cells that a law is fitted to.

#' Choose the rows and the response of a fit
#' @param table A table from `group_table()`.
#' @param ages Numeric or `NULL`.
#' @param method String.
#' @return A table whose rows are `age`, `width`, `count` and `base`, as the
#'   core's `Cells` describes them; with `loss`, and a `reason` for each group
#'   that has a hole and so no rows.
#' @noRd
law_cells <- function(table, ages, method) {
  response <- if (method == "nls") {
    rate_response(table)
  } else {
    count_response(table)
  }
  table$rows <- c(table$rows[c("age", "width")], response[c("count", "base")])
  table <- keep_ages(table, ages)
  rows <- table$rows
  table$reason <- rep(NA_character_, group_count(table))
  usable <- rows$base > 0 & rows$count >= 0
  if (response$loss != "poisson") {
    usable <- usable & is.finite(rows$width)
  }
  if (!isTRUE(all(usable))) {
    table <- drop_unusable(table, usable, response$loss)
  }
  table$loss <- response$loss
  table
}

count_response <- function(table) {
  rows <- table$rows
  if (has_counts(rows)) {
    return(list(loss = "poisson", count = rows$deaths, base = rows$exposure))
  }
  if (is.null(rows[["survivors"]])) {
    return(rate_response(table))
  }
  list(loss = "binomial", count = cohort_deaths(table), base = rows$survivors)
}

rate_response <- function(table) {
  rows <- table$rows
  base <- rep(1, length(rows$age))
  q <- given_probabilities(table)
  m <- given_rates(table)
  if (is.null(q) && is.null(m)) {
    refuse_rateless(rows)
  }
  if (sum(!is.na(m)) > sum(!is.na(q)) + group_count(table)) {
    return(list(loss = "rate", count = -expm1(-rows$width * m), base = base))
  }
  # A last q of 1 only marks the end of the table.
  last <- last_rows(table)
  base[last[q[last] %in% 1]] <- 0
  list(loss = "q", count = q %||% (NA * base), base = base)
}

keep_ages <- function(table, ages, arg = "ages") {
  if (is.null(ages)) {
    return(table)
  }
  keep <- which(table$rows$age %in% check_ages(ages, arg))
  if (length(keep) == 0) {
    stop_mortail(c(
      "None of {.arg {arg}} ({format_span(ages)}) is in the data.",
      i = "The data have ages {format_span(table$rows$age)}."
    ))
  }
  keep_rows(table, keep)
}

drop_unusable <- function(table, usable, loss) {
  rows <- table$rows
  counted <- loss %in% c("poisson", "binomial")
  missing <- is.na(rows$count) | is.na(rows$base)
  if (any(missing)) {
    half <- counted & missing & (rows$count > 0 | rows$base > 0) %in% TRUE
    table$reason <- hole_reasons(table, missing, if (counted) rows$count, half)
  }
  keep <- which(usable)
  if (loss == "poisson") {
    report_lone_counts(table, seq_along(usable)[-c(keep, length(usable) + 1)])
  }
  if (!all(is.na(table$reason))) {
    keep <- keep[is.na(table$reason)[group_of_row(table)[keep]]]
  }
  keep_rows(table, keep)
}

# Deaths with no exposure, or the reverse, are information that is left out.
report_lone_counts <- function(table, dropped) {
  deaths <- table$rows$count[dropped]
  lone <- dropped[which(deaths > 0 | table$rows$base[dropped] > 0)]
  lone <- lone[is.na(table$reason)[group_of_row(table)[lone]]]
  if (length(lone) > 0) {
    warn_mortail(c(
      "{length(lone)} cell{?s} with deaths but no exposure, or exposure but
       missing deaths, {?is/are} left out.",
      x = "{list_some(cell_labels(table, lone), 3, '; ')}."
    ), class = "mortail_lone_counts")
  }
}
