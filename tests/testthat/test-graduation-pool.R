pooled_expectancy <- function(counts, age = 0, ...) {
  life_expectancy(hush(graduate(counts, pool = "region", ...)), age)
}

in_fives <- function(counts, top = 90) {
  hush(regroup(counts, ages = c(0, 1, seq(5, top, 5))))
}

test_that("pooled areas are nearer the truth, and their intervals hold it", {
  withr::local_seed(1)
  areas <- simulated_areas(150)
  for (counts in list(areas$counts, in_fives(areas$counts))) {
    for (age in c(0, 65)) {
      truth <- life_expectancy(areas$truth, age)$estimate
      pooled <- pooled_expectancy(counts, age)
      alone <- suppressWarnings(hush(life_expectancy(close_table(counts), age)))
      expect_lt(
        root_mean_square(pooled$estimate - truth),
        0.7 * root_mean_square(stats::na.omit(alone$estimate - truth))
      )
      expect_covered(holds(pooled, truth), 0.91, 0.99)
    }
  }
})

test_that("a few areas' intervals hold too, and so do those of their gaps", {
  withr::local_seed(2)
  covered <- replicate(40, {
    areas <- simulated_areas(4, 1e5)
    truth <- life_expectancy(areas$truth, 0)$estimate
    found <- pooled_expectancy(in_fives(areas$counts), growth = 0.02)
    gap <- function(i, j) {
      holds(compare_answers(found[i, ], found[j, ]), truth[j] - truth[i])
    }
    c(mean(holds(found, truth)), gap(1, 3), gap(6, 8), gap(1, 2), gap(5, 6))
  })
  expect_covered(covered[1, ], 0.91, 0.995)
  expect_covered(c(covered[-1, ]), 0.9, 0.995)
})

test_that("the errors that a pool's tables share are those of a dense fit", {
  withr::local_seed(3)
  ages <- 60:110
  splines <- deviation_splines(ages)
  curves <- splines$curves
  cells <- expand.grid(age = ages, sex = 1:2, period = 1:3)
  rate <- exp(-11 + 0.1 * ages)
  cells$deaths <- rpois(nrow(cells), 300 * rate * 1.2)
  parts <- deviation_parts(splines, 2, deviation_priors$area)
  none <- list(loadings = matrix(0, ncol(curves), 0), index = double())
  fits <- cpp_fit_areas(
    list(
      age = splines$axis, sexes = 2, gaps = c(0, 1, 3), rates = cbind(rate),
      people = cbind(1 + 0 * rate), errors = list(none)
    ),
    list(
      area = rep(1L, 6), sex = rep(1:2, 3), period = rep(1:3, each = 2),
      schedule = rep(1L, 6), size = rep(length(ages), 6),
      exposure = rep(300, nrow(cells)), counts = list(
        first = cells$age - 60L, size = rep(1L, nrow(cells)),
        deaths = as.double(cells$deaths)
      )
    ),
    # With no areas to learn from, the prior stays as it is given.
    list(
      parts = lapply(parts, `*`, 9), change = 0.2, shock = 0.05^2, least = 1,
      free = 1, sample = integer()
    ), 0, workers()
  )
  time <- c(0, 1, 4)
  size <- 2 * ncol(curves)
  prior <- kronecker(
    exp(-0.1 * abs(outer(time, time, "-"))), 9 * Reduce(`+`, parts)
  ) +
    kronecker(diag(3), matrix(0.05^2, size, size))
  design <- kronecker(diag(6), curves)
  dense <- dense_graduation(
    cells$deaths, rep(300 * rate, 6), solve(prior), basis = design
  )
  part <- function(name) lapply(fits, .subset2, name)
  expect_within(design %*% unlist(part("coefficients")), dense$log_rate, 2e-3)
  loadings <- lapply(fits, function(fit) {
    all <- matrix(0, length(ages), 100)
    all[, fit$index] <- curves %*% tcrossprod(fit$root, fit$correlation)
    all
  })
  # Within a period, and between any period and the last.
  for (pair in list(c(1, 1), c(1, 2), c(3, 4), c(5, 6), c(1, 5), c(4, 5))) {
    rows <- lapply(pair, function(i) (i - 1) * length(ages) + seq_along(ages))
    expect_equal(
      tcrossprod(loadings[[pair[1]]], loadings[[pair[2]]]),
      dense$covariance[rows[[1]], rows[[2]]],
      tolerance = 0.02
    )
  }
})

