# A book from a scheme's records, which have dates and not ages.

valuation_date <- function(date) {
  date <- from_date_text(date)
  one_day <- inherits(date, "Date") && identical(unname(is.finite(date)), TRUE)
  if (!is.null(date) && !one_day) {
    stop_mortail("{.arg date} must be one day, as in {.val 2024-12-31}.")
  }
  date
}

# Adds `age` and `spouse_age`, and for lives `amount`, where they are lacking.
with_ages_on <- function(book, date) {
  if (is_lives(book)) {
    book <- surviving_members(book)
  }
  ages <- c(birth = "age", spouse_birth = "spouse_age")
  ages <- ages[names(ages) %in% names(book)]
  for (name in names(ages)) {
    given <- !is.null(book[[ages[[name]]]])
    if (given && !is.null(date)) {
      stop_mortail(c(
        "{.arg book} has both {.field {name}} and {.field {ages[[name]]}}.",
        i = "Drop the ages; or give {.arg year} in place of {.arg date}."
      ))
    }
    if (!given && is.null(date)) {
      stop_mortail(
        "Ages from {.field {name}} need the {.arg date} of valuation."
      )
    }
    if (!given) book[[ages[[name]]]] <- age_at_date(book[[name]], date, name)
  }
  book
}

age_at_date <- function(birth, date, name) {
  if (all(is.na(birth))) {
    return(rep(NA_real_, length(birth)))
  }
  birth <- plain_time(from_serial_dates(list(birth = birth))$birth, name)
  if (is.character(birth)) {
    role <- paste0("book$", name)
    order <- tryCatch(detect_order(birth), mortail_error = function(condition) {
      stop_mortail(c(
        "The order of day, month and year in {.field {name}} is not clear.",
        i = "Convert it with {.fn as.Date}."
      ))
    })
    birth <- dates_from(birth, order, date - 20 * 365.25, role)
  }
  if (!inherits(birth, "Date") && !holds_years(birth, 1)) {
    stop_mortail("Column {.field {name}} must hold dates.")
  }
  age_on(date, birth, "date")
}

# Records also list those who died or left, who must not be valued unawares.
surviving_members <- function(lives) {
  refuse_values(
    as_died(lives$died), lives$died, "died", "marks members who have died",
    "Value the others, as in `subset(lives, !died)`."
  )
  birth <- lives[["birth"]]
  if (inherits(birth, "Date")) birth <- 1970 + as.double(birth) / 365.25
  seen <- birth + lives$exit
  refuse_values(
    seen < max(seen, -Inf) - 0.1, round(lives$exit, 2), "exit",
    "marks members who left the records before their end",
    paste(
      "Drop those who have no pension. To value them too, give a data frame of",
      "`birth`, `amount` and the keys."
    )
  )
  if (any(lives[["amount"]] != lives[["weight"]], na.rm = TRUE)) {
    inform_mortail(
      "Valued the lives' {.field amount}, not their {.field weight}."
    )
  }
  lives$amount <- lives[["amount"]] %||% lives[["weight"]]
  if (!is.null(lives[["copies"]])) {
    stop_mortail("A book needs a row for each life, not {.field copies}.")
  }
  lives
}

# On a select table, lives have had some years since their selection.
with_reached_durations <- function(book, x) {
  if (is_lives(book) && is.null(book[["duration"]]) &&
    !is.null(select_period_of(x))) {
    book$duration <- floor(book$age) - floor(selection_age_of(book))
  }
  book
}
