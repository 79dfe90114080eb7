# Dates as people write them.

time_roles <- c("birth", "entry", "exit", "death", "exit_upper", "last")

date_orders <- list(ymd = 1:3, dmy = 3:1, mdy = c(3, 1, 2))

#' Turn text that holds dates into dates
#' @param columns Named list, under their roles.
#' @inheritParams as_lives
#' @return `columns`.
#' @noRd
with_dates_read <- function(columns, date_order, youngest) {
  youngest <- check_number(youngest, 0, 100)
  if (!is.null(date_order)) {
    date_order <- check_choice(date_order, names(date_orders))
  }
  roles <- intersect(time_roles, names(columns))
  columns[roles] <- Map(plain_time, columns[roles], roles)
  roles <- roles[vapply(columns[roles], is.character, NA)]
  if (length(roles) == 0) {
    return(columns)
  }
  year_first <- identical(date_order %||% "ymd", "ymd")
  parts <- Map(date_parts, columns[roles], roles, year_first)
  order <- date_order %||% detect_order(do.call(rbind, unname(parts)))
  for (role in c(setdiff(roles, "birth"), intersect(roles, "birth"))) {
    latest <- if (role == "birth") {
      first_event(columns) - youngest * 365.25
    } else {
      Sys.Date()
    }
    columns[[role]] <- dates_from(
      parts[[role]], order, latest, columns[[role]], role
    )
  }
  columns
}

# Dates, numbers, or text that should be dates.
plain_time <- function(x, role) {
  if (inherits(x, "POSIXt")) {
    return(as.Date(format(x, "%Y-%m-%d")))
  }
  if (is.numeric(x)) {
    packed <- isTRUE((if (is.na(x[1])) first_known(x) else x[1]) > 1e6) &&
      all(x < 1e8, na.rm = TRUE)
    return(if (packed) ifelse(is.na(x), NA, sprintf("%08.0f", x)) else x)
  }
  if (!is.character(x) && !is.factor(x)) {
    return(x)
  }
  text <- per_label(as.character(x), function(labels) {
    labels <- trimws(unmangled(labels))
    replace(labels, is_missing_mark(labels), NA)
  })
  plain <- per_label(text, matches, "^(-?\\d{1,6}(\\.\\d*)?|Inf)$")
  if (sum(plain) < sum(!is.na(text)) / 2) {
    return(text)
  }
  refuse_labels(
    !plain & !is.na(text), text, "some numbers", paste0("`", role, "`"),
    "Correct them. A column holds either numbers or dates."
  )
  as.double(text)
}

#' The three numbers of each date, in the order written
#' @param text Character.
#' @param role String.
#' @param year_first Logical: how a run of eight digits is split.
#' @return A matrix. Its fourth column says which number is surely the year, and
#'   its fifth which is surely the month; 0 if none.
#' @noRd
date_parts <- function(text, role, year_first) {
  labels <- unique(text)
  clean <- sub("[t ]\\d\\d?:\\d\\d.*$", "", tolower(labels))
  packed <- if (year_first) c(4, 2, 2) else c("1,2", 2, 4)
  packed <- paste0("^", paste0("(\\d{", packed, "})", collapse = ""), "$")
  clean <- sub(packed, "\\1-\\2-\\3", clean)
  field <- "(\\d{1,4}|[a-z]{3,9})"
  pattern <- paste0(
    "^", field, "(?:[-/. ]+|(?=[a-z]))", field, "(?:[-/., ]+|(?<=[a-z]))",
    "(\\d{1,4})$"
  )
  fields <- matrix(vapply(1:3, function(k) {
    sub(pattern, paste0("\\", k), clean, perl = TRUE)
  }, clean), ncol = 3)
  fields[!matches(clean, pattern), ] <- NA
  months <- match(substr(fields, 1, 3), tolower(month.abb))
  numbers <- fill_from(months, suppressWarnings(as.double(fields)))
  place <- function(flag) drop(matrix(flag %in% TRUE, ncol = 3) %*% 1:3)
  parts <- cbind(
    matrix(numbers, ncol = 3), place(nchar(fields) == 4 & is.na(months)),
    place(!is.na(months))
  )[match(text, labels), , drop = FALSE]
  refuse_labels(
    !is.na(text) & is.na(rowSums(parts)), text, "some dates",
    paste0("`", role, "`"), paste0(
      "Write them as 1931-12-24. If the column holds something else, give `",
      role, " = NULL`."
    )
  )
  parts
}

