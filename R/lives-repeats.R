# Rows that repeat an `id` and its ages are one life. To count it twice would
# make intervals too narrow. Without an `id`, equal rows may well be different
# people.

id_column <- function(columns) {
  id <- names(columns)[fold_text(names(columns)) == "id"]
  if (length(id) == 1) id
}

# By row, the first row of the same life; `NULL` if no life is repeated.
first_of_repeats <- function(columns, also = NULL) {
  id <- id_column(columns)
  if (is.null(id) || !vctrs::vec_duplicate_any(columns[[id]])) {
    return(NULL)
  }
  own <- seq_along(columns$exit)
  first <- first_alike(columns[c(id, "entry", "exit", also)])
  first <- ifelse(is.na(columns[[id]]) | columns[[id]] %in% "", own, first)
  if (any(first != own)) first
}

first_alike <- function(columns) vctrs::vec_duplicate_id(new_frame(columns))

#' Settle the repeated lives of new records
#' @param columns Named list of columns.
#' @return `columns`. Plain repeats have become one row, with the sum of their
#'   weights. Tranches of a pension keep their rows, since a book needs them.
#' @noRd
with_lives_once <- function(columns) {
  first <- first_of_repeats(columns)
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
    paste(
      "Drop the repeats, or the columns in which they differ. If they are",
      "different people, give `id = NULL`."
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

#' Put the weight of each life's tranches on its first row
#' @param rows A list from `check_lives()`.
#' @param columns Named list: all the columns.
#' @param used Character: the keys and covariates. Tranches that differ in these
#'   stay apart.
#' @return `rows`, where the other tranches are marked as `repeated`.
#' @noRd
with_tranches_once <- function(rows, columns, used) {
  first <- first_of_repeats(columns, used)
  if (is.null(first)) {
    return(rows)
  }
  leads <- first == seq_along(first)
  if (!is.null(rows[["weight"]])) {
    rows$weight[leads] <- rowsum(rows$weight, first)[, 1]
  }
  `[[<-`(rows, "repeated", !leads)
}
