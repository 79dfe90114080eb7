# What a symbol or a word means in the table where it stands. In a published
# life table, deaths and survivors are those of a notional cohort, and capital
# letters are commutation functions: none of them are observations.

#' Turn tokens into the names of value columns
#' @param token Character, from `measure_tokens()`: one for each value.
#' @param value Double: the values.
#' @param fixed Character: quantities that the user has named.
#' @return A character vector; `NA` for values that are of no use.
#' @noRd
settle_measures <- function(token, value, fixed = character()) {
  tokens <- unique(token[!is.na(token)])
  top <- vapply(tokens, function(x) {
    max(0, value[token %in% x], na.rm = TRUE)
  }, 0)
  symbols <- tokens
  # "QX, LX, DX" has lost its case.
  capitals <- "Q" %in% tokens || any(top[tokens == "L"] %in% 10^(0:7))
  if (capitals && !any(tokens %in% letters)) {
    symbols <- ifelse(nchar(tokens) == 1, tolower(tokens), tokens)
  }
  name <- unname(c(
    q = "qx", Q = "qx", m = "mx", M = "mx", l = "lx", L = "Lx", T = "Tx",
    t = "Tx", a = "ax", e = "ex", E = "ex", d = "deaths", D = "deaths"
  )[symbols])
  name[symbols %in% measure_columns] <- symbols[symbols %in% measure_columns]
  if (!any(name %in% "lx")) {
    name[symbols %in% c("s", "S") & top %in% 10^(3:7)] <- "lx"
  }
  name <- settle_counts(name, symbols, top, fixed)
  name[name %in% fixed] <- NA
  name[match(token, tokens)]
}

settle_counts <- function(name, symbols, top, fixed) {
  published <- any(c(name, fixed) %in% c("qx", "lx", "Lx", "Tx", "dx"))
  # No expectation of life reaches 150 years.
  counted <- !published && any(c(name, fixed) %in% c("deaths", "mx"))
  exposed <- symbols %in% c("e", "E") & top > 150 | symbols == "E" & counted
  name[exposed] <- "exposure"
  radix <- top %in% c(1, 1e5, 1e6, 1e7)
  tabled <- published | radix | any(c("ex", "mx") %in% name)
  name[symbols == "survivors" & tabled] <- "lx"
  held <- c(name, fixed)
  observed <- any(held %in% c("exposure", "population", "survivors"))
  if (published || "lx" %in% held) {
    notional <- symbols == "d" |
      symbols == "deaths" & any(c("lx", "Lx", "Tx") %in% held)
    rival <- symbols == "d" & any(symbols %in% c("D", "deaths"))
    name[notional & !observed | rival] <- "dx"
    name[symbols == "D" & !observed] <- NA
    commuted <- any(symbols %in% c("m", "N", "C")) | top > 10
    name[symbols == "M" & commuted] <- NA
  }
  name
}

#' The quantity in a table whose headers name none
#' @param table A table from `find_tables()`.
#' @param facts A list from `title_facts()`.
#' @param spec A list from `reading_spec()`.
#' @param value Double: its values.
#' @return A token, or `NA`.
#' @noRd
implied_token <- function(table, facts, spec, value) {
  if (is_actuarial_export(table)) {
    return("qx")
  }
  fractions <- all(value <= 1, na.rm = TRUE) && any(value < 0.5, na.rm = TRUE)
  if (is.na(facts$token) && names_life_table(facts$text)) {
    survival <- isTRUE(value[1] > 0.5)
    return(if (fractions && !survival) "qx" else NA_character_)
  }
  first_known(facts$token, title_token(chartr("_.-", "   ", spec$file_name)))
}

#' Undo "per 1,000" and "in thousands"
#' @param cells A list with `measure`, `value`, `age` and `source`, the header
#'   of each value.
#' @param title String.
#' @param per Number: the user's scale for rates, or `NULL`.
#' @return A double vector: what each value is to be divided by.
#' @noRd
value_scales <- function(cells, title, per) {
  rate <- cells$measure %in% c("mx", "qx")
  scale <- ifelse(rate, per %||% per_label(cells$source, stated_scale), 1)
  if (is.null(per) && all(scale == 1)) {
    scale[rate] <- title_scale(title, cells)
  }
  count <- cells$measure %in% c("deaths", "exposure", "population")
  titled <- length(unique(cells$measure)) == 1 && in_thousands(title)
  replace(scale, count & (titled | per_label(cells$source, in_thousands)), 1e-3)
}

# A title's "per 100,000" may be the radix or a remark, so it counts only if it
# brings the rates nearer to those of a human population.
title_scale <- function(title, cells) {
  scale <- stated_scale(gsub("(?i)[\\d.]+ ?(%|per ?cent)", "", title,
                             perl = TRUE))
  needed <- !plausible_rates(cells) || isTRUE(excess_rates(cells) > sqrt(scale))
  if (needed) scale else 1
}

# The median ratio of the rates to a rough curve of human mortality.
excess_rates <- function(cells, ages = c(0, Inf)) {
  at <- which(cells$measure %in% c("mx", "qx") & cells$value > 0 &
    cells$age >= ages[1] & cells$age <= ages[2] & !cells$width %in% Inf)
  age <- cells$age[at]
  span <- ifelse(
    cells$measure[at] == "qx", pmax(cells$width[at], 1, na.rm = TRUE), 1
  )
  usual <- 0.01 * (age < 1) + 5e-4 + 5e-5 * exp(0.09 * age)
  stats::median(cells$value[at] / pmin(span * usual, 0.7))
}

plausible_rates <- function(cells) {
  mx <- cells$measure == "mx" & !is.na(cells$value)
  young <- cells$value[mx & cells$age < 80]
  !any(cells$value[cells$measure == "qx"] > 1, na.rm = TRUE) &&
    !isTRUE(mean(cells$value[mx] > 6) > 0.1) && !isTRUE(mean(young > 0.7) > 0.3)
}

check_rates <- function(cells, place) {
  if (!plausible_rates(cells)) {
    high <- which(cells$measure %in% c("mx", "qx") & cells$value > 1)
    stop_mortail(c(
      "The rates in {place} are too high: {.field qx} cannot be above 1, nor
       {.field mx} far above it.",
      x = if (length(high) > 0) {
        "Row {list_some(cells$row[high], 3)}:
         {list_some(cells$value[high], 3)}."
      },
      i = "If they are per mille, give {.code per = 1000}."
    ))
  }
}

note_high_rates <- function(cells) {
  if (isTRUE(excess_rates(cells, c(5, 60)) > 150)) {
    "The rates are very high for people: if per mille, give `per = 1000`."
  }
}

# "a(x)" is also an annuity, and some tables give it as a share of the interval.
is_years_lived_by_dying <- function(data) {
  share <- (data$ax / data$width)[is.finite(data$width)]
  middle <- stats::median(share, na.rm = TRUE)
  is.na(middle) || (middle > 0.15 && all(share <= 1, na.rm = TRUE))
}
