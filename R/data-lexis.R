# Lexis triangles: rows with an age, a year and a cohort.

is_lexis <- function(rows) {
  is.numeric(rows[["year"]]) && is.numeric(rows[["cohort"]])
}

# In the upper triangle people have their next birthday ahead of them.
in_upper_triangle <- function(rows) rows$year - rows$age - rows$cohort == 1

# An open group holds many cohorts, and goes by the youngest.
with_open_cohorts <- function(rows) {
  if (is_lexis(rows)) {
    open <- which(is.na(rows$cohort) & rows[["width"]] %in% Inf)
    rows$cohort[open] <- (rows$year - rows$age)[open]
  }
  rows
}

check_lexis_cells <- function(table) {
  rows <- table$rows
  check_numbers(rows$year, whole = TRUE, arg = "year")
  open <- rows$width == Inf
  coarse <- !(rows$width == 1 | open) | rows$age != round(rows$age) |
    (rows[["year_width"]] %||% 1) != 1
  refuse_rows(
    table, which(coarse), "Some rows are not one year of age and of time.",
    "Cohorts can only be followed through single ages and years."
  )
  if (!is.null(rows[["cohort"]])) {
    refuse_rows(
      table, which(!open & !(rows$year - rows$age - rows$cohort) %in% 0:1),
      "Some rows are not Lexis triangles.",
      "`cohort` must be `year - age` or `year - age - 1`."
    )
  }
}

# Each cell of age and year holds two cohorts, which share its counts equally.
split_into_triangles <- function(rows) {
  halves <- take_rows(rows, rep(seq_along(rows$age), 2))
  halves$cohort <- halves$year - halves$age - rep(0:1, each = length(rows$age))
  flows <- intersect(c("deaths", "exposure"), names(rows))
  halves[flows] <- lapply(halves[flows], `/`, 2)
  halves
}

#' Add up Lexis triangles by year, or by cohort
#' @param rows List of columns, with `year` and `cohort`.
#' @param keys Character: the keys other than those.
#' @param axis String: `"year"` or `"cohort"`, the one to keep.
#' @return A list of columns. A cohort has no `population`.
#' @noRd
sum_triangles <- function(rows, keys, axis) {
  labels <- c(keys, axis, "age", "width")
  cell <- group_index(rows[labels])
  sums <- sum_cells(rows, cell, labels, c("deaths", "exposure"))
  if (axis == "year") {
    # Only the upper triangle borders on 1 January.
    first <- order(!in_upper_triangle(rows))
    at <- first[match(seq_len(max(cell)), cell[first])]
    own <- in_upper_triangle(rows)[at] | rows$width[at] == Inf
    stocks <- intersect(c("population", "population_end"), names(rows))
    sums[stocks] <- take_rows(rows[stocks], replace(at, !own, NA))
  }
  sums
}