test_that("the other sex and other years inform an area", {
  withr::local_seed(4)
  areas <- simulated_areas(60, 2e4, 2001:2005)
  counts <- in_fives(areas$counts)
  wanted <- function(x) subset(x, sex == "female" & year == 2005)
  truth <- life_expectancy(wanted(areas$truth), 0)$estimate
  miss <- function(counts) {
    root_mean_square(wanted(pooled_expectancy(counts))$estimate - truth)
  }
  both <- miss(subset(counts, year == 2005))
  expect_lt(both, 0.95 * miss(wanted(counts)))
  expect_lt(miss(counts), 0.85 * both)
})

test_that("a pool learns the shapes in which its areas differ", {
  withr::local_seed(5)
  areas <- simulated_areas(300, 2e5, sd = 0)
  counts <- subset(areas$counts, sex == "male")
  truth <- subset(areas$truth, sex == "male")
  # Where the young die more, the old die less.
  shape <- (60 - pmin(truth$age, 90)) / 100
  factor <- exp(
    rnorm(300)[match(truth$region, unique(truth$region))] * shape / 2
  )
  counts$deaths <- rpois(nrow(counts), counts$exposure * truth$mx * factor)
  found <- tidy(hush(graduate(in_fives(counts), pool = "region")))
  at <- function(age) log(found$mx[found$age == age])
  expect_lt(cor(at(20), at(80)), -0.9)
  expect_gt(cor(at(20), log(factor[truth$age == 20])), 0.9)
})

test_that("a large area keeps its own rates, however unusual", {
  withr::local_seed(6)
  areas <- simulated_areas(30, sd = 0.05)
  own <- areas$counts$region == "area 001"
  areas$truth$mx[own] <- areas$truth$mx[own] *
    ifelse(areas$truth$age[own] < 110, 2.5^(1 - areas$truth$age[own] / 110), 1)
  areas$counts$exposure[own] <- 20 * areas$counts$exposure[own]
  areas$counts$deaths[own] <-
    rpois(sum(own), areas$counts$exposure[own] * areas$truth$mx[own])
  truth <- life_expectancy(areas$truth, 0)$estimate
  expect_true(all(holds(pooled_expectancy(areas$counts), truth)[1:2]))
})

test_that("a pool takes empty cells, missing rows and unlike age groups", {
  withr::local_seed(7)
  areas <- simulated_areas(40)
  counts <- as.data.frame(in_fives(areas$counts))
  clean <- pooled_expectancy(counts)
  near <- function(counts) {
    found <- pooled_expectancy(counts)
    expect_lt(root_mean_square(found$estimate - clean$estimate), 0.2)
  }
  near(counts[-sample(nrow(counts), 40), ])
  early <- areas$counts$region < "area 015"
  near(
    rbind(in_fives(areas$counts[early, ], 80), in_fives(areas$counts[!early, ]))
  )
  near(subset(areas$counts, age < 90))

  counts[counts$region == "area 001", c("deaths", "exposure")] <- 0
  expect_remark(
    found <- life_expectancy(graduate(counts, pool = "region", growth = 0.02)),
    "area 001, female, 2005: it has no exposure"
  )
  expect_equal(which.max(interval_width(found[found$sex == "male", ])), 1)
  expect_within(
    found$estimate[2], mean(clean$estimate[clean$sex == "male"]), 0.3
  )
})

test_that("the rows' order, a key's type and the threads change nothing", {
  withr::local_seed(8)
  counts <- as.data.frame(in_fives(simulated_areas(12)$counts))
  found <- pooled_expectancy(counts)
  other <- transform(counts[sample(nrow(counts)), ], year = factor(year))
  other$region <- as.integer(factor(other$region))
  names(other)[names(other) == "region"] <- "REGION"
  again <- withr::with_options(
    list(mortail.threads = 1), pooled_expectancy(other)
  )
  again <- again[order(again$REGION, again$sex), ]
  expect_equal(again[c("estimate", "upper")], found[c("estimate", "upper")],
    ignore_attr = TRUE, tolerance = 1e-6
  )
})

test_that("deaths that appear twice are not counted twice", {
  withr::local_seed(9)
  areas <- simulated_areas(15, years = 2001:2004)
  period <- function(years) {
    in_fives(hush(regroup(subset(areas$counts, year %in% years), years = 3)))
  }
  first <- as.data.frame(period(2001:2003))
  found <- pooled_expectancy(first)
  rolling <- pooled_expectancy(rbind(first, period(2002:2004)))
  expect_equal(subset(rolling, year == 2001)$upper, found$upper)
  total <- cbind(hush(regroup(first, by = c("sex", "year"))), region = "zone")
  table <- graduation_table(rbind(first, total[names(first)]), NULL, NULL, NULL)
  expect_equal(total_areas(table, pool_places(table, "region")$area), 16)
})

