# Each verb at a usual size and at ten times that, to show that its time grows
# in step. The data are made from the bundled ones.
source("bench/helpers.R")

regions <- function(data, count) {
  copies <- data[rep(seq_len(nrow(data)), count), ]
  copies$region <- sprintf("%04d", rep(seq_len(count), each = nrow(data)))
  copies
}

records <- function(count) {
  set.seed(1)
  entry <- stats::runif(count, 80, 100)
  death <- log(exp(0.1 * entry) + stats::rexp(count) / 2e-4) / 0.1
  data.frame(entry, exit = pmin(death, entry + 8), died = death < entry + 8)
}

old <- subset(france, age >= 60)
decade <- subset(old, year > 1996)
national <- close_table(subset(old, year == 2000 & sex == "male"))
lee_carter <- close_table(fit_model(ew_males, "lc", ages = 55:95))
paths <- function(count) simulate(lee_carter, count, seed = 1, h = 70)
aging <- mortality_law(
  "phase_type",
  m = 500, lambda = 5, h1 = 2e-4, hm = 1, s = -0.2
)

# What makes the input at `k` times the usual size, and the verb.
job <- function(make, run) list(make = make, run = run)
tables <- function(k) regions(decade, 10 * k)
closed <- function(k) close_table(tables(k))
lives <- function(k) as_lives(records(2e4 * k))
areas <- function(count) {
  set.seed(1)
  counts <- regions(old[old$year == 2000 & old$sex == "male", ], count)
  counts$deaths <- stats::rpois(nrow(counts), counts$deaths)
  region <- rep(unique(counts$region), 10)
  age <- stats::runif(10 * count, 60, 90)
  list(counts = counts, book = data.frame(region, age, amount = 1))
}
tranches <- function(count) {
  id <- rep(seq_len(count), each = 3)
  age <- 60 + 35 * id / count
  data.frame(id, age, amount = 1, pension_age = c(60, 65, 67))
}
ahead <- forecast(lee_carter, h = 70)
people <- data.frame(year = 2012, age = 60:99, population = 1000)
disabled <- data.frame(age = c(60, 75, 85), prevalence = c(0.1, 0.25, 0.5))
jobs <- list(
  "estimate_exposure(), 200 tables" = job(
    function(k) transform(tables(k), population = exposure, exposure = NULL),
    estimate_exposure
  ),
  "regroup(), 200 tables" = job(tables, \(x) regroup(x, seq(60, 85, 5))),
  "graduate(), 200 tables" = job(tables, graduate),
  "graduate(), 2 surfaces of 51 by 57" = job(
    \(k) regions(old, k), \(x) graduate(x, over = "year")
  ),
  "adjust_mortality(), 200 tables" = job(closed, \(x) adjust_mortality(x, 0.8)),
  "insurance_value(), 200 tables" = job(
    closed, \(x) insurance_value(x, 65, 0.02)
  ),
  "write_life_table(), 200 tables" = job(
    \(k) life_table(closed(k)),
    \(x) write_life_table(x, tempfile(fileext = ".csv"))
  ),
  "with_misreporting(), 200 fits" = job(
    tables, \(x) fit_law(x, with_misreporting("gompertz"), 80:109)
  ),
  "states_at(), 10 ages" = job(
    \(k) seq(1, 110, length.out = 10 * k), \(x) states_at(aging, x)
  ),
  "as_lives(), 20,000 lives" = job(\(k) records(2e4 * k), as_lives),
  "count_lives(), the same" = job(lives, count_lives),
  "fit_experience(), the same" = job(lives, \(x) fit_experience(x, national)),
  "test_plateau(), the same" = job(lives, \(x) test_plateau(x, from = 95)),
  "upper_limit(), the same" = job(lives, \(x) upper_limit(x, from = 95)),
  "fit_model(, \"auto\"), 2 populations" = job(
    \(k) regions(old, k), \(x) fit_model(x, "auto", 60:99)
  ),
  "combine_projections(), 1,000 paths" = job(
    \(k) paths(1000 * k),
    \(x) annuity_value(combine_projections(x, x), 65, 0.02)
  ),
  "life_table(), 70 years of 1,000 closed paths" = job(
    \(k) paths(1000 * k), life_table
  ),
  "value_book(), 10,000 lives" = job(
    \(k) data.frame(age = seq(60, 95, length.out = 1e4 * k), amount = 1),
    \(x) value_book(x, national, 0.02, seed = 1)
  ),
  "value_book(), ten lives on each of 50 tables" = job(
    \(k) areas(50 * k), \(x) value_book(x$book, x$counts, 0.02, seed = 1)
  ),
  "The same on closed tables" = job(
    \(k) within(areas(50 * k), counts <- close_table(counts, "kannisto")),
    \(x) value_book(x$book, x$counts, 0.02, seed = 1)
  ),
  "graduate(pool = ), 100 areas" = job(
    \(k) areas(100 * k)$counts, \(x) graduate(x, pool = "region")
  ),
  "fit_experience(pool = ), 20,000 lives in 10 groups" = job(
    \(k) transform(records(2e4 * k), band = paste(seq_len(10 * k))),
    \(x) fit_experience(x, national, pool = "band")
  ),
  "compare_answers(), 100 pairs of tables" = job(
    \(k) life_expectancy(close_table(areas(100 * k)$counts), 65),
    \(x) compare_answers(x[1, -1], x)
  ),
  "decompose_expectancy(), 100 tables" = job(
    \(k) close_table(areas(100 * k)$counts),
    \(x) decompose_expectancy(national, x, 65)
  ),
  "lifespan_disparity(), 200 tables" = job(
    closed, \(x) lifespan_disparity(x, 65)
  ),
  "life_expectancy(prevalence = ), 200 tables" = job(
    closed, \(x) life_expectancy(x, 65, prevalence = disabled)
  ),
  "excess_deaths(), 100 areas" = job(
    \(k) areas(100 * k)$counts, \(x) excess_deaths(x, national)
  ),
  "project_population(), 10 areas" = job(
    \(k) regions(people, 10 * k), \(x) project_population(x, ahead, 20)
  ),
  "A table with a projection's improvements, 10 areas" = job(
    \(k) close_table(areas(10 * k)$counts),
    \(x) annuity_value(adjust_mortality(x, improvement = ahead), 65, 0.02)
  ),
  "value_book(), 10,000 members with three tranches" = job(
    \(k) tranches(1e4 * k), \(x) value_book(x, national, 0.02, seed = 1)
  ),
  "Their cash flows by tranche, with ranges" = job(
    \(k) value_book(tranches(1e4 * k), national, 0.02, nsim = 0),
    \(x) tidy(x, by = "pension_age")
  ),
  "split() and rbind(), 150 closed tables" = job(
    \(k) close_table(areas(150 * k)$counts),
    \(x) do.call(rbind, split(x, x$region))
  )
)

# How far R's heap rises during a call. Garbage counts until it is collected.
heap_megabytes <- function(run) {
  before <- sum(gc(reset = TRUE)[, 2])
  run()
  sum(gc()[, 6]) - before
}

# An argument runs only the jobs whose names match it.
for (name in grep(c(commandArgs(TRUE), "")[1], names(jobs), value = TRUE)) {
  found <- vapply(c(1, 10), function(k) {
    suppressWarnings(suppressMessages({
      input <- jobs[[name]]$make(k)
      run <- function() jobs[[name]]$run(input)
      c(seconds(run, 3), heap_megabytes(run))
    }))
  }, c(0, 0))
  cat(sprintf(
    "%-52s %7.3f s %4.0f MB; ten times %7.3f s %4.0f MB, %4.1f x\n", name,
    found[1, 1], found[2, 1], found[1, 2], found[2, 2],
    found[1, 2] / found[1, 1]
  ))
}
