# Each of these laws is a Perks law, (c + a u) / (1 + d u): one function gives
# its Perks parameters and the other recovers its own. Both take a list.

perks_form <- function(a, b, c = 0, d = 0) c(a = a, b = b, c = c, d = d)

gamma_to_perks <- function(p, c = 0) {
  level <- p$a / (1 - p$variance * p$a / p$b)
  d <- p$variance * level / p$b
  perks_form(level + c * d, p$b, c, d)
}

gamma_from_perks <- function(p) {
  level <- p$a - p$c * p$d
  c(a = level / (1 + p$d), b = p$b, c = p$c, variance = p$d * p$b / level)
}

# The root of Doray's eta = gamma - beta delta and psi = -gamma delta.
taylor_to_perks <- function(p) {
  gamma <- (p$eta + sqrt(max(p$eta^2 + 4 * p$beta * p$psi, 0))) / 2
  rest <- 1 / (1 + p$beta)
  perks_form(gamma * rest, p$b, p$beta * rest, (gamma - p$psi / gamma) * rest)
}

to_perks <- list(
  gompertz = function(p) perks_form(p$a, p$b),
  gompertz_mode = function(p) perks_form(p$k * exp(-p$k * p$m), p$k),
  makeham = function(p) perks_form(p$a, p$b, p$c),
  kannisto = function(p) perks_form(p$a, p$b, 0, p$a),
  kannisto_makeham = function(p) perks_form(p$a * (1 + p$c), p$b, p$c, p$a),
  beard = function(p) perks_form(p$a, p$b, 0, p$d),
  perks = function(p) perks_form(p$a, p$b, p$c, p$d),
  thatcher = function(p) perks_form(p$a * (p$v + p$c), p$b, p$c, p$a),
  gamma_gompertz = gamma_to_perks,
  gamma_makeham = function(p) gamma_to_perks(p, p$c),
  le_bras = function(p) {
    d <- p[["mu"]] / p[["lambda"]]
    slope <- p[["lambda"]] + p[["mu"]]
    perks_form((p$mu0 + p$lambda0) * d, slope, p$mu0 - p$lambda0 * d, d)
  },
  perks_taylor = taylor_to_perks
)

from_perks <- list(
  gompertz = function(p) c(p$a, p$b),
  gompertz_mode = function(p) c(log(abs(p$b) / p$a) / p$b, p$b),
  makeham = function(p) c(p$a, p$b, p$c),
  kannisto = function(p) c(p$a, p$b),
  kannisto_makeham = function(p) c(p$d, p$b, p$c),
  beard = function(p) c(p$a, p$b, p$d),
  perks = function(p) c(p$a, p$b, p$c, p$d),
  thatcher = function(p) c(p$d, p$b, p$c, p$a / p$d - p$c),
  gamma_gompertz = function(p) gamma_from_perks(p)[-3],
  gamma_makeham = gamma_from_perks,
  le_bras = function(p) {
    lambda0 <- (p$a / p$d - p$c) / (1 + p$d)
    c(lambda0, p$b / (1 + p$d), p$c + lambda0 * p$d, p$b * p$d / (1 + p$d))
  }
)

#' The same curve in another law's parameters
#'
#' Converts among the laws that are cases of Perks's: `gompertz` and
#' `gompertz_mode`; `beard` and `gamma_gompertz`; `perks`, `thatcher`,
#' `gamma_makeham` and `le_bras`; and any of these, `makeham`, `kannisto` or
#' `kannisto_makeham` to a law that contains it. A fit's covariance is carried
#' over by the delta method. A fit by `method = "taylor"` converts to the Perks
#' law whose expansion it is.
#'
#' @param x A law or a fit.
#' @param to A string: the name of a law.
#' @return A law or a fit, like `x`.
#' @examples
#' convert_law(
#'   mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.1),
#'   "beard"
#' )
#' fit <- fit_law(subset(ew_males, year == 2000), "gompertz", ages = 60:90)
#' tidy(convert_law(fit, "gompertz_mode"))
#' @export
convert_law <- function(x, to) {
  if (missing(x) || !inherits(x, law_classes)) {
    stop_mortail("{.arg x} must be a law or a fit from {.fn fit_law}.")
  }
  x <- upgrade(x)
  refuse_covariates(x, "converted")
  curves <- as_curves(x)
  target <- blank_law(check_choice(to, names(from_perks)))
  convert <- converter(check_unadjusted(curves$law), target)
  values <- matrix(
    NA_real_, length(target$parameters), ncol(curves$coefficients)
  )
  for (group in which(curves$size > 0)) {
    values[, group] <- convert(curves$coefficients[, group], check = TRUE)
  }
  if (inherits(x, "mortail_law")) {
    return(with_parameters(target, values[, 1]))
  }
  x$roots <- converted_roots(x, convert, nrow(values))
  x$can_profile <- x$can_profile && all(x$df == nrow(values)) &&
    all(is.na(x$fixed))
  x$coefficients <- values
  x$fixed <- target$parameters
  x$law <- target
  x
}

perks_name <- function(law) {
  frailty <- law[["frailty"]]
  if (is.null(frailty)) {
    return(law$name)
  }
  plain <- law$baseline == "gompertz" || frailty$makeham == "outside"
  if (plain && frailty$distribution == "gamma") {
    return(paste0("gamma_", law$baseline))
  }
  ""
}

converter <- function(law, target) {
  forward <- to_perks[[perks_name(law)]]
  if (is.null(forward)) {
    stop_mortail(c(
      "{.val {law_title(law)}} is not a case of Perks's law.",
      i = "Only {names(from_perks)} can be converted."
    ))
  }
  named <- function(values, law) {
    as.list(stats::setNames(values, names(law$parameters)))
  }
  positive <- law_ranges(target)$positive
  function(values, check = FALSE) {
    perks <- forward(named(values, law))
    result <- from_perks[[target$name]](as.list(perks))
    back <- to_perks[[target$name]](named(result, target))
    same <- abs(back - perks) <= 1e-8 * abs(perks) + c(0, 0, 1e-14, 0)
    if (check && !isTRUE(all(same, result[positive] > 0))) {
      stop_mortail(c(
        "This {.val {law$name}} curve is not a {.val {target$name}} curve.",
        i = "Convert it to {.val perks}, or fit {.val {target$name}} itself."
      ))
    }
    result
  }
}

converted_roots <- function(fit, convert, size) {
  own <- nrow(fit$coefficients)
  vapply(seq_len(ncol(fit$coefficients)), function(group) {
    p <- fit$coefficients[, group]
    root <- matrix(fit$roots[, group], own)
    if (anyNA(root)) {
      return(rep(NA_real_, size^2))
    }
    moved <- apply(root, 2, function(direction) {
      step <- min(1e-4, 1e-5 * abs(p / direction)[p != 0], na.rm = TRUE)
      (convert(p + step * direction) - convert(p - step * direction)) / step / 2
    })
    square_root(moved)
  }, numeric(size^2))
}
