gompertz <- mortality_law("gompertz", m = 87, k = 0.11)
surviving <- function(x) exp(exp(0.11 * -17) - exp(0.11 * (x - 87)))
e70 <- integrate(surviving, 70, 130)$value

death_after <- function(age) {
  87 + log(exp(0.11 * (age - 87)) + rexp(length(age))) / 0.11
}

# Exact calendar times of a study of 2000-2014, and then its records.
study <- function(n, joining = 0, leaving = 0) {
  entry <- 2000 + 14 * runif(n) * (runif(n) < joining)
  birth <- entry - runif(n, 60, 90)
  death <- birth + death_after(entry - birth)
  end <- pmin(entry + rexp(n) / leaving, 2015 - 1e-9)
  data.frame(birth, entry, exit = pmin(death, end), died = death < end)
}
designs <- list(
  "years, all there at the start" = function(n) floor(study(n)),
  "years, joining and leaving" = function(n) floor(study(n, 0.6, 0.04)),
  "years, with a window" = function(n) {
    with(floor(study(n)), as_lives(
      data.frame(birth, death = ifelse(died == 1, exit, NA)),
      window = c("2000-01-01", "2014-12-31")
    ))
  },
  "ages at death from 70" = function(n) {
    data.frame(entry = 70, exit = floor(death_after(rep(70, n))), died = TRUE)
  },
  "ages, all rounded down" = function(n) {
    with(study(n, 0.6, 0.04), floor(
      data.frame(entry = entry - birth, exit = exit - birth, died)
    ))
  },
  "exact whole ages at entry" = function(n) {
    entry <- sample(60:90, n, TRUE)
    death <- death_after(entry)
    died <- death < entry + 12
    data.frame(entry, exit = pmin(floor(death), entry + 12), died)
  }
)
fitted_e70 <- function(records) {
  hush(life_expectancy(fit_law(as_lives(records), "gompertz"), 70))
}

test_that("lives in whole years give the law's e(70), and intervals cover", {
  withr::local_seed(1)
  found <- lapply(designs, function(design) {
    do.call(rbind, replicate(150, c(fitted_e70(hush(design(4000)))), FALSE))
  })
  for (name in names(found)) {
    expect_within(mean(unlist(found[[name]][, "estimate"])), e70, 0.1)
  }
  all <- do.call(rbind, found)
  expect_coverage(unlist(all[, "lower"]), unlist(all[, "upper"]), e70)
})

test_that("counts and the estimate with no law allow for whole years too", {
  withr::local_seed(2)
  for (design in designs[c(1, 4)]) {
    lives <- hush(as_lives(design(1e5)))
    counts <- hush(count_lives(lives, years = FALSE))
    expect_within(hush(life_expectancy(counts, 70))$estimate, e70, 0.1)
    expect_within(hush(life_expectancy(lives, 70))$estimate, e70, 0.1)
  }
})

test_that("whole years are announced, read once, and can be refused", {
  records <- withr::with_seed(3, designs[[4]](200))
  expect_remark(lives <- as_lives(records), "whole years")
  expect_equal(lives$exit_upper, records$exit + 1)
  expect_equal(expect_silent(as_lives(lives)), lives)
  expect_equal(
    coef(hush(fit_law(records, "gompertz"))), coef(fit_law(lives, "gompertz"))
  )
  exact <- expect_silent(as_lives(records, whole_years = FALSE))
  expect_null(exact[["exit_upper"]])
  counts <- expect_silent(count_lives(exact))
  expect_equal(counts$deaths[1], sum(exact$exit == 70))
  few <- hush(as_lives(records[1:3, ], whole_years = TRUE))
  expect_equal(few$exit_upper, few$exit + 1)
})

test_that("a death whose interval straddles the window leaves no bias", {
  withr::local_seed(4)
  birth <- as.Date("1900-01-01") + sample(7305, 3e5, TRUE)
  age <- death_after(rep(85, length(birth)))
  records <- data.frame(
    birth, entry = 85, exit = floor(age), exit_upper = floor(age) + 1,
    died = TRUE
  )
  window <- as.Date(c("2000-01-01", "2003-12-31"))
  day <- birth + 365.25 * age
  listed <- records[day >= window[1] & day < window[2] + 1, ]
  fits <- lapply(list(
    register = hush(as_lives(listed, window = window)),
    cohort = hush(as_lives(records, window = window, deaths_only = FALSE))
  ), fit_law, "gompertz")
  for (fit in fits) {
    slope <- tidy(fit)[2, ]
    expect_within(slope$estimate, 0.11, 3 * slope$std.error)
  }
  expect_equal(nobs(fits$register), nrow(listed))
})

test_that("a difference of calendar years is not taken as rounded down", {
  register <- withr::with_seed(1, {
    born <- runif(2e4, 1880, 1890)
    floor(data.frame(born, dead = born + death_after(rep(61, 2e4))))
  })
  hush({
    lives <- as_lives(register, entry = 61, exit = dead - born, died = TRUE)
    law <- fit_law(lives, "gompertz")
  })
  expect_within(life_expectancy(law, 70)$estimate, e70, 0.15)
})
