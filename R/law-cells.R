# The cells that a law is fitted to.

#' Choose the rows and the response of a fit
#' @param table A table from `group_table()`.
#' @param ages Numeric or `NULL`.
#' @param method String.
#' @return A table whose rows are `age`, `width`, `count` and `base`, as the
#'   core's `Cells` describes them; with `loss`, and a `reason` for each group
#'   that has a hole and so no rows. Its `origin` is each row's place in
#'   `table`.
#' @noRd
law_cells <- function(table, ages, method) {
  response <- if (method == "nls") {
    rate_response(table)
  } else {
    count_response(table)
  }
  table$rows <- c(table$rows[c("age", "width")], response[c("count", "base")])
  wanted <- rows_at_ages(table, ages)
  if (response$loss != "poisson") {
    wanted <- wanted[is.finite(table$rows$width[wanted])]
  }
  rows <- cpp_split_usable(wanted, response$count, response$base)
  table$reason <- rep(NA_character_, group_count(table))
  if (anyNA(response$count[rows$others] + response$base[rows$others])) {
    table$reason <- cell_holes(keep_rows(table, wanted), response$loss)
    sound <- is.na(table$reason)[group_of_row(table)]
    rows <- lapply(rows, function(x) x[sound[x]])
  }
  if (response$loss == "poisson") {
    report_lone_counts(table, rows$others)
  }
  table$loss <- response$loss
  table$origin <- NULL
  `[[<-`(keep_rows(table, rows$usable), "origin", rows$usable)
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

cell_holes <- function(table, loss) {
  counts <- if (loss %in% c("poisson", "binomial")) table$rows
  missing <- is.na(table$rows$count + table$rows$base)
  hole_reasons(table, body_holes(table, missing, counts$count, counts$base))
}

# Deaths with no exposure, or the reverse, are information that is left out.
report_lone_counts <- function(table, dropped) {
  deaths <- table$rows$count[dropped]
  lone <- dropped[which(deaths > 0 | table$rows$base[dropped] > 0)]
  if (length(lone) > 0) {
    # Among the oldest, a life can reach an age and die between two counts.
    usual <- table$rows$age[lone] >= 90 & table$rows$count[lone] <= 5
    signal <- if (isTRUE(all(usual))) inform_mortail else warn_mortail
    signal(c(
      "{length(lone)} cell{?s} with deaths but no exposure, or exposure but
       missing deaths, {?is/are} left out.",
      x = "{list_some(cell_labels(table, lone), 3, '; ')}."
    ), class = "mortail_lone_counts")
  }
}

# Several fits to the same cells need say only once what is left out.
without_cell_warnings <- function(code) {
  suppressWarnings(
    suppressMessages(code, c("mortail_lone_counts", "mortail_shared_deaths")),
    classes = c(
      "mortail_lone_counts", "mortail_deathless_start", "mortail_shared_deaths"
    )
  )
}
