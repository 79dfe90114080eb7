# The names of users' columns, which match in any letter case.

#' Give columns the package's own spelling of their names
#' @param columns A data frame, or a named list of columns.
#' @param known Character: the names that mean something, in lower case.
#' @return `columns`, where a name such as `Age` has become `age`. A column that
#'   already has the known spelling keeps it to itself.
#' @noRd
with_known_names <- function(columns, known) {
  lower <- tolower(unmangled(names(columns)))
  renamed <- lower %in% setdiff(known, names(columns))
  names(columns)[renamed] <- lower[renamed]
  columns
}

is_sex_column <- function(name) {
  tolower(unmangled(name)) %in% c("sex", "sexe", "sexo", "gender")
}

#' The sexes among some columns, under whichever name the user gave them
#' @param columns A data frame, or a named list of columns.
#' @return A vector, or `NULL` if there is no such column.
#' @noRd
sex_column <- function(columns) {
  found <- names(columns)[is_sex_column(names(columns))]
  if (length(found) > 0) columns[[if ("sex" %in% found) "sex" else found[1]]]
}

without_sex <- function(columns) columns[!is_sex_column(names(columns))]
