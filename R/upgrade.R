# Objects that users may store carry the version of their layout. Each public
# method begins with `x <- upgrade(x)`, and all other code knows only today's.
# To change a layout, raise the number and add a step to its class's migration.

format_version <- 2L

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
  if (stored_version(x) == 1) {
    x <- if (inherits(x, model_classes)) model_from_1(x) else law_from_1(x)
    x$format_version <- 2L
  }
  parts <- x[["surfaces"]] %||% x[["populations"]]
  if (inherits(x, model_classes) && (sum(lengths(parts)) == 0 ||
    !inherits(x[["spec"]], "mortail_model_spec"))) {
    refuse_damaged(x)
  }
  x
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

upgrade_table <- function(x) {
  codes <- x[["mx_error"]]
  for (part in list(x, codes)) {
    if (!is.null(attr(part, "format_version"))) stored_version(part)
  }
  stored <- attr(x, "closure")
  if (is.null(stored) || stored_version(stored) == 2 && !anyNA(codes %||% NA)) {
    return(x)
  }
  restore_errors(x, stored)
}

# A closed table's attribute gives the errors of rows that lack their own.
restore_errors <- function(x, stored) {
  codes <- x[["mx_error"]]
  keys <- setdiff(names(stored$tables %||% stored$cells), c("age", "mx_error"))
  if (!all(c(keys, "age", "mx", "source") %in% names(x))) {
    return(x)
  }
  restored <- if (stored$format_version == 1) {
    closure_from_1(x, stored, keys)
  } else {
    at <- if (length(keys) > 0) match_rows(x[keys], stored$tables[keys]) else 1
    stored$tables$mx_error[ifelse(is.na(x$source), NA_integer_, at)]
  }
  if (!is.null(restored) && !is.null(codes)) {
    restored[!is.na(codes)] <- codes[!is.na(codes)]
  }
  x[["mx_error"]] <- restored %||% codes
  `attr<-`(x, "closure", NULL)
}

# Tables of different versions, or with and without errors, differ in columns.
#' @export
rbind.mortail_data <- function(...) {
  frames <- list(...)
  if (length(unique(lapply(frames, attr, "closure"))) > 1) {
    frames <- lapply(frames, upgrade)
  }
  added <- c("ex_lower", "ex_upper", "mx_error")
  added <- added[added %in% unlist(lapply(frames, names))]
  do.call(rbind.data.frame, lapply(frames, function(x) {
    for (name in if (is.data.frame(x)) setdiff(added, names(x))) {
      none <- if (name == "mx_error") unite_errors(NULL, NULL) else double()
      x[[name]] <- none[rep(NA_integer_, nrow(x))]
    }
    x
  }))
}
