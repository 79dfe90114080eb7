# R's own distribution functions fix these arguments' names, and Wittstein M.
# nolint start: object_name_linter.

#' The Gompertz distribution
#'
#' The age at death, from birth, under the hazard \eqn{a e^{b x}}. Give either
#' `a` and `b`, or the mode `m` and slope `k`, with \eqn{a = k e^{-k m}} and
#' \eqn{b = k}. As with R's own distributions, arguments are recycled, and
#' impossible parameters give `NaN` with a warning. With `b` below 0 some lives
#' never end, and their quantiles are `Inf`.
#'
#' @section The same names in flexsurv:
#' flexsurv's functions take `shape`, which is `b`, and then `rate`, which is
#' `a`. So its `pgompertz(80, 0.1, 1e-5)` is `pgompertz(80, 1e-5, 0.1)` here.
#' Name the parameters, and a call that reaches the wrong package is an error.
#'
#' @param x,q Numeric: ages.
#' @param p Numeric: probabilities.
#' @param n A whole number of draws, or a vector of that length.
#' @param a,b,m,k Numeric: the parameters.
#' @param log,log.p Logical: are densities or probabilities logarithms?
#' @param lower.tail Logical: is the probability that of death by the age?
#' @return A numeric vector.
#' @examples
#' pgompertz(100, m = 88, k = 0.11, lower.tail = FALSE)
#' qgompertz(0.5, a = 1e-5, b = 0.11)
#' curve(dgompertz(x, m = 88, k = 0.11), 40, 110)
#' rgompertz(3, m = 88, k = 0.11)
#' @name gompertz
NULL

#' @rdname gompertz
#' @export
dgompertz <- function(x, a = k * exp(-k * m), b = k, log = FALSE, m, k) {
  v <- gompertz_arguments(x, a, b)
  density <- base::log(v$a) + v$b * v$x - gompertz_area(v)
  density[which((v$x < 0 | v$x == Inf) & !is.na(v$a))] <- -Inf
  shaped(if (check_flag(log)) density else exp(density), x)
}

#' @rdname gompertz
#' @export
pgompertz <- function(q, a = k * exp(-k * m), b = k, lower.tail = TRUE,
                      log.p = FALSE, m, k) {
  area <- gompertz_area(gompertz_arguments(q, a, b))
  shaped(stats::pexp(area, 1, check_flag(lower.tail), check_flag(log.p)), q)
}

#' @rdname gompertz
#' @export
qgompertz <- function(p, a = k * exp(-k * m), b = k, lower.tail = TRUE,
                      log.p = FALSE, m, k) {
  v <- gompertz_arguments(p, a, b)
  area <- exponential_quantile(v$x, lower.tail, log.p) / v$a
  age <- log1p(pmax(area * v$b, -1)) / v$b
  age[which(v$b == 0)] <- area[which(v$b == 0)]
  shaped(age, p)
}

#' @rdname gompertz
#' @export
rgompertz <- function(n, a = k * exp(-k * m), b = k, m, k) {
  u <- uniform_draws(n)
  qgompertz(u, a, b, lower.tail = FALSE)[seq_along(u)]
}

gompertz_arguments <- function(x, a, b) {
  v <- recycled_arguments(x = x, a = a, b = b)
  mark_impossible(v, v$a <= 0 | is.infinite(v$a) | is.infinite(v$b))
}

gompertz_area <- function(v) {
  age <- pmax(v$x, 0)
  area <- expm1(v$b * age) / v$b
  area[which(v$b == 0)] <- age[which(v$b == 0)]
  v$a * area
}

#' The Wittstein distribution
#'
#' Wittstein's formula for q, read as a distribution function:
#' \eqn{F(x) = \exp(-k (M - x)^n)} up to \eqn{M}. It describes the curve of q
#' by age, and is not the distribution of the age at death; for that, see
#' [mortality_law()] and [modal_age()].
#'
#' The median, \eqn{M - (\log 2 / k)^{1 / n}}, is the age at which q is a half.
#' The mode, \eqn{M - ((n - 1) / (k n))^{1 / n}}, is where q rises fastest; it
#' is \eqn{M} if \eqn{n \le 1}. The reversed hazard is
#' \eqn{f / F = k n (M - x)^{n - 1}}.
#'
#' @inheritParams gompertz
#' @param nn A whole number of draws, or a vector of that length.
#' @param k,M,n Numeric: the parameters; `k` and `n` are positive.
#' @param lower.tail Logical: is the probability that of at most the age?
#' @return A numeric vector.
#' @references Pflaumer, P. Projecting age-specific death probabilities at
#'   advanced ages using the mortality laws of Gompertz and Wittstein,
#'   appendix 1.
#' @examples
#' pwittstein(c(100, 110, 120), k = 8.8e-4, M = 127.7, n = 2.08)
#' wittstein_median(k = 8.8e-4, M = 127.7, n = 2.08)
#' wittstein_mode(k = 8.8e-4, M = 127.7, n = 2.08)
#' @name wittstein
NULL

