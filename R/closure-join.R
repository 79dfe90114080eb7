# Joins a fitted tail to the observed rates, and warns of a poor join.

#' Make the closed table
#' @param table A table from `group_table()`.
#' @param observed A list from `observed_rates()`.
#' @param tail A tail; see `closure_methods()`.
#' @param quantile Number: the normal quantile of the intervals.
#' @return A `mortail_closure`.
#' @noRd
join_tail <- function(table, observed, tail, quantile) {
  from <- replace(tail$from, tail$status == "failed", Inf)
  kept <- which(table$rows$age < from[group_of_row(table)])
  lower <- observed_part(table, observed, kept, tail, quantile)
  upper <- fitted_part(table, tail, from, quantile)
  order <- order(c(lower$group, upper$group), method = "radix")
  rows <- take_rows(Map(function(x, y) {
    if (is.matrix(x)) rbind(x, y) else c(x, y)
  }, lower, upper[names(lower)]), order)
  closed <- with_keys(table$keys, rows$group, c(
    rows[c("age", "width")], carried_counts(table, rows),
    rows[c("mx", "qx", "mx_lower", "mx_upper", "source")],
    take_rows(tail[c("status", "reason")], rows$group)
  ), c("mortail_closure", "mortail_data"))
  loaded <- which(rowSums(rows$loadings != 0) > 0)
  attr(closed, "closure") <- list(
    format_version = format_version, quantile = quantile,
    cells = take_rows(as.list(closed)[seq_len(length(table$keys) + 1)], loaded),
    spread = log(rows$mx_upper / rows$mx)[loaded],
    loadings = rows$loadings[loaded, , drop = FALSE]
  )
  attr(closed, "format_version") <- format_version
  closed
}

# The loadings at some cells of the tail's grid, as a matrix.
cell_loadings <- function(tail, cells) {
  values <- unlist(lapply(tail$loadings, `[`, cells), use.names = FALSE)
  matrix(values, length(cells), length(tail$loadings))
}

observed_part <- function(table, observed, kept, tail, quantile) {
  rows <- take_rows(c(table$rows[c("age", "width")], observed), kept)
  group <- group_of_row(table)[kept]
  middle <- floor(rows$age + pmin(rows$width, 5) / 2)
  cells <- match(middle, tail$ages) + (group - 1L) * length(tail$ages)
  loadings <- cell_loadings(tail, cells)
  loadings[is.na(loadings) | !rows$age %in% tail$fitted_ages] <- 0
  bounds <- list(
    mx_lower = rows$mx * exp(-quantile * sqrt(rows$noise)),
    mx_upper = rows$mx * exp(quantile * sqrt(rows$noise))
  )
  if (has_counts(table$rows)) {
    counts <- take_rows(table$rows[c("deaths", "exposure")], kept)
    exposure <- replace(counts$exposure, is.na(rows$noise), NA)
    bounds$mx_lower <- poisson_bound(counts$deaths, -quantile) / exposure
    bounds$mx_upper <- poisson_bound(counts$deaths + 1, quantile) / exposure
  }
  c(rows[c("age", "width", "mx", "qx")], bounds, list(
    source = rep("observed", length(kept)), group = group, row = kept,
    loadings = loadings
  ))
}

# Byar's approximation to the exact Poisson limits.
poisson_bound <- function(count, quantile) {
  root <- 1 - 1 / (9 * count) + quantile / (3 * sqrt(count))
  count * pmax(root, 0)^3
}

fitted_part <- function(table, tail, from, quantile) {
  ages <- tail$ages
  used <- outer(ages, from, ">=")
  certain <- used & tail$log_rate %in% Inf
  ends <- certain | ages == max(ages)
  end <- ages[max.col(t(ends), "first")]
  report_early_end(end, max(ages))
  cells <- which(used & outer(ages, end, "<="))
  group <- (cells - 1L) %/% length(ages) + 1L
  age <- as.double(ages[cells - (group - 1L) * length(ages)])
  width <- ifelse(age == end[group], Inf, 1)
  # Where q reaches 1 the open group keeps the rate before it.
  cells <- cells - certain[cells]
  rate <- exp(tail$log_rate[cells])
  loadings <- cell_loadings(tail, cells)
  reach <- quantile * sqrt(rowSums(loadings^2))
  list(
    age = age, width = width, mx = rate,
    qx = complete_rates(age, width, rate, sex = table$keys[["sex"]][group])$qx,
    mx_lower = rate * exp(-reach), mx_upper = rate * exp(reach),
    source = rep("fitted", length(age)), group = group, loadings = loadings,
    row = match_rows(
      list(group, age), list(group_of_row(table), table$rows$age)
    )
  )
}

report_early_end <- function(end, to) {
  if (any(end < to)) {
    warn_mortail(
      "q reaches 1 at age {format_span(end[end < to])}, so {sum(end < to)}
       table{?s} end{?s/} there rather than at {to}."
    )
  }
}

# Counts stay beside the rows whose age group is still the same.
carried_counts <- function(table, rows) {
  names <- intersect(
    c("deaths", "exposure", "survivors", "ax"), names(table$rows)
  )
  same <- table$rows$width[rows$row] == rows$width
  counts <- take_rows(table$rows[names], replace(rows$row, !same, NA))
  if ("survivors" %in% names) {
    counts$survivors <- table$rows$survivors[rows$row]
  }
  if ("ax" %in% names) {
    counts$ax[rows$source == "fitted"] <- NA
  }
  counts
}

#' Warn where a tail falls, jumps or is absurd
#' @inheritParams join_tail
#' @return Character, one per group: its worst fault, or `NA`.
#' @noRd
check_tail <- function(table, observed, tail) {
  sound <- tail$status != "failed"
  log_rate <- tail$log_rate
  log_rate[outer(tail$ages, tail$from, "<") | is.infinite(log_rate)] <- NA
  first_flagged <- function(flag) {
    flag[is.na(flag)] <- FALSE
    ifelse(colSums(flag) > 0 & sound, tail$ages[max.col(t(flag), "first")], NA)
  }
  join <- join_gaps(table, observed, tail)
  falls <- first_flagged(rbind(FALSE, diff(log_rate) < -1e-9))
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
    table$keys, first_flagged(log_rate > ceiling), "absurd",
    "Closed rates are implausibly high (above 1.5 by age 110, or above 10)",
    "A law that levels off, such as \"kannisto\", avoids this."
  )
  fill_from(absurd, fill_from(falling, jumping))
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

report_tail_fault <- function(keys, age, kind, fault, remedy) {
  groups <- which(!is.na(age))
  if (length(groups) > 0) {
    where <- paste("age", age[groups])
    if (length(keys) > 0) {
      where <- paste0(where, " (", group_labels(keys, groups), ")")
    }
    warn_mortail(c(
      "{fault} in {length(groups)} table{?s}.",
      x = "At {list_some(where, 3, '; ')}.", i = "{remedy}",
      i = "Column {.field reason} marks these tables."
    ), class = paste0("mortail_closure_", kind))
  }
  ifelse(is.na(age), NA_character_, paste0(tolower(fault), ", at age ", age))
}
