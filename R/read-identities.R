# The columns of a life table, known by their numbers: survivors fall from a
# round radix, dx is their difference, qx their ratio and Tx a sum of Lx. Those
# identities hold in every language, so a header only breaks ties.

#' Find the life tables among some columns
#' @param values Numeric matrix: one population's rising ages, by column.
#' @param age Numeric, by row.
#' @param hint Character, by column: the quantity that its header names, or NA.
#' @return A list, by column: its `measure`, the number `per` which it is given,
#'   and the `block` of columns that make one table. All are `NA` for a column
#'   that the numbers do not settle. The chance of surviving is `"other"`.
#' @noRd
identify_columns <- function(values, age, hint) {
  none <- rep(NA_real_, length(hint))
  found <- list(measure = as.character(none), per = none, block = none)
  radix <- apply(values, 2, starts_at_radix, age)
  repeat {
    free <- which(is.na(found$measure) & colSums(values > 0, TRUE) >= 3)
    readings <- lapply(anchors(values, free, radix, hint), function(anchor) {
      others <- setdiff(free[!radix[free]], anchor$column)
      read_beside(anchor, values, age, hint, others, radix[anchor$column])
    })
    scores <- vapply(readings, function(x) x$score, 0)
    best <- readings[which.max(scores)][1][[1]]
    # Tables side by side are alike, so a much smaller one is chance.
    size <- max(0, table(found$block[found$measure != "other"]))
    if (!any(scores > 0) || sum(best$measure != "other") <= size / 2) {
      return(found)
    }
    found$measure[best$column] <- best$measure
    found$per[best$column] <- best$per
    found$block[best$column] <- best$column[1]
    discounted <- is_discounted(values, values[, best$column[1]], age)
    found$measure[discounted & is.na(found$measure)] <- "other"
  }
}

# An actuary's D(x) is the survivors at a constant rate of interest.
is_discounted <- function(values, alive, age) {
  force <- utils::head(-diff(log(pmax(values, 0) / alive)) / diff(age), 20)
  apply(force, 2, function(x) isTRUE(min(x) > 0.002 && max(x) < 1.1 * min(x)))
}

only_falls <- function(x) {
  steps <- diff(x[!is.na(x)])
  !is.na(x[1]) && all(steps <= 0) && any(steps < 0) && min(x, na.rm = TRUE) >= 0
}

starts_at_radix <- function(x, age) {
  if (!x[1] %in% 10^(0:7) || !only_falls(x)) {
    return(FALSE)
  }
  q <- 1 - c(x[-1], NA) / x
  rates <- list(value = q, age = age, width = c(diff(age), NA))
  rates$measure <- rep("qx", length(x))
  isTRUE(abs(log(excess_rates(rates))) < log(30))
}

rate_units <- c(1, 100, 1000, 1e4, 1e5)

# The ways in which one column could be the source of the others. Survivors say
# most, so rates are tried only where there are none.
anchors <- function(values, free, radix, hint) {
  falling <- vapply(free, function(j) only_falls(values[, j]), NA)
  alive <- free[radix[free] | falling & !hint[free] %in% count_measures]
  ways <- list(column = alive, measure = "lx", per = 1)
  ways <- vctrs::vec_recycle_common(!!!ways)
  if (!any(radix) && length(free) %in% 2:12) {
    rates <- expand.grid(
      column = free[!falling & !hint[free] %in% count_measures],
      measure = c("qx", "mx"), per = rate_units, stringsAsFactors = FALSE
    )
    top <- apply(values, 2, max, 0, na.rm = TRUE)[rates$column] / rates$per
    likely <- top > 0.005 & top <= ifelse(rates$measure == "mx", 2, 1)
    ways <- Map(c, ways, rates[likely, ])
  }
  .mapply(list, ways, NULL)
}

count_measures <- c("deaths", "exposure", "population", "survivors")

#' What the other columns are, if one is as `anchor` says
#' @param anchor A list: its `column`, `measure` and `per`.
#' @param others Integer: the columns to try.
#' @param radix Logical: does the anchor start at a radix?
#' @return A list: `column`, `measure` and `per`, with the anchor's first; and a
#'   `score`, which is 0 unless the numbers prove the reading.
#' @noRd
read_beside <- function(anchor, values, age, hint, others, radix) {
  table <- implied_table(values[, anchor$column] / anchor$per, age, anchor)
  misfit <- allowed_misfits(values[, others, drop = FALSE], table, hint[others])
  named <- outer(rownames(misfit), hint[others], "==") %in% TRUE
  pairs <- best_pairs(misfit - 0.001 * named)
  measure <- rownames(misfit)[pairs[, 1]]
  per <- vapply(seq_along(measure), function(k) {
    unit_of(values[, others[pairs[k, 2]]], table, measure[k])
  }, 0)
  # An office may print its own figures beside recomputed ones.
  again <- setdiff(col(misfit)[named & !is.na(misfit)], pairs[, 2])
  again <- again[hint[others[again]] %in% measure]
  # Beside real counts, a round number of people may be chance.
  proved <- any(measure %in% c("qx", "mx", "ex", "other")) ||
    radix && (length(measure) > 0 || !any(hint[others] %in% count_measures))
  headed <- hint[anchor$column] %in% anchor$measure
  list(
    column = c(anchor$column, others[c(pairs[, 2], again)]),
    measure = c(anchor$measure, measure, rep("other", length(again))),
    per = c(anchor$per, per, rep(1, length(again))),
    score = proved * (1 + length(measure) + 0.5 * radix + 0.001 * headed -
      sum(misfit[pairs]) - 1e-4 * (anchor$measure == "mx"))
  )
}

