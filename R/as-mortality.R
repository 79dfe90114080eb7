#' Convert to mortality data
#' @param x A data frame or a matrix.
#' @param ... Unused.
#' @return A tibble of class `mortail_data`.
#' @export
as_mortality <- function(x, ...) {
  UseMethod("as_mortality")
}

#' @export
as_mortality.data.frame <- function(x, ...) {
  columns <- lapply(x, function(v) if (is.factor(v)) as.character(v) else v)
  if (is.character(columns[["age"]])) {
    columns[c("age", "width")] <- parse_ages(columns$age)[1:2]
  }
  if (!is.null(columns[["sex"]])) columns$sex <- parse_sexes(columns$sex)
  new_mortail_data(columns)
}

#' @export
as_mortality.matrix <- function(x, exposure = NULL, value = "deaths", ...) {
  cells <- list(
    year = rep(as.numeric(colnames(x)), each = nrow(x)),
    age = rep(rownames(x), ncol(x))
  )
  cells[[value]] <- as.vector(x)
  cells$exposure <- as.vector(exposure)
  as_mortality(new_frame(cells), ...)
}
