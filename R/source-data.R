# A schedule is a table of groups whose rows all have m, q and a, ready for the
# life-table kernel. Making one settles where each table starts and ends.

#' Turn data into a schedule
#' @param data A data frame.
#' @param by Character or `NULL`: the keys.
#' @return A table as from `group_table()`, whose rows are `age`, `width`,
#'   `mx`, `qx`, `ax`, `noise` and `loadings`. For each group it also has
#'   `tail_rate`, the rate after the last row if known; `assumed`, what was
#'   assumed about the tail, else `NA`; and `reason`, why it failed, else `NA`.
#' @noRd
as_schedule <- function(data, by = NULL) {
  table <- group_table(data, by, arg = "x")
  rates <- observed_rates(table)
  report_stale_q(table$rows, rates)
  errors <- closure_errors(data, table, rates$noise)
  counts <- table$rows[c("deaths", "exposure", "lx", "survivors", "ex")]
  table$rows <- c(
    table$rows[c("age", "width")], rates[c("mx", "qx", "ax")], errors,
    counts[!is.na(names(counts))]
  )
  table$assumed <- rep(NA_character_, group_count(table))
  table <- end_tables(trim_tables(fill_last_rows(table)))
  report_failures(table$keys, table$reason, "The life table")
  table
}

# Scaling `qx` alone, the usual stress, would otherwise change nothing.
report_stale_q <- function(rows, rates) {
  used <- which(rows[["qx"]] < 1 & rates$qx > 1e-3)
  gaps <- abs(rows[["qx"]][used] / rates$qx[used] - 1)
  # Other rules between m and q differ most in wide groups and at high rates.
  loose <- rows$width[used] > 1 | rates$qx[used] > 0.3 | rows$age[used] == 0
  if (any(gaps > ifelse(loose, 0.15, 0.03))) {
    warn_mortail(c(
      "{.field qx} disagrees with the death rates beside it, by up to
       {round(100 * max(gaps))}%. The rates were used.",
      i = "To use {.field qx}, keep only it, the keys, {.field age} and
           {.field width}."
    ), class = "mortail_stale_q")
  }
}

# The last row of a column of survivors has no q, and an open group given by
# q = 1 has no m.
fill_last_rows <- function(table) {
  rows <- table$rows
  last <- last_rows(table)
  alive <- (rows[["lx"]] %||% rows[["survivors"]])[last] %||% NA
  previous <- pmax(last - 1, first_rows(table))
  blank <- is.na(rows$mx[last]) & !is.na(rows$mx[previous]) & !alive %in% 0
  open <- is.infinite(rows$width[last])
  ended <- blank & !open & !is.na(alive)
  if (any(ended)) {
    at <- last[ended]
    table <- set_rates(table, at, qx = 1)
    table$rows$noise[at] <- 0 * table$rows$noise[previous[ended]]
    table$assumed[ended] <- "all who reach the last age die in its interval"
  }
  guessed <- blank & open & (is.null(rows[["exposure"]]) | !is.na(alive))
  if (any(guessed)) {
    before <- previous[guessed]
    earlier <- pmax(before - 1, first_rows(table)[guessed])
    rise <- fill_from(ratio_or_na(rows$mx[before], rows$mx[earlier]), 1)
    rise <- pmin(pmax(rise, 1, na.rm = TRUE), exp(0.1 * rows$width[before]))
    table <- set_rates(table, last[guessed], mx = rows$mx[before] * rise)
    table$rows$noise[last[guessed]] <- table$rows$noise[before]
    table$assumed[guessed] <- "the open group continues the last rates' rise"
  }
  table
}

set_rates <- function(table, at, ...) {
  rates <- complete_rates(table$rows$age[at], table$rows$width[at], ...)
  for (name in names(rates)) {
    table$rows[[name]][at] <- rates[[name]]
  }
  table
}

