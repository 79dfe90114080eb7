# How often the default 95% intervals of a law, a graduation, a closure and a
# raw life table hold the truth, in simulations with and without overdispersion;
# and what becomes of thin data. Give parts to run only those:
#   Rscript bench/coverage.R laws graduations closures raw thin
source("bench/helpers.R")
internal <- asNamespace("mortail")
options(width = 120)

samples <- 1000
sizes <- c(small = 2000, national = 3e5)

# Deaths about their mean: Poisson; with three times its variance; and with
# risks that vary by 3% from cell to cell.
noises <- list(
  poisson = function(mean) rpois(length(mean), mean),
  triple = function(mean) rnbinom(length(mean), size = mean / 2, mu = mean),
  varied = function(mean) rnbinom(length(mean), size = 0.03^-2, mu = mean)
)

# Each column of `rates` is a stationary population, `size` strong at first.
true_counts <- function(rates, ages, size) {
  rates <- matrix(rates, length(ages), samples)
  data.frame(
    sample = rep(sprintf("%04d", seq_len(samples)), each = length(ages)),
    age = ages, width = c(diff(ages), Inf), mx = c(rates),
    exposure = size * c(exp(rates / 2 - apply(rates, 2, cumsum)))
  )
}

observe <- function(truth, noise, last = 104) {
  seen <- truth[truth$age <= last, ]
  seen$deaths <- noise(seen$mx * seen$exposure)
  seen[names(seen) != "mx"]
}

quietly <- function(code) suppressWarnings(suppressMessages(code))

covered <- function(lower, upper, truth) {
  100 * mean(lower <= truth & truth <= upper, na.rm = TRUE)
}

expectancies_covered <- function(x, truth, ages, ...) {
  true <- truth[c("sample", "age", "width", "mx")]
  vapply(stats::setNames(ages, paste0("e", ages)), function(age) {
    found <- quietly(life_expectancy(x, age, ...))
    covered(found$lower, found$upper, life_expectancy(true, age)$estimate)
  }, 0)
}

rates_covered <- function(rates, truth, ages) {
  vapply(stats::setNames(ages, paste0("m", ages)), function(age) {
    own <- rates[rates$age == age, ]
    covered(own$mx_lower, own$mx_upper, truth$mx[truth$age == age])
  }, 0)
}

# Runs `score(size, noise)` in every setting.
study <- function(title, score) {
  set.seed(1)
  grid <- expand.grid(
    noise = names(noises), size = names(sizes), stringsAsFactors = FALSE
  )
  scores <- Map(score, sizes[grid$size], noises[grid$noise])
  cat("\n", title, ": coverage in % (target 93-97)\n", sep = "")
  print(cbind(grid, round(do.call(rbind, unname(scores)), 1)))
}

kannisto <- mortality_law("kannisto", a = 2.5e-6, b = 0.125)
old_ages <- 60:120
kannisto_rates <- hazard(kannisto, old_ages + 0.5)

law_study <- function(size, noise) {
  truth <- true_counts(kannisto_rates, old_ages, size)
  fit <- fit_law(observe(truth, noise), "kannisto", ages = 80:104)
  terms <- tidy(fit, conf.int = TRUE)
  rates <- predict(fit, ages = c(85, 105))
  e <- life_expectancy(fit, 80)
  c(
    vapply(c(a = "a", b = "b"), function(name) {
      own <- terms[terms$term == name, ]
      covered(own$conf.low, own$conf.high, coef(kannisto)[[name]])
    }, 0),
    rates_covered(rates, truth, c(85, 105)),
    e80 = covered(e$lower, e$upper, life_expectancy(kannisto, 80)$estimate)
  )
}

graduation_study <- function(method, rates = kannisto_rates) {
  function(size, noise) {
    truth <- true_counts(rates, old_ages, size)
    smooth <- quietly(graduate(observe(truth, noise, 99), method))
    rates <- tidy(smooth)
    value <- function(x) annuity_value(x, 65, 0, term = 30)
    found <- value(smooth)
    true <- value(truth[c("sample", "age", "mx")])$estimate
    c(
      all = covered(rates$mx_lower, rates$mx_upper, truth$mx[truth$age <= 99]),
      rates_covered(rates, truth, c(65, 80, 95)),
      e65_to_95 = covered(found$lower, found$upper, true),
      closed = expectancies_covered(quietly(close_table(smooth)), truth, 65)
    )
  }
}

