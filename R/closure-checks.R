# What is checked of a tail, and of its join.

# With fewer deaths, a curve's level is off by more than the delta method shows.
fewest_deaths <- 5

# A death rate from age 100 on. The usual one is three times as high.
lowest_at_100 <- 0.15

# Years of life at 80. No population has had 13.
longest_at_80 <- 16

#' Fail the tables that their data do not settle
#' @inheritParams join_tail
#' @param closure A list from `as_closure()`.
#' @return The tail.
#' @noRd
without_absurd_tails <- function(tail, table, closure) {
  # "auto" leans on the usual curve where the data are thin.
  faults <- list()
  if (!identical(closure$method, "auto")) {
    faults <- curve_faults(tail, has_sample_size(table$rows))
  }
  names(faults) <- sprintf(
    "%s; close by \"auto\", which knows the usual shape of old age",
    names(faults)
  )
  faults[["nobody dies at the ages that are kept; pool years or areas"]] <-
    is_deathless(table, tail$from)
  # A group that failed in an earlier step keeps that reason.
  earlier <- replace(closure_failures(table), tail$status != "failed", NA)
  tail$reason <- fill_from(earlier, tail$reason)
  for (reason in names(faults)) {
    failed <- faults[[reason]] & tail$status != "failed"
    tail$status[failed] <- "failed"
    tail$reason[failed] <- reason
  }
  tail
}

# A named list of flags, by group.
curve_faults <- function(tail, counted) {
  # The first eleven ages of each tail.
  groups <- rep(seq_along(tail$from) - 1, each = 11)
  rows <- pmin(outer(0:10, match(tail$from, tail$ages), "+"), length(tail$ages))
  cells <- c(rows) + groups * length(tail$ages)
  variance <- matrix(tail_variance(lapply(tail$loadings, `[`, cells)), 11)
  old <- tail$log_rate[tail$ages >= 100, , drop = FALSE]
  ages <- tail$ages[tail$ages >= 100]
  old[outer(ages, tail$from, "<") | old == Inf] <- NA
  found <- function(flag) colSums(flag, na.rm = TRUE) > 0
  loose <- !found(is.na(variance) | variance < 1 / fewest_deaths) |
    found(variance[1:6, , drop = FALSE] > 1)
  list(
    "there are too few deaths to settle the curve" = counted & loose,
    "the curve's rates are below 0.15 past age 100" =
      found(old < log(lowest_at_100)),
    "the curve's rates pass 50 by age 110" = found(old > log(50) & ages <= 110)
  )
}

# Decades of rates of 0 would pass for certain survival.
is_deathless <- function(table, from) {
  first <- function(flag) table$rows$age[first_where(table, flag)]
  rate <- table$rates$mx
  (first(rate > 0) >= from & from - first(rate >= 0) > 20) %in% TRUE
}

#' Warn where a tail falls, jumps or is absurd
#' @inheritParams join_tail
#' @return Character, one per group: its worst fault, or `NA`.
#' @noRd
check_tail <- function(table, tail) {
  sound <- tail$status != "failed"
  log_rate <- tail$log_rate
  start <- replace(tail$from, !sound, Inf)
  log_rate[outer(tail$ages, start, "<") | is.infinite(log_rate)] <- NA
  join <- join_gaps(table, table$rates, tail)
  if (isTRUE(tail[["own_join"]])) join <- list(falls = FALSE, jumps = FALSE)
  falls <- first_flagged(rbind(FALSE, diff(log_rate) < -1e-9), tail$ages)
  falling <- report_tail_fault(
    table$keys, ifelse(sound & join$falls, tail$from, falls), "falling",
    "Closed mortality falls with age",
    "Try another method, such as \"auto\", or change `from` or `to`."
  )
  jumping <- report_tail_fault(
    table$keys, ifelse(sound & join$jumps, tail$from, NA), "jump",
    "Closed mortality jumps at the join",
    "Try other `fit_ages`, another `from` or another method."
  )
  ceiling <- log(ifelse(tail$ages <= 110, 1.5, 10))
  absurd <- report_tail_fault(
    table$keys, first_flagged(log_rate > ceiling, tail$ages), "absurd",
    "Closed rates are implausibly high (above 1.5 by age 110, or above 10)",
    "A law that levels off, such as \"kannisto\", avoids this.", tail$from
  )
  under <- log_rate < log(lowest_at_100) & tail$ages >= 100
  low <- report_tail_fault(
    table$keys, first_flagged(under, tail$ages), "absurd",
    "Closed rates are implausibly low (below 0.15 past age 100)",
    "The curve follows the data. `check_mortality()` looks for faults in them.",
    tail$from
  )
  unlike <- report_tail_fault(
    table$keys, contradicted_open_ages(table, tail), "open_group",
    "Closed rates contradict the open group's own",
    "This closure does not use that group; \"auto\" does. See ?open_groups."
  )
  Reduce(fill_from, list(absurd, falling, low, jumping, unlike))
}

