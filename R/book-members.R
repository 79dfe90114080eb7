# The rows of a book, checked.

book_limits <- local({
  money <- c(0, 1e15)
  years <- c(0, 250)
  rise <- c(-0.499, 0.999)
  list(
    age = years, amount = money, factor = c(1e-3, 1e3), deferment = years,
    pension_age = years, guarantee = years, share = c(0, 2), term = c(0, Inf),
    escalation = rise, escalation_cap = rise, escalation_floor = rise,
    revaluation = rise, revaluation_cap = rise, revaluation_floor = rise,
    lump_sum = money, lump_sum_death_before = money,
    lump_sum_death_after = money
  )
})

# A book whose own columns are in lower case, and whose spouses' keys are spelt
# as the members' are.
with_book_names <- function(book) {
  known <- c(book_terms, "birth", "spouse_birth", "duration", "year", "cohort")
  book <- with_data_names(book)
  joined <- gsub("[ .]", "_", names(book))
  spaced <- lower_case(joined) %in% setdiff(known, names(book))
  names(book)[spaced] <- joined[spaced]
  book <- with_known_names(book, known)
  spouses <- startsWith(lower_case(names(book)), "spouse_")
  own <- c(names(book)[!spouses], "duration", "cohort")
  names(book)[spouses] <- paste0(
    "spouse_", spelt_as(substring(names(book)[spouses], 8), own)
  )
  book
}

#' Check a book
#' @param book A data frame.
#' @param terms A list from `value_terms()`: what stands for absent columns.
#' @param rises List: the arguments `escalation` and `revaluation`, if they are
#'   not among `terms`.
#' @return A list of columns, by row: its `life`, what describes the member and
#'   the spouse, and the terms of the tranche; see `with_tranche_terms()`.
#' @noRd
book_members <- function(book, terms, rises = NULL) {
  lower <- lower_case(names(book))
  check_unique_names(ifelse(lower %in% book_terms, lower, names(book)), "book")
  absent <- setdiff(c("age", "amount"), names(book))
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg book} needs the column{?s} {.field {absent}}.",
      i = "Its columns are {list_some(names(book), 12)}.",
      i = if ("age" %in% absent) "With {.arg date}, {.field birth} will do."
    ))
  }
  book <- with_deferments(book)
  own <- c("deferment", "guarantee", "term")
  twice <- own[own %in% names(book) & unlist(terms[own]) != c(0, 0, Inf)]
  if (length(twice) > 0) {
    stop_mortail(
      "{.arg {twice}} {?is/are} both in {.arg book} and in the call. Drop one."
    )
  }
  usual <- c(list(age = NA, amount = NA, factor = 1), terms[own])
  members <- Map(book_column, names(usual), usual, MoreArgs = list(book = book))
  check_not_per_cent(members$factor)
  members <- c(list(life = book_lives(book)), members, spouse_columns(book))
  with_tranche_terms(members, book, rises %||% terms["escalation"])
}

# A few lives may be rated that heavily, but not most of a book.
check_not_per_cent <- function(factor) {
  usual <- stats::median(factor)
  if (length(factor) >= 10 && usual >= 40) {
    stop_mortail(c(
      "Column {.field factor} multiplies the death rates, and is about
       {signif(usual, 3)} for most members.",
      i = "Give 90% as 0.9."
    ))
  }
}

book_column <- function(name, usual, book, needed = TRUE) {
  x <- book[[name]]
  if (is.null(x)) {
    return(rep(as.double(usual), nrow(book)))
  }
  if (is.character(x)) {
    refuse_values(
      !is.na(x) & !looks_numeric(x), x, name, "is not a number",
      "Correct these rows."
    )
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
  given <- intersect(c("spouse_amount", "spouse_share"), names(book))
  promised <- Reduce(`|`, lapply(c(book)[given], \(x) !x %in% c(0, NA)), FALSE)
  age <- book[["spouse_age"]] %||% rep(NA, nrow(book))
  # Records often have 0 where there is no spouse.
  married <- !is.na(age) & (promised | !age %in% 0)
  if (any(promised) && is.null(book[["spouse_age"]])) {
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
  if (identical(given, "spouse_share")) {
    share <- book_column("spouse_share", NA, book, married)
    spouses$spouse_amount <- share * book$amount
  }
  refuse_values(
    married & age == 0, age, "spouse_age",
    "is 0 for a spouse who has a pension",
    "For no spouse, give NA. For an infant, give an exact age above 0."
  )
  spouses$spouse_age[!married] <- NA
  spouses$spouse_amount[!married] <- 0
  spouses
}

book_terms <- c(
  setdiff(names(book_limits), "share"),
  paste0("spouse_", c("age", "amount", "share", "factor", "deferment"))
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
  lower <- per_label(sex, lower_case)
  place <- fill_from(match(sex, words), match(lower, words))
  other <- words[place + ifelse(place %% 2 == 1, 1, -1)]
  # Of any other code, the other sex is not known; a total has none.
  replace(other, lower %in% "total", "total")
}

# Other words for the book's columns.
book_synonyms <- c(
  deferment = "^defer(red|ral)", factor = "^(mortality|rating)_factor",
  escalation = "^(indexation|pension.?increase)",
  escalation_cap = "^cap$", escalation_floor = "^floor$",
  lump_sum = "^(retirement.?(lump|cash)|tax.?free.?cash)",
  lump_sum_death_before = "^(death.?(benefit|grant|lump)|lump.*death)",
  pension_age = "^(npa|nra|(normal.?)?(retirement|pension).?age)$",
  spouse_age = "^(spouse|second|partner).?(age|born|dob)",
  spouse_amount = "^(spouse|second|partner).?(amount|pension)",
  spouse_share = "^(spouse|second|partner).?(share|fraction|percent)"
)

# A column that is almost one that the book lacks was probably meant to be it.
refuse_near_columns <- function(book, keys) {
  keys <- spelt_as(keys, names(book))
  spare <- setdiff(
    names(book),
    c(book_terms, "birth", "spouse_birth", keys, paste0("spouse_", keys))
  )
  # One of each pair is enough.
  pairs <- Filter(function(pair) any(pair %in% names(book)), list(
    c("spouse_amount", "spouse_share"), c("deferment", "pension_age"),
    lump_sum_columns[-1]
  ))
  absent <- setdiff(book_terms, c("age", names(book), unlist(pairs)))
  synonyms <- book_synonyms[names(book_synonyms) %in% absent]
  for (name in spare) {
    lower <- lower_case(name)
    misspelt <- utils::adist(lower, absent) <= 1 + (nchar(absent) > 5) &
      startsWith(absent, substr(lower, 1, 1))
    meant <- c(
      absent[misspelt & is.numeric(book[[name]])],
      names(synonyms)[vapply(synonyms, grepl, NA, lower)]
    )
    if (length(meant) > 0) {
      stop_mortail(c(
        "The column {.field {name}} of {.arg book} would not be used.",
        i = "Rename it {.field {meant[1]}} if it means that, or else drop it."
      ), class = "mortail_unused_columns")
    }
  }
}
