# A tibble's three digits would print 21.96, 21.99 and 22.02 alike.

#' @export
print.mortail_answer <- function(x, ...) {
  rlang::local_options(pillar.sigfig = getOption("pillar.sigfig", 5))
  NextMethod()
}

# Fractions of a person would take the room that `ex` needs.
#' @export
print.mortail_life_table <- function(x, ...) {
  shown <- new_frame(as.list(x))
  for (name in intersect(c("lx", "dx", "Lx", "Tx"), names(shown))) {
    if (is.numeric(shown[[name]]) && any(shown[[name]] > 500, na.rm = TRUE)) {
      shown[[name]] <- round(shown[[name]])
    }
  }
  print(shown, ...)
  invisible(x)
}
