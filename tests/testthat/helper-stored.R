# What a stored object must still say when a later version opens it.
stored_answers <- function(x) {
  answer <- if (inherits(x, "mortail_bootstrap")) {
    tidy(x)[c("estimate", "std.error")]
  } else if (inherits(x, "mortail_answer")) {
    compare_answers(x[1, ], x)[c("estimate", "lower", "upper")]
  } else {
    annuity_value(x, 90, 0.02, term = 10)[c("estimate", "lower", "upper")]
  }
  unlist(answer, use.names = FALSE)
}