# By group: the age of an open group that the closure did not read, and whose
# rate is further from the tail's 1 / e than its growth or its noise explains.
contradicted_open_ages <- function(table, tail) {
  rows <- setdiff(open_rows(table), tail[["open"]]$row)
  open <- take_rows(table$rows[c("age", "deaths", "exposure")], rows)
  group <- group_of_row(table)[rows]
  flagged <- rep(NA_real_, group_count(table))
  for (age in intersect(open$age[open$age < 100], tail$ages)) {
    own <- which(open$age == age & tail$status[group] != "failed")
    older <- tail$ages >= age
    gap <- log(open$exposure[own] / open$deaths[own]) + pooled_log_rate(
      tail$log_rate[older, group[own], drop = FALSE], tail$ages[older]
    )
    noise <- 4 / sqrt(open$deaths[own])
    # Most groups grow, which puts their rate below 1 / e.
    far <- gap < -pmax(0.1, noise) | gap > pmax(0.25, noise)
    flagged[group[own][which(far)]] <- age
  }
  flagged
}

# Compares the last observed rate with the tail, carried back to its age.
join_gaps <- function(table, observed, tail) {
  groups <- seq_along(tail$from)
  before <- table$rows$age < tail$from[group_of_row(table)]
  last <- first_where(table, before & observed$mx > 0, last = TRUE)
  at <- match(tail$from, tail$ages)
  first <- tail$log_rate[cbind(at, groups)]
  slope <- tail$log_rate[cbind(pmin(at + 1, length(tail$ages)), groups)] - first
  step <- first - log(observed$mx[last])
  middle <- table$rows$age[last] + table$rows$width[last] / 2
  gap <- step - slope * (tail$from + 0.5 - middle)
  noise <- fill_from(4 * sqrt(observed$noise[last]), roughness(observed, last))
  list(
    falls = step < -pmax(noise, 1e-9, na.rm = TRUE) & !is.na(step),
    jumps = abs(gap) > pmax(noise, 0.15, na.rm = TRUE) & !is.na(gap)
  )
}

# Published rates show their noise only by how they zigzag before some rows.
roughness <- function(observed, rows) {
  bend <- abs(c(0, 0, diff(log(observed$mx), differences = 2)))
  bend[!is.finite(bend)] <- 0
  pmin(pmax(bend[rows], bend[pmax(rows - 1, 1)], bend[pmax(rows - 2, 1)]), 0.3)
}

# With `from`, it says how far the curve has run by that age.
report_tail_fault <- function(keys, age, kind, fault, remedy, from = NULL) {
  count <- cli::pluralize("{sum(!is.na(age))} table{?s}")
  notes <- paste0("at age ", age, if (!is.null(from)) {
    paste(",", age - from + 1, "years past the observed rates")
  }, ".")
  report_groups(
    keys, replace(notes, is.na(age), NA), warn_mortail,
    paste0(fault, " in ", count, "."), paste0("mortail_closure_", kind),
    paste(remedy, "Column `reason` marks these tables.")
  )
  ifelse(is.na(age), NA_character_, paste0(tolower(fault), ", at age ", age))
}
