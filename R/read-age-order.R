# Ages count upwards in every language, so a label in unknown words is read by
# its numbers and its place among the others.

#' Rewrite the labels of ages that cannot be read as they stand
#' @param labels Character: distinct labels, in the file's order.
#' @return Character, like `labels`. A label stays as it is unless its place
#'   settles it.
#' @noRd
ages_by_order <- function(labels) {
  parsed <- parse_ages(labels)
  text <- fold_text(labels)
  worded <- is.na(parsed$kind) & matches(text, "\\p{L}") &
    !matches(text, "month|week|day|hour|of which") & !is_spoilt_age(labels)
  one <- captured(text, "^\\D*(\\d{1,3})\\D*$")
  pair <- "^\\D*(\\d{1,3})[^\\d.,]+(\\d{1,3})\\D*$"
  start <- fill_from(parsed$age, fill_from(one, captured(text, pair)))
  # The weeks and months of infancy may come first, and count from 0 too.
  infancy <- seq_along(start) < max(0, which(utils::head(start, 15) == 0)) &
    worded & !is.na(start)
  start[infancy] <- NA
  aged <- which(!is.na(start))
  if (!any(worded) || length(aged) < 2) {
    return(labels)
  }
  meant <- ifelse(is.na(one), sub(pair, "\\1-\\2", text, perl = TRUE), one)
  open <- parsed$width %in% Inf | worded & is_open_wording(text, one, aged)
  meant[open] <- paste0(start[open], "+")
  # "Under 1" has the number of the age that follows it.
  if (!is.na(one[aged[1]]) && start[aged[1]] == start[aged[2]]) {
    meant[aged[1]] <- paste0("<", start[aged[1]])
    start[aged[1]] <- 0
  }
  meant <- with_unnumbered_ages(replace(meant, -aged, NA), start, open)
  rising <- !is.unsorted(start[aged][!open[aged]], strictly = TRUE)
  ifelse(worded & !infancy & rising & !is.na(meant), meant, labels)
}

# The words of the last label mean "and over", if few other labels have them.
is_open_wording <- function(text, one, aged) {
  shape <- gsub("\\d+", "#", text)
  same <- shape == shape[aged[length(aged)]] & !is.na(one)
  same & all(one[same] >= 60) & mean(same[aged]) < 0.5
}

# Only the infants come just before age 1. Nothing comes before them but a
# total, and nothing after an open group but a total or the unknown ages.
with_unnumbered_ages <- function(meant, start, open) {
  ends <- range(which(!is.na(start)))
  place <- seq_along(meant)
  meant[place < ends[1] & start[ends[1]] <= 1] <- "total"
  meant[place == ends[1] - 1 & start[ends[1]] == 1] <- "0"
  replace(meant, place > ends[2] & open[ends[2]], "unknown")
}

# A spreadsheet turns "1-4" into a date.
is_spoilt_age <- function(labels) {
  matches(labels, "^(\\d+[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\\d+)$") &
    matches(labels, paste(month.abb, collapse = "|"))
}

#' Read the unknown labels in a grid's column of ages
#' @param grid A grid.
#' @param age A list from `find_age_column()`.
#' @param numbers Integer, by row: how many other cells hold numbers.
#' @return `grid`, with `notes` on what was read so.
#' @noRd
with_ordered_ages <- function(grid, age, numbers) {
  labels <- grid$cells[, age$column]
  odd <- which(per_label(labels, \(x) is.na(parse_ages(x)$kind) & nzchar(x)))
  odd <- odd[odd > age$row & numbers[odd] > 0]
  if (length(odd) == 0) {
    return(grid)
  }
  rows <- which(numbers > 0 & nzchar(labels) & seq_along(labels) > age$row)
  # A header, or a row of units, has years or few numbers beside its label.
  figures <- count_figures(grid$cells[odd, -age$column, drop = FALSE])
  dated <- count_cells(grid$cells[odd, , drop = FALSE], is_period)
  opening <- which(rowSums(utils::head(grid$cells, 200) != "") > 1)[1]
  heads <- figures == 0 | figures < stats::median(numbers[rows]) / 2 - dated |
    odd %in% opening
  rows <- setdiff(rows, odd[heads & !matches(labels[odd], "\\d")])
  old <- unique(labels[rows])
  new <- ages_by_order(old)
  changed <- which(new != old)
  if (length(changed) > 0) {
    grid$cells[rows, age$column] <- new[match(labels[rows], old)]
    shown <- changed[order(matches(new[changed], "^[1-9][\\d-]*$"))]
    grid$notes <- paste0("Took the age ", list_some(
      paste(quoted(old[shown]), "for", new[shown]), 3
    ), ".")
  }
  grid
}