# By quantity and column; `NA` where the column is not that quantity.
allowed_misfits <- function(values, table, hint) {
  measures <- names(table$fits)
  misfit <- vapply(
    matrix_columns(values), column_misfits, double(length(measures)), table
  )
  misfit <- matrix(misfit, length(measures), dimnames = list(measures, NULL))
  # To overrule a header, or to tell two rates apart, the fit must be exact.
  strict <- outer(measures, hint, function(measure, hint) {
    hint %in% table_columns & hint != measure |
      !"dx" %in% measures & measure != "ex"
  })
  replace(misfit, !misfit <= ifelse(strict, 0.003, 0.02), NA)
}

# Rows and columns in pairs, the nearest first, and each only once.
best_pairs <- function(misfit) {
  pairs <- matrix(0L, 0, 2)
  while (!all(is.na(misfit))) {
    at <- arrayInd(which.min(misfit), dim(misfit))
    pairs <- rbind(pairs, at)
    misfit[at[1], ] <- misfit[, at[2]] <- NA
  }
  pairs
}

# The life table that one column implies. `blur` is the share by which that
# column's rounding can move each row's deaths, and `rule` that by which
# offices' rules between m and q differ.
implied_table <- function(x, age, anchor) {
  width <- c(diff(age), NA)
  alive <- anchor$measure == "lx"
  q <- if (alive) c(-diff(x), NA) / x else if (anchor$measure == "qx") x else NA
  rates <- complete_rates(
    age, fill_from(width, 1 + 0 * age), if (anchor$measure == "mx") x else NA,
    replace(q, is.nan(q), NA)
  )
  rates <- lapply(rates, replace, length(age), NA)
  lx <- if (alive) x else cumprod(c(1, 1 - utils::head(rates$qx, -1)))
  dx <- lx * rates$qx
  lived <- width * (lx - dx) + rates$ax * dx
  fits <- list(
    qx = rates$qx, mx = rates$mx, other = rates$qx, ex = lived,
    dx = dx, Lx = lived, Tx = lived
  )
  if (!alive) fits[c(anchor$measure, "dx", "Lx", "Tx")] <- NULL
  list(
    fits = fits, lx = lx, blur = rounding_unit(x) / if (alive) dx else x,
    rule = rates$qx * ifelse(width > 1, 0.12, 0.02 + 0.12 * rates$qx)
  )
}

# The power of ten that brings a column of rates nearest to the table's.
unit_of <- function(x, table, measure) {
  if (!measure %in% c("qx", "mx")) {
    return(1)
  }
  ratio <- stats::median((x / table$fits[[measure]])[x > 0], na.rm = TRUE)
  rate_units[which.min(abs(log(rate_units / ratio)))][1]
}

# For each quantity, the mean share by which a column misses it beyond rounding.
column_misfits <- function(x, table) {
  unit <- rounding_unit(x)
  vapply(rlang::set_names(names(table$fits)), function(measure) {
    fit <- table$fits[[measure]]
    per <- unit_of(x, table, measure)
    own <- if (measure == "other") 1 - x else x / per
    blur <- table$blur
    if (measure %in% c("Lx", "Tx", "ex")) blur <- blur * table$fits$other
    counted <- !is.null(table$fits$dx) && measure %in% c("qx", "dx", "other")
    slack <- blur + if (counted) 0 else table$rule
    if (measure %in% c("Tx", "ex")) {
      fit <- summed_to(fit, x, if (measure == "ex") table$lx else 1)
    }
    miss <- pmax(abs(own - fit) - unit / per - slack * fit, 0) / pmax(own, fit)
    miss <- miss[which(own > unit / per & fit > 0 & blur < 0.2)]
    if (length(miss) < 2) Inf else mean(miss)
  }, 0)
}

# The years lived above each age, for `alive` people. Past the last row that has
# them, the column itself says what they are.
summed_to <- function(lived, x, alive) {
  alive <- rep_len(alive, length(x))
  last <- min(which(is.na(lived + x) | alive == 0)[1], length(x))
  last <- last - is.na(x[last])
  above <- rev(cumsum(rev(lived[seq_len(max(last - 1, 0))])))
  ((above + x[last] * alive[last]) / alive[seq_along(above)])[seq_along(x)]
}