test_that("other keys make separate pools, unless they name the areas", {
  withr::local_seed(10)
  one <- in_fives(simulated_areas(8)$counts)
  other <- transform(one, deaths = 2 * deaths)
  both <- rbind(cbind(country = "a", one), cbind(country = "b", other))
  expect_equal(
    subset(pooled_expectancy(both), country == "a")$upper,
    pooled_expectancy(one)$upper
  )
  coded <- transform(one, code = toupper(region))
  expect_equal(pooled_expectancy(coded)$upper, pooled_expectancy(one)$upper)
})

test_that("a pooled graduation is closed, and closing it changes little", {
  withr::local_seed(11)
  pooled <- hush(
    graduate(in_fives(simulated_areas(10)$counts), pool = "region")
  )
  expect_equal(range(tidy(pooled)$age), c(0, 110))
  found <- expect_silent(life_expectancy(pooled, c(65, 100)))
  closed <- life_expectancy(close_table(pooled), c(65, 100))
  expect_equal(closed$estimate, found$estimate, tolerance = 0.005)
  expect_equal(interval_width(closed), interval_width(found), tolerance = 0.1)
  wanted <- "area 003"
  expect_equal(
    life_expectancy(subset(pooled, region == wanted), 65)$upper,
    subset(found, region == wanted & age == 65)$upper
  )
  expect_output(print(pooled), "Graduation, pooled over region, ages 0-110")
  expect_equal(sum(augment(pooled)$expected), sum(augment(pooled)$deaths),
    tolerance = 0.01
  )
})

test_that("with a reference, one thin area does as well as by TOPALS", {
  withr::local_seed(12)
  reference <- graduate(subset(ew_males, year == 1995 & age < 100))
  truth <- subset(france, sex == "male" & year == 2005 & age < 100)
  misses <- replicate(25, {
    town <- transform(truth, region = "town", exposure = exposure / 3000)
    town$deaths <- rpois(100, truth$deaths / 3000)
    miss <- function(rate) mean(abs(log(rate * truth$exposure / truth$deaths)))
    graduated <- function(...) tidy(hush(graduate(town, ...)))$mx[1:100]
    base <- town$exposure * tidy(reference)$mx
    basis <- splines::bs(
      0:99, degree = 1, knots = c(1, 10, 20, 40, 70), intercept = TRUE
    )
    topals <- dense_graduation(
      town$deaths, base, 2 * roughness_matrix(7, 1), basis = basis
    )
    c(
      miss(tidy(reference)$mx * exp(topals$log_rate)),
      miss(graduated(reference = reference)),
      miss(graduated(reference = reference, pool = "region"))
    )
  })
  expect_lt(mean(misses[2, ]), 1.02 * mean(misses[1, ]))
  expect_lt(mean(misses[3, ]), mean(misses[1, ]))
})

test_that("Sweden's thinned counties predict the rest of their deaths", {
  withr::local_seed(13)
  counties <- read.csv(data_path("regions", "sweden_counties.csv.gz"))
  counts <- in_fives(regroup(subset(counties, year > 1995), years = 5), 95)
  kept <- rbinom(nrow(counts), counts$deaths, 0.05)
  thin <- transform(counts, deaths = kept, exposure = 0.05 * exposure)
  rest <- transform(counts, deaths = deaths - kept, exposure = 0.95 * exposure)
  truth <- hush(life_expectancy(close_table(rest), c(0, 65)))
  gap <- compare_answers(truth, pooled_expectancy(thin, c(0, 65)))
  expect_covered(holds(gap, 0), 0.91, 0.99)
  expect_lt(root_mean_square(gap$estimate), 0.3)
})

test_that("what a pool cannot do is refused", {
  withr::local_seed(14)
  counts <- in_fives(simulated_areas(5, 3e5)$counts)
  expect_refusal(graduate(counts, pool = "county"), "`pool` names county")
  expect_refusal(graduate(counts, pool = "region", over = "year"), "`over`")
  expect_refusal(graduate(counts, "pspline", pool = "region"), "`method`")
  expect_refusal(
    hush(graduate(transform(counts, deaths = 0), pool = "region")), "no deaths"
  )
  counts$deaths[counts$region == "area 002"] <- 0
  expect_caution(found <- pooled_expectancy(counts), "area 002.*too far")
  expect_equal(is.na(found$estimate), found$region == "area 002")
})
