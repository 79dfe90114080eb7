# Slow, plain references for value_book().

# Members who differ in everything that a book can say.
varied_book <- function(size, lowest = 60, spread = 0.7) {
  book <- random_book(size, lowest)
  book$factor <- exp(stats::runif(size, -spread, spread))
  book$spouse_factor <- exp(stats::runif(size, -spread, spread))
  book$guarantee <- sample(c(0, 0, 5), size, TRUE)
  book
}

#' Each row's value on one set of rates, payment by payment
#' @param rate Function of sexes, whole ages and years from valuation.
#' @param frequency Payments a year, in arrears, at 2%.
#' @param kept The share of each year's q that is kept.
plain_values <- function(book, rate, frequency = 1, kept = 1, years = 70) {
  step <- seq_len(years * frequency)
  time <- outer(book$deferment, c(0, step) / frequency, "+")
  own <- plain_survival(book$sex, book$age, book$factor, time, rate, kept)
  spouse <- plain_survival(
    ifelse(book$sex == "male", "female", "male"),
    ifelse(is.na(book$spouse_age), book$age, book$spouse_age),
    book$spouse_factor, time, rate, kept
  )[, -1]
  paid <- outer(1 + book$escalation, (step - 1) %/% frequency, "^") /
    1.02^time[, -1] / frequency
  certain <- outer(book$guarantee, step / frequency, ">=")
  rowSums(paid * (
    book$amount * ifelse(certain, own[, 1], own[, -1]) +
      book$spouse_amount * spouse * (1 - own[, -1])
  ))
}

# By the rule between m and q in ?life_table.
plain_survival <- function(sex, age, factor, time, rate, kept) {
  since <- age %% 1 + cbind(0, time)
  year <- rep(0:floor(max(since)), each = length(age))
  m <- matrix(factor * rate(sex, floor(age) + year, year), length(age))
  q <- kept * ifelse(m > 1, 1 - exp(1 - m) / 3, m / (1 + m / 2))
  if (kept < 1) m <- 1 - log(3 * (1 - q))
  lived <- ifelse(q > 2 / 3, 1 / m - (1 - q) / q, 0.5)
  reached <- cbind(1, t(apply(1 - q, 1, cumprod)))
  at <- cbind(c(row(since)), floor(c(since)) + 1)
  alive <- reached[at] * (1 - q[at] * (since %% 1)^(lived / (1 - lived))[at])
  alive[, -1] / alive[, 1]
}

# The `rate` of plain_values() along the cohorts of one path of `rates()`.
path_rate <- function(rates, path) {
  both <- simplify2array(lapply(rates, function(x) x[, , path]))
  first <- as.double(rownames(both)[1])
  function(sex, age, year) {
    both[cbind(
      pmin(age - first + 1, nrow(both)), pmin(year + 1, ncol(both)),
      match(sex, names(rates))
    )]
  }
}

book_model_of <- function(book, x, timing = "arrears", frequency = 1,
                          fractional = "exact", copula = 0, term = Inf, ...) {
  terms <- value_terms(0.02, timing, frequency, term, 0, 0, 0, fractional)
  prepared_book(list(
    book = book, sources = list(x = x), terms = terms, copula = copula,
    arguments = list(...)
  ))
}

# What some refits do to a book's value, none of them left out.
refit_changes_of <- function(model, refits) {
  runs <- Filter(on_paths, error_runs(model$sources))
  refit_changes(model, runs, list(refits = refits, seed = 1, risk_level = 0.5))
}

# Every member on every path of the error, with no proxies: their `values`, and
# the `sd` of their sum.
unproxied_book <- function(...) {
  model <- book_model_of(...)
  tally <- rlang::env(values = 0)
  along <- function(runs) {
    along_runs(model$sources, runs, function(curves) {
      values <- exact_values(model$layout, curves)$values
      if (runs[[1]]$drawn) tally$values <- tally$values + rowSums(values)
      matrix(colSums(values), 1)
    }, 1e4)
  }
  runs <- error_runs(model$sources)
  found <- joint_variance(
    perturbed_runs(runs),
    lapply(perturbed_runs(runs), function(x) run_slopes(x, along(list(x))))
  )
  found$draws <- if (length(drawn_runs(runs)) > 0) along(drawn_runs(runs))
  values <- model$central
  if (!is.null(found$draws)) {
    values <- tally$values / length(found$draws)
    found$variance <- found$variance + mean((found$draws - sum(values))^2)
  }
  list(
    values = (values / model$layout$members$copies)[model$layout$merged],
    sd = sqrt(found$variance)
  )
}

