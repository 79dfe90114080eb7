# How far counted deaths are from those that a fit expects.

count_log <- function(count, x) ifelse(count > 0, count * log(x), 0)

#' Residuals of counted deaths
#' @param deaths,expected Numeric vectors.
#' @param type String: `"deviance"` or `"pearson"`.
#' @param size Numeric: those at risk, for binomial deaths; `NULL` for Poisson.
#' @return A double vector.
#' @noRd
count_residuals <- function(deaths, expected, type, size = NULL) {
  gap <- deaths - expected
  if (type == "pearson") {
    variance <- expected * (1 - expected / (size %||% Inf))
    return(ifelse(gap == 0, 0, gap / sqrt(variance)))
  }
  rest <- if (is.null(size)) {
    -gap
  } else {
    count_log(size - deaths, (size - deaths) / (size - expected))
  }
  sign(gap) * sqrt(2 * pmax(count_log(deaths, deaths / expected) + rest, 0))
}