# Each table runs from its first rate to the last positive one before any
# hole.
trim_tables <- function(table) {
  table$reason <- rep(NA_character_, group_count(table))
  rows <- table$rows
  if (!anyNA(rows$mx) && all(rows$mx[last_rows(table)] > 0)) {
    return(table)
  }
  group <- group_of_row(table)
  index <- seq_along(group)
  known <- !is.na(rows$mx)
  start <- first_where(table, known)
  hole <- first_where(table, !known & index > start[group])
  limit <- fill_from(hole, last_rows(table) + 1L)
  end <- first_where(table, rows$mx > 0 & index < limit[group], last = TRUE)
  deaths <- if (has_counts(rows)) rows$deaths
  table$reason <- hole_reasons(table, !known, deaths, half_known(rows))
  table$reason[is.na(end)] <- "no age has a death rate above 0"
  end[!is.na(table$reason)] <- NA
  report_trimming(table, start, end)
  table <- pool_top_ages(table, end)
  keep_rows(table, which(index >= start[group] & index <= end[group]))
}

half_known <- function(rows) {
  if (has_counts(rows)) {
    (rows$deaths > 0 | rows$exposure > 0) %in% TRUE
  } else {
    FALSE
  }
}

report_trimming <- function(table, start, end) {
  # Nothing is lost after a row that nobody survives.
  cut <- end < last_rows(table) & table$rows$qx[end] < 1
  changed <- which(!is.na(end) & (start > first_rows(table) | cut))
  if (length(changed) > 0) {
    warn_mortail(c(
      "{length(changed)} table{?s} lack{?s/} usable rates at the first or
       last ages, and {?is/are} shortened.",
      i = "The first, for {group_labels(table$keys, changed[1])}, runs from
           {table$rows$age[start[changed[1]]]} to
           {table$rows$age[end[changed[1]]]}.",
      i = "{.fn close_table} replaces thin top ages by a fitted curve."
    ), class = "mortail_short_table")
  }
}

# Counts above the last usable row join it, if they reach an open group.
pool_top_ages <- function(table, end) {
  rows <- table$rows
  last <- last_rows(table)
  pooled <- which(
    end < last & is.infinite(rows$width[last]) & !is.na(rows$noise[end])
  )
  if (!has_counts(rows) || length(pooled) == 0) {
    return(table)
  }
  sizes <- last[pooled] - end[pooled] + 1L
  top <- sequence(sizes, end[pooled])
  counts <- cbind(rows$deaths[top], rows$exposure[top])
  counts[!stats::complete.cases(counts), ] <- 0
  sums <- rowsum(counts, rep(seq_along(pooled), sizes))
  at <- end[pooled]
  table$rows$width[at] <- Inf
  table$rows$noise[at] <- 1 / sums[, 1]
  set_rates(table, at, mx = sums[, 1] / sums[, 2])
}

# After a closed last row, a published life expectancy gives the tail's rate.
end_tables <- function(table) {
  last <- replace(last_rows(table), table$size == 0, NA)
  rows <- take_rows(table$rows, last)
  lived <- rows$width * (1 - rows$qx) + rows$ax * rows$qx
  rate <- (1 - rows$qx) / ((rows[["ex"]] %||% NA) - lived)
  table$tail_rate <- ifelse(is.finite(rate) & rate > 0, rate, NA_real_)
  unknown <- which(rows$qx < 1 & is.na(table$tail_rate))
  table$assumed[unknown] <- "the last rate holds at all higher ages"
  table
}

#' Say what was assumed about the tail
#' @param schedule A list from `as_schedule()`.
#' @param needed Logical, one per group: does the result rest on the tail?
#' @return Nothing.
#' @noRd
report_assumed_tail <- function(schedule, needed = TRUE) {
  groups <- which(!is.na(schedule$assumed) & schedule$size > 0 & needed)
  if (length(groups) > 0) {
    warn_mortail(c(
      "The data give no mortality past age
       {format_span(schedule$rows$age[last_rows(schedule)[groups]])}.",
      "!" = "Assumed: {unique(schedule$assumed[groups])}.",
      i = "{.fn close_table} fits a tail. If the last age is an open group
           with a rate, set its {.field width} to Inf."
    ), class = "mortail_assumed_tail")
  }
}

#' Answers without intervals
#' @param schedule A list from `as_schedule()`.
#' @param question A list from `new_question()`.
#' @return A list: `estimate`, by age within table, and `needs_tail`.
#' @noRd
schedule_answers <- function(schedule, question) {
  cpp_table_answers(schedule, question, numeric(), matrix(0, 0, 0), workers())
}
