# Why a fit of a law is not simply "converged".

# What the core's `Verdict` means, in its order.
fit_verdicts <- c(
  NA, "on a bound", "the best fit is approached only as parameters run off",
  "there are no deaths at these ages",
  "too few ages with data for the law's parameters; fit a wider range",
  "the law is not valid at any starting value; give `start`",
  "the search did not converge; give `start`, or try a simpler law"
)

describe_bounds <- function(bits, names) {
  distinct <- unique(bits)
  text <- vapply(distinct, function(set) {
    toString(names[bitwAnd(set, 2^(seq_along(names) - 1)) > 0])
  }, "")
  paste("on a bound:", text)[match(bits, distinct)]
}

failure_reasons <- function(fit) replace(fit$reason, fit$status != "failed", NA)