# Tails as "auto" expects them: its prior for one year, and its errors for the
# choice of curve.
prior_rates <- function(size) {
  constants <- internal$auto_constants
  design <- internal$state_design(old_ages, FALSE)
  logit <- internal$reference_logit(old_ages, constants) +
    crossprod(design, matrix(rnorm(nrow(design) * samples), nrow(design)))
  rates <- constants[["ceiling"]] * plogis(logit)
  cells <- true_counts(rates, old_ages, size)
  cells <- internal$group_table(observe(cells, identity))
  cells <- internal$keep_rows(cells, cells$rows$age >= 80)
  for (error in internal$curve_errors(cells, old_ages, constants)) {
    rates <- rates * exp(t(t(error) * rnorm(samples)))
  }
  rates
}

closure_study <- function(method, rates) {
  function(size, noise) {
    truth <- true_counts(rates(size), old_ages, size)
    closed <- quietly(close_table(observe(truth, noise), method))
    c(
      rates_covered(closed, truth, c(70, 90, 100, 105)),
      expectancies_covered(closed, truth, c(65, 80, 90, 100))
    )
  }
}

raw_study <- function(size, noise) {
  truth <- true_counts(kannisto_rates, old_ages, size)
  value <- function(x) annuity_value(x, 60, 0, term = 35)
  found <- quietly(value(observe(truth, noise, 99)))
  true <- value(truth[c("sample", "age", "mx")])$estimate
  c(e60_to_95 = covered(found$lower, found$upper, true))
}

# Areas with the rates and the ages of French men in 2005.
thin_study <- function() {
  set.seed(1)
  men <- france[france$year == 2005 & france$sex == "male", ][1:101, ]
  reference <- close_table(men[c("age", "deaths", "exposure")])
  true <- life_expectancy(reference, 0)$estimate
  routes <- list(
    default = close_table,
    kannisto = function(x) close_table(x, "kannisto"),
    gompertz = function(x) close_table(x, "gompertz"),
    beard = function(x) close_table(x, "beard"),
    hmd = function(x) close_table(x, "hmd"),
    coale_kisker = function(x) close_table(x, "coale_kisker"),
    denuit_goderniaux = function(x) close_table(x, "denuit_goderniaux"),
    whittaker = graduate,
    pspline = function(x) graduate(x, "pspline"),
    reference = function(x) graduate(x, reference = reference)
  )
  for (size in c(300, 1000, 5000, 25000)) {
    areas <- data.frame(
      area = rep(sprintf("%03d", 1:400), each = nrow(men)), age = men$age,
      exposure = size * men$exposure / sum(men$exposure)
    )
    expected <- areas$exposure * men$deaths / men$exposure
    areas$deaths <- rpois(nrow(areas), expected)
    cat(sprintf("\n400 areas of %g person-years; e(0) is %.1f\n", size, true))
    print(signif(do.call(rbind, lapply(routes, thin_scores, areas, true)), 3))
  }
}

thin_scores <- function(route, areas, true) {
  e <- tryCatch(
    quietly(life_expectancy(route(areas), 0)),
    mortail_failed_groups = function(failure) NULL
  )
  e <- e[!is.na(e$estimate), ]
  if (is.null(e)) {
    return(c(answered = 0, rep(NA, 5)))
  }
  c(
    answered = nrow(e), lowest = min(e$estimate), median = median(e$estimate),
    highest = max(e$estimate), width = median(e$upper - e$lower, na.rm = TRUE),
    coverage = covered(e$lower, e$upper, true)
  )
}

parts <- list(
  laws = function() study("Kannisto's law, ages 80-104", law_study),
  graduations = function() {
    study("Whittaker-Henderson, ages 60-99", graduation_study("whittaker"))
    straight <- 0.01 * exp(0.1 * (old_ages - 60))
    study("The same, on a line", graduation_study("whittaker", straight))
    study("P-splines, ages 60-99", graduation_study("pspline"))
  },
  closures = function() {
    fixed <- function(size) kannisto_rates
    study("Closed by Kannisto", closure_study("kannisto", fixed))
    study("Auto, tails from its prior", closure_study(NULL, prior_rates))
    study("Auto, one Kannisto tail", closure_study(NULL, fixed))
  },
  raw = function() study("Raw counts, ages 60-99", raw_study),
  thin = thin_study
)
wanted <- intersect(commandArgs(TRUE), names(parts))
for (part in parts[if (length(wanted) > 0) wanted else TRUE]) part()
