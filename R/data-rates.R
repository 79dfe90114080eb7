# The death rates that a data frame implies, whichever columns it has.

# In pairs, the female first.
sex_spellings <- c(
  "female", "male", "f", "m", "women", "men", "females", "males"
)

sex_codes <- function(sex, n) {
  if (is.null(sex)) {
    return(integer(n))
  }
  sex <- as.character(sex)
  labels <- unique(sex)
  code <- (match(tolower(labels), sex_spellings) - 1L) %% 2L + 1L
  rep_len(replace(code, is.na(code), 0L)[match(sex, labels)], n)
}

#' Complete m, q and a by the life-table rule
#' @param age,width Numeric vectors.
#' @param mx,qx,ax Numeric vectors or `NA`. `qx` is used where `mx` is missing.
#' @param sex Character vector or `NULL`; it matters only at age 0.
#' @return A list: `mx`, `qx` and `ax`.
#' @noRd
complete_rates <- function(age, width, mx = NA, qx = NA, ax = NA, sex = NULL) {
  n <- length(age)
  full <- function(x) if (length(x) == n) as.double(x) else rep_len(x + 0, n)
  cpp_complete_rates(
    as.double(age), full(width), full(mx), full(qx), full(ax), sex_codes(sex, n)
  )
}

rate_from_probability <- function(q, age = 100, width = 1) {
  complete_rates(rep_len(age, length(q)), width, qx = q)$mx
}

yearly_probability <- function(rate) {
  complete_rates(rep(100, length(rate)), 1, mx = as.vector(rate))$qx
}

# Deaths with exposure, or survivors: what a likelihood needs.
has_sample_size <- function(rows) {
  has_counts(rows) || !is.null(rows[["survivors"]])
}

has_counts <- function(rows) {
  deaths <- rows[["deaths"]]
  exposure <- rows[["exposure"]]
  isTRUE(deaths[1] + exposure[1] >= 0) || any(!is.na(deaths + exposure))
}

# Deaths in each interval of a closed cohort: its own, or else the differences.
cohort_deaths <- function(table) {
  fill_from(table$rows[["deaths"]], differences(table, table$rows$survivors))
}

differences <- function(table, x) if (!is.null(x)) x - next_in_group(table, x)

# q from the first of `qx`, `survivors` and `lx` that gives it; or NULL.
given_probabilities <- function(table) {
  rows <- table$rows
  q <- rows[["qx"]]
  if (!is.null(rows[["survivors"]])) {
    q <- fill_from(q, ratio_or_na(cohort_deaths(table), rows$survivors))
  }
  if (!is.null(rows[["lx"]])) {
    q <- fill_from(q, 1 - ratio_or_na(next_in_group(table, rows$lx), rows$lx))
  }
  q
}

# m from `mx`, or else from deaths and exposure; or NULL.
given_rates <- function(table) {
  rows <- table$rows
  fill_from(rows[["mx"]], ratio_or_na(rows[["deaths"]], rows[["exposure"]]))
}

#' Add the rates of each row to a table
#' @param table A table from `group_table()`.
#' @return `table`, with `rates`: a list of `mx`, `qx` and `ax`, `NA` where a
#'   row has no rate; `noise`, the variance of log m where it was counted, else
#'   `NA`; and `usable`, for closed age groups that someone survives.
#' @noRd
with_rates <- function(table) {
  rows <- table$rows
  m <- given_rates(table)
  q <- given_probabilities(table)
  if (is.null(m) && is.null(q)) {
    refuse_rateless(rows)
  }
  rows$width <- table$rows$width <- published_widths(table, m, q)
  rates <- complete_rates(
    rows$age, rows$width, m %||% NA, q %||% NA, given_ax(table),
    sex_column(rows)
  )
  rates <- with_published_years(table, rates)
  table$rates <- c(rates, list(
    noise = rate_noise(table, rates),
    usable = is.finite(rows$width) & !is.na(rates$mx) & rates$qx < 1
  ))
  table
}

refuse_rateless <- function(rows) {
  stop_mortail(c(
    "The data imply no death rates.",
    x = "They have only {.field {intersect(value_columns, names(rows))}}.",
    i = "Give {.field deaths} with {.field exposure}, or one of
         {.field {c('survivors', 'mx', 'qx', 'lx')}}.",
    i = if (!is.null(rows[["population"]])) {
      "{.fn estimate_exposure} makes exposures from populations."
    }
  ))
}

given_ax <- function(table) {
  rows <- table$rows
  open <- which(is.infinite(rows$width))
  a <- rows[["ax"]] %||% rep(NA_real_, length(rows$width))
  refuse_rows(
    table, which(a > rows$width), "`ax` is above the interval's width.",
    "`ax` is the years lived in the interval by those who die in it."
  )
  a[open] <- fill_from(a[open], published_expectancy(rows)[open])
  a[open[a[open] %in% 0]] <- NA
  a
}

# As nearly as published rates are rounded.
rates_agree <- function(x, y) abs(x - y) <= 1e-3 * y + 1e-5

# A rate is noisy only if it is the one that the counts beside it give.
rate_noise <- function(table, rates) {
  rows <- table$rows
  noise <- rep(NA_real_, length(rows$age))
  if (!is.null(rows[["survivors"]])) {
    deaths <- cohort_deaths(table)
    own <- which(rates_agree(rates$qx, deaths / rows$survivors))
    elasticity <- rates$mx * rows$width / rates$qx
    noise[own] <- (elasticity^2 * (1 - rates$qx) / deaths)[own]
    noise[own[!is.finite(noise[own])]] <- 0
  }
  if (has_counts(rows)) {
    own <- which(rates_agree(rates$mx, ratio_or_na(rows$deaths, rows$exposure)))
    noise[own] <- ifelse(rows$deaths[own] > 0, 1 / rows$deaths[own], 0)
  }
  noise
}

#' Refuse data that have no sample size
#' @param rows List of columns.
#' @param what,remedy Strings: what needs it, and what to do instead.
#' @param survivors Logical: will a cohort's survivors do?
#' @return Nothing.
#' @noRd
check_sample_size <- function(rows, what, remedy = NULL, survivors = TRUE) {
  if (!has_counts(rows) && !(survivors && has_sample_size(rows))) {
    stop_mortail(c(
      "{what} needs counts: {.field deaths} and {.field exposure}.",
      i = if (survivors) "A cohort's {.field survivors} will also do.",
      i = if (is.null(rows[["population"]])) {
        paste("Published rates carry no sample size.", remedy)
      } else {
        "{.fn estimate_exposure} makes exposures from populations."
      }
    ))
  }
  report_split_counts(rows)
}
