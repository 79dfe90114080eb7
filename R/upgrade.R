# Objects that users may store carry the version of their layout. Each public
# method begins with `x <- upgrade(x)`, and all other code knows only today's.
# To change a layout, raise the number and add a step to its class's migration.

format_version <- 3L

#' Bring a stored object to today's layout
#' @param x Anything; what is not a stored object comes back as it is.
#' @return `x`.
#' @noRd
upgrade <- function(x) {
  if (is.data.frame(x)) {
    return(upgrade_table(with_data_names(x)))
  }
  others <- c("mortail_experience", "mortail_graduation")
  if (!inherits(x, c(law_classes, model_classes, others))) {
    return(x)
  }
  version <- stored_version(x)
  if (inherits(x, model_classes)) {
    return(upgrade_model(x, version))
  }
  if (version < 3) {
    x$law <- upgrade(x[["law"]])
    if (inherits(x, "mortail_curves")) x <- curves_from_2(x)
    if (inherits(x, "mortail_experience")) x <- with_level_origins(x)
    x$format_version <- format_version
  }
  x
}

upgrade_model <- function(x, version) {
  if (version < 2) {
    x <- model_from_1(x)
  }
  parts <- x[["surfaces"]] %||% x[["populations"]]
  if (sum(lengths(parts)) == 0 || !is_model_spec(x[["spec"]])) {
    refuse_damaged(x)
  }
  if (version < 3) {
    x <- model_from_2(x)
  }
  `[[<-`(x, "format_version", format_version)
}

stored_version <- function(x) {
  version <- attr(x, "format_version") %||%
    if (is.list(x)) .subset2(x, "format_version")
  if (!rlang::is_scalar_integerish(version, finite = TRUE)) {
    refuse_damaged(x)
  }
  if (version > format_version) {
    stop_mortail(c(
      "This object was saved by a later version of mortail
       (format {version}; this one reads up to {format_version}).",
      i = "Update the package."
    ))
  }
  version
}

refuse_damaged <- function(x) {
  stop_mortail(c("This {.cls {class(x)[1]}} is damaged.", i = "Make it again."))
}

upgrade_column <- function(x) {
  if (is_error_column(x) && stored_version(x) < 3) column_from_2(x) else x
}

upgrade_table <- function(x) {
  if (!is.null(attr(x, "format_version"))) {
    stored_version(x)
  }
  codes <- x[["mx_error"]]
  if (is_error_column(codes) && stored_version(codes) < 3) {
    x[["mx_error"]] <- upgrade_column(codes)
  }
  stored <- attr(x, "closure")
  if (is.null(stored)) {
    return(x)
  }
  restore_errors(`attr<-`(x, "closure", NULL), stored)
}

# A closed table's attribute gave the errors of rows that lack their own.
restore_errors <- function(x, stored) {
  codes <- x[["mx_error"]]
  keys <- setdiff(names(stored$tables %||% stored$cells), c("age", "mx_error"))
  needed <- c(keys, "age", "mx", "source")
  if (!anyNA(codes %||% NA) || !all(needed %in% names(x))) {
    return(x)
  }
  restored <- if (stored_version(stored) == 1) {
    closure_from_1(x, stored, keys)
  } else {
    at <- if (length(keys) > 0) match_rows(x[keys], stored$tables[keys]) else 1
    stored$tables$mx_error[ifelse(is.na(x$source), NA_integer_, at)]
  }
  if (!is.null(restored) && !is.null(codes)) {
    restored[!is.na(codes)] <- codes[!is.na(codes)]
  }
  x[["mx_error"]] <- restored %||% codes
  x
}
