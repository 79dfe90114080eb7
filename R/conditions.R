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
  paste(unique(range(x, na.rm = TRUE)), collapse = "-")
}
