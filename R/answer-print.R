# A printed answer says what it is.

#' Attach a description to a result
#' @param result A tibble.
#' @param columns Character: the columns that it describes.
#' @param lines Character.
#' @param kind String or `NULL`: what the result is. With one, its plot can find
#'   columns that have been renamed.
#' @param level Number or `NULL`: the coverage of its intervals.
#' @return `result`.
#' @noRd
described <- function(result, columns, lines, kind = NULL, level = NULL) {
  about <- list(lines = lines, values = new_frame(c(result)[columns]))
  if (!is.null(kind)) {
    about[c("kind", "original", "level")] <- list(kind, c(result), level)
  }
  `attr<-`(result, "about", about)
}

# Rows that were edited, or stacked on from another result, are not described.
is_described <- function(x, values) {
  own <- c(x)[names(values)]
  length(own) > 0 && all(lengths(own) > 0) && !anyNA(match_rows(own, values))
}

print_description <- function(x) {
  about <- attr(x, "about")
  if (is_described(x, about$values)) {
    writeLines(strwrap(about$lines, exdent = 2, prefix = "# "))
  }
}

describe_question <- function(question, tables) {
  keys <- names(tables$keys)
  type <- tables[["type"]] %||%
    if ("year" %in% keys) "period" else if ("cohort" %in% keys) "cohort"
  paste0(
    question$title,
    if (is.null(type)) ", on one set of rates" else paste(", by", type), ".",
    describe_couple(question)
  )
}

error_covers <- function(tables) lapply(tables$errors, .subset2, "covers")

# "the noise of the counts and the error of the tail", for example.
describe_errors <- function(covers) {
  text <- vapply(unique(covers[lengths(covers) > 0]), function(names) {
    listed <- toString(error_names[names(error_names) %in% names])
    sub(", ([^,]*)$", " and \\1", listed)
  }, "")
  paste(text, collapse = "; or, in other tables, ")
}

describe_interval <- function(tables, level, error) {
  covers <- describe_errors(error_covers(tables))
  if (all(is.na(error))) {
    return(paste0("No interval", if (covers == "") ": no error is known", "."))
  }
  paste0(
    100 * level, "% intervals, which cover only ", covers, ".",
    if (any(lengths(tables$errors) == 0 & tables$size > 0)) {
      " A table with no known error has none."
    }
  )
}

# A tibble's three digits would print 21.96, 21.99 and 22.02 alike.
#' @export
print.mortail_answer <- function(x, ...) {
  rlang::local_options(pillar.sigfig = getOption("pillar.sigfig", 5))
  print_description(x)
  NextMethod()
}

# Fractions of a person would take the room that `ex` needs.
#' @export
print.mortail_life_table <- function(x, ...) {
  print_description(x)
  shown <- new_frame(x)
  for (name in intersect(c("lx", "dx", "Lx", "Tx"), names(shown))) {
    if (is.numeric(shown[[name]]) && any(shown[[name]] > 500, na.rm = TRUE)) {
      shown[[name]] <- round(shown[[name]])
    }
  }
  print(shown, ...)
  invisible(x)
}
