# The fitted years beside a projected answer, and the marks on years that were
# set aside.

#' The same answer in the years that its projection was fitted to
#' @param object A `mortail_answer`.
#' @return A list of columns: its keys, `estimate` and `set_aside`; `NULL` if it
#'   is not from one projection, or if its past would be a fiction.
#' @noRd
answer_history <- function(object) {
  recipes <- attr(object, "recipes")
  makers <- vapply(recipes, function(x) x$recipe$make, "", USE.NAMES = FALSE)
  if (!identical(makers, "source_calculations")) {
    return(NULL)
  }
  call <- stats::setNames(
    recipes[[1]]$recipe$arguments, c("x", "question", "dots")
  )
  x <- upgrade(call$x)
  plain <- is.null(call$question$second) && is.null(call$question$prevalence)
  if (!plain || !has_real_past(x)) {
    return(NULL)
  }
  years <- Reduce(intersect, Filter(length, map_known(x$surfaces, function(s) {
    s$year[seq_len(s$past)]
  })))
  call$dots$year <- years[years < min(object[["year"]] %||% -Inf)]
  if (length(call$dots$year) > 1 && is.null(call$dots$cohort)) {
    without_notices(past_answers(x, call$question, call$dots))
  }
}

has_real_past <- function(x) {
  inherits(x, "mortail_projection") && !is_generational(x) &&
    all(vapply(x$revisions, inherits, NA, "mortail_closure_revision"))
}

past_answers <- function(x, question, dots) {
  x <- closed_model(x, needed_ages(question))
  aside <- lapply(x$surfaces, .subset2, "set_aside")
  x$surfaces <- map_known(x$surfaces, taken_as_known)
  class(x) <- c("mortail_simulation", "mortail_projection")
  tables <- rlang::inject(source_tables(x, question, !!!dots))
  found <- table_answers(without_errors(tables), question, 0.5)
  keys <- take_rows(tables$keys, found$group)
  population <- if (length(x$keys) > 0) match_rows(keys[names(x$keys)], x$keys)
  c(keys, found[c("age", "estimate")], list(
    set_aside = mapply(`%in%`, keys$year, aside[population %||% 1])
  ))
}

#' Add a history to a plot of answers by year
#' @param picture A ggplot from `result_curves()`.
#' @param history A list from `answer_history()`.
#' @param keys List: those of the plot's rows.
#' @return A ggplot.
#' @noRd
with_history <- function(picture, history, keys) {
  shared <- setdiff(names(keys), c("year", "cohort"))
  if (is.null(history) || !all(shared %in% names(history))) {
    return(picture)
  }
  row <- rep(1L, length(history$year))
  if (length(shared) > 0) row <- match_rows(history[shared], keys[shared])
  past <- picture$data[row, ]
  past[c("x", "y", "set_aside")] <- history[c("year", "estimate", "set_aside")]
  past <- past[!is.na(row) & is.finite(past$y), ]
  if (nrow(past) == 0) {
    return(picture)
  }
  picture <- captioned(
    picture + ggplot2::geom_line(data = past, linewidth = 0.3),
    "The thin lines show the fitted years."
  )
  with_crosses(picture, past[past$set_aside, ])
}

with_crosses <- function(picture, points) {
  if (nrow(points) == 0) {
    return(picture)
  }
  captioned(
    picture + ggplot2::geom_point(
      data = points, shape = 4, colour = "#c0392b", show.legend = FALSE
    ),
    "Crosses mark the years that were set aside as shocks."
  )
}
