men <- subset(ew_males, age >= 60)
latest <- subset(men, year == 2011)
patch <- subset(men, age >= 86 & year >= 2003)

test_that("a schedule has the smoothing and the errors of the package WH", {
  smooth <- graduate(latest, overdispersion = FALSE)
  expect_equal(glance(smooth)$lambda, 16416.1, tolerance = 1e-5)
  expect_within(glance(smooth)$df, 11.85239, 1e-4)
  oldest <- subset(tidy(smooth), age == 100)
  expect_within(
    c(log(oldest$mx), oldest$se_log_mx), c(-0.79764, 0.030816), 1e-6
  )
})

test_that("so has a surface", {
  given <- graduate(men, over = "year", lambda = c(1000, 1000))
  expect_within(glance(given)$df, 812.24839, 2e-4)
  expect_within(coef(given)[["age 100 (2011)"]], -0.8217422, 1e-7)
  # WH's search stops a little short; bench/graduation.R compares the two.
  chosen <- graduate(men, over = "year", overdispersion = FALSE)
  figures <- unlist(glance(chosen)[c("lambda_age", "lambda_year", "df")])
  expect_within(figures / c(512.160, 106.974, 1266.82), rep(1, 3), 1e-3)
  expect_within(coef(chosen)[["age 100 (2011)"]], -0.838084, 1e-5)
  expect_output(print(chosen), "smoothing is light")
})

test_that("each order and each basis agrees with dense algebra", {
  for (order in 1:4) {
    for (basis in list(diag(41), cubic_basis(41, 8))) {
      method <- if (ncol(basis) == 41) "whittaker" else "pspline"
      found <- graduate(
        latest, method,
        lambda = 300, order = order, overdispersion = FALSE
      )
      exact <- dense_graduation(
        latest$deaths, latest$exposure,
        300 * roughness_matrix(ncol(basis), order),
        basis = basis
      )
      expect_within(coef(found), exact$log_rate, 1e-8)
      expect_within(vcov(found), exact$covariance, 1e-10)
      expect_within(glance(found)$df, exact$df, 1e-7)
    }
  }
})

test_that("a surface of P-splines does too, year by year", {
  found <- graduate(
    patch, "pspline", "year", c(age = 5, year = 40),
    spacing = 3, overdispersion = FALSE
  )
  exact <- dense_graduation(
    patch$deaths, patch$exposure, surface_penalty(8, 6, c(5, 40)),
    basis = kronecker(cubic_basis(9, 3), cubic_basis(15, 5))
  )
  expect_within(coef(found), exact$log_rate, 1e-8)
  own <- patch$year == 2007
  expect_within(vcov(found)[["2007"]], exact$covariance[own, own], 1e-11)
})

test_that("the chosen smoothing is optim()'s, with any dispersion", {
  patch <- subset(men, age %in% 80:94 & year %in% 1961:1969)
  for (overdispersion in c(FALSE, TRUE)) {
    criterion <- function(log_lambda) {
      penalty <- surface_penalty(15, 9, exp(log_lambda))
      fit <- dense_graduation(patch$deaths, patch$exposure, penalty)
      scale <- if (overdispersion) fit$loss / 131 else 1
      fit$loss / scale + 131 * log(scale) + fit$volume
    }
    found <- graduate(patch, over = "year", overdispersion = overdispersion)
    ours <- log(unlist(glance(found)[1:2]))
    best <- optim(ours + 0.3, criterion, control = list(reltol = 1e-10))
    expect_lt(criterion(ours), best$value + 1e-6)
    expect_within(ours, best$par, 0.02)
  }
})

test_that("the fall of the rates in infancy does not pass for noise", {
  year <- subset(french_year("male"), age <= 100)
  observed <- year$deaths / year$exposure
  expect_relative(tidy(graduate(year))$mx[1:2], observed[1:2], 0.05)
})

test_that("one direction can be held while the other is chosen", {
  both <- glance(graduate(patch, over = "year"))
  held <- glance(graduate(patch, over = "year", lambda = c(NA, both[[2]])))
  expect_equal(held[1:6], both[1:6], tolerance = 1e-4)
  named <- graduate(patch, over = "year", lambda = c(year = both[[2]]))
  expect_equal(glance(named), held)
})

test_that("overdispersion smooths national data more, and widens intervals", {
  plain <- graduate(men, over = "year", overdispersion = FALSE)
  wide <- graduate(men, over = "year")
  expect_lt(glance(wide)$df, glance(plain)$df / 3)
  same <- graduate(
    men,
    over = "year", lambda = unname(unlist(wide$lambda)), overdispersion = FALSE
  )
  expect_equal(
    tidy(wide)$se_log_mx, tidy(same)$se_log_mx * sqrt(glance(wide)$dispersion)
  )
})

test_that("intervals cover the truth, from villages to nations", {
  withr::local_seed(1)
  covered <- function(data, ...) {
    rates <- subset(tidy(graduate(data, ...)), age < 100)
    truth <- hazard(graduation_truth(), rates$age + 0.5)
    mean(rates$mx_lower < truth & truth < rates$mx_upper, na.rm = TRUE)
  }
  for (share in c(2e-4, 0.02, 100)) {
    expect_within(covered(thinned_counts(share, 100)), 0.955, 0.035)
  }
  # Everyone is counted four times.
  copies <- transform(
    thinned_counts(0.02, 100),
    deaths = 4 * deaths, exposure = 4 * exposure
  )
  expect_lt(hush(covered(copies, overdispersion = FALSE)), 0.8)
  expect_within(hush(covered(copies)), 0.95, 0.02)
})

