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

#' Share the deaths of an open group among single ages
#'
#' As in the Human Mortality Database, a Kannisto curve does it. Its level is
#' that which gives the group its share of the deaths from five ages before.
#' @param triangles A list from `death_triangles()`.
#' @return `triangles`, with ages up to 115.
#' @noRd
with_open_deaths_spread <- function(triangles) {
  top <- length(triangles$age)
  if (!triangles$open || triangles$age[top] >= 110 || top == 1) {
    return(triangles)
  }
  deaths <- triangles$lower + triangles$upper
  closed <- seq(max(top - 5, 1), top - 1)
  age <- seq(triangles$age[closed[1]], 115)
  alive <- function(level) {
    hazard <- stats::plogis(level + 0.12 * (age - 99.5))
    exp(hazard - cumsum(hazard))
  }
  levels <- seq(-2, 2, 0.05)
  open <- seq_along(age) > length(closed)
  # One year's share is noisy, so the years around it count too.
  near <- abs(outer(triangles$year, triangles$year, "-")) <= 2
  share <- (deaths[top, ] %*% near) / colSums(deaths[c(closed, top), ] %*% near)
  level <- stats::approx(
    vapply(levels, function(x) alive(x)[open][1], 0), levels,
    replace(share, is.na(share), 0),
    rule = 2
  )$y
  halves <- vapply(seq_along(level), function(t) {
    left <- alive(level[t])[open]
    -diff(c(left, 0)) / left[1] * deaths[top, t] / 2
  }, double(sum(open)))
  triangles$age <- seq(triangles$age[1], 115)
  for (side in c("lower", "upper")) {
    triangles[[side]] <- rbind(triangles[[side]][-top, ], halves)
  }
  triangles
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
