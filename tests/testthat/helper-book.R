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
                          fractional = "exact", copula = 0, ...) {
  terms <- value_terms(0.02, timing, frequency, Inf, 0, 0, 0, fractional)
  members <- book_members(book, terms)
  question <- book_question(terms, members, copula, NULL)
  basis <- book_basis(book, members, list(as_source(x)), question, list(...))
  book_model(book_layout(basis, members, question), basis$sources)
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
  book$spouse_amount <- book$amount * some(0, 0.5, 0.5) * !is.na(book$spouse_age)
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
    data.frame(time, amount, alive, dead, spouse)
  }
  widowed <- or(row$spouse_deferment, start)
  before <- pmin(step - 1 / frequency, start)
  rbind(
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

#' What a `mixed_book()` pays on drawn lifetimes, on the standard law
#' @param multiple Numeric, by run-off: a multiple of all the hazards.
#' @param weigh Function of the payments: a matrix with a column for each sum.
#' @return A matrix, run-offs by sums.
drawn_payments <- function(book, frequency, multiple, weigh) {
  grid <- 0:1200 / 12
  lifetime <- function(age, factor) {
    hazard <- pmin(-log(standard_survival(age, grid)), 700 + grid)
    drawn <- stats::rexp(length(multiple)) / (factor * multiple)
    stats::approx(hazard, grid, drawn, rule = 2)$y
  }
  Reduce(`+`, lapply(split(book, book$id), function(rows) {
    due <- do.call(rbind, lapply(seq_len(nrow(rows)), function(i) {
      plain_payments(rows[i, ], frequency, 70)
    }))
    due <- due[due$amount > 0, ]
    own <- lifetime(rows$age[1], rows$factor[1])
    spouse <- own + 1
    if (!is.na(rows$spouse_age[1])) {
      spouse <- lifetime(rows$spouse_age[1], rows$spouse_factor[1])
    }
    paid <- outer(own, due$alive, ">") & outer(own, due$dead, "<=") &
      outer(spouse, due$spouse, ">")
    paid %*% (due$amount * weigh(due))
  }))
}
