# Models, and all that is made from them, hold a list with one element per
# population: NULL where it failed.

# Ends the work on one population; `for_populations()` records why.
fail_population <- function(...) {
  stop(structure(
    class = c("mortail_population_failure", "condition"),
    list(message = paste0(...), call = NULL)
  ))
}

#' Apply a function to each population, going on past those that fail
#' @param items List with one element per population; `NULL` for one that has
#'   failed already, which is passed over.
#' @param fun Function of an item and its position.
#' @return A list: `values`, `NULL` where there is none; `reason`, `NA` unless
#'   the population failed here.
#' @noRd
for_populations <- function(items, fun) {
  values <- vector("list", length(items))
  reason <- rep(NA_character_, length(items))
  for (i in which(lengths(items) > 0)) {
    value <- tryCatch(fun(items[[i]], i), mortail_population_failure = identity)
    if (inherits(value, "condition")) {
      reason[i] <- value$message
    } else {
      values[i] <- list(value)
    }
  }
  list(values = values, reason = reason)
}

map_known <- function(items, fun, ...) {
  lapply(items, function(item) if (!is.null(item)) fun(item, ...))
}

checked_model_object <- function(x) {
  x <- current_format(x)
  parts <- x[["surfaces"]] %||% x[["populations"]]
  if (!is.list(parts) || sum(lengths(parts)) == 0 ||
    !isTRUE(x[["model"]] %in% names(model_catalogue))) {
    stop_mortail(
      c("This {.cls {class(x)[1]}} is damaged.", i = "Make it again.")
    )
  }
  x
}

check_model_fit <- function(fit, arg = rlang::caller_arg(fit)) {
  if (missing(fit) || !inherits(fit, "mortail_model")) {
    stop_mortail("{.arg {arg}} must be a result of {.fn fit_model}.")
  }
  checked_model_object(fit)
}

#' Stack one frame per population, behind the keys
#' @param keys List of key columns.
#' @param items List with an element per population, `NULL` where it failed.
#' @param fun Function of an item and the dots, returning a list of columns.
#' @return A tibble.
#' @noRd
stack_populations <- function(keys, items, fun, ...) {
  frames <- map_known(items, fun, ...)
  rows <- vapply(frames, function(frame) length(frame[[1]]), 0L)
  with_keys(keys, rep(seq_along(rows), rows), as.list(bind_frames(frames)))
}

#' The same, with rows of `NA` for a population that failed
#' @inheritParams stack_populations
#' @param known List: the columns of those rows that are known all the same.
#' @return A tibble.
#' @noRd
stack_with_failed <- function(keys, items, fun, ..., known = list()) {
  frames <- map_known(items, fun, ...)
  blank <- take_rows(
    frames[[which.max(lengths(frames))]],
    rep(NA_integer_, max(1, lengths(known)))
  )
  blank[names(known)] <- known
  frames[lengths(frames) == 0] <- list(blank)
  stack_populations(keys, frames, identity)
}

# One population's result by itself; several as a list named by their keys.
by_population <- function(keys, results) {
  if (length(results) == 1) {
    return(results[[1]])
  }
  stats::setNames(results, group_labels(keys))
}

sex_of <- function(keys, population) {
  if (!is.null(keys[["sex"]])) as.character(keys$sex[population])
}

# Populations that fail in a later step join those that failed before.
record_failures <- function(x, reason, what) {
  alive <- x$status != "failed"
  report_failures(take_rows(x$keys, alive), reason[alive], what)
  failed <- !is.na(reason)
  x$status[failed] <- "failed"
  x$reason[failed] <- reason[failed]
  x
}

#' Pass on what was noted about the populations, in one condition
#' @param keys List of key columns.
#' @param notes List with a character vector per population.
#' @param signal `warn_mortail` or `inform_mortail`.
#' @param headline String.
#' @param class Character: further condition classes.
#' @return Nothing.
#' @noRd
report_notes <- function(keys, notes, signal, headline = NULL, class = NULL) {
  text <- unlist(notes)
  if (length(text) == 0) {
    return(invisible())
  }
  shared <- length(text) == length(notes) && all(text == text[1])
  if (shared) {
    text <- text[1]
  } else if (length(keys) > 0) {
    owner <- rep(seq_along(notes), lengths(notes))
    text <- paste0(group_labels(keys, owner), ": ", text)
  }
  more <- length(text) - 3
  lines <- c(
    bullets("text", min(3, length(text))),
    i = if (more > 0) "And {more} more."
  )
  if (is.null(headline)) {
    names(lines)[] <- "i"
  }
  signal(c(if (!is.null(headline)) "{headline}", lines), class = class)
}

numbers_by_population <- function(items, fun) {
  vapply(items, function(item) if (is.null(item)) NA else fun(item), 0)
}

describe_failed <- function(status) {
  failed <- sum(status == "failed")
  if (failed > 0) sprintf("; %d of %d groups failed", failed, length(status))
}

print_briefly <- function(frame, most = 10) {
  print(
    as.data.frame(utils::head(frame, most)),
    row.names = FALSE, digits = 6
  )
  if (nrow(frame) > most) {
    writeLines(paste("... and", nrow(frame) - most, "more rows"))
  }
}

describe_coverage <- function(fit) {
  span <- function(part) format_span(unlist(map_known(fit$populations, part)))
  added <- unlist(map_known(fit$populations, function(x) x$extension$to))
  paste0(
    "Ages ", span(function(x) x$age),
    if (length(added) > 0) paste(", extended to", max(added)),
    "; years ", span(function(x) x$year), describe_failed(fit$status)
  )
}
