# Tables are often printed with one year's qx at every fifth age, which looks
# just like an abridged table.

#' Give single ages to yearly probabilities at spaced ages
#' @param table A table from `sort_into_groups()`.
#' @return `table`; if it is of that kind, with the ages between filled in.
#' @noRd
with_ages_between <- function(table) {
  rows <- table$rows
  others <- c("mx", "ax", "exposure", "survivors", "duration", "mx_error")
  if (is.null(rows[["qx"]]) || any(others %in% names(rows))) {
    return(table)
  }
  step <- next_in_group(table, rows$age) - rows$age
  spaced <- isTRUE(mean(step > 1, na.rm = TRUE) > 0.5) &&
    all(step %in% c(NA, 1:25))
  if (!spaced || !is_yearly_q(table, step)) {
    return(table)
  }
  inform_mortail(
    "Took {.field qx} for single years of age, and interpolated it at the ages
     that have no row.",
    class = "mortail_yearly_q"
  )
  interpolated_ages(table, replace(step, is.na(step), 1))
}

# Even the longest-lived lose more than a fifth of their number from 85 to 90.
lowest_five_year_q <- function(age) {
  ifelse(age < 85, 0.2 * exp(0.13 * (age - 85)), 0.2 + 0.02 * (age - 85))
}

# The oldest age tells best, since a year's q there is seldom that of five.
is_yearly_q <- function(table, step) {
  rows <- table$rows
  stated <- rows[["width"]][which(rows[["width"]] < Inf)]
  if (length(stated) > 0 && all(stated == 1)) {
    return(TRUE)
  }
  span <- fill_from(step, c(NA, step[-length(step)]))
  oldest <- first_where(table, rows$qx < 1 & span >= 5 & rows$age >= 60, TRUE)
  oldest <- oldest[!is.na(oldest)]
  low <- rows$qx[oldest] < lowest_five_year_q(rows$age[oldest])
  if (!isTRUE(mean(low) > 0.5)) {
    return(FALSE)
  }
  sure <- min(rows$age[oldest]) >= 85
  refuse_rows(
    table, if (sure == (length(stated) > 0)) oldest[low],
    "`qx` is too low for age groups, and may be for single years.",
    paste(
      "If it is, give `width = 1`, and the ages between are interpolated.",
      if (sure) "If not, give `mx` instead." else "If not, give their `width`."
    )
  )
  sure
}

# The hazard is nearly exponential in age, so its log is what is interpolated.
interpolated_ages <- function(table, times) {
  from <- rep(seq_along(times), times)
  added <- duplicated(from)
  open <- table$rows[["width"]][from] %in% Inf
  table <- keep_rows(table, from)
  own <- !names(table$rows) %in% c(names(table$keys), "age")
  blanked <- replace(seq_along(from), added, NA)
  rows <- replace(table$rows, own, take_rows(table$rows[own], blanked))
  rows$age <- rows$age + sequence(times) - 1
  rows$width <- replace(rep(1, length(from)), open, Inf)
  for (at in split_rows(table)) {
    known <- at[which(rows$qx[at] > 0 & rows$qx[at] < 1)]
    if (length(known) > 1) {
      hazard <- -log1p(-rows$qx[known])
      curve <- stats::splinefun(rows$age[known], log(hazard), "monoH.FC")
      at <- at[added[at] & !is.na(table$rows$qx[at])]
      rows$qx[at] <- -expm1(-exp(curve(rows$age[at])))
    }
  }
  replace(table, "rows", list(rows))
}
