# Matrices with ages in rows and years in columns.

#' @rdname as_mortality
#' @export
as_mortality.matrix <- function(x, exposure = NULL, ..., value = NULL,
                                ages = NULL, years = NULL) {
  if (is.null(value) && is.null(exposure)) {
    stop_mortail(c(
      "A matrix does not say what it holds.",
      i = "Give {.arg exposure} beside deaths, or say what it is, as in
           {.code value = \"mx\"}."
    ))
  }
  value <- check_choice(value %||% "deaths", value_columns, "value")
  matrices <- c(rlang::set_names(list(x), value), list(exposure = exposure))
  as_mortality(Filter(Negate(is.null), matrices), ..., ages = ages,
               years = years)
}

#' @rdname as_mortality
#' @export
as_mortality.list <- function(x, ..., ages = NULL, years = NULL) {
  as_mortality(new_frame(matrix_records(x, ages, years)), ...)
}

#' Lay matrices out as columns
#' @param matrices Named list of matrices of one shape.
#' @param ages,years Vectors, or `NULL` for the dimension names.
#' @return A named list: `year`, `age` and a column for each matrix.
#' @noRd
matrix_records <- function(matrices, ages, years) {
  matrices <- check_matrices(matrices)
  ages <- matrix_labels(matrices, 1, ages, "ages")
  years <- matrix_labels(matrices, 2, years, "years")
  c(
    list(year = rep(years, each = length(ages))),
    list(age = rep(ages, length(years))),
    lapply(matrices, as.vector)
  )
}

check_matrices <- function(matrices) {
  matrices <- lapply(matrices, function(x) {
    if (is.data.frame(x)) as.matrix(x) else x
  })
  usable <- vapply(matrices, function(x) is.matrix(x) && is.numeric(x), NA)
  if (length(usable) == 0 || !all(usable & nzchar(rlang::names2(matrices)))) {
    stop_mortail(c(
      "{.arg x} and {.arg exposure} must be numeric matrices, named if they are
       in a list.",
      i = "For example {.code list(deaths = D, exposure = E)}."
    ))
  }
  shapes <- vapply(matrices, function(x) paste(dim(x), collapse = " x "), "")
  if (length(unique(shapes)) > 1) {
    stop_mortail(c(
      "The matrices differ in shape: {paste(names(shapes), shapes)}.",
      i = "Cut them to the same ages and years."
    ))
  }
  matrices
}

matrix_labels <- function(matrices, side, given, arg) {
  named <- lapply(matrices, function(x) dimnames(x)[[side]])
  named <- unique(named[lengths(named) > 0])
  if (length(named) > 1) {
    stop_mortail(c(
      "The matrices have different {arg} in their dimension names.",
      i = "Cut them to the same {arg}, in the same order."
    ))
  }
  labels <- given %||% unlist(named)
  size <- dim(matrices[[1]])[side]
  if (!is.atomic(labels) || length(labels) != size || size == 0) {
    stop_mortail(c(
      "{.arg {arg}} must label each of the {size}
       {c('rows', 'columns')[side]}.",
      i = "Ages go in rows and years in columns. Give {.arg {arg}}, or
           dimension names."
    ))
  }
  labels
}
