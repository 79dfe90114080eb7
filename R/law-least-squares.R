#' Least squares, by QR
#' @param design Matrix.
#' @param y Numeric vector.
#' @return A list: `beta`; `root`, whose product with its transpose is the
#'   unscaled covariance; and `error`, the sum of squares.
#' @noRd
least_squares <- function(design, y) {
  decomposed <- qr(design, tol = 1e-12)
  size <- ncol(design)
  if (decomposed$rank < size) {
    return(list(beta = rep(NA, size), root = diag(NA, size), error = NA))
  }
  list(
    beta = qr.coef(decomposed, y),
    root = backsolve(qr.R(decomposed), diag(size)),
    error = sum(qr.resid(decomposed, y)^2)
  )
}

generalised_squares <- function(design, y, covariance) {
  spectrum <- eigen(covariance, symmetric = TRUE)
  size <- abs(spectrum$values)
  if (min(size) < 1e-14 * max(size)) {
    return(least_squares(0 * design, y))
  }
  whiten <- t(spectrum$vectors) / sqrt(size)
  if (all(spectrum$values > 0)) {
    return(least_squares(whiten %*% design, drop(whiten %*% y)))
  }
  weighted <- crossprod(whiten %*% design, sign(spectrum$values) * whiten)
  estimator <- solve(weighted %*% design, weighted, tol = 0)
  beta <- drop(estimator %*% y)
  spread <- sqrt(diag(covariance))
  list(
    beta = beta, root = square_root(t(t(estimator) * spread)),
    error = sum(((y - design %*% beta) / spread)^2), sandwich = TRUE
  )
}

# A square matrix with the same product with its transpose as `root`.
square_root <- function(root) {
  if (ncol(root) <= nrow(root)) {
    return(c(root, numeric(nrow(root) * (nrow(root) - ncol(root)))))
  }
  decomposed <- qr(t(root), LAPACK = TRUE)
  as.vector(t(qr.R(decomposed)[, order(decomposed$pivot)]))
}

# The matrix that takes values at `x` to their least-squares polynomial at `at`.
polynomial_map <- function(x, at, degree) {
  powers <- function(v) outer((v - mean(x)) / stats::sd(x), 0:degree, "^")
  powers(at) %*% qr.solve(powers(x), diag(length(x)))
}

line_slope <- function(x, y) sum((x - mean(x)) * y) / sum((x - mean(x))^2)
