# Checks of the columns of a survey, which has one row per respondent.

plain_column <- function(data, name, arg = "data") {
  x <- data[[check_columns(data, name, arg)]]
  usable <- typeof(x) %in% c("logical", "integer", "double", "character")
  if (!usable || !is.null(dim(x))) {
    stop_mortail(
      "Column {.field {name}} must be a vector, not {.obj_type_friendly {x}}."
    )
  }
  if (is.numeric(x)) {
    refuse_values(is.infinite(x), x, name, "is infinite", "Use NA if missing.")
  }
  x
}

#' A column of answers that are yes or no
#' @param data A data frame or a list of columns.
#' @param name,arg Strings: the column, and the argument that names it.
#' @return A double vector of 1, 0 and `NA`.
#' @noRd
yes_no_column <- function(data, name, arg) {
  x <- plain_column(data, name, arg)
  codes <- c("1" = 1, "0" = 0, true = 1, false = 0, yes = 1, no = 0)
  answer <- per_label(x, function(labels) unname(codes[fold_text(labels)]))
  refuse_values(
    is.na(answer) & !is.na(x), x, name, "is not yes or no",
    "Code yes as 1 or TRUE, no as 0 or FALSE, and anything else as NA."
  )
  answer
}

#' Numbers that are given as a column's name, or one for each row
#' @param data A data frame.
#' @param x The argument.
#' @param arg String: its name.
#' @return A double vector, which may hold `NA`.
#' @noRd
row_numbers <- function(data, x, arg = rlang::caller_arg(x)) {
  check_given(x, arg)
  name <- if (rlang::is_string(x)) x else arg
  columns <- if (rlang::is_string(x)) data else rlang::set_names(list(x), arg)
  values <- plain_column(columns, name, arg)
  if (!is.numeric(values) && !is.logical(values) ||
    length(values) != nrow(data)) {
    stop_mortail(c(
      "{.field {name}} must be numbers, one for each of the {nrow(data)} rows.",
      x = "It is {.obj_type_friendly {values}} of length {length(values)}."
    ))
  }
  as.double(values)
}
