test_that("a finding names its group and age", {
  data <- kannisto_counts(years = 2000:2002)
  data <- scale_cells(data, "deaths", data$year == 2001 & data$age == 90, 1.3)
  found <- check_mortality(data, "heaping")
  expect_equal(found$year, 2001)
  expect_equal(found$age, 90)
  expect_within(found$ratio, 1.3, 0.001)
  expect_match(found$finding, "age 90 are 30% above")
})

test_that("checks that the data do not allow are named", {
  data <- in_age_groups(
    plant_faults(kannisto_counts())$centenarians, seq(50, 105, 5)
  )
  expect_message(
    found <- check_mortality(data), "heaping.*cohort",
    class = "mortail_message"
  )
  expect_equal(found$check, "centenarians")
  expect_refusal(check_mortality(kannisto_counts(20:40)), "too coarse")
})

test_that("bad input is refused", {
  expect_refusal(check_mortality(data.frame(age = 80:90, mx = 0.1)), "counts")
  expect_refusal(check_mortality(ew_males, "heeping"), "heaping")
  expect_refusal(check_mortality(ew_males, character()), "at least one")
})

test_that("Austrian insurers' rates are found to fall in the nineties", {
  all <- read.csv(data_path("tables", "austrian_insurers_2012-16.csv"))
  men <- subset(
    all,
    tariff == "(all)" & premium == "(all)" & sex == "m" & probability == "qx"
  )
  expect_within(men$raw[men$age %in% c(90, 99)], c(0.049, 0.024), 5e-4)
  counts <- data.frame(
    age = men$age, deaths = men$raw * men$Exposure, exposure = men$Exposure
  )
  found <- check_mortality(counts, "falling_rates")
  expect_equal(found$age, c(90, 95))
})

test_that("rates that stall below 100 are flagged, and a plateau is not", {
  counts <- function(level_from) {
    age <- 80:109
    rate <- 0.06 * exp(0.09 * (pmin(age, level_from) - 80))
    data.frame(age = age, deaths = 1e4 * rate, exposure = 1e4)
  }
  found <- check_mortality(counts(90), "falling_rates")
  expect_equal(found$age, 95)
  expect_match(found$finding, "stalls")
  expect_equal(nrow(check_mortality(counts(100), "falling_rates")), 0)
})

test_that("a year whose deaths collapse is found, and a year of war is not", {
  short <- transform(ew_males, deaths = deaths * ifelse(year == 2011, 0.3, 1))
  found <- check_mortality(short, "missing_deaths")
  expect_equal(found$year, 2011)
  expect_within(found$ratio, 0.3, 0.03)
  war <- transform(ew_males, deaths = deaths * (1 + year %in% 1980:1981))
  expect_equal(nrow(check_mortality(war, "missing_deaths")), 0)
  expect_equal(nrow(check_mortality(france, "missing_deaths")), 0)
})
