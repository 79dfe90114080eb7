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
    values = (values / model$layout$copies)[model$layout$merged],
    sd = sqrt(found$variance)
  )
}
