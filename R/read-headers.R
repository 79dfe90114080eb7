# Which of a table's columns hold values, and what their headers say of them.

#' Choose the columns that hold values, by their numbers or else their headers
#' @param table,spec As in `melt_table()`.
#' @param info A list from `describe_columns()`.
#' @param facets A list from `header_facets()`.
#' @return A list: `at`, those columns; `found`, from `found_kinds()`; and
#'   `info` and `facets`, brought up to date.
#' @noRd
choose_values <- function(table, spec, info, facets) {
  at <- pick_value_columns(info, facets, table)
  info$token[at][info$token[at] %in% "other"] <- NA
  if (anyNA(facets$sex[at]) && all(is.na(c(info$token[at], facets$period)))) {
    facets[c("sex", "group")] <- list(facets$period, info$label)
  }
  unnamed <- all(is.na(c(info$token[at], info$given[at], info$titled)))
  if (all(is.na(info$token[at]))) {
    info$role[indicator_column(table, info, spec)] <- "indicator"
  }
  chosen <- with_found_kinds(table, spec, info, facets, unnamed)
  found <- chosen$found
  info <- chosen$info
  if (!is.null(found) && all(is.na(found$label))) {
    new <- info$token[found$column] %in% c(NA, "other") |
      found$measure == "other"
    info$token[found$column[new]] <- found$measure[new]
    facets$group[found$column] <- found$block
    named <- !info$token %in% c(NA, "other") | !is.na(info$given)
    at <- sort(intersect(c(at, found$column), which(named)))
  }
  list(at = at, found = found, info = info, facets = facets)
}

# Where the values are `unnamed`, a column of labels in unknown words may say
# what each row holds.
with_found_kinds <- function(table, spec, info, facets, unnamed) {
  find <- function(info) {
    labels <- kind_labels(table, info)
    list(info = info, found = found_kinds(table, spec, info, facets, labels))
  }
  plain <- find(info)
  settled <- length(plain$found$measure) > 1 | "indicator" %in% info$role
  for (j in which(info$role == "text" & unnamed & !settled)) {
    trial <- replace(info, "role", list(replace(info$role, j, "indicator")))
    tried <- if (value_count(table$columns[[j]]) <= 20) find(trial)
    if (value_count(tried$found$measure) > 1) {
      return(tried)
    }
  }
  plain
}

# The columns of a select table are probabilities, unless they are survivors.
with_durations <- function(info, table) {
  free <- seq_along(info$role) > table$age & is.na(info$given) &
    !info$token %in% c(count_measures, "D", "d")
  # Beside the ultimate rates may stand their own ages, as "x + 2".
  attained <- free & info$role == "age"
  free <- free & !attained
  if (is.null(header_durations(info$own, free))) {
    return(info)
  }
  numeric <- vapply(table$columns, function(x) {
    x <- utils::head(x, 200)
    any(looks_numeric(x)) && !any(is_period(x))
  }, NA)
  duration <- header_durations(info$own, free & numeric)
  if (is.null(duration) || !info$titled %in% c(NA, "qx", "q", "mx", "l")) {
    return(info)
  }
  info$role[free & numeric | attained] <- "flag"
  info$role[!is.na(duration)] <- "number"
  survivors <- all(matches(info$own[!is.na(duration)], "^l"))
  info$token[!is.na(duration)] <- if (survivors) "lx" else "qx"
  c(info, list(duration = duration))
}

# The sex, the period and any other words in the header of each column.
header_facets <- function(info) {
  header <- info$header
  header[, info$role != "number"] <- ""
  sex <- period <- rep(NA_character_, ncol(header))
  for (i in seq_len(nrow(header))) {
    cell <- header[i, ]
    sexes <- sex_within(cell)
    periods <- period_within(cell)
    sex <- ifelse(is.na(sexes) | sexes == "total" & !is.na(sex), sex, sexes)
    period <- fill_from(periods, period)
    header[i, !is.na(sexes) | !is.na(periods) | is_value_header(cell) |
             !is.na(measure_tokens(cell))] <- ""
  }
  facets <- list(sex = sex, period = period, group = row_text(t(header)))
  if (!is.null(info$duration)) {
    facets$duration <- info$duration
    facets$group[] <- ""
  }
  facets
}
