implied_rates <- function(table) {
  r <- table$rows
  l <- r[["survivors"]] %||% r[["lx"]]
  r[["mx"]] %||% (-log1p(-(r[["qx"]] %||% (1 - next_in_group(table, l) / l))) / r$width)
}
