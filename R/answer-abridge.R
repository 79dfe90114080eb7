# An abridged life table, made from the full one so that its e(x) is the same.

#' Merge the rows of some life tables
#' @param table A table with `errors`, whose rows have a life table's columns.
#' @param ages Numeric: the first age of each new row. One age starts the table
#'   there, and merges nothing.
#' @param radix Number: survivors at the first of them.
#' @return The table.
#' @noRd
abridge_tables <- function(table, ages, radix) {
  ages <- sort(unique(check_ages(ages)))
  band <- age_bands(table, ages)
  if (any(band == 0)) {
    table <- started_tables(table, band > 0, radix)
  }
  rows <- table$rows
  if (length(ages) == 1) {
    return(table)
  }
  cell <- group_index(list(group_of_row(table), band[band > 0]))
  merged <- merge_life_rows(rows, cell)
  weight <- rate_weights(rows, cell)
  table$errors <- Map(function(error, own) {
    if (!is.null(error)) {
      cells <- unique(cell[own])
      map <- t(outer(cell[own], cells, "==") * weight[own])
      merge_error(error, map, rows$mx[own], merged$mx[cells])
    }
  }, table$errors, split_rows(table))
  owner <- group_of_row(table)[!duplicated(cell)]
  table$size <- tabulate(owner, group_count(table))
  `[[<-`(table, "rows", merged)
}

# The tables from the first of their rows that is `kept`.
started_tables <- function(table, kept, radix) {
  table$errors <- Map(
    slice_error, table$errors, lapply(split_rows(table, kept), which)
  )
  table <- keep_rows(table, kept)
  counts <- c("lx", "dx", "Lx", "Tx")
  scale <- radix / table$rows$lx[first_rows(table)[group_of_row(table)]]
  table$rows[counts] <- lapply(table$rows[counts], `*`, scale)
  table
}

merge_life_rows <- function(rows, cell) {
  merged <- take_rows(rows, !duplicated(cell))
  cells <- list(size = tabulate(cell))
  total <- function(x) group_sums(cells, x)
  wide <- cells$size > 1
  sums <- lapply(rows[c("width", "dx", "Lx")], total)
  # Shares of those who enter stay exact where the survivors have run out.
  alive <- entering_share(rows, cell)
  died <- total(alive * rows$qx)
  before <- rows$age - merged$age[cell]
  sums$qx <- ifelse(sums$width == Inf, 1, died)
  sums$ax <- total(alive * rows$qx * (before + rows$ax)) / died
  sums$ax[died == 0] <- sums$width[died == 0] / 2
  whole <- ifelse(sums$qx < 1, sums$width * (1 - sums$qx), 0)
  sums$mx <- sums$qx / (whole + sums$ax * sums$qx)
  for (name in names(sums)) {
    merged[[name]][wide] <- sums[[name]][wide]
  }
  # A single age's limits are not those of a wider group.
  for (name in intersect(c("mx_lower", "mx_upper"), names(merged))) {
    merged[[name]][wide] <- NA
  }
  merged
}

# Of those who enter a merged row, the share that reach each of its parts.
entering_share <- function(rows, cell) {
  lost <- pmin(-log1p(-rows$qx), 700)
  before <- cumsum(lost) - lost
  exp(before[first_rows(list(size = tabulate(cell)))][cell] - before)
}

# The slope of each merged row's log rate in the log rates of its parts. An open
# group's rate is 1 / e, which feels a rate through the years lived after it.
rate_weights <- function(rows, cell) {
  open <- cell %in% cell[rows$width == Inf]
  after <- ifelse(rows$width == Inf, rows$ax, next_value(rows$ex) + rows$ax)
  weight <- entering_share(rows, cell) * rows$qx * ifelse(open, after, 1)
  cells <- list(size = tabulate(cell))
  first <- first_rows(cells)
  total <- ifelse(open[first], rows$ex[first], group_sums(cells, weight))[cell]
  ifelse(total > 0, weight / total, 0)
}

next_value <- function(x) c(x[-1], 0)

# With a linear part, even an empty one, rows keep their `ax` on every path.
merge_error <- function(error, map, old, new) {
  noisy <- !all(error$noise %in% 0)
  error <- map_error(noise_as_loadings(error), map, old, new)
  if (noisy) error <- untied(error)
  add_errors(error, linear_error(matrix(0, nrow(map), 0), list(), NULL))
}
