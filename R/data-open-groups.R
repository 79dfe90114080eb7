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
  # One large pension is no crowd.
  rows <- as_equal_lives(table$rows)
  last <- last_rows(table)
  size <- rows[["exposure"]] %||% rows[["population"]] %||% rows[["deaths"]]
  judged <- table$size > 1 & rows$age[last] >= 60 & rows$width[last] < Inf &
    !is_lexis(rows)
  before <- ifelse(judged, last - 1, NA_real_)
  judged <- (size[last] + size[before] > 0) %in% TRUE
  ratio <- z <- rep(NA_real_, length(last))
  if (any(judged)) {
    last <- last[judged]
    end <- group_index(take_rows(rows[c("age", "width")], last))
    total <- function(x) rowsum(x, end, reorder = FALSE, na.rm = TRUE)[end]
    width <- rows$width[last]
    expected <- total(size[last - 1] / rows$width[last - 1]) * width
    found <- total(size[last])
    if (has_counts(rows)) {
      rate <- total(rows$deaths[last]) / found
      expected <- expected * exp(-pmin(rate, 0.3, na.rm = TRUE) * width)
    }
    ratio[judged] <- found / expected
    z[judged] <- (ratio[judged] - 1) * sqrt(expected / (1 + ratio[judged]))
  }
  crowded <- ratio > 2 & z > 4
  lapply(list(ratio = ratio, z = z), replace, !crowded %in% TRUE, NA)
}

#' Open the last rows that are open groups in all but their width
#' @param table A table from `with_widths()`.
#' @return `table`, with `crowded`, from `crowded_last_rows()`.
#' @noRd
with_open_groups <- function(table) {
  table$crowded <- crowded_last_rows(table)
  ratio <- table$crowded$ratio
  open <- !is.na(ratio)
  if (any(open)) {
    open <- open & (table[["inferred"]] %||% FALSE | rate_jumps(table, open))
    table$rows$width[last_rows(table)[open]] <- Inf
    report_groups(
      table$keys, ifelse(open, describe_crowded(table, ratio), NA),
      inform_mortail, "Took the last age for an open group.",
      "mortail_open_group", "If it is not one, leave that age out."
    )
  }
  with_open_rates(table)[names(table) != "inferred"]
}

# Published rates have no numbers of people to go by, but an open group's rate
# is far above the smooth rise of those before it.
with_open_rates <- function(table) {
  rows <- table$rows
  if (is.null(table[["inferred"]]) || is.null(rows[["mx"]]) ||
        any(c("exposure", "qx", "lx") %in% names(rows))) {
    return(table)
  }
  last <- last_rows(table)
  last <- last[table$inferred & table$size > 8 & rows$age[last] %in% 60:95]
  if (length(last) == 0) {
    return(table)
  }
  rise <- diff(matrix(log(rows$mx[outer(-8:0, last, "+")]), 9))
  usual <- rise[-8, , drop = FALSE]
  excess <- rise[8, ] - colMeans(usual)
  leaps <- excess > pmax(0.25, 6 * apply(usual, 2, stats::sd))
  # Groups that end at the same age are judged together.
  open <- last[stats::ave(as.double(leaps %in% TRUE), rows$age[last]) > 0.5]
  if (length(open) > 0) {
    table$rows$width[open] <- Inf
    inform_mortail(c(
      "Took age {format_span(rows$age[open])} for an open group, because its
       rate is far above those before.",
      i = "If it is not one, give {.field width}."
    ), class = "mortail_open_group")
  }
  table
}

# To overrule a width that was given takes more: a crowd at a round age may be
# due to rounded ages, but then its death rate is like that of the age before.
rate_jumps <- function(table, groups) {
  rows <- table$rows
  last <- last_rows(table)[groups]
  rate <- function(at) {
    sum(rows$deaths[at], na.rm = TRUE) / sum(rows$exposure[at], na.rm = TRUE)
  }
  has_counts(rows) &&
    (min(rows$age[last]) >= 95 || isTRUE(rate(last) > 1.25 * rate(last - 1)))
}

describe_crowded <- function(table, ratio) {
  paste(
    "Age", table$rows$age[last_rows(table)], "has", signif(ratio, 2),
    "times the numbers that the age before implies."
  )
}
