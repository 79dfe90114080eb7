# Counts that are weighted, by pension or by a survey's design, are far noisier
# than their size suggests.

#' How much rougher each group's rates are than Poisson noise makes them
#'
#' Judged by the second differences of the log rates. Those of a large
#' population are beyond noise too, but small.
#' @param table A table of groups, whose rows have `age` and `width`.
#' @param deaths,exposure Numeric, by row.
#' @return A double vector, by group: the dispersion, or `NA` unless it is far
#'   above 1.
#' @noRd
gross_dispersion <- function(table, deaths, exposure) {
  rows <- table$rows
  at <- which(rows$age >= 40 & rows$age < 100 & deaths > 0)
  at <- at[!at %in% c(first_rows(table), last_rows(table))]
  rate <- function(x) log(pmax(deaths[x], 0.5) / exposure[x])
  bend <- abs(rate(at - 1) - 2 * rate(at) + rate(at + 1))
  # The median of a squared normal variable is 0.455.
  dispersion <- bend^2 * (deaths[at - 1] + deaths[at] + deaths[at + 1]) / 18 /
    0.455
  judged <- is.finite(dispersion) & rows$width[at - 1] == rows$width[at + 1]
  group <- group_of_row(table)[at]
  count <- function(flag) tabulate(group[which(flag)], group_count(table))
  # The cohorts of one war can make a short run of ages rough.
  limit <- ifelse(count(judged) >= 20, 10, 300)[group]
  rough <- dispersion > limit & bend > 0.08 * sqrt(rows$width[at]) |
    dispersion > 1000 * rows$width[at]^5
  found <- rep(NA_real_, group_count(table))
  for (own in which(count(judged & rough) > pmax(count(judged) / 2, 2))) {
    found[own] <- stats::median(dispersion[judged & group == own])
  }
  found
}

report_dispersion <- function(table, deaths = table$rows[["deaths"]],
                              exposure = table$rows[["exposure"]]) {
  if (length(deaths) == 0 || length(exposure) == 0) {
    return(invisible())
  }
  # Graduated rates have their own error, whatever the counts beside them.
  deaths[graduated_rows(table$rows)] <- NA
  found <- gross_dispersion(table, deaths, exposure)
  notes <- sprintf(
    "The dispersion is about %s, so intervals are %s times too narrow.",
    signif(found, 2), signif(sqrt(found), 2)
  )
  report_groups(
    table$keys, replace(notes, is.na(found), NA), warn_mortail,
    "The rates are far rougher than counts of people would be.",
    "mortail_overdispersion", paste(
      "If the counts are weighted, as by amounts, divide deaths and exposure",
      "by the dispersion. For misreported ages, see `check_mortality()`."
    )
  )
}

# Only the part of a dispersion above 1 is estimated, so Student's distribution
# gives way to the normal as that part vanishes.
excess_freedom <- function(freedom, dispersion) {
  ifelse(dispersion > 1, freedom * dispersion / (dispersion - 1), Inf)
}
