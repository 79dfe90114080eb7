# Why a fit of a law is not simply "converged".

# By the name that the core gives to each ending.
law_endings <- c(
  runaway = "the best fit is approached only as parameters run off",
  empty = "there are no deaths at these ages",
  too_few_ages =
    "too few ages with data for the law's parameters; fit a wider range",
  no_start = "the law is not valid at any starting value; give `start`",
  out_of_steps =
    "the search did not converge; give `start`, or try a simpler law"
)

describe_bounds <- function(bits, names) {
  distinct <- unique(bits)
  text <- vapply(distinct, function(set) {
    toString(names[set %/% 2^(seq_along(names) - 1) %% 2 == 1])
  }, "")
  paste("on a bound:", text)[match(bits, distinct)]
}
