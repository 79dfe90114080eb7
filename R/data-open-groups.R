# An open group that is not marked as one shows in the jump of its counts.

#' Find last rows that hold too many people for their width
#'
#' Cohorts of uneven size can make an age 1.9 times what the one before leads
#' one to expect. Groups that end at the same age are judged together.
#' @param table A table from `sort_into_groups()`, with widths.
#' @return A list, by group: `ratio`, found over expected, and `z`; both `NA`
#'   where the row is as its width says.
#' @noRd
crowded_last_rows <- function(table) {
  rows <- table$rows
  last <- last_rows(table)
  size <- rows[["exposure"]] %||% rows[["population"]] %||% rows[["deaths"]]
  judged <- table$size > 1 & rows$age[last] >= 60 & rows$width[last] < Inf &
    !is_lexis(rows)
  before <- ifelse(judged, last - 1, NA_real_)
  judged <- (size[last] + size[before] > 0) %in% TRUE
  ratio <- z <- rep(NA_real_, length(last))
  if (any(judged)) {
    end <- group_index(take_rows(rows[c("age", "width")], last[judged]))
    total <- function(x, at) rowsum(x[at[judged]], end, na.rm = TRUE)[end]
    width <- rows$width[last[judged]]
    expected <- total(size / rows$width, before) * width
    if (has_counts(rows)) {
      rate <- total(rows$deaths, last) / total(size, last)
      expected <- expected * exp(-pmin(rate, 0.3, na.rm = TRUE) * width)
    }
    ratio[judged] <- total(size, last) / expected
    z[judged] <- (ratio[judged] - 1) * sqrt(expected / (1 + ratio[judged]))
  }
  crowded <- ratio > 2 & z > 4
  lapply(list(ratio = ratio, z = z), replace, !crowded %in% TRUE, NA)
}

# `stated` are the rows whose width was given.
mark_open_groups <- function(table, stated) {
  last <- last_rows(table)
  ratio <- crowded_last_rows(table)$ratio
  open <- !is.na(ratio) & !last %in% stated
  if (any(open)) table$rows$width[last[open]] <- Inf
  report_crowded(
    table, replace(ratio, !open, NA), "Took the last age for an open group.",
    "To settle it, give a column `width`, with Inf for an open group."
  )
  table
}

report_unmarked_open <- function(table) {
  report_crowded(
    table, crowded_last_rows(table)$ratio,
    "The last age looks like an open group, but was taken as closed.",
    "If it is open, set its `width` to Inf."
  )
}

report_crowded <- function(table, ratio, headline, advice) {
  if (!all(is.na(ratio))) {
    notes <- ifelse(is.na(ratio), NA, describe_crowded(table, ratio))
    report_groups(
      table$keys, notes, warn_mortail, headline, "mortail_open_group", advice
    )
  }
}

describe_crowded <- function(table, ratio) {
  paste(
    "Age", table$rows$age[last_rows(table)], "has", signif(ratio, 2),
    "times the numbers that the age before implies."
  )
}