test_that("the most smoothing is glm()'s Gompertz line", {
  data <- withr::with_seed(2, thinned_counts(2e-4))
  expect_gt(sum(data$deaths == 0), 15)
  found <- graduate(data, overdispersion = FALSE)
  expect_equal(glance(found)$status, "boundary")
  line <- glm(deaths ~ age, poisson, data[data$exposure > 0, ],
    offset = log(exposure)
  )
  expected <- predict(line, transform(data, exposure = 1), se.fit = TRUE)
  expect_within(coef(found), expected$fit, 1e-3)
  expect_within(tidy(found)$se_log_mx, expected$se.fit, 1e-3)
  expect_within(AIC(found), AIC(line), 0.01)
})

test_that("empty top ages and gaps follow their neighbours", {
  data <- latest
  data[data$age > 96, c("deaths", "exposure")] <- 0
  found <- expect_silent(graduate(data[data$age != 70, ], lambda = 1e4))
  expect_equal(tidy(found)$age, 60:100)
  expect_equal(nobs(found), 36)
  expect_within(diff(coef(found)[36:41], differences = 2), double(4), 1e-9)
  expect_true(is.na(tidy(found)$deaths[11]))
  data$deaths[5] <- NA
  expect_caution(graduate(data), "age 64")
})

test_that("rates that fall at the top are pointed out", {
  falling <- transform(latest, deaths = deaths * pmin(0.8^(age - 92), 1))
  expect_message(graduate(falling), "fall at the highest ages")
})

test_that("years that are missing keep their place", {
  blank <- patch
  blank[blank$year %in% 2005:2006, c("deaths", "exposure")] <- 0
  full <- graduate(blank, over = "year")
  found <- graduate(subset(blank, exposure > 0), over = "year")
  expect_equal(coef(found), coef(full)[names(coef(found))])
})

test_that("thin data take a reference's shape", {
  reference <- graduate(subset(france, year == 2005 & sex == "male"))
  data <- withr::with_seed(3, thinned_counts(1e-3))
  level <- graduate(data, reference = reference, order = 1, lambda = 1e11)
  ratio <- coef(fit_experience(data, reference, ages = 60:109))[["ratio"]]
  standard <- subset(tidy(reference), age >= 60)$mx
  expect_within(tidy(level)$mx / standard, rep(ratio, 51), 1e-3)
  expect_refusal(
    graduate(data, reference = subset(latest, age > 70)), "lacks a rate"
  )
})

test_that("survivors and lives are graduated too", {
  cohort <- tidy(graduate(doray_cohort, ages = 80:99))
  law <- rates(fit_law(doray_cohort, "perks"), ages = 80:99)
  expect_within(cohort$mx / unlist(law), rep(1, 40), 0.04)
  lives <- withr::with_seed(1, simulated_lives(2000, years = 100))
  expect_equal(
    tidy(graduate(lives, by = "sex"))$mx,
    tidy(graduate(count_lives(lives, "sex")))$mx
  )
})

test_that("one bad group fails by itself, and shows no raw rates", {
  data <- rbind(
    cbind(latest, area = "a"), cbind(transform(latest, deaths = 0), area = "b")
  )
  expect_caution(found <- graduate(data), "deaths at fewer than 2 ages")
  expect_equal(glance(found)$status, c("converged", "failed"))
  expect_equal(tidy(found)$mx, c(tidy(graduate(latest))$mx, rep(NA, 41)))
  expect_true(all(is.na(hush(rates(found))$b)))
  expect_caution(life_expectancy(hush(close_table(found)), 65), "fewer")
  expect_no_error(ggplot2::ggplotGrob(autoplot(found)))
  rated <- transform(latest, deaths = NA, exposure = NA, mx = 0.1, area = "b")
  data <- rbind(cbind(latest, mx = NA, area = "a"), rated)
  expect_caution(graduate(data), "failed for 1 of 2")
})

test_that("results do not depend on the threads or the order of rows", {
  data <- withr::with_seed(4, thinned_counts(0.01, 6))
  alone <- withr::with_options(list(mortail.threads = 1), graduate(data))
  expect_identical(graduate(data[rev(seq_len(nrow(data))), ]), alone)
})

test_that("bad input is refused", {
  expect_refusal(graduate(latest, "spline"), "pspline")
  expect_refusal(graduate(latest, lambda = -1), "lambda")
  expect_refusal(graduate(latest, lambda = "a"), "lambda")
  expect_refusal(graduate(latest, lambda = 1:2), "two with")
  expect_refusal(graduate(patch, over = "year", lambda = c(yr = 1)), "year")
  expect_refusal(graduate(latest, over = "cohort"), "key cohort")
  expect_refusal(graduate(latest, over = "year"), "fewer than 3 years")
  expect_refusal(graduate(data.frame(age = 80:90, mx = 0.1)), "needs counts")
  expect_refusal(graduate(transform(latest, age = age + 0.5)), "whole years")
  expect_refusal(graduate(regroup(france, c(0, 20, 40))), "below age 60")
  expect_refusal(
    graduate(regroup(france, years = 5), over = "year"), "of one length"
  )
  expect_refusal(fit_model(graduate(patch), "lc"), "tidy")
})
