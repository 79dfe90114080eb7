half_width <- function(x) (x$upper - x$lower) / 2

# Two lives of one age: the errors cancel where they are shared.
widow <- function(x, second, age = 65, ...) {
  half_width(hush(annuity_value(
    x, age, 0.02, ...,
    second = second, second_age = age, status = "reversionary"
  )))
}

# The same with no error shared, from each life's own.
unshared_widow <- function(x, second, age = 65, ...) {
  known <- function(x) {
    type <- if (inherits(x, "mortail_projection")) "cohort"
    table <- hush(rlang::inject(
      life_table(x, ..., ages = age, !!!if (!is.null(type)) list(type = type))
    ))
    table[c("age", "width", "mx", "ax")]
  }
  sqrt(
    widow(x, known(second), age, ...)^2 + widow(known(x), second, age, ...)^2
  )
}

gompertz <- mortality_law("gompertz", m = 87, k = 0.1)
men <- subset(france, sex == "male" & year > 1980 & age %in% 60:99)
women <- subset(france, sex == "female" & year > 1980 & age %in% 60:99)

test_that("two experiences with as many deaths are still independent", {
  scheme <- function(ages, deaths) {
    counts <- data.frame(age = ages, deaths = deaths / 20, exposure = 100)
    fit_experience(counts, gompertz)
  }
  first <- scheme(60:79, 40)
  expect_relative(
    widow(first, scheme(70:89, 40)), widow(first, scheme(70:89, 41)), 0.05
  )
  expect_relative(
    widow(first, scheme(70:89, 40)), unshared_widow(first, scheme(70:89, 40)),
    0.02
  )
  again <- scheme(60:79, 40)
  expect_lt(widow(first, again), widow(first, scheme(70:89, 40)) / 4)
})

test_that("areas are independent, even where their counts are equal", {
  one <- data.frame(age = 60:105, width = c(rep(1, 45), Inf), exposure = 100)
  one$deaths <- round(100 * plogis(0.11 * (one$age - 97)))
  areas <- merge(data.frame(area = paste0("a", 1:200)), one)
  book <- data.frame(area = paste0("a", 1:200), age = 65, amount = 1)
  risk <- function(book, x) value_book(book, x, 0.02, nsim = 0)$sd_systematic
  each <- risk(book[1, -1], one)
  expect_relative(risk(book, areas), sqrt(200) * each, 1e-5)
  expect_relative(risk(book[-1], one), 200 * each, 1e-5)
})

test_that("counts that agree at only some ages are not the same people", {
  one <- data.frame(age = 60:105, width = c(rep(1, 45), Inf), exposure = 100)
  one$deaths <- round(100 * plogis(0.11 * (one$age - 97)))
  other <- transform(one, deaths = deaths + (age == 61))[-1, ]
  expect_relative(widow(one, other), unshared_widow(one, other), 0.01)
  expect_equal(widow(one, one[-1, ]), widow(one, one))
  expect_equal(widow(one, cbind(one, area = "a")), widow(one, one))
})

test_that("counts keep their error under a stress, before or after closing", {
  raw <- subset(france, year == 2000 & sex == "male" & age %in% 50:103)
  closed <- hush(close_table(raw))
  expect_relative(
    widow(raw, hush(adjust_mortality(raw, 0.5))),
    widow(closed, adjust_mortality(closed, 0.5)), 0.05
  )
})

test_that("populations that were fitted apart share nothing", {
  reference <- subset(france, year > 1980 & age %in% 60:99)
  for (model in c("li_lee", "cae", "auto", "lc")) {
    ahead <- lapply(list(men, women), function(data) {
      fit <- hush(if (model == "li_lee") {
        fit_model(data, model, reference = reference, pool = "sex")
      } else {
        fit_model(data, model)
      })
      hush(close_table(forecast(fit, 50)))
    })
    expect_relative(
      widow(ahead[[1]], ahead[[2]]), unshared_widow(ahead[[1]], ahead[[2]]),
      0.01
    )
  }
})

test_that("one fit and seed give the same paths over any horizon", {
  for (model in c("lc", "apc", "auto")) {
    fit <- hush(fit_model(men, model))
    short <- hush(simulate(fit, 100, 1, 50))
    long <- hush(simulate(fit, 100, 1, 60))
    expect_equal(rates(long, years = 2007:2056), rates(short))
    # From 72, both horizons last until 120.
    expect_equal(widow(short, long, 72), widow(short, short, 72))
    expect_equal(
      widow(hush(forecast(fit, 50)), hush(forecast(fit, 60))),
      widow(hush(forecast(fit, 50)), hush(forecast(fit, 50))),
      tolerance = 1e-3
    )
  }
})

test_that("a projection's table keeps its paths when closed or abridged", {
  fit <- fit_model(men, "lc")
  for (ahead in list(forecast(fit, 56), simulate(fit, 300, 1, 56))) {
    table <- life_table(close_table(ahead), "cohort", ages = 65)
    value <- function(x) hush(annuity_value(x, 65, 0.02))
    changed <- hush(list(
      close_table(table, "kannisto", from = 105),
      life_table(table, ages = seq(65, 105, 5)),
      adjust_mortality(life_table(table, ages = c(65:100, 105)), 1)
    ))
    for (x in changed) {
      x <- unserialize(serialize(x, NULL))
      expect_relative(half_width(value(x)), half_width(value(table)), 0.03)
      expect_relative(widow(x, table), widow(table, table), 0.05)
    }
  }
})