# Members with one to three tranches, which have every kind of benefit.
mixed_book <- function(size, lowest = 45) {
  lives <- varied_book(size, lowest, 0.3)
  lives$id <- sprintf("M%05d", sample(size))
  book <- lives[sample(rep(seq_len(size), sample(3, size, TRUE))), ]
  rows <- nrow(book)
  some <- function(...) sample(c(...), rows, TRUE)
  book$amount <- round(stats::rlnorm(rows, 8, 0.7))
  book$deferment <- pmax(some(60, 65, 67.5) - book$age, 0)
  married <- !is.na(book$spouse_age)
  book$spouse_amount <- book$amount * some(0, 0.5, 0.5) * married
  book$spouse_deferment <- some(0, 0, NA)
  book$guarantee <- some(0, 0, 5)
  book$escalation <- some(0, 0.03, NA, NA)
  book$escalation_cap <- some(0.025, 0.05, NA)
  book$escalation_floor <- some(0, 0.015, NA)
  book$revaluation <- some(0.04, NA)
  book$revaluation_cap <- some(0.025, NA)
  book$lump_sum <- some(0, 3) * book$amount * (book$deferment > 0)
  book$lump_sum_death_before <- some(0, 5, NA) * book$amount
  book$lump_sum_death_after <- some(0, 0, 2500)
  `rownames<-`(book, NULL)
}

inflation <- c(0.08, 0.045, -0.01, 0.01, 0.02, 0.035, 0.028)

#' Every payment of one row of a `mixed_book()`, in arrears
#' @return A data frame. An `amount` is paid at `time` if the member outlives
#'   `alive` but not `dead`, and the spouse outlives `spouse`.
plain_payments <- function(row, frequency, years = 80) {
  or <- function(x, otherwise) if (is.na(x)) otherwise else x
  index <- function(own, floor, cap) {
    rate <- if (is.na(own)) inflation[pmin(1:200, 7)] else rep(own, 200)
    rate <- pmin(pmax(rate, or(floor, -1)), or(cap, 1))
    function(t) exp(stats::approx(0:200, c(0, cumsum(log1p(rate))), t)$y)
  }
  revalued <- index(row$revaluation, NA, row$revaluation_cap)
  rising <- index(row$escalation, row$escalation_floor, row$escalation_cap)
  start <- row$deferment
  level <- function(t) {
    revalued(pmin(t, start)) *
      rising(start + pmax(floor(t - start + 1e-9), 0)) / rising(start)
  }
  step <- seq_len(years * frequency) / frequency
  year <- ceiling(step - 1e-9) - 1
  due <- function(time, amount, alive = 0, dead = Inf, spouse = 0) {
    vctrs::data_frame(
      time = time, amount = amount, alive = alive, dead = dead, spouse = spouse
    )
  }
  widowed <- or(row$spouse_deferment, start)
  before <- pmin(step - 1 / frequency, start)
  vctrs::vec_rbind(
    due(
      start + step, row$amount * level(start + year) / frequency,
      start + step * (step > row$guarantee + 1e-9)
    ),
    due(
      widowed + step, row$spouse_amount * level(widowed + year) / frequency,
      dead = widowed + step, spouse = widowed + step
    ),
    due(start, row$lump_sum * level(start), start),
    due(
      step, or(row$lump_sum_death_before, 0) * level(year) * (before < start),
      before, pmin(step, start)
    ),
    due(
      start + step, row$lump_sum_death_after * level(start),
      start + step - 1 / frequency, start + step
    )
  )
}

