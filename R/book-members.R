# The rows of a book, checked.

book_limits <- list(
  age = c(0, 250), amount = c(0, 1e15), factor = c(1e-3, 1e3),
  deferment = c(0, 250), guarantee = c(0, 250), share = c(0, 2),
  escalation = c(-0.499, 0.999), term = c(0, Inf)
)

#' Check a book
#' @param book A data frame.
#' @param terms A list from `value_terms()`: what stands for absent columns.
#' @return A list of columns, by member: `age`, `amount`, `factor`, `deferment`,
#'   `escalation`, `guarantee`, `term`, and the first three with the prefix
#'   `spouse_`.
#' @noRd
book_members <- function(book, terms) {
  check_unique_names(names(check_data_frame(book)), "book")
  absent <- setdiff(c("age", "amount"), names(book))
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg book} needs the column{?s} {.field {absent}}.",
      i = "Its columns are {list_some(names(book), 12)}.",
      i = if ("age" %in% absent) "With {.arg date}, {.field birth} will do."
    ))
  }
  own <- c("deferment", "escalation", "guarantee", "term")
  twice <- own[own %in% names(book) & unlist(terms[own]) != c(0, 0, 0, Inf)]
  if (length(twice) > 0) {
    stop_mortail(
      "{.arg {twice}} {?is/are} both in {.arg book} and in the call. Drop one."
    )
  }
  usual <- c(list(age = NA, amount = NA, factor = 1), terms[own])
  members <- Map(book_column, names(usual), usual, MoreArgs = list(book = book))
  c(members, spouse_columns(book))
}

book_column <- function(name, usual, book, needed = TRUE) {
  x <- book[[name]]
  if (is.null(x)) {
    return(rep(as.double(usual), nrow(book)))
  }
  if (!(is.numeric(x) || all(is.na(x))) || !is.null(dim(x))) {
    stop_mortail(
      "Column {.field {name}} must be numeric, not {.obj_type_friendly {x}}."
    )
  }
  x <- as.double(x)
  range <- book_limits[[sub("^spouse_", "", name)]]
  refuse_values(
    needed & is.na(x), x, name, "is missing",
    paste0(
      "Fill it in", if (!is.na(usual)) paste(": the usual value is", usual), "."
    )
  )
  refuse_values(
    needed & (x < range[1] | x > range[2]), x, name,
    paste("must be from", range[1], "to", range[2]),
    if (range[2] <= 2) "Give 2% as 0.02." else "Correct these rows."
  )
  x
}

spouse_columns <- function(book) {
  married <- !is.na(book[["spouse_age"]] %||% rep(NA, nrow(book)))
  given <- intersect(c("spouse_amount", "spouse_share"), names(book))
  promised <- any(unlist(c(book)[given]) != 0, na.rm = TRUE)
  if (promised && is.null(book[["spouse_age"]])) {
    stop_mortail(c(
      "{.arg book} has {.field {given}}, but no {.field spouse_age} or
       {.field spouse_birth}.",
      i = "Its columns are {list_some(names(book), 12)}."
    ))
  }
  if (any(married) && length(given) != 1) {
    stop_mortail(c(
      "Spouses need one column of {.field spouse_amount} and
       {.field spouse_share}.",
      i = "For half the pension, add {.code spouse_share = 0.5}."
    ))
  }
  usual <- list(spouse_age = NA, spouse_amount = NA, spouse_factor = 1)
  spouses <- Map(
    book_column, names(usual), usual,
    MoreArgs = list(book = book, needed = married)
  )
  refuse_values(
    !married & spouses$spouse_amount != 0, spouses$spouse_amount,
    "spouse_amount", "is given where `spouse_age` is not",
    "Give the spouse's age; or, for no spouse, an amount of 0 or NA."
  )
  infants <- which(spouses$spouse_age == 0)
  if (length(infants) > 0) {
    warn_mortail(c(
      "{.field spouse_age} is 0 in row {list_some(infants)}.",
      i = "Those are valued as infants. For no spouse, give NA."
    ))
  }
  if (identical(given, "spouse_share")) {
    share <- book_column("spouse_share", NA, book, married)
    spouses$spouse_amount <- share * book$amount
  }
  spouses$spouse_amount[!married] <- 0
  spouses
}

book_terms <- c(
  setdiff(names(book_limits), "share"),
  paste0("spouse_", c("age", "amount", "share", "factor"))
)

# The columns of a book that could be keys of its members or of their spouses.
member_keys <- function(book) {
  plain <- vapply(book, function(x) is.atomic(x) && is.null(dim(x)), NA)
  c(book)[plain & !names(book) %in% book_terms]
}

# A spouse has the member's keys, unless a column gives others; but is of the
# other sex, and was not selected.
spouse_keys <- function(keys) {
  own <- keys[!startsWith(names(keys), "spouse_")]
  sexes <- is_sex_column(names(own))
  own[sexes] <- lapply(own[sexes], other_sex)
  own$cohort <- NULL
  if (!is.null(own[["duration"]])) {
    own$duration <- rep(NA_real_, length(own$duration))
  }
  given <- keys[startsWith(names(keys), "spouse_")]
  replace(own, sub("^spouse_", "", names(given)), given)
}

# In the same spelling and case, which a fit's covariate needs.
other_sex <- function(sex) {
  titled <- sub("^(.)", "\\U\\1", sex_spellings, perl = TRUE)
  words <- c(sex_spellings, titled, toupper(sex_spellings))
  place <- match(sex, words)
  other <- words[place + ifelse(place %% 2 == 1, 1, -1)]
  # Of any other code, the other sex is not known; a total has none.
  replace(other, tolower(sex) %in% "total", "total")
}

# A column that is almost one of the book's was probably meant to be it.
report_near_columns <- function(book, used) {
  spare <- setdiff(
    names(book),
    c(book_terms, "birth", "spouse_birth", used, paste0("spouse_", used))
  )
  known <- setdiff(book_terms, c("age", names(book)))
  near <- spare[vapply(tolower(spare), function(name) {
    misspelt <- utils::adist(name, known) <= 1 + (nchar(known) > 5)
    any(misspelt) || matches(name, paste0(
      "^(defer(red|ral)|(mortality|rating)_factor|",
      "(spouse|second|partner).?",
      "(age|amount|pension|share|fraction|percent|born|dob))"
    ))
  }, NA)]
  if (length(near) > 0 && length(known) > 0) {
    warn_mortail(c(
      "The column{?s} {.field {near}} of {.arg book} {?is/are} not used.",
      i = "Those that would be are {.field {known}}."
    ), class = "mortail_unused_columns")
  }
}