test_that("improvements on a projected table keep its error", {
  fit <- fit_model(rbind(men, women), "li_lee", pool = "sex")
  for (ahead in hush(list(forecast(fit, 20), simulate(fit, 300, 1, 20)))) {
    table <- life_table(close_table(ahead), year = 2026)
    level <- adjust_mortality(table, improvement = 0)
    for (second in list(list(sex = "female"), list(sex = "male"))) {
      expect_relative(widow(level, second), widow(table, second), 0.02)
    }
  }
})

test_that("a pooled model's fitted years share the error of its trend", {
  withr::local_seed(1)
  nation <- men[men$year > 1995, c("year", "age", "deaths", "exposure")]
  draw <- function(share, name) {
    transform(
      nation, area = name, exposure = share * exposure,
      deaths = rpois(length(deaths), share * deaths)
    )
  }
  areas <- rbind(draw(0.002, "a"), draw(0.002, "b"), draw(0.002, "c"))
  for (model in c("auto", "li_lee")) {
    fit <- hush(fit_model(areas, model))
    # The correlation of two areas' errors, from a book of a life in each.
    risk <- function(area) {
      book <- data.frame(area = area, age = 65, amount = 1)
      hush(value_book(book, fit, 0.02, year = 2006, term = 30, nsim = 0))
    }
    sd <- sapply(list("a", "b", c("a", "b")), \(x) risk(x)$sd_systematic)
    correlation <- (sd[3]^2 - sd[1]^2 - sd[2]^2) / (2 * sd[1] * sd[2])
    expect_gt(correlation, if (model == "auto") 0.5 else 0.02)
    expect_lt(correlation, 1)
  }
})

test_that("the sexes of a coherent closure share its slope", {
  counts <- subset(france, year == 2000 & age >= 60)
  closed <- hush(close_table(counts, "coherent_kannisto"))
  sexes <- split(closed[names(closed) != "sex"], closed$sex)
  expect_lt(
    widow(sexes$male, sexes$female, 105),
    0.8 * unshared_widow(sexes$male, sexes$female, 105)
  )
})

test_that("a graduation shares the noise of its counts", {
  counts <- subset(france, year == 2000 & sex == "male" & age >= 60)
  smooth <- hush(graduate(counts))
  expect_lt(widow(smooth, counts), 0.6 * unshared_widow(smooth, counts))
})

test_that("the same call gives the same names", {
  counts <- subset(france, year == 2000 & age >= 60)
  closed <- close_table(counts, "kannisto")
  expect_identical(closed, close_table(counts, "kannisto"))
  alone <- close_table(counts[counts$sex == "male", ], "kannisto")
  men <- closed[closed$sex == "male", ]
  expect_equal(widow(men, alone), widow(alone, alone))
})

test_that("some rows of a table carry only their own errors", {
  closed <- hush(close_table(subset(france, year > 1980 & age >= 60)))
  size <- function(x) length(serialize(x, NULL))
  own <- closed$year == 2000 & closed$sex == "male"
  parts <- list(
    closed[own, ], as.data.frame(closed)[own, ], vctrs::vec_slice(closed, own)
  )
  for (part in parts) {
    expect_lt(size(part), 1.2 * size(closed) / 52)
  }
  pieces <- split(closed, closed[c("year", "sex")])
  upper <- life_expectancy(closed, 65)$upper
  for (x in list(do.call(rbind, pieces), vctrs::vec_rbind(!!!pieces))) {
    expect_equal(life_expectancy(x, 65)$upper, upper)
    expect_lt(size(x), 1.1 * size(closed))
  }
})

test_that("one seed does not tie populations that were fitted apart", {
  old <- subset(france, year >= 1975 & age %in% 60:99)
  paths <- function(data, seed) {
    hush(simulate(fit_model(data, "lc"), nsim = 2000, h = 50, seed = seed))
  }
  men <- paths(subset(old, sex == "male"), 1)
  women <- subset(old, sex == "female")
  wives <- paths(women, 1)
  of <- function(x) rates(x, ages = 80, years = 2040)
  expect_lt(abs(cor(c(of(men)), c(of(wives)))), 0.08)
})

test_that("a couple on counts can have plain Poisson noise", {
  men <- subset(france, year == 2000 & sex == "male")
  expect_lt(widow(men, NULL, overdispersion = FALSE), widow(men, NULL))
})

test_that("a name is the MD5 of its values, whatever R and rlang are", {
  file <- withr::local_tempfile()
  # "ab" and its end, the double 1 from its lowest byte, and a 10 after each.
  writeBin(as.raw(c(97, 98, 0, 10, rep(0, 6), 240, 63, 10)), file)
  expect_equal(origin_name("ab", 1L), unname(tools::md5sum(file)))
})