# The same for a whole book on the standard law, with each payment's `row` and
# its `expected` amount. Every life lasts `longer` years more.
expected_payments <- function(book, frequency, longer = 0) {
  do.call(rbind, lapply(seq_len(nrow(book)), function(i) {
    row <- book[i, ]
    due <- plain_payments(row, frequency)
    due <- due[due$amount > 0, ]
    own <- \(t) standard_survival(row$age, pmax(t - longer, 0))^row$factor
    spouse <- standard_survival(row$spouse_age, pmax(due$spouse - longer, 0))
    cbind(due, row = i, expected = due$amount *
      (own(due$alive) - own(due$dead)) *
      ifelse(due$spouse > 0, spouse^row$spouse_factor, 1))
  }))
}

value_mixed <- function(book, x = standard_law(), interest = 0.03, ...,
                        nsim = 0) {
  value_book(
    book, x, interest, ...,
    escalation = inflation, revaluation = inflation, nsim = nsim
  )
}

# A function of a life's sex, age and factor, that draws a lifetime under each
# `multiple` of the standard law's hazard.
law_lifetimes <- function(multiple) {
  grid <- 0:1200 / 12
  function(sex, age, factor) {
    hazard <- pmin(-log(standard_survival(age, grid)), 700 + grid)
    drawn <- stats::rexp(length(multiple)) / (factor * multiple)
    stats::approx(hazard, grid, drawn, rule = 2)$y
  }
}

# The same for `each` lifetimes on every path of a simulation's `rates()`.
path_lifetimes <- function(rates, each) {
  paths <- dim(rates[[1]])[3]
  first <- as.double(rownames(rates[[1]])[1])
  function(sex, age, factor) {
    years <- seq_len(min(ncol(rates[[1]]), 110 - floor(age)))
    cells <- cbind(floor(age) - first + years, years)
    path <- rep(seq_len(paths), each = length(years))
    m <- factor * rates[[sex]][cbind(cells[rep(years, paths), ], path)]
    survived <- matrix(1 - pmin(m / (1 + m / 2), 0.99), ncol = paths)
    alive <- rbind(1, apply(survived, 2, cumprod))
    now <- 1 - (1 - survived[1, ]) * age %% 1
    # Each path has a stretch of one line to itself.
    drawn <- rep(2 * seq_len(paths), each = each) -
      rep(now, each = each) * stats::runif(paths * each)
    time <- rep(c(0, years) - age %% 1, paths)
    found <- stats::approx(
      c(2 * col(alive) - alive), time, drawn, ties = "ordered", rule = 2
    )$y
    pmax(found, 1e-9)
  }
}

#' What a `mixed_book()` pays on drawn lifetimes
#' @param lifetimes A function from `law_lifetimes()` or `path_lifetimes()`.
#' @param weigh Function of the payments: a matrix with a column for each sum.
#' @return A matrix, run-offs by sums.
drawn_payments <- function(book, lifetimes, weigh) {
  total <- 0
  for (rows in split(book, book$id)) {
    due <- vctrs::vec_rbind(!!!lapply(seq_len(nrow(rows)), function(i) {
      plain_payments(lapply(rows, `[`, i), 1, 70)
    }))
    sums <- as.matrix(due$amount * weigh(due))
    # What falls due, among some payments, before each of some deaths.
    before <- function(death, time, own) {
      sorted <- which(own)[order(time[own])]
      so_far <- apply(rbind(0, sums[sorted, , drop = FALSE]), 2, cumsum)
      so_far[findInterval(death, time[sorted]) + 1, , drop = FALSE]
    }
    death <- lifetimes(rows$sex[1], rows$age[1], rows$factor[1])
    total <- total + before(death, due$alive, due$spouse == 0) -
      before(death, due$dead, due$spouse == 0)
    if (!is.na(rows$spouse_age[1])) {
      sex <- setdiff(c("female", "male"), rows$sex[1])
      later <- lifetimes(sex, rows$spouse_age[1], rows$spouse_factor[1])
      total <- total + before(pmax(later, death), due$time, due$spouse > 0) -
        before(death, due$time, due$spouse > 0)
    }
  }
  total
}
