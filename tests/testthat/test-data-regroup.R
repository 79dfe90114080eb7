test_that("age groups and periods are sums, and keep their labels", {
  data <- subset(france, year >= 2000)
  pooled <- regroup(data, ages = c(0, 1, seq(5, 85, 5)), years = 3)
  expect_equal(unique(pooled$year), c(2000, 2003, 2006))
  expect_equal(pooled$year_width[pooled$age == 0], rep(c(3, 3, 1), 2))
  expect_equal(pooled$width[1:19], c(1, 4, rep(5, 16), Inf))
  cell <- subset(pooled, sex == "male" & year == 2003 & age == 60)
  parts <- subset(data, sex == "male" & year %in% 2003:2005 & age %in% 60:64)
  expect_equal(c(cell$deaths, cell$exposure),
               c(sum(parts$deaths), sum(parts$exposure)))
  expect_equal(regroup(regroup(data, years = 3), years = 6),
               regroup(data, years = 6))
  answer <- life_expectancy(close_table(pooled), 65)
  expect_equal(answer$year_width, rep(c(3, 3, 1), 2))
})

test_that("a pooled year that is missing is named", {
  data <- subset(france, year >= 2004 & sex == "female")
  expect_message(regroup(data[data$year != 2005, ], years = 3), "2005")
  deaths <- data[data$year != 2005, c("year", "age", "width", "deaths")]
  expect_refusal(regroup(deaths, years = 3), "lack a whole year")
  data$exposure[data$year == 2006] <- NA
  expect_refusal(regroup(data, years = 3), "2006")
  expect_refusal(hush(close_table(data, by = "sex")), "2006")
})

test_that("a period's cell is shared between its two cohorts", {
  data <- expand.grid(age = 80:81, year = 2000:2002)
  data[c("deaths", "exposure")] <- list(2 * 1:6, 100)
  cohort <- subset(regroup(data, type = "cohort"), cohort == 1920)
  expect_columns(cohort, age = 80:81, deaths = c(1 + 3, 4 + 6), exposure = 100)
})

test_that("what does not add up is refused", {
  data <- french_year("female")
  expect_refusal(regroup(close_table(data), c(0, 50)), "must be counts")
  expect_refusal(regroup(regroup(data, c(0, 50)), c(0, 20)), "split")
  expect_refusal(regroup(regroup(data, c(0, 50)), type = "cohort"), "single")
  expect_refusal(regroup(data[-match("year", names(data))], years = 5), "year")
})

test_that("a total is not added to its parts", {
  counts <- function(last) {
    data.frame(region = rep(c("North", "South", last), each = 2), year = 2020,
               age = 80:81, deaths = c(5, 6, 7, 9, 12, 15), exposure = 100)
  }
  expect_refusal(regroup(counts("Total"), by = "year"), "Total")
  expect_refusal(regroup(counts("Utopia"), by = "year"), "Utopia")
  # Half of the sum by chance, but not at each age.
  chance <- transform(counts("West"), deaths = c(5, 6, 7, 9, 15, 12))
  expect_equal(hush(regroup(chance, by = "year"))$deaths, c(27, 27))
})

test_that("the exposure that causes of death share is counted once", {
  whole <- regroup(french_year(c("female", "male")), seq(0, 100, 5))
  causes <- rbind(
    transform(whole, Cause = "heart", deaths = deaths * age / 200),
    transform(whole, Cause = "other", deaths = deaths * (1 - age / 200))
  )
  expect_message(pooled <- regroup(causes, by = c("sex", "year")), "once") |>
    suppressMessages()
  expect_equal(pooled, whole)
  expect_equal(
    hush(life_expectancy(causes, by = "year")),
    hush(life_expectancy(whole, by = "year"))
  )
  names(causes)[names(causes) == "Cause"] <- "kind"
  expect_refusal(regroup(causes, by = c("sex", "year")), "name that column")
})

test_that("summing over a key keeps the period's length", {
  pooled <- regroup(subset(france, year %in% 2000:2004 & age < 100), years = 5)
  both <- suppressMessages(regroup(pooled, by = "year"))
  expect_equal(unique(both$year_width), 5)
  expect_equal(hush(life_expectancy(pooled, by = "year"))$year_width, 5)
})

test_that("a key that is summed over may have missing labels", {
  counts <- data.frame(region = rep(c("North", NA), each = 2), year = 2020,
                       age = 80:81, deaths = c(5, 6, 7, 9), exposure = 100)
  expect_no_warning(pooled <- suppressMessages(regroup(counts, by = "year")))
  expect_equal(pooled$deaths, c(12, 15))
})
