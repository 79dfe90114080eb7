# Rows that repeat an `id` are one life. To count it twice would make intervals
# too narrow. Without an `id`, equal rows may well be different people.

# The column that tells people apart, such as `id` or `MemberNo`; or `NULL`.
id_column <- function(columns) {
  names <- lower_case(names(columns))
  numbered <- "^(member|person|pensioner|life|annuitant).?(id|no|number|ref).?$"
  found <- if ("id" %in% names) names == "id" else grepl(numbered, names)
  if (sum(found) == 1) names(columns)[found]
}

# By row, the first row with the same `id` and the same values of some `others`;
# `NULL` if there is no such repeat.
first_of_repeats <- function(columns, others) {
  id <- id_column(columns)
  if (is.null(id) || !vctrs::vec_duplicate_any(columns[[id]])) {
    return(NULL)
  }
  own <- seq_along(columns$exit)
  first <- first_alike(columns[c(id, others)])
  first <- ifelse(is.na(columns[[id]]) | columns[[id]] %in% "", own, first)
  if (any(first != own)) first
}

# What tells apart people who share an `id`, as a couple may.
person_columns <- function(columns) {
  names(columns)[names(columns) == "birth" | is_sex_column(names(columns))]
}

check_one_death <- function(columns) {
  first <- first_of_repeats(columns, person_columns(columns))
  if (is.null(first)) {
    return(invisible())
  }
  deaths <- order(!columns$died, columns$exit)
  death <- deaths[match(first, first[deaths])]
  end <- ifelse(columns$died[death], columns$exit[death], Inf)
  later <- columns$exit > end
  id <- id_column(columns)
  refuse_values(
    first %in% first[later], columns[[id]], id,
    "has a life that dies in one row and lives on in another",
    paste0(
      "Give all its rows the same death. If they are different people, give `",
      id, " = NULL`."
    )
  )
}

first_alike <- function(columns) vctrs::vec_duplicate_id(new_frame(columns))

#' Settle the repeated lives of new records
#' @param columns Named list of columns.
#' @return `columns`. Plain repeats have become one row, with the sum of their
#'   weights. Tranches of a pension keep their rows, since a book needs them.
#' @noRd
with_lives_once <- function(columns) {
  check_one_death(columns)
  first <- first_of_repeats(columns, c("entry", "exit"))
  if (is.null(first)) {
    return(columns)
  }
  differs <- function(at) {
    alike <- first_alike(columns[at])
    alike != alike[first]
  }
  weighted <- !is.null(columns[["weight"]])
  others <- names(columns) != "weight"
  person <- names(columns) %in% life_roles | is_sex_column(names(columns))
  id <- id_column(columns)
  refuse_values(
    differs(others & (person | !weighted)), columns[[id]], id,
    "repeats a life and its ages, in rows that differ otherwise",
    paste0(
      "Drop the repeats, or the columns in which they differ. If they are ",
      "different people, give `", id, " = NULL`."
    )
  )
  again <- which(first != seq_along(first))
  sums <- lower_case(names(columns)) %in% c("spouse_amount", lump_sum_columns)
  if (any(differs(others), weighted & sums)) {
    inform_mortail(
      "Took rows with the same {.field id} and ages for the tranches of one
       life (row {list_some(again)})."
    )
    return(columns)
  }
  inform_mortail("Counted once each life whose {.field id} and ages are repeated
                  (row {list_some(again)}){if (weighted)
                  ', and added up its weights' else ''}.")
  if (weighted) columns$weight[-again] <- rowsum(columns$weight, first)[, 1]
  take_rows(columns, -again)
}

#' Make one spell after another of the tranches that end together
#'
#' Each runs until the next one starts, with the weight of all so far.
#' @param rows A list from `check_lives()`.
#' @param columns Named list: all the columns.
#' @param used Character: the keys and covariates. Tranches that differ in these
#'   stay apart.
#' @return `rows`, in which those that have no time left are `repeated`.
#' @noRd
with_tranches_once <- function(rows, columns, used) {
  # A truncated life cannot be cut into spells.
  whole <- any(c("last", "exit_upper") %in% names(rows))
  alike <- c("exit", "died", person_columns(columns), used, if (whole) "entry")
  first <- first_of_repeats(columns, unique(alike))
  if (is.null(first)) {
    return(rows)
  }
  sorted <- order(first, rows$entry)
  goes_on <- duplicated(first[sorted], fromLast = TRUE)
  earlier <- sorted[goes_on]
  if (!is.null(rows[["weight"]])) {
    rows$weight[sorted] <- stats::ave(
      rows$weight[sorted], first[sorted], FUN = cumsum
    )
  }
  rows$exit[earlier] <- rows$entry[sorted[which(goes_on) + 1]]
  rows$died[earlier] <- FALSE
  empty <- earlier[rows$exit[earlier] == rows$entry[earlier]]
  `[[<-`(rows, "repeated", seq_along(first) %in% empty)
}
