# The part of each life that lies within some ages.

# Only life past `from` counts.
lives_after <- function(table, from) {
  if (is.null(from)) {
    return(table)
  }
  table <- split_intervals(table, from)
  rows <- table$rows
  kept <- rows$exit > from
  if (!is.null(rows[["exit_upper"]])) {
    kept <- kept | (rows$exit == from & rows$died & rows$exit_upper > from)
  }
  if (!isTRUE(all(kept))) {
    table <- keep_rows(table, which(kept))
  }
  table$rows$entry <- pmax(table$rows$entry, from)
  check_some_lives(table, paste("past age", from))
}

# Those who reach `end` leave alive there.
lives_before <- function(table, end) {
  table <- split_intervals(table, end)
  if (max(table$rows$exit) < end) {
    return(table)
  }
  table <- keep_rows(table, which(table$rows$entry < end))
  past <- table$rows$exit >= end & (table$rows[["last"]] %||% Inf) > end
  table$rows$exit[past] <- end
  table$rows$died[past] <- FALSE
  if (!is.null(table$rows[["exit_upper"]])) {
    table$rows$exit_upper[past] <- NA
  }
  check_some_lives(table, paste("before age", end))
}

# A death whose interval holds `age` becomes two, one on each side, weighted by
# their lengths. Keeping it whole, or leaving it out, would bias the ages
# beside.
split_intervals <- function(table, age) {
  rows <- table$rows
  if (is.null(rows[["exit_upper"]])) {
    return(table)
  }
  split <- (rows$died & rows$exit < age & rows$exit_upper > age) %in% TRUE
  if (!any(split)) {
    return(table)
  }
  report_shared_deaths((rows$exit_upper - rows$exit)[split], age)
  share <- ((age - rows$exit) / (rows$exit_upper - rows$exit))[split]
  table$rows$weight <- rows[["weight"]] %||% rep(1, length(split))
  table <- keep_rows(table, rep(seq_along(split), 1 + split))
  later <- which(split) + seq_along(share)
  table$rows$exit[later] <- table$rows$exit_upper[later - 1] <- age
  both <- c(later - 1, later)
  table$rows$weight[both] <- table$rows$weight[both] * c(share, 1 - share)
  table
}

report_shared_deaths <- function(widths, age) {
  wide <- max(widths) > 2.01
  (if (wide) warn_mortail else inform_mortail)(c(
    "{length(widths)} death{?s} may be on either side of age {age}, and
     {?is/are} shared between them, evenly by age.",
    "!" = if (wide) "Over {signif(max(widths), 2)} years that is rough, and may
                     bias the result. Using all ages avoids it."
  ), class = "mortail_shared_deaths")
}
