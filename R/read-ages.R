# Finding the ages in a grid: down a column, or across the top.

#' Find the column that is headed as ages
#' @param cells Character matrix.
#' @param given The user's `age` argument, or `NULL`.
#' @return A list, `column` and the `row` of its header; or `NULL`.
#' @noRd
find_age_column <- function(cells, given) {
  if (is.numeric(given)) {
    return(if (given <= ncol(cells)) list(column = given, row = 0))
  }
  top <- utils::head(cells, 200)
  named <- if (is.null(given)) {
    per_label(top, dimension_of) %in% "age"
  } else {
    same_label(top, given)
  }
  at <- arrayInd(which(named), dim(top))
  share <- vapply(seq_len(min(nrow(at), 50)), function(k) {
    rows <- at[k, 1] + seq_len(min(300, nrow(cells) - at[k, 1]))
    below <- cells[rows, at[k, 2]]
    below <- below[below != ""]
    aged <- is_age(below) | matches(below, "^(\\D*\\d\\d?){1,2}\\D+$")
    if (any(utils::head(aged, 60))) mean(aged) else 0
  }, 0)
  best <- which(share > 0.2)[1]
  if (!is.na(best)) list(column = at[best, 2], row = at[best, 1])
}

# Without a header, ages show by their words ("5 years", "110+"), or by rising
# in steps of one or five years, whatever words go with them.
find_unnamed_ages <- function(cells) {
  columns <- lapply(matrix_columns(cells), first_distinct, 300)
  worded <- vapply(columns, function(x) sum(is_age(x[!looks_numeric(x)])), 0)
  if (max(worded) >= 3) {
    return(list(column = which.max(worded), row = 0))
  }
  first <- 1 + numbers_the_rows(cells)
  if (steps_like_ages(cells[, first])) {
    return(list(column = first, row = 0))
  }
  reach <- vapply(columns, function(x) {
    age <- captured(x, "^[^\\d.,]*(\\d{1,3})(?![.,]?\\d).*$")
    age <- unique(age[!is.na(age)])
    rising <- length(age) >= 5 && mean(diff(age) %in% c(1, 4, 5, 10)) > 0.9
    if (rising && max(age) %in% 50:130) length(age) else 0
  }, 0)
  reach[seq_len(first - 1)] <- 0
  if (max(reach) > 0) list(column = which.max(reach), row = 0)
}

# 1, 2, 3, ... down the first column are ages only if nothing else could be.
numbers_the_rows <- function(cells) {
  at <- which(matches(cells[, 1], "^\\d+$"))
  counter <- "^(index|id|no|nr|row|obs|lfd nr|sort order)$"
  length(at) > 0 && all(cells[at, 1] == seq_along(at)) && (
    any(matches(header_words(cells[at[1] - 1, 1]), counter)) ||
      steps_like_ages(cells[at, 2]) || all(is_period(cells[at, 2]))
  )
}

steps_like_ages <- function(x) {
  ages <- parse_ages(x)
  ages <- take_rows(ages, !is.na(ages$age))
  steps <- abs(diff(ages$age))
  tiled <- (steps == utils::head(ages$width, -1)) %in% TRUE
  length(steps) >= 2 && mean(tiled | steps %in% c(1, 4, 5, 10)) > 0.7
}

# The row whose cells are ages, unless a column has a better claim; or NA.
find_age_row <- function(cells) {
  top <- utils::head(cells, 50)
  at <- which(count_cells(top, is_age) >= 3)[1]
  if (is.na(at) || is_age(top[at, 1]) || !steps_like_ages(top[at, ])) {
    return(NA)
  }
  cells[, 1] <- if (numbers_the_rows(cells)) "" else cells[, 1]
  if (is.null(find_unnamed_ages(cells[-at, , drop = FALSE]))) at else NA
}

# With ages across the top, each value gets a row: its labels, under their own
# headers, then its age and itself. `position` keeps the labels' columns.
stack_age_columns <- function(grid) {
  at <- find_age_row(grid$cells)
  if (is.na(at)) {
    return(grid)
  }
  cells <- grid$cells
  header <- cells[at, ]
  named <- !is.na(parse_ages(header)$kind)
  numeric <- count_cells(t(cells[-seq_len(at), , drop = FALSE]), looks_numeric)
  note <- dimension_of(header) %in% "flag" | measure_tokens(header) %in% "other"
  stub <- cumsum(named) == 0 | !named & (numeric == 0 | note) & header != ""
  aged <- which(!stub & (named | numeric > 0))
  body <- seq_len(nrow(cells)) > at & rowSums(cells[, aged] != "") > 0
  again <- count_cells(t(t(cells[, aged]) == header[aged]), c) == length(aged)
  body <- body & !again
  cells[body, stub] <- apply(cells[body, stub, drop = FALSE], 2, block_labels)
  row <- rep(seq_along(body), ifelse(body, length(aged), 1))
  long <- cbind(cells[row, stub, drop = FALSE], "", "")
  long[body[row], -seq_len(sum(stub))] <- c(
    rep(header[aged], sum(body)), t(cells[body, aged])
  )
  long[again[row], ] <- rep(c(header[stub], "age", "value"), each = sum(again))
  long[seq_len(at - 1), ] <- ""
  long[seq_len(at - 1), 1] <- row_text(utils::head(cells, at - 1))
  grid[c("cells", "rows", "position", "age")] <- list(
    long, grid$rows[row], which(stub), list(column = sum(stub) + 1, row = at)
  )
  grid
}
