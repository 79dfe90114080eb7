#' Convert between central and initial exposure
#'
#' Central exposure is the person-years lived in a cell, and is what mortail's
#' `exposure` column holds. Initial exposure is the number alive at its start.
#' With deaths spread evenly over one year of age,
#' initial = central + deaths / 2, so each function undoes the other.
#'
#' @param exposure Numeric vector or matrix: central exposures for
#'   `initial_exposure()`, initial ones for `central_exposure()`.
#' @param deaths Numeric, shaped as `exposure`.
#' @return A double vector or matrix shaped as `exposure`, `NA` where either
#'   input is.
#' @export
#' @examples
#' initial_exposure(1000, deaths = 100)
#' central_exposure(1050, deaths = 100)
initial_exposure <- function(exposure, deaths) {
  check_counts(exposure, deaths)
  exposure + as.vector(deaths) / 2
}

#' @rdname initial_exposure
#' @export
central_exposure <- function(exposure, deaths) {
  check_counts(exposure, deaths)
  central <- exposure - as.vector(deaths) / 2
  negative <- which(central < 0)
  if (length(negative) > 0) {
    stop_mortail(c(
      "{.arg deaths} is more than twice {.arg exposure} at position
       {list_some(negative)}.",
      i = "Are they swapped?"
    ))
  }
  central
}

check_counts <- function(exposure, deaths) {
  if (missing(exposure) || missing(deaths)) {
    stop_mortail("Both {.arg exposure} and {.arg deaths} are needed.")
  }
  known <- function(x) {
    if (is.numeric(x)) replace(x, is.na(x) & !is.nan(x), 0) else x
  }
  check_numbers(known(exposure), 0, arg = "exposure")
  check_numbers(known(deaths), 0, arg = "deaths")
  shapes <- lapply(list(exposure, deaths), function(x) dim(x) %||% length(x))
  if (!identical(shapes[[1]], shapes[[2]])) {
    stop_mortail(c(
      "{.arg exposure} and {.arg deaths} must have the same shape.",
      x = "They are {vapply(shapes, paste, '', collapse = ' x ')}."
    ))
  }
}

# Any two of deaths, exposure and rates give the third.
complete_counts <- function(columns) {
  present <- intersect(c("deaths", "exposure", "mx", "qx"), names(columns))
  if (identical(present, c("deaths", "mx"))) {
    columns$exposure <- recover_exposure(columns$deaths, columns$mx)
    columns$mx <- NULL
  } else if (identical(present, c("exposure", "mx"))) {
    inform_mortail("Recovered {.field deaths} as rate times exposure.")
    columns$deaths <- recover_deaths(columns$mx, columns$exposure)
    columns$mx <- NULL
  }
  columns
}

recover_deaths <- function(mx, exposure) {
  replace(mx * exposure, exposure %in% 0, 0)
}

recover_exposure <- function(deaths, mx) {
  exposure <- deaths / mx
  unknown <- mx %in% 0 | (deaths %in% 0 & !is.na(mx))
  exposure[unknown] <- NA
  # HMD leaves the rate out where nobody was exposed.
  exposure[is.na(mx) & deaths %in% 0] <- 0
  inform_mortail(c(
    "Recovered {.field exposure} as deaths / rate.",
    i = if (any(unknown)) {
      "It is NA in {sum(unknown)} cell{?s} where deaths or the rate are 0."
    }
  ))
  exposure
}
