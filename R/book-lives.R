# The rows of a book that share an `id` are the tranches of one life.

# Each row's life, numbered in order of appearance.
book_lives <- function(book) {
  if (is.null(id_column(book))) {
    return(seq_len(nrow(book)))
  }
  id <- book[[id_column(book)]]
  if (!is.atomic(id) || !is.null(dim(id))) {
    stop_mortail("Column {.field id} must hold numbers or text.")
  }
  if (!is.numeric(id)) id <- per_label(as.character(id), squish)
  blank <- is.na(id) | id %in% ""
  if (any(blank) && anyDuplicated(id[!blank]) > 0) {
    inform_mortail(
      "Took each row that has no {.field id} for a life of its own: row
       {list_some(which(blank))}."
    )
  }
  report_repeated_rows(book, blank)
  group_index(list(id, blank * seq_along(id)))
}

# Two tranches can be alike, but a row that was pasted twice is more likely.
report_repeated_rows <- function(book, blank) {
  rows <- vctrs::new_data_frame(c(book), n = length(blank))
  again <- which(vctrs::vec_duplicate_id(rows) != seq_along(blank) & !blank)
  if (length(again) > 0) {
    inform_mortail(c(
      "Row {list_some(again)} of {.arg book} is the same as an earlier row, and
       was valued as another tranche of that member.",
      i = "If it is a duplicate, remove it with {.fn unique}."
    ))
  }
}

# By life, the first row where `flag` holds; else `NA`.
first_of_lives <- function(life, flag = TRUE) {
  rows <- which(rep_len(flag, length(life)))
  rows[match(seq_len(max(life)), life[rows])]
}

#' Refuse rows of one life that describe different people
#' @param members A list from `book_members()`.
#' @param book A data frame.
#' @param keys Character: the keys of the lives' tables.
#' @return Nothing.
#' @noRd
check_same_people <- function(members, book, keys) {
  if (!anyDuplicated(members$life)) {
    return(invisible())
  }
  keys <- c(spelt_as(keys, names(book)), if ("selection" %in% keys) "duration")
  keys <- union(keys, names(book)[is_sex_column(names(book))])
  keys <- c(book)[names(book) %in% c(keys, paste0("spouse_", keys))]
  own <- c("age", "factor", "spouse_age", "spouse_factor")
  columns <- c(members[own], keys[!names(keys) %in% time_keys])
  married <- !is.na(members$spouse_age)
  id <- book[[id_column(book)]]
  for (name in names(columns)) {
    # A tranche that has no spouse's pension need not describe the spouse.
    counts <- married | !startsWith(name, "spouse_")
    refuse_other_people(columns[[name]], name, members$life, counts, id)
  }
}

refuse_other_people <- function(x, name, life, counts, id) {
  first <- first_of_lives(life, counts)[life]
  meaning <- if (is.numeric(x)) {
    round(x, 9)
  } else {
    per_label(as.character(x), function(x) lower_case(plain_sexes(x)))
  }
  differs <- counts & !vctrs::vec_equal(meaning, meaning[first], TRUE)
  rows <- which(counts & life %in% life[differs])
  if (length(rows) > 0) {
    rows <- rows[order(life[rows])]
    stop_mortail(c(
      "Rows that share an {.field id} are one life, but they disagree in
       {.field {name}}.",
      x = "Row {list_some(rows, 6)} ({.field id}
           {list_some(unique(id[rows]), 3)}): {list_some(x[rows], 6)}.",
      i = "Correct these rows. If they are different people, give each an
           {.field id} of their own."
    ), class = "mortail_different_people")
  }
}
