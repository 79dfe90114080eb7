# TOPALS, written from its definition and with none of the package's code. A
# table is a data frame of `age`, `width`, `deaths` and `exposure`.

topals_knots <- c(0, 1, 10, 20, 40, 70, 100)

# Linear splines at the middle of each row.
topals_basis <- function(table) {
  middle <- table$age + pmin(table$width - 1, 8) / 2
  sapply(seq_along(topals_knots), function(k) {
    stats::approx(
      topals_knots, seq_along(topals_knots) == k, middle, rule = 2
    )$y
  })
}

#' The posterior of one table's offsets from a standard
#' @param table A table.
#' @param standard Numeric: the standard's rate in each row.
#' @param precision Matrix: that of the offsets' prior.
#' @param basis Matrix, from `topals_basis()`.
#' @param offsets Numeric: where to start.
#' @return A list: the `offsets`, their `covariance` and the `rate` by row.
topals <- function(table, standard, precision, basis = topals_basis(table),
                   offsets = double(ncol(basis))) {
  for (step in 1:100) {
    mean <- table$exposure * standard * exp(drop(basis %*% offsets))
    covariance <- solve(crossprod(basis, mean * basis) + precision)
    score <- crossprod(basis, table$deaths - mean) - precision %*% offsets
    change <- drop(covariance %*% score)
    offsets <- offsets + change / max(1, abs(change))
    if (max(abs(change)) < 1e-4) break
  }
  rate <- standard * exp(drop(basis %*% offsets))
  list(offsets = offsets, covariance = covariance, rate = rate)
}

# Gonzaga and Schmertmann's penalty: the squared differences of the offsets.
topals_penalty <- 2 * crossprod(diff(diag(length(topals_knots))))

# The smoothed rates of all areas together.
topals_standard <- function(tables) {
  total <- function(name) Reduce(`+`, lapply(tables, .subset2, name))
  age <- tables[[1]]$age
  curves <- splines::ns(age, knots = c(1, 5, 12, 18, 25, 40, 60, 75, 88))
  fit <- stats::glm.fit(
    cbind(1, curves), total("deaths"),
    offset = log(total("exposure")), family = stats::quasipoisson()
  )
  fit$fitted.values / total("exposure")
}

#' Empirical Bayes TOPALS, with the offsets' covariance estimated by EM
#' @param tables List: a table for each area, all with the same rows.
#' @return A list with each area's rates.
bayes_topals <- function(tables) {
  standard <- topals_standard(tables)
  basis <- topals_basis(tables[[1]])
  covariance <- 0.1^2 * (diag(ncol(basis)) + 1) / 2
  fits <- rep(list(list(offsets = double(ncol(basis)))), length(tables))
  for (round in 1:50) {
    precision <- solve(covariance)
    fits <- Map(function(table, fit) {
      topals(table, standard, precision, basis, fit$offsets)
    }, tables, fits)
    moments <- lapply(fits, \(fit) fit$covariance + tcrossprod(fit$offsets))
    covariance <- Reduce(`+`, moments) / length(fits)
  }
  lapply(fits, .subset2, "rate")
}

# Life expectancy at one age, and its variance under Poisson noise.
plain_expectancy <- function(table, rate, from) {
  own <- table$age >= from
  width <- table$width[own]
  rate <- rate[own]
  lived <- function(rate) {
    q <- ifelse(width < Inf, pmin(width * rate / (1 + width * rate / 2), 1), 1)
    alive <- cumprod(c(1, 1 - q))[seq_along(q)]
    sum(alive * ifelse(width < Inf, width * (1 - q / 2), 1 / rate))
  }
  slopes <- vapply(seq_along(rate), function(i) {
    (lived(replace(rate, i, rate[i] * 1.0001)) - lived(rate)) / 1e-4
  }, 0)
  c(lived(rate), sum(slopes^2 / pmax(table$deaths[own], 1)))
}
