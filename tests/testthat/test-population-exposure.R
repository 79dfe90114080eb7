australia <- function(...) hush(read_hmd(data_path("hmd", "AUS", c(...))))

test_that("an age with many people and no row of deaths is refused", {
  people <- expand.grid(age = 80:82, year = 2000:2001, population = 5000)
  deaths <- data.frame(age = 80:81, year = 2000, deaths = 300)
  expect_refusal(estimate_exposure(deaths, people), "no row for age 82")
  people$population[people$age == 82] <- 20
  expect_equal(hush(estimate_exposure(deaths, people))$deaths, c(300, 300, 0))
})

test_that("exposure is the mean of the populations at both ends", {
  deaths <- data.frame(year = rep(2000:2001, each = 2), age = 80:81, deaths = 5)
  people <- data.frame(
    year = rep(2000:2002, each = 2), age = 80:81,
    population = c(100, 80, 110, 90, 130, 70)
  )
  expect_columns(estimate_exposure(deaths, people), deaths = 5,
                 exposure = c(105, 85, 120, 80))
  both <- merge(deaths, people, all = TRUE)
  expect_columns(estimate_exposure(both), exposure = c(105, 85, 120, 80))
  expect_columns(estimate_exposure(deaths, people, "middle"),
                 exposure = c(100, 80, 110, 90))
  expect_message(late <- estimate_exposure(deaths, people, "end"), "2000")
  expect_columns(late, year = 2001, exposure = c(105, 85))
})

test_that("two frames are brought to the ages and keys that they share", {
  deaths <- data.frame(year = 2000, age = 80:84, deaths = 1:5)
  people <- data.frame(
    year = rep(2000:2001, each = 2), age = c(80, 82), width = c(2, 3),
    population = c(100, 80, 110, 90)
  )
  expect_message(counts <- estimate_exposure(deaths, people), "age groups")
  expect_columns(counts, deaths = c(3, 12), exposure = c(105, 85))
  expect_refusal(estimate_exposure(cbind(area = "A", deaths), people), "keys")
  expect_refusal(estimate_exposure(people, deaths), "deaths first")
  expect_refusal(estimate_exposure(deaths), "population")
})

test_that("it comes close to HMD's exposures, and closer by triangle", {
  published <- australia("Exposures_1x1.txt")
  gaps <- function(deaths, ages) {
    ours <- hush(estimate_exposure(australia(deaths, "Population.txt")))
    both <- merge(ours, published, by = c("sex", "year", "age"))
    both <- both[both$age %in% ages, ]
    expect_gt(length(unique(both$year)), 90)
    quantile(abs(both$exposure.x / both$exposure.y - 1), 0.95)
  }
  expect_lt(gaps("Deaths_1x1.txt", 1:89), 0.005)
  expect_lt(gaps("Deaths_1x1.txt", 90:99), 0.012)
  expect_lt(gaps("Deaths_lexis.txt", 80:99), 2e-4)
})

test_that("a change of territory leaves one population, in its own borders", {
  folder <- hmd_folder()
  sizes <- hmd_lines("Utopia, Population size", c(2000, "2001-", "2001+", 2002),
                     scale = 100)
  text_file(sizes, name = "Population.txt", folder = folder)
  data <- read_hmd(dir(folder, full.names = TRUE))
  expect_false("territory" %in% names(data))
  expect_equal(data$deaths[data$sex == "female" & data$year < 2002], 1:6)
  counts <- hush(estimate_exposure(data))
  expect_equal(counts$exposure[counts$sex == "female"], 100 * c(2:4, 8:10) + 50)
})

test_that("the Kannisto-Thatcher database leads to exposures and cohorts", {
  data <- hush(read_mortality(data_path("offices", "ktdb_faustl.txt")))
  counts <- estimate_exposure(data)
  rebuilt <- reconstruct_population(data)
  at_90 <- function(x) x$exposure[x$age == 90 & x$year %in% 1965:1985]
  expect_equal(at_90(counts), at_90(rebuilt), tolerance = 0.005)
  cohorts <- hush(regroup(rebuilt, type = "cohort"))
  expect_true(all(cohorts$extinct[cohorts$cohort == 1890]))
  expect_false(any(cohorts$extinct[cohorts$cohort == 1920]))
})

test_that("Lexis deaths meet cohort exposures, from files or frames", {
  cohorts <- australia("Deaths_lexis.txt", "cExposures_1x1.txt")
  triangles <- australia("Deaths_lexis.txt")
  own <- function(x) x[x$sex == "male" & x$cohort == 1900 & x$age == 80, ]
  expect_equal(own(cohorts)$deaths, sum(own(triangles)$deaths))
  expect_gt(own(cohorts)$exposure, 0)
  frame <- data.frame(
    Year = 2000L, Age = c(109L, 109L, 110L), Cohort = c(1891L, 1890L, NA),
    Female = 3:1, Male = 1, Total = 4:2, OpenInterval = c(FALSE, FALSE, TRUE)
  )
  periods <- regroup(hush(as_mortality(frame, value = "deaths")))
  expect_columns(periods, width = c(1, Inf), deaths = c(5, 1, 2, 1, 7, 2))
})

test_that("deaths may leave out the ages at which nobody died", {
  deaths <- read_lines_as_table(c(
    "Region,Year,Age,Deaths", paste0("A,2020,", c(80, 81, 83, 84, "85+"), ",2"),
    "B,2020,82,1", "B,2020,84,3"
  ))
  people <- expand.grid(age = 80:85, year = 2020:2021, region = c("A", "B"),
                        population = 20, stringsAsFactors = FALSE)
  people$width <- ifelse(people$age == 85, Inf, 1)
  expect_columns(
    suppressMessages(estimate_exposure(deaths, people)), age = rep(80:85, 2),
    deaths = c(2, 2, 0, 2, 2, 2, 0, 0, 1, 0, 3, 0), exposure = rep(20, 12)
  )
})

test_that("populations are dated as their file says", {
  deaths <- data.frame(year = 2021, age = 80:81, deaths = 9)
  exposure <- function(title, ...) {
    people <- read_lines_as_table(
      c(title, "Age,2020,2021,2022", "80,100,200,400", "81,100,200,400")
    )
    suppressMessages(estimate_exposure(deaths, people, ...))$exposure[1]
  }
  expect_equal(exposure("Population on 1 January"), 300)
  expect_equal(exposure("Population at 30 June"), 200)
  expect_equal(exposure("Population on 31 December"), 150)
  expect_equal(exposure("Population on 31 December", date = "start"), 300)
})
