# Small pieces of linear algebra.

#' Weighted least squares, by the core's routine
#' @param design Matrix.
#' @param y Numeric vector, or a matrix with a column for each response.
#' @param weight Numeric, by row.
#' @return A matrix, terms by responses; `NaN` if they are not determined.
#' @noRd
least_squares <- function(design, y, weight = 1) {
  cpp_least_squares(design * sqrt(weight), as.matrix(y) * sqrt(weight))
}

# The matrix that takes values at `x` to their least-squares polynomial at `at`.
polynomial_map <- function(x, at, degree) {
  powers <- function(v) outer((v - mean(x)) / stats::sd(x), 0:degree, "^")
  powers(at) %*% least_squares(powers(x), diag(length(x)))
}

# A square matrix with the same product with its transpose as `root`.
square_root <- function(root) {
  if (ncol(root) <= nrow(root)) {
    return(c(root, numeric(nrow(root) * (nrow(root) - ncol(root)))))
  }
  decomposed <- qr(t(root), LAPACK = TRUE)
  as.vector(t(qr.R(decomposed)[, order(decomposed$pivot)]))
}

# It exists even when the variables move in lockstep.
symmetric_root <- function(covariance) {
  parts <- eigen(covariance, symmetric = TRUE)
  parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
}
