australian_triangles <- function() {
  triangles <- read_hmd(data_path("hmd", "AUS", "Deaths_lexis.txt"))
  triangles[triangles$sex != "total" & triangles$age >= 80, ]
}

# People with known birthdays and lifetimes, counted directly.
simulated_lives <- function() {
  withr::local_seed(1)
  born <- stats::runif(6e4, 1860, 1920)
  died <- born + 80 + pmin(stats::rweibull(6e4, 1.5, 8), 28)
  triangles <- expand.grid(upper = 0:1, age = 80:109, year = 1970:2030)
  triangles$cohort <- triangles$year - triangles$age - triangles$upper
  triangles$deaths <- tabulate(match(
    paste(floor(died), floor(died - born), floor(born)),
    paste(triangles$year, triangles$age, triangles$cohort)
  ), nrow(triangles))
  list(born = born, died = died, triangles = triangles[-1])
}

test_that("extinct cohorts give back the head count of simulated lives", {
  lives <- simulated_lives()
  rebuilt <- reconstruct_population(lives$triangles, "extinct")
  in_1985 <- rebuilt[rebuilt$year == 1985, ]
  age <- floor(1985 - lives$born)[lives$died >= 1985]
  expect_equal(in_1985$population, tabulate(age - 79, 30))
  lived <- vapply(80:90, function(x) {
    start <- pmax(lives$born + x, 1985)
    sum(pmax(pmin(lives$born + x + 1, 1986, lives$died) - start, 0))
  }, 0)
  expect_within(in_1985$exposure[1:11] / lived, 1, 0.04)
})

test_that("survivor ratios are exact in a stationary population", {
  deaths <- kannisto_counts(80:119, 1990:2009)[c("year", "age", "deaths")]
  rebuilt <- reconstruct_population(deaths)
  later <- rev(cumsum(rev(deaths$deaths[1:40]))) - deaths$deaths[1:40] / 2
  last <- rebuilt[rebuilt$year == 2009, ]
  expect_within(last$population_end[11:21] / later[11:21], 1, 0.01)
  expect_true(all(is.na(last$population_end[1:10])))
  expect_false(any(last$extinct[1:21]))
  alone <- reconstruct_population(deaths, "extinct")
  expect_equal(is.na(alone$population_end), !rebuilt$extinct)
})

test_that("extinct cohorts reproduce HMD's Australian populations", {
  rebuilt <- reconstruct_population(australian_triangles(), "extinct")
  both <- merge(
    subset(rebuilt, sex == "male" & age <= 105 & year %in% 1950:1980),
    read_hmd(data_path("hmd", "AUS", "Population.txt")),
    c("sex", "year", "age")
  )
  expect_equal(nrow(both), 26 * 31)
  expect_within(both$population.x, both$population.y, 1)
})

test_that("deaths by age and year give nearly HMD's exposures", {
  counts <- subset(hmd_counts("AUS"), sex == "female")
  both <- merge(reconstruct_population(counts), counts, c("year", "age"))
  both <- subset(both, year %in% 1950:1980 & age < 100)
  expect_within(both$exposure.x / both$exposure.y, 1, 0.025)
})

test_that("survivor ratios foresee what later Australian deaths reveal", {
  triangles <- australian_triangles()
  revealed <- reconstruct_population(triangles, "extinct")
  for (last in c(1970, 1990)) {
    at_end <- function(x) subset(x, year == last & age >= 90 & age < 110)
    truth <- at_end(revealed)
    early <- subset(triangles, year <= last)
    totals <- aggregate(cbind(population = population_end) ~ sex, truth, sum)
    plain <- at_end(reconstruct_population(early))
    share <- tapply(plain$population_end, plain$sex, sum) / totals$population
    expect_within(share, 0.97, 0.02)
    scaled <- at_end(reconstruct_population(early, official = totals))
    expect_within(
      tapply(scaled$population_end, scaled$sex, sum), totals$population, 1e-3
    )
    ratio <- scaled$population_end / truth$population_end
    expect_within(ratio[truth$age < 95], 1, 0.08)
  }
})

test_that("one bad population fails alone", {
  data <- subset(france, year >= 1980 & age >= 80)
  data$deaths[data$sex == "male" & data$year == 1990 & data$age == 95] <- NA
  expect_caution(rebuilt <- reconstruct_population(data), "95 in 1990")
  expect_true(all(is.na(rebuilt$exposure[rebuilt$sex == "male"])))
  expect_equal(
    subset(rebuilt, sex == "female"),
    reconstruct_population(subset(data, sex == "female"))
  )
})

test_that("data that cannot be followed by cohort are refused", {
  women <- subset(france, sex == "female" & year >= 1980)
  rebuild <- reconstruct_population
  expect_refusal(rebuild(ew_males), "stop at age 100")
  expect_refusal(rebuild(subset(women, year > 2000)), "10 years")
  expect_refusal(rebuild(subset(women, age < 70)), "no ages from 80")
  expect_refusal(rebuild(subset(women, age >= 88)), "from age 85")
  expect_refusal(rebuild(subset(women, year == 2000, -year)), "year")
  expect_refusal(rebuild(transform(women, cohort = 1900)), "Lexis")
  expect_refusal(
    rebuild(in_age_groups(kannisto_counts(), seq(50, 105, 5))),
    "one year of age"
  )
  expect_refusal(rebuild(women, "extinct", official = 1), "no use")
  expect_refusal(rebuild(women, official = 1), "official")
  expect_refusal(rebuild(france, official = 1e5), "data frame")
  expect_refusal(
    rebuild(france, official = data.frame(sex = "male", population = 1e5)),
    "lacks female"
  )
})

test_that("a low open group gives the exposures that single ages do", {
  deaths <- subset(france, sex == "female" & age >= 80)
  exposure <- function(x, ages) {
    rebuilt <- reconstruct_population(x)
    sum(rebuilt$exposure[rebuilt$age %in% ages & rebuilt$year %in% 1975:1985])
  }
  for (open in c(90, 95, 100)) {
    ages <- open - 1:5
    grouped <- regroup(deaths, 80:open)
    # From 90, the curve has to place many more of the deaths.
    expect_relative(
      exposure(grouped, ages), exposure(deaths, ages),
      if (open == 90) 0.04 else 0.005
    )
  }
})
