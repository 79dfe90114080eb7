# The tables that a book's lives are valued on.

#' Find each life's table
#' @param book A data frame.
#' @param members A list from `book_members()`.
#' @param sources List: the members' source, and the spouses' if it is another.
#' @param question A list from `new_question()`, with no ages yet.
#' @param arguments Named list, for the sources.
#' @return A list: `sources`, their tables; and `people`, the members and then
#'   the spouses, with their first `row`, `source`, `table`, `age` and `factor`.
#' @noRd
book_basis <- function(book, members, sources, question, arguments) {
  heads <- first_of_lives(members$life)
  married <- first_of_lives(members$life, !is.na(members$spouse_age))
  married <- married[!is.na(married)]
  people <- list(
    row = c(heads, married),
    spouse = rep(c(FALSE, TRUE), c(length(heads), length(married))),
    age = c(members$age[heads], members$spouse_age[married]),
    factor = c(members$factor[heads], members$spouse_factor[married])
  )
  people$source <- ifelse(people$spouse, length(sources), 1L)
  keys <- member_keys(book)
  # A model has no key `year`, so such a column means something else.
  if (any(vapply(sources, inherits, NA, model_classes))) keys$year <- NULL
  keys <- people_keys(keys, heads, married, people$age, arguments)
  longest <- c("deferment", "term")
  question$terms[longest] <- lapply(members[longest], max)
  people$table <- integer(length(people$age))
  tables <- list()
  for (i in unique(people$source)) {
    own <- which(people$source == i)
    check_durations(sources[[i]], book, i)
    asked <- replace(question, c("age", "keys", "lenient", "refuse"), list(
      people$age[own], take_rows(keys, own),
      c(question$lenient, if (i == 2) spare_keys(book, keys)),
      function(at, reason) refuse_people(take_rows(people, own[at]), reason)
    ))
    tables[[i]] <- tables_given(sources[[i]], asked, arguments)
    report_basis(tables[[i]], asked)
    people$table[own[tables[[i]]$asked$at]] <- tables[[i]]$asked$group
  }
  used <- unlist(lapply(tables, function(x) names(x$keys)))
  refuse_near_columns(book, used)
  check_same_people(members, book, used)
  list(sources = lapply(tables, with_median_rates), people = people)
}

# The members' keys, then the spouses', with the year of valuation.
people_keys <- function(keys, heads, married, age, arguments) {
  spouses <- spouse_keys(take_rows(keys, married))
  keys <- take_rows(keys[!startsWith(names(keys), "spouse_")], heads)
  column <- function(name) {
    parts <- list(
      keys[[name]] %||% rep(NA, length(heads)),
      spouses[[name]] %||% rep(NA, length(married))
    )
    if (length(married) == 0) parts[[1]] else unlist(lapply(parts, as.vector))
  }
  keys <- lapply(rlang::set_names(union(names(keys), names(spouses))), column)
  year <- valuation_year(arguments[["year"]], keys[["year"]])
  if (!is.null(year)) {
    keys$year <- rep(year, length(age))
    keys$cohort <- fill_from(keys[["cohort"]], year - floor(age))
  }
  keys
}

valuation_year <- function(year, column) {
  if (!is.null(year)) {
    return(check_number(year, arg = "year"))
  }
  if (is.numeric(column) && value_count(column) == 1) column[1]
}

# The spouses' own table serves them all, unless the book names their keys.
spare_keys <- function(book, keys) {
  named <- paste0("spouse_", names(keys)) %in% names(book)
  names(keys)[!named & !is_sex_column(names(keys))]
}

check_durations <- function(x, book, source) {
  if ("duration" %in% source_arguments(x) && is.null(book[["duration"]]) &&
    (source == 1 || is.null(book[["spouse_duration"]]))) {
    stop_mortail(c(
      "On a select table, {.arg book} needs the column {.field duration}.",
      i = "It is the whole years since selection, or NA for the ultimate rates."
    ))
  }
}

refuse_people <- function(people, reason) {
  rows <- split(people$row, ifelse(people$spouse, "spouses", "members"))
  places <- paste0(
    "The ", names(rows), " in row ", vapply(rows, list_some, "", 10), "."
  )
  stop_mortail(c(
    "{length(people$row)} li{?fe/ves} in {.arg book} cannot be valued.",
    x = "{paste(places, collapse = ' ')}", i = "{reason}",
    i = if (any(people$spouse) && matches(reason, "no rates for|is given")) {
      "A spouse is of the other sex, unless {.field spouse_sex} says; and
       {.arg second} can give the spouses' table."
    }
  ), class = "mortail_unvalued_rows")
}
