# Horiuchi and Coale's life expectancy for an open group, from its death rate
# and its growth. The curve of "auto" spreads it over single ages.

close_horiuchi_coale <- function(table, fit_ages, from, to, growth = NULL,
                                 alpha = 1.4, beta = 0.095) {
  last <- last_rows(table)
  age <- table$rows$age[last]
  group <- which(
    is.infinite(table$rows$width[last]) & table$rates$mx[last] > 0 &
      age >= 65 & age < pooled_until
  )
  rate <- table$rates$mx[last[group]]
  trend <- recent_growth(table, last[group], growth)
  gain <- check_number(beta, 0, 1) * rate^-check_number(alpha, 0, 3)
  noise <- fill_from(table$rates$noise[last[group]], 0 * rate)
  tail <- close_auto(
    without_open_counts(table), fit_ages, from %||% age, to
  )
  unfit <- !seq_along(last) %in% group
  tail$status[unfit] <- "failed"
  tail$reason[unfit] <- "it needs an open group with deaths, from age 65 to 109"
  bend_to_rates(tail, list(
    group = group, age = age[group], rate = rate * exp(gain * trend$growth),
    sd = sqrt((gain * trend$sd)^2 + noise), weight = 1 + 0 * rate
  ))
}

without_open_counts <- function(table) {
  open <- open_rows(table)
  if (length(open) > 0) {
    table$rows$exposure[open] <- NA
  }
  table
}

#' The yearly growth of some open groups, over the ten years before each
#' @inheritParams stationary_shifts
#' @return A list, along `open`: `growth`, and `sd`, how far it may be from the
#'   growth that would make the formula right.
#' @noRd
recent_growth <- function(table, open, growth) {
  sd <- auto_constants[["growth_sd"]]
  if (!is.null(growth) || length(open) == 0) {
    return(list(growth = check_number(growth %||% 0, -0.2, 0.2), sd = sd / 2))
  }
  if (!all(open %in% open_rows(table))) {
    stop_mortail(c(
      "{.val horiuchi_coale} needs the open group's deaths and exposure, or
       {.arg growth}.",
      i = "A life table's last rate is 1 / e already: that is
           {.code growth = 0}."
    ))
  }
  history <- open_history(table, open, NULL, auto_constants)
  series <- cumsum(history$steps == 0)
  # Series lie far apart on one axis of time.
  time <- cumsum(history$steps) + 100 * series
  back <- findInterval(time - 10.5, time) + 1
  back <- pmin(back, seq_along(time) - (history$steps > 0))
  span <- time - time[back]
  # Years that the data lack count with the growth that the series began with.
  lacking <- pmax(5 - span, 0)
  start <- history$growth[match(series, series)]
  found <- (log(history$size / history$size[back]) + lacking * start) /
    (span + lacking)
  take_rows(
    list(growth = found, sd = sd * (1 + lacking / 5) / 2), order(history$place)
  )
}
