# Objects that users may store carry the version of their layout: as the
# element `format_version` of a list, or the attribute of a data frame. When a
# layout changes, raise the number and migrate in `current_format()`.

format_version <- 1L

#' Bring a stored object to today's layout
#' @param x A fit, law, closure, forecast or simulation.
#' @return `x`.
#' @noRd
current_format <- function(x) {
  version <- attr(x, "format_version") %||%
    if (is.list(x)) .subset2(x, "format_version")
  if (!rlang::is_scalar_integerish(version, finite = TRUE)) {
    stop_mortail(c(
      "This {.cls {class(x)[1]}} is damaged: it has no format version.",
      i = "Make it again."
    ))
  }
  if (version > format_version) {
    stop_mortail(c(
      "This object was saved by a later version of mortail
       (format {version}; this one reads up to {format_version}).",
      i = "Update the package."
    ))
  }
  x
}
