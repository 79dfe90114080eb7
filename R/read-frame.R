# What a file's columns become: mortality data, a select table or a scale.

#' The object that some columns make
#' @param columns Named list of keys, `age` and values.
#' @param spec A list from `reading_spec()`.
#' @param about A list: what is `stated` of a select table's ages, and whether
#'   its ultimate rates are `beside` the others; and whether a scale is
#'   `signed`.
#' @return Mortality data, a select table or a scale, perhaps with `notes`.
#' @noRd
read_frame <- function(columns, spec, about) {
  if (!any(names(columns) %in% measure_columns)) {
    columns <- take_rows(columns, !is.na(columns$improvement))
    return(scale_frame(columns, spec$place, about$signed))
  }
  stated <- if (is.character(spec$select)) spec$select else about$stated
  if (is.character(columns[["duration"]]) && identical(stated, "issue")) {
    columns <- with_longest_as_ultimate(columns)
  }
  if (!is.numeric(columns[["duration"]])) {
    return(new_mortail_data(columns))
  }
  held <- columns[["qx"]] %||% columns[["lx"]] %||% columns$age
  columns <- take_rows(columns, !is.na(held))
  columns <- with_attained_ages(columns, stated, about$beside, spec$place)
  columns <- with_select_probabilities(columns)
  if (isFALSE(spec$select)) {
    ultimate <- is.na(columns$duration)
    columns$duration <- NULL
    return(new_mortail_data(take_rows(columns, ultimate)))
  }
  structure(select_frame(columns), notes = attr(columns, "notes"))
}

#' An improvement scale, as yearly falls
#' @param columns List: keys, `age`, `improvement`, and perhaps `width`.
#' @param place String, for messages.
#' @param signed Logical: is a fall known to be positive?
#' @return A tibble, with the attribute `notes`.
#' @noRd
scale_frame <- function(columns, place, signed) {
  rate <- columns$improvement
  if (any(abs(rate) > 0.25, na.rm = TRUE)) {
    stop_mortail(c(
      "{place} does not hold yearly improvements: it has values up to
       {signif(max(abs(rate), na.rm = TRUE), 3)}.",
      i = "If they are in per cent, give {.code per = 100}. If they are
           probabilities of death, give {.code value = \"qx\"}."
    ))
  }
  # No scale has mortality rising at most ages.
  turned <- !signed && isTRUE(mean(sign(rate), na.rm = TRUE) < -0.5)
  columns$improvement <- if (turned) -rate else rate
  if (all(columns[["width"]] %in% c(1, NA))) {
    columns$width <- NULL
  } else {
    columns$width[is.na(columns$width)] <- 1
  }
  columns[c("territory", "year_width")] <- NULL
  cells <- c(default_keys(columns), "age")
  shown <- c(cells, intersect("width", names(columns)), "improvement")
  structure(
    new_frame(take_rows(columns[shown], order_by(columns[cells]))),
    notes = if (turned) "It is negative for a fall, so its sign was turned."
  )
}
