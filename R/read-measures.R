# What a symbol or a word means in the table where it stands. In a published
# life table, deaths and survivors are those of a notional cohort, and capital
# letters are commutation functions: none of them are observations.

#' Turn tokens into the names of value columns
#' @param token Character, from `measure_tokens()`: one for each kind of value.
#' @param highest Function that gives the highest value of some kinds.
#' @param fixed Character: quantities that the user has named.
#' @return A character vector; `NA` for values that are of no use.
#' @noRd
settle_measures <- function(token, highest, fixed = character()) {
  symbols <- tokens <- unique(token[!is.na(token)])
  top <- vapply(tokens, function(x) highest(token %in% x), 0)
  # "QX, LX, DX" has lost its case.
  capitals <- "Q" %in% tokens || any(top[tokens == "L"] %in% 10^(0:7))
  if (capitals && !any(tokens %in% letters)) {
    symbols <- ifelse(nchar(tokens) == 1, tolower(tokens), tokens)
  }
  name <- unname(c(
    q = "qx", Q = "qx", m = "mx", M = "mx", l = "lx", L = "Lx", T = "Tx",
    t = "Tx", a = "ax", e = "ex", E = "ex", d = "deaths", D = "deaths"
  )[symbols])
  name[symbols %in% read_measures] <- symbols[symbols %in% read_measures]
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
#' @param facts A list from `title_facts()`.
#' @param spec,table As in `melt_table()`.
#' @param at Integer: the columns that hold values.
#' @param value Double: their values.
#' @return A token, or `NA`.
#' @noRd
implied_token <- function(facts, spec, table, at, value) {
  if (!is.na(facts$token)) {
    return(facts$token)
  }
  age <- rep(parse_ages(table$columns[[table$age]])$age, length(at))
  low <- all(value >= 0 & value <= 1, na.rm = TRUE) && isTRUE(value[1] < 0.5)
  # Only a probability ends at exactly 1.
  certain <- all(value[which(age == max(0, age, na.rm = TRUE))] %in% 1)
  if (low && (certain || names_life_table(facts$text))) {
    return("qx")
  }
  title_token(chartr("_.-", "   ", spec$file_name))
}

# "a(x)" is also an annuity, and some tables give it as a share of the interval.
is_years_lived_by_dying <- function(data) {
  share <- (data$ax / data$width)[is.finite(data$width)]
  middle <- stats::median(share, na.rm = TRUE)
  is.na(middle) || (middle > 0.15 && all(share <= 1, na.rm = TRUE))
}