#' @rdname wittstein
#' @export
dwittstein <- function(x, k, M, n, log = FALSE) {
  v <- wittstein_arguments(x, k, M, n)
  density <- base::log(reversed_hazard(v)) - wittstein_depth(v)
  density[which(v$x == -Inf & !is.na(v$k))] <- -Inf
  shaped(if (check_flag(log)) density else exp(density), x)
}

#' @rdname wittstein
#' @export
pwittstein <- function(q, k, M, n, lower.tail = TRUE, log.p = FALSE) {
  depth <- wittstein_depth(wittstein_arguments(q, k, M, n))
  shaped(stats::pexp(depth, 1, !check_flag(lower.tail), check_flag(log.p)), q)
}

#' @rdname wittstein
#' @export
qwittstein <- function(p, k, M, n, lower.tail = TRUE, log.p = FALSE) {
  v <- wittstein_arguments(p, k, M, n)
  depth <- exponential_quantile(v$x, !check_flag(lower.tail), log.p)
  shaped(v$M - (depth / v$k)^(1 / v$n), p)
}

#' @rdname wittstein
#' @export
rwittstein <- function(nn, k, M, n) {
  u <- uniform_draws(nn)
  qwittstein(u, k, M, n)[seq_along(u)]
}

#' @rdname wittstein
#' @export
wittstein_median <- function(k, M, n) qwittstein(0.5, k, M, n)

#' @rdname wittstein
#' @export
wittstein_mode <- function(k, M, n) {
  v <- wittstein_arguments(0, k, M, n)
  v$M - (pmax(v$n - 1, 0) / (v$k * v$n))^(1 / v$n)
}

#' @rdname wittstein
#' @export
wittstein_reversed_hazard <- function(x, k, M, n) {
  shaped(reversed_hazard(wittstein_arguments(x, k, M, n)), x)
}

wittstein_arguments <- function(x, k, M, n) {
  v <- recycled_arguments(x = x, k = k, M = M, n = n)
  mark_impossible(v, v$k <= 0 | v$n <= 0 | is.infinite(v$k + v$M + v$n))
}

# nolint end

wittstein_depth <- function(v) v$k * pmax(v$M - v$x, 0)^v$n

reversed_hazard <- function(v) {
  rate <- v$k * v$n * pmax(v$M - v$x, 0)^(v$n - 1)
  replace(rate, which(v$x > v$M), 0)
}

recycled_arguments <- function(...) {
  values <- tryCatch(list(...), error = function(condition) {
    stop_mortail("A parameter is missing: {conditionMessage(condition)}")
  })
  for (name in names(values)) {
    if (!is.numeric(values[[name]]) && !is.logical(values[[name]])) {
      check_numbers(values[[name]], arg = name)
    }
  }
  size <- if (all(lengths(values) > 0)) max(lengths(values)) else 0
  lapply(values, function(x) rep_len(as.double(x), size))
}

mark_impossible <- function(values, impossible) {
  if (any(impossible, na.rm = TRUE)) {
    warn_mortail("NaNs produced: a parameter or probability is out of range.")
  }
  lapply(values, replace, which(impossible), NaN)
}

exponential_quantile <- function(p, lower_tail, log_p) {
  outside <- if (check_flag(log_p, "log.p")) p > 0 else p < 0 | p > 1
  p <- mark_impossible(list(p), outside)[[1]]
  stats::qexp(p, 1, check_flag(lower_tail, "lower.tail"), log_p)
}

uniform_draws <- function(n, arg = rlang::caller_arg(n)) {
  if (!missing(n) && length(n) != 1) {
    n <- length(n)
  }
  stats::runif(check_number(n, 0, limits$cells, whole = TRUE, arg = arg))
}

# The first argument's names and dimensions carry over.
shaped <- function(values, like) {
  if (length(values) == length(like)) {
    attributes(values) <- attributes(like)
  }
  values
}
