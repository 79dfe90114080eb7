# A whole book, many exact ages, and the one-year value at risk. No other
# package values a book on simulated paths, so the peer is mortail's own
# annuity_value(), member by member.
source("bench/helpers.R")

made_up_book <- function(size) {
  set.seed(1)
  age <- stats::runif(size, 55, 100)
  amount <- stats::rlnorm(size, 9, 1)
  data.frame(
    age, amount,
    sex = sample(c("female", "male"), size, TRUE),
    deferment = pmax(65 - age, 0), escalation = sample(0:3 / 100, size, TRUE),
    spouse_age = pmax(50, age + stats::rnorm(size, 0, 4)),
    spouse_amount = amount / 2
  )
}

# The process's peak so far, where Linux gives it.
peak_megabytes <- function() {
  status <- "/proc/self/status"
  line <- if (file.exists(status)) {
    grep("VmHWM", readLines(status), value = TRUE)
  }
  as.numeric(gsub("\\D", "", c(line, NA)[1])) / 1024
}

report_limit <- function(work, found, limit, unit) {
  cat(sprintf(
    "%-52s %8.2f %-5s (limit %s: %s)\n", work, found, unit, limit,
    if (isTRUE(found <= limit)) "met" else "MISSED"
  ))
}

fit <- fit_model(france, "lc", ages = 50:99)
closed <- close_table(simulate(fit, 10000, seed = 1, h = 75))
auto <- suppressMessages(fit_model(france, ages = 50:99))
book <- made_up_book(1e5)
rated <- transform(book, factor = exp(stats::runif(1e5, -0.5, 0.5)))
value <- function(book, x, ...) value_book(book, x, 0.02, seed = 1, ...)

whole <- seconds(function() value(book, closed), 3)
report_limit("100,000 couples, 10,000 closed Lee-Carter paths", whole, 15, "s")
report_limit("  the process's peak", peak_megabytes(), 1024, "MB")
report_limit(
  "  monthly, each member with a factor",
  seconds(function() value(rated, closed, frequency = 12), 1), 15, "s"
)
report_limit(
  "  under a copula",
  seconds(function() value(book, closed, copula = -3.4), 1), 15, "s"
)
auto_paths <- simulate(auto, 10000, seed = 1, h = 75)
report_limit(
  "  on 10,000 paths of \"auto\"",
  seconds(function() value(book, auto_paths), 1), 15, "s"
)

# Three tranches each: one with a fixed rise, and two that follow inflation.
tranches <- book[rep(1:1e5, each = 3), c("age", "sex", "amount", "spouse_age")]
tranches <- transform(
  tranches,
  id = rep(1:1e5, each = 3), pension_age = c(60, 65, 65), spouse_share = 0.5,
  spouse_deferment = 0, escalation = c(0.03, NA, NA),
  escalation_cap = c(NA, 0.05, 0.025), lump_sum = 3 * amount * (age < 60)
)
inflation <- c("1" = 0.04, "5" = 0.03, "20" = 0.025)
for (name in c("closed", "auto_paths")) {
  report_limit(
    paste("Three tranches each, monthly, on", name),
    seconds(function() {
      value(
        tranches, get(name),
        frequency = 12, escalation = inflation, revaluation = inflation
      )
    }, 1), 15, "s"
  )
}
report_limit("  the process's peak", peak_megabytes(), 1024, "MB")

one_by_one <- function(member) {
  priced <- function(...) {
    found <- annuity_value(
      closed, member$age, 0.02, ...,
      deferment = member$deferment, escalation = member$escalation
    )
    found$estimate[found$sex == member$sex]
  }
  member$amount * priced() + member$spouse_amount * priced(
    second = list(sex = setdiff(c("female", "male"), member$sex)),
    second_age = member$spouse_age, status = "reversionary"
  )
}
start <- Sys.time()
direct <- vapply(1:20, function(i) one_by_one(book[i, ]), 0)
each <- as.numeric(Sys.time() - start, units = "secs") / 20
gap <- max(abs(augment(value(book, closed))$.value[1:20] / direct - 1))
stopifnot(gap < 1e-4)
cat(sprintf("Members differ from annuity_value() by at most %.1e\n", gap))
report_ratio("The book, against each member alone", whole, each * 1e5, 1)

ahead <- close_table(forecast(fit, h = 75))
few <- book[1:1000, ]
report_limit(
  "5,000 Lee-Carter refits of both sexes, 1,000 couples",
  seconds(function() value(few, ahead, refits = 5000), 3), 10, "s"
)
report_limit(
  "  100,000 couples",
  seconds(function() value(book, ahead, refits = 5000), 1), 10, "s"
)
report_limit(
  "1,000 refits of \"auto\" for both sexes, 1,000 couples",
  seconds(function() value(few, forecast(auto, 75), refits = 1000), 1), 30, "s"
)

ages <- stats::runif(2000, 55, 95)
men <- fit_model(ew_males, "lc", ages = 50:100)
extended <- extend_ages(men, 120)
counts <- subset(france, year == 2005 & sex == "male")
sources <- list(
  "10,000 closed paths" = close_table(simulate(men, 10000, 1, 70)),
  "1,000 extended paths" = simulate(extended, 1000, 1, 70),
  "10,000 extended paths" = simulate(extended, 10000, 1, 70),
  "a forecast" = forecast(extended, 70),
  "a closed table" = close_table(counts),
  "a law's fit" = fit_law(counts, "gompertz", 55:95)
)
for (name in names(sources)) {
  time <- function(age, times) {
    seconds(function() annuity_value(sources[[name]], age, 0.02), times)
  }
  many <- time(ages, 5)
  work <- sprintf("2,000 ages over one, %s (%.3f s)", name, many)
  report_limit(work, many / time(65, 21), 20, "times")
}

tenfold <- made_up_book(1e6)
cat(sprintf(
  "1,000,000 couples: %.1f s, with a peak of %.0f MB\n",
  seconds(function() value(tenfold, closed), 1), peak_megabytes()
))
