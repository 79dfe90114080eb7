# The units of a table's numbers: as stated, and as the numbers allow.

#' Undo "per 1,000" and "in thousands"
#' @param cells A list with `measure`, `value`, `age`, `width`, `row`, `source`
#'   (the header of each value) and `percent` (did it carry its own sign?).
#' @param title,place Strings: the table's title, and its name in messages.
#' @param per Number: the user's scale for rates, or `NULL`.
#' @return `cells`, with the attribute `notes`.
#' @noRd
in_plain_units <- function(cells, title, per, place) {
  rate <- cells$measure %in% c("mx", "qx") & !cells$percent
  scale <- ifelse(rate, per %||% per_label(cells$source, stated_scale), 1)
  if (is.null(per) && all(scale == 1)) {
    scale[rate] <- title_scale(title, cells)
  }
  # A spreadsheet holds the fraction of a cell that it shows as a percentage.
  shown <- take_rows(cells, scale == 100)
  fractions <- is.null(per) && all(shown$value <= 1, na.rm = TRUE) &&
    isTRUE(excess_rates(shown) < 4)
  scale[scale == 100 & fractions] <- 1
  counted <- cells$measure %in% c("deaths", "exposure", "population")
  thousands <- counted & per_label(cells$source, in_thousands)
  if (!any(thousands) && all(counted) && in_thousands(title)) {
    thousands <- titled_thousands(cells)
  }
  cells$value <- cells$value * ifelse(thousands, 1000, 1) / scale
  check_rates(cells, place, max(scale))
  structure(cells, notes = c(
    sprintf("Divided rates by %.0f.", unique(scale[scale > 1])),
    if (fractions) "Took the percentages for fractions: else give `per = 100`.",
    if (any(thousands)) "Multiplied counts in thousands by 1000."
  ))
}

# A title's "thousands" may mean deaths, people or both: their ratio tells.
titled_thousands <- function(cells) {
  died <- cells$measure == "deaths"
  total <- function(at) rowsum(cells$value * at, cells$age, na.rm = TRUE)
  excess <- excess_rates(list(
    measure = "mx", value = ratio_or_na(total(died), total(!died)),
    age = sort(unique(cells$age)), width = NA
  ))
  !ifelse(died, excess > 30, excess < 1 / 30) %in% TRUE
}

# A title's "per 100,000" may be the radix or a remark, so it counts only if it
# brings the rates nearer to those of a human population.
title_scale <- function(title, cells) {
  scale <- stated_scale(gsub("(?i)[\\d.]+ ?(%|per ?cent)", "", title,
                             perl = TRUE))
  needed <- !possible_rates(cells) || isTRUE(excess_rates(cells) > sqrt(scale))
  if (needed) scale else 1
}

# The median ratio of the rates to a rough curve of human mortality.
excess_rates <- function(cells) {
  at <- which(cells$measure %in% c("mx", "qx") & cells$value > 0 &
                !cells$width %in% Inf)
  age <- cells$age[at]
  span <- pmax(cells$width[at] * (cells$measure[at] == "qx"), 1, na.rm = TRUE)
  usual <- 0.01 * (age < 1) + 5e-4 + 5e-5 * exp(0.09 * age)
  stats::median(cells$value[at] / pmin(span * usual, 0.7))
}

possible_rates <- function(cells) {
  mx <- cells$measure == "mx" & !is.na(cells$value)
  young <- cells$value[mx & cells$age < 80]
  !any(cells$value[cells$measure == "qx"] > 1, na.rm = TRUE) &&
    !isTRUE(mean(cells$value[mx] > 6) > 0.1) && !isTRUE(mean(young > 0.7) > 0.3)
}

# The advice is the power of ten that puts the rates nearest the rough curve.
check_rates <- function(cells, place, scale) {
  possible <- possible_rates(cells)
  excess <- excess_rates(take_rows(cells, cells$age >= 5 | !possible))
  if (possible && !isTRUE(excess > 20)) {
    return(invisible())
  }
  high <- which(cells$measure %in% c("mx", "qx") & cells$value > 1 & !possible)
  per <- sprintf("%.0f", scale * 10^round(log10(excess / 0.6)))
  (if (possible) warn_mortail else stop_mortail)(c(
    "The rates in {place} are too high for people.",
    x = if (length(high) > 0) {
      "Row {list_some(cells$row[high], 3)}: {list_some(cells$value[high], 3)}."
    },
    i = if (isTRUE(excess > 10)) {
      "They look like rates per {per}: if so, give {.code per = {per}}."
    } else {
      "{.field qx} cannot be above 1. Correct them, or give their unit as
       {.arg per}."
    }
  ), class = "mortail_high_rates")
}
