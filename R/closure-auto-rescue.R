# Where "auto" cannot learn a curve's shape, as from data that end before 60,
# the default closure gives the usual curve the level of the data's last ages.
# A law would carry their slope to the end of life, and miss by far more.

# Below this age, deaths say little about old age.
youngest_rescued <- 30

# How far such an age's log rate is taken to stray from the usual curve.
rescued_misfit <- 0.15

#' Fit the groups that failed again, for their level alone
#' @param curve A result of `auto_curve()`.
#' @param table,ages As for `auto_curve()`.
#' @param fit_ages Numeric or `NULL`.
#' @return `curve`, with `rescued`: by group, why it was fitted so, or `NA`.
#' @noRd
rescued_curve <- function(curve, table, fit_ages, ages) {
  groups <- which(!is.na(curve$reason))
  if (length(groups) == 0) {
    return(curve)
  }
  table <- keep_groups(table, groups)
  rows <- table$rows
  counts <- poisson_counts(table)
  usable <- counts$usable & rows$width < Inf & rows$age >= youngest_rescued
  fitted <- auto_window(table, usable, fit_ages, min(auto_ages))
  worth <- count_worth(counts$deaths, rescued_misfit)
  counts <- discounted_counts(counts, worth)
  again <- auto_curve(table, counts, fitted, ages, auto_constants)
  plausible <- again$log_rate[match(max(ages[1], 100), ages), ] >
    log(lowest_at_100)
  good <- is.na(again$reason) & plausible
  own <- groups[good]
  put <- function(old, new) `[<-`(old, , own, new[, good])
  list(
    log_rate = put(curve$log_rate, again$log_rate),
    loadings = Map(put, curve$loadings, again$loadings),
    reason = replace(curve$reason, own, NA),
    rescued = replace(curve$reason, !seq_along(curve$reason) %in% own, NA)
  )
}

# Returns a note for each group, or `NA`.
report_rescued <- function(keys, tail) {
  why <- tail[["rescued"]] %||% rep(NA, length(tail$from))
  why[tail$status == "failed"] <- NA
  done <- "the usual curve of old age, at the level of the last ages"
  report_groups(
    keys, ifelse(is.na(why), NA, paste0("\"auto\" cannot run: ", why, ".")),
    inform_mortail,
    paste0("Closed by ", done, "."), "mortail_closure_method"
  )
  ifelse(is.na(why), NA_character_, paste("closed by", done))
}
