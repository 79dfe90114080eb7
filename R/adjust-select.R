# A select table as a table for each duration, which is how it is adjusted and
# how it holds an error.

# Each duration as a table by itself; the ultimate one's is Inf.
duration_table <- function(x, by = NULL) {
  columns <- checked_select(x)
  columns$duration[is.na(columns$duration)] <- Inf
  keys <- c(by %||% default_keys(columns), "duration")
  columns$duration <- factor(columns$duration)
  table <- given_table(new_frame(columns), keys, gaps = TRUE)
  table$keys$duration <- as.double(as.character(table$keys$duration))
  table
}

# The same with its rates among its rows, and with its `errors`.
select_table <- function(x, by = NULL) {
  table <- duration_table(x, by)
  table$keys$duration[table$keys$duration == Inf] <- NA
  table$errors <- shared_errors(table)
  table$rows[c("mx", "qx", "ax")] <- table$rates[c("mx", "qx", "ax")]
  table
}

# A select table keeps an error only if all its durations share it, as they do
# that of a scheme's level.
shared_errors <- function(table) {
  errors <- recorded_errors(table, table$rates$mx)
  keys <- table$keys[names(table$keys) != "duration"]
  for (own in split(seq_along(errors), group_index(keys, length(errors)))) {
    origins <- unique(lapply(errors[own], .subset2, "origins"))
    if (length(origins) > 1 || any(vapply(errors[own], on_paths, NA))) {
      errors[own] <- list(NULL)
    }
  }
  errors
}

# The column `mx_error` along some `lines`, which are rows of `x`.
line_errors <- function(x, by, lines) {
  table <- duration_table(x, by)
  errors <- shared_errors(table)
  sorted <- order(table$origin)
  group <- group_of_row(table)[sorted]
  loadings <- unlist(recursive = FALSE, Map(function(error, size) {
    if (is.null(error)) vector("list", size) else asplit(error$loadings, 1)
  }, errors, table$size))[sorted]
  rows <- list(age = table$rows$age, mx = table$rates$mx)
  error_column(list(
    size = lengths(lines), rows = take_rows(rows, sorted[unlist(lines)]),
    errors = lapply(unname(lines), function(own) {
      error <- errors[[group[own[1]]]]
      if (!is.null(error)) {
        linear_error(
          do.call(rbind, loadings[own]), error$origins, error$covers,
          error$freedom
        )
      }
    })
  ))
}

adjust_select <- function(x, adjustment, by = NULL) {
  table <- select_table(x, by)
  reach <- min(max(changing_ages(adjustment), 0), pooled_until)
  refuse_rows(
    table, which(
      table$rows$width == Inf & table$rows$age - adjustment$age_shift < reach
    ), "`factor` changes inside the open group of a select table.",
    "Give the ultimate rows single ages, as `close_table()` does."
  )
  given <- intersect(names(x), c("deaths", "exposure", "mx", "ax"))
  duration_frame(adjust_durations(table, adjustment), given)
}

# The row that ends the table still does.
adjust_durations <- function(table, adjustment) {
  ends <- table$rows$qx == 1 & table$rows$width < Inf
  table <- set_rates(table, which(ends), qx = 0)
  ends <- ends[table$rows$age >= adjustment$age_shift]
  set_rates(adjust_table(table, adjustment), which(ends), qx = 1)
}

duration_frame <- function(table, given = NULL) {
  rows <- table$rows
  uncertain <- any(lengths(table$errors) > 0)
  shown <- c(given, if (uncertain || Inf %in% rows$width) "mx")
  ends <- any(rows$qx == 1 & rows$width < Inf)
  if (ends && "mx" %in% shown) shown <- c(shown, "ax")
  columns <- rows[unique(c("age", "width", shown, "qx"))]
  if (uncertain) {
    others <- table$keys[names(table$keys) != "duration"]
    columns$mx_error <- error_column(`[[<-`(table, "keys", others))
  }
  with_keys(table$keys, group_of_row(table), columns, "mortail_data")
}
