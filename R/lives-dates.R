# Dates as people write them.

time_roles <- c("birth", "entry", "exit", "death", "exit_upper", "last")

date_formats <- c(ymd = "%Y-%m-%d", dmy = "%d-%m-%Y", mdy = "%m-%d-%Y")

#' Turn text that holds dates into dates
#' @param columns Named list, under their roles.
#' @inheritParams as_lives
#' @return `columns`.
#' @noRd
with_dates_read <- function(columns, date_order, youngest) {
  youngest <- check_number(youngest, 0, 100)
  if (!is.null(date_order)) {
    date_order <- check_choice(date_order, names(date_formats))
  }
  roles <- intersect(time_roles, names(columns))
  columns[roles] <- from_serial_dates(columns[roles])
  columns[roles] <- Map(plain_time, columns[roles], roles)
  roles <- roles[vapply(columns[roles], is.character, NA)]
  if (length(roles) == 0) {
    return(columns)
  }
  order <- date_order %||% detect_order(unlist(columns[roles], FALSE, FALSE))
  for (role in c(setdiff(roles, "birth"), intersect(roles, "birth"))) {
    latest <- if (role == "birth") {
      first_event(columns) - youngest * 365.25
    } else {
      Sys.Date()
    }
    columns[[role]] <- dates_from(columns[[role]], order, latest, role)
  }
  columns
}

# A spreadsheet saves a date without a format as the days since 1900. No year of
# birth is so large, and the other times are then on the same scale.
from_serial_dates <- function(times) {
  pattern <- "^(\\d{1,5}(?:\\.\\d+)?)$"
  days <- function(x) {
    if (is.character(x)) per_label(x, captured, pattern) else x
  }
  is_serial <- function(x) {
    day <- if (is.numeric(x) || is.character(x)) days(utils::head(x, 1000))
    isTRUE(abs(stats::median(day, na.rm = TRUE) - 41500) < 38500)
  }
  if (!is_serial(times[["birth"]])) {
    return(times)
  }
  inform_mortail("Took the numbers for a spreadsheet's dates: days since 1900.")
  serial <- vapply(times, is_serial, NA)
  times[serial] <- lapply(times[serial], function(x) {
    # Spreadsheets count a 29 February 1900, which never was.
    date <- as.Date(floor(days(x)) + (days(x) < 60), "1899-12-30")
    if (is.character(x)) fill_from(format(date), x) else date
  })
  times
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

#' Read dates in one order
#' @param text Character. Any marks may part the day, the month and the year.
#' @param order String: one of `names(date_formats)`.
#' @return Dates, `NA` where there is none. Those whose year has two digits are
#'   marked by the attribute `short`.
#' @noRd
read_dates <- function(text, order) {
  withr::local_locale(c(LC_TIME = "C"))
  packed <- if (order == "ymd") "(....)(..)(..)" else "(..?)(..)(....)"
  text <- rewrite(tolower(text), stats::setNames(
    c("", "\\1-\\2-\\3", "\\1", "-"), c(
      "[t ]\\d\\d?:\\d\\d.*$", paste0("^(?=\\d+$)", packed, "$"),
      "([a-z]{3})[a-z]+", "[-/., ]+|(?<=\\d)(?=[a-z])|(?<=[a-z])(?=\\d)"
    )
  ))
  short <- !matches(text, "\\d{4}")
  format <- date_formats[ifelse(matches(text, "^\\d{4}"), "ymd", order)]
  format[short] <- sub("%Y", "%y", format[short])
  format <- ifelse(matches(text, "[a-z]"), sub("%m", "%b", format), format)
  # Without a closing mark, as.Date() would ignore whatever follows a date.
  structure(as.Date(paste0(text, ";"), paste0(format, ";")), short = short)
}

detect_order <- function(text) {
  text <- unique(text[!is.na(text)])
  readings <- lapply(rlang::set_names(names(date_formats)), function(order) {
    as.double(read_dates(text, order))
  })
  faults <- vapply(readings, function(x) sum(is.na(x)), 0L)
  best <- names(which(faults == min(faults)))
  # Eight digits in a row start with the year, unless they cannot.
  packed <- all(matches(text, "^\\d{8}$"))
  if (length(unique(readings[best])) > 1 && !(packed && best[1] == "ymd")) {
    stop_mortail(c(
      "The dates can be read in the order {.or {.val {best}}}.",
      i = "Give {.arg date_order}."
    ))
  }
  best[1]
}

# A year of two digits is the latest that keeps the date by `latest`.
dates_from <- function(text, order, latest, role) {
  labels <- unique(text)
  found <- read_dates(labels, order)
  dates <- found[match(text, labels)]
  short <- which(attr(found, "short")[match(text, labels)] & !is.na(dates))
  limit <- rep(exact_year(latest), length.out = length(dates))[short]
  year <- exact_year(dates[short])
  year <- floor(year) + 100 * floor((limit - year) / 100)
  dates[short] <- as.Date(paste0(year, format(dates[short], "-%m-%d")), "%F")
  refuse_labels(
    is.na(dates) & !is.na(text), text, "some dates", paste0("`", role, "`"),
    paste0(
      "There is no such day in the order \"", order, "\". Write them as ",
      "1931-12-24, or give `date_order`. If the column holds something else, ",
      "give `", role, " = NULL`."
    )
  )
  if (length(short) > 0) {
    inform_mortail(c(
      "Took the two-digit years of {.field {role}} for
       {format_span(year)}.",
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

# An argument's dates may be typed in any way that has one reading. Anything
# else comes back as it is.
from_date_text <- function(x) {
  if (!is.character(x) || !all(matches(x, "\\d{4}"))) {
    return(x)
  }
  tryCatch(c(read_dates(x, detect_order(x))), mortail_error = function(e) x)
}

# The year and the share of it that has passed.
exact_year <- function(date) {
  parts <- as.POSIXlt(date)
  year <- parts$year + 1900
  leap <- year %% 4 == 0 & (year %% 100 != 0 | year %% 400 == 0)
  year + parts$yday / (365 + leap)
}
