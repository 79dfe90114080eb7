# Messages are cli templates. Text that came from the user is only ever
# interpolated, never pasted into a template, so braces in it stay text.

#' Signal an error, a warning or a message of the package's own class
#' @param message Character vector: a cli template, with bullets as names.
#' @param class Character: further condition classes.
#' @param envir Environment in which the template is evaluated.
#' @return Nothing.
#' @noRd
stop_mortail <- function(message, class = NULL, envir = parent.frame()) {
  cli::cli_abort(
    message,
    class = c(class, "mortail_error"), call = user_frame(), .envir = envir
  )
}

warn_mortail <- function(message, class = NULL, envir = parent.frame()) {
  cli::cli_warn(message, class = c(class, "mortail_warning"), .envir = envir)
}

inform_mortail <- function(message, class = NULL, envir = parent.frame()) {
  cli::cli_inform(message, class = c(class, "mortail_message"), .envir = envir)
}

#' The frame of the function that the user called
#'
#' Follows callers rather than the stack, so that in a pipe the error belongs
#' to the step that raised it.
#' @return An environment.
#' @noRd
user_frame <- function() {
  parents <- sys.parents()
  frame <- found <- sys.nframe()
  while (frame > 0) {
    if (identical(environment(sys.function(frame)), topenv())) {
      found <- frame
    }
    frame <- if (parents[frame] < frame) parents[frame] else 0
  }
  sys.frame(found)
}

#' List the first few of many things
#' @param x Vector.
#' @param most Integer: how many to show.
#' @param sep String that separates them.
#' @return A string such as "3, 4, 9 and 12 more".
#' @noRd
list_some <- function(x, most = 5, sep = ", ") {
  shown <- paste(utils::head(x, most), collapse = sep)
  if (length(x) <= most) {
    return(shown)
  }
  paste(shown, "and", length(x) - most, "more")
}

#' Describe a span of numbers
#' @param x Numeric vector.
#' @return A string such as "80-109".
#' @noRd
format_span <- function(x) {
  paste(unique(c(min(x, na.rm = TRUE), max(x, na.rm = TRUE))), collapse = "-")
}

grouped_numbers <- function(x) {
  format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
}

percent <- function(share) {
  ifelse(share < 1e-4, "under 0.01%", paste0(signif(100 * share, 2), "%"))
}

quoted <- function(x) {
  encodeString(strtrim(unmangled(x), 60), quote = "\"")
}

unmangled <- function(x) {
  iconv(enc2utf8(as.character(x)), "UTF-8", "UTF-8", sub = "?")
}

print_briefly <- function(frame, most = 10, digits = 6) {
  print(
    as.data.frame(utils::head(frame, most)),
    row.names = FALSE, digits = digits
  )
  if (nrow(frame) > most) {
    writeLines(paste("... and", nrow(frame) - most, "more rows"))
  }
}

#' Refuse some rows of a column, and show what they hold
#' @param bad Logical, by row.
#' @param x Vector: the column.
#' @param name,fault,remedy Strings.
#' @param age Numeric or `NULL`: the rows' ages.
#' @return Nothing.
#' @noRd
refuse_values <- function(bad, x, name, fault, remedy, age = NULL) {
  rows <- which(bad)
  if (length(rows) > 0) {
    where <- if (!is.null(age)) paste0(" (age ", list_some(age[rows]), ")")
    stop_mortail(c(
      "Column {.field {name}} {fault}.",
      x = "Row {paste0(list_some(rows), where)}: {list_some(x[rows])}.",
      i = "{remedy}"
    ))
  }
}

#' Evaluate a call to another library, reporting its failure as ours
#' @param code The call. A warning counts as a failure.
#' @param fault,remedy Strings.
#' @return The value of `code`.
#' @noRd
done_or_refused <- function(code, fault, remedy) {
  result <- tryCatch(code, error = identity, warning = identity)
  if (inherits(result, "condition")) {
    stop_mortail(c(
      "{fault}",
      x = "{unmangled(conditionMessage(result))}", i = "{remedy}"
    ))
  }
  result
}

# Two uses of one source would otherwise say everything twice.
without_repeats <- function(code) {
  said <- new.env()
  once <- function(restart) {
    function(condition) {
      text <- conditionMessage(condition)
      if (text %in% said$texts) invokeRestart(restart)
      rlang::env_poke(said, "texts", c(said$texts, text))
    }
  }
  withCallingHandlers(
    code,
    mortail_warning = once("muffleWarning"),
    mortail_message = once("muffleMessage")
  )
}
