# A pool's own counts: the sums of its areas'.

# The counts of each of a pool's schedules.
pool_sums <- function(table, places) {
  parts <- !places$area %in% total_areas(table, places$area)
  summed_counts(table, places$schedule, parts)
}

# An area that is the total of the others would count their deaths twice. It has
# half of the exposure and half of the deaths, and an ordinary area seldom has
# both.
total_areas <- function(table, area) {
  is_half <- function(x) {
    size <- rowsum(group_sums(table, replace(x, !table$rows$counted, 0)), area)
    abs(size / sum(size) - 0.5) < 2e-3 & sum(size > 0) > 2
  }
  half <- is_half(table$rows$exposure) & is_half(table$rows$deaths)
  as.integer(rownames(half)[which(half)])
}

#' Add up the counts of some tables
#'
#' Where their age groups differ, the commonest ones are kept.
#' @param table A table from `graduation_table()`.
#' @param into Integer, by table: the number of its sum.
#' @param taken Logical, by table: do its counts go in?
#' @return A table with a group for each sum, and no keys.
#' @noRd
summed_counts <- function(table, into, taken = TRUE) {
  rows <- table$rows
  used <- rows$counted & rep(rep_len(taken, length(into)), table$size)
  cells <- list(
    group = rep(into, table$size), age = rows$age, width = rows$width
  )
  cell <- group_index(cells)
  counts <- cbind(rows$deaths, rows$exposure, rows$deaths / rows$worth, 1)
  sums <- unname(rowsum(replace(counts, !used, 0), cell))
  cells <- c(take_rows(cells, !duplicated(cell)), list(
    deaths = sums[, 1], exposure = sums[, 2], counted = sums[, 2] > 0,
    worth = ifelse(sums[, 1] > 0, sums[, 1] / sums[, 3], 1), tables = sums[, 4]
  ))
  cells <- without_overlaps(take_rows(cells, order_by(cells[1:3])))
  list(
    size = tabulate(cells$group, max(into)),
    rows = cells[!names(cells) %in% c("group", "tables")]
  )
}

# Of two neighbours that overlap, the one that fewer tables have gives way.
without_overlaps <- function(cells) {
  count <- length(cells$age)
  low <- which(
    diff(cells$group) == 0 & (cells$age + cells$width)[-count] > cells$age[-1]
  )
  low <- low[!(low - 1) %in% low]
  if (length(low) == 0) {
    return(cells)
  }
  rarer <- low + (cells$tables[low] >= cells$tables[low + 1])
  without_overlaps(take_rows(cells, -rarer))
}
