# Deaths laid out as Lexis triangles, one pair of age x year matrices for each
# population.

#' Split a table of deaths into populations
#' @param table A table from `group_table()`.
#' @param lowest Number: younger ages are left out.
#' @return A list: `keys`, with one element per population, and `triangles`, a
#'   list of results of `death_triangles()`.
#' @noRd
death_series <- function(table, lowest) {
  if (!all(c("deaths", "year") %in% names(table$rows))) {
    stop_mortail(c(
      "{.arg data} needs {.field deaths} and {.field year} columns.",
      i = "Read deaths by age and year, or by Lexis triangle."
    ))
  }
  table <- keep_rows(table, table$rows$age + table$rows$width > lowest)
  if (sum(table$size) == 0) {
    stop_mortail(c(
      "{.arg data} has no ages from {lowest} on.",
      i = "The method needs deaths up to the highest age."
    ))
  }
  check_lexis_cells(table)
  report_early_open_group(table$rows)
  labels <- setdiff(names(table$keys), time_keys)
  series <- group_index(table$rows[labels], sum(table$size))
  members <- unname(split(seq_along(series), series))
  list(
    keys = take_rows(table$rows[labels], !duplicated(series)),
    triangles = lapply(members, function(own) {
      death_triangles(take_rows(table$rows, own))
    })
  )
}

report_early_open_group <- function(rows) {
  open <- rows$width == Inf
  if (any(open & rows$age < 105)) {
    warn_mortail(c(
      "The open age group starts at {min(rows$age[open])}.",
      i = "Its deaths are all placed at that age, so populations just below it
           come out too low if their numbers are growing."
    ))
  }
}

#' Lay one population's deaths out by triangle
#' @param rows List of columns.
#' @return A list: `age`, `year`, the matrices `lower` and `upper` (`NA` where
#'   the data have no row), and `open`, whether the last age is an open group.
#' @noRd
death_triangles <- function(rows) {
  # A file with populations has a last year that holds only those.
  counted <- rows$year <= max(min(rows$year), rows$year[!is.na(rows$deaths)])
  rows <- take_rows(rows, counted)
  open <- rows$width == Inf
  age <- seq(min(rows$age), max(rows$age), by = 1)
  year <- seq(min(rows$year), max(rows$year), by = 1)
  check_size(
    length(age) * as.double(length(year)), "The table of deaths",
    "Check the `year` column."
  )
  cell <- cbind(rows$age - age[1] + 1, rows$year - year[1] + 1)
  whole <- open | is.null(rows[["cohort"]])
  is_upper <- rows$year - rows$age - (rows[["cohort"]] %||% 0) == 1
  fill <- function(own) {
    deaths <- matrix(NA_real_, length(age), length(year))
    deaths[cell[own, , drop = FALSE]] <- (rows$deaths / (1 + whole))[own]
    deaths
  }
  list(
    age = age, year = year, open = any(open),
    lower = fill(whole | !is_upper), upper = fill(whole | is_upper)
  )
}
