# The units of a table's numbers: as stated, and as the numbers allow.

#' Undo "per 1,000" and "in thousands"
#' @param cells A list with `measure`, `value`, `age`, `width`, `row`, `source`
#'   (each value's kind) and, if it has rates, `percent` (did it carry its own
#'   sign?).
#' @param kinds List: the `measure` and the `source`, or header, of each kind.
#' @param title,place Strings: the table's title, and its name in messages.
#' @param per Number: the user's scale for rates, or `NULL`.
#' @return `cells`, with the attribute `notes`.
#' @noRd
in_plain_units <- function(cells, kinds, title, per, place) {
  measures <- kinds$measure[tabulate(cells$source, length(kinds$source)) > 0]
  if (any(measures %in% rate_measures)) {
    cells <- with_plain_rates(cells, kinds, title, per, place)
  }
  counts <- c("deaths", "exposure", "population")
  marked <- kinds$measure %in% counts & in_thousands(kinds$source)
  thousands <- if (any(marked)) {
    marked[cells$source]
  } else if (all(measures %in% counts) && in_thousands(title)) {
    titled_thousands(cells)
  }
  if (any(thousands)) {
    cells$value[thousands] <- 1000 * cells$value[thousands]
    attr(cells, "notes") <- c(
      attr(cells, "notes"), "Multiplied counts in thousands by 1000."
    )
  }
  `[[<-`(cells, "percent", NULL)
}

rate_measures <- c("mx", "qx", "improvement")

with_plain_rates <- function(cells, kinds, title, per, place) {
  rate <- which(
    (kinds$measure %in% rate_measures)[cells$source] & !cells$percent
  )
  scale <- per %||% fill_from(kinds$per, stated_scale(kinds$source))
  scale <- rep_len(scale, length(kinds$source))[cells$source[rate]]
  if (is.null(per) && all(scale == 1)) {
    scale[] <- title_scale(title, cells)
  }
  # A spreadsheet holds the fraction of a cell that it shows as a percentage.
  shown <- take_rows(cells, rate[scale == 100])
  fractions <- is.null(per) && all(shown$value <= 1, na.rm = TRUE) &&
    isTRUE(excess_rates(shown) < 4)
  if (fractions) scale[scale == 100] <- 1
  cells$value[rate] <- cells$value[rate] / scale
  unit <- max(scale, if (length(rate) < length(cells$age)) 1)
  if (is.null(per) || !possible_rates(cells)) check_rates(cells, place, unit)
  structure(cells, notes = c(
    sprintf("Divided rates by %.0f.", unique(scale[scale > 1])),
    if (fractions) "Took the percentages for fractions: else give `per = 100`."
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
  falls <- cells$value[cells$measure == "improvement"]
  steep <- any(abs(falls) > 0.25, na.rm = TRUE)
  needed <- scale != 1 && (steep || !possible_rates(cells) ||
    isTRUE(excess_rates(cells) > sqrt(scale)))
  if (needed) scale else 1
}

# The median ratio of the rates to a rough curve of human mortality.
excess_rates <- function(cells, from = -Inf) {
  at <- which(
    (cells$measure == "mx" | cells$measure == "qx") & cells$value > 0 &
      !is.infinite(cells$width) & cells$age >= from
  )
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
  # A sample shows a wrong unit as well as millions of rates do.
  sample <- unique(round(seq(1, length(cells$value), length.out = 2e4)))
  excess <- excess_rates(take_rows(cells, sample), if (possible) 5 else -Inf)
  if (possible && !isTRUE(excess > 20)) {
    return(invisible())
  }
  high <- which(cells$measure %in% c("mx", "qx") & cells$value > 1 & !possible)
  per <- sprintf("%.0f", scale * 10^round(log10(excess / 0.6)))
  stop_mortail(c(
    "The rates in {place} are too high for people.",
    x = if (length(high) > 0) {
      "Row {list_some(cells$row[high], 3)}: {list_some(cells$value[high], 3)}."
    },
    i = if (isTRUE(excess > 10)) {
      "They look like rates per {per}: if so, give {.code per = {per}}."
    } else {
      "{.field qx} cannot be above 1. Correct them, or give their unit as
       {.arg per}."
    },
    i = if (possible) "If they are right, give {.code per = {scale}}."
  ), class = "mortail_high_rates")
}