# The year, month and day. A date that starts with four digits has one order.
ordered_parts <- function(parts, order) {
  result <- parts[, date_orders[[order]], drop = FALSE]
  leading <- which(parts[, 4] == 1)
  result[leading, ] <- parts[leading, 1:3]
  named <- parts[, 5] > 0 & parts[, 5] != date_orders[[order]][2]
  misplaced <- !parts[, 4] %in% c(0, date_orders[[order]][1]) | named
  result[setdiff(which(misplaced), leading), ] <- 0
  result
}

civil_date <- function(year, month, day) {
  per_label(1e4 * year + 100 * month + day, function(packed) {
    as.Date(sprintf("%08.0f", packed), "%Y%m%d")
  })[ifelse(month < 100 & day < 100, seq_along(year), NA)]
}

detect_order <- function(parts) {
  parts <- vctrs::vec_unique(parts[!is.na(parts[, 1]), , drop = FALSE])
  readings <- lapply(rlang::set_names(names(date_orders)), function(order) {
    own <- ordered_parts(parts, order)
    civil_date(own[, 1] + 2000 * (own[, 1] < 100), own[, 2], own[, 3])
  })
  faults <- vapply(readings, function(x) sum(is.na(x)), 0L)
  best <- names(which(faults == min(faults)))
  if (length(unique(readings[best])) > 1) {
    stop_mortail(c(
      "The dates can be read in the order {.or {.val {best}}}.",
      i = "Give {.arg date_order}."
    ))
  }
  best[1]
}

# A year of two digits is the latest that keeps the date by `latest`.
dates_from <- function(parts, order, latest, text, role) {
  own <- ordered_parts(parts, order)
  year <- own[, 1]
  short <- which(parts[, 4] == 0 & !is.na(year))
  if (length(short) > 0) {
    limit <- rep_len(as.double(format(latest, "%Y%m%d")), length(year))[short]
    packed <- drop(own[short, , drop = FALSE] %*% c(1e4, 100, 1))
    year[short] <- year[short] + 100 * floor((limit - packed) / 1e6)
  }
  dates <- civil_date(year, own[, 2], own[, 3])
  refuse_labels(
    is.na(dates) & !is.na(text), text, "some dates", paste0("`", role, "`"),
    paste0(
      "There is no such day in the order \"", order,
      "\". Correct them, or give `date_order`."
    )
  )
  if (length(short) > 0) {
    inform_mortail(c(
      "Took the two-digit years of {.field {role}} for
       {format_span(year[short])}.",
      i = if (role == "birth") "If some ages are a century out, set
                                {.arg youngest}."
    ), class = "mortail_short_years")
  }
  dates
}

# The first date, after birth, that each life has.
first_event <- function(columns) {
  events <- columns[intersect(time_roles[-1], names(columns))]
  events <- Filter(function(x) inherits(x, "Date"), events)
  do.call(pmin, c(unname(events), list(Sys.Date(), na.rm = TRUE)))
}

# An argument's dates may be given as text; anything else comes back as it is.
from_iso_text <- function(x) {
  iso <- is.character(x) && all(matches(x, "^\\d{4}-"))
  if (iso) as.Date(x, "%Y-%m-%d") else x
}

# The year and the share of it that has passed.
exact_year <- function(date) {
  parts <- as.POSIXlt(date)
  year <- parts$year + 1900
  leap <- year %% 4 == 0 & (year %% 100 != 0 | year %% 400 == 0)
  year + parts$yday / (365 + leap)
}
