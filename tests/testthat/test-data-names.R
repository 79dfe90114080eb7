# Each call is made on tidy names and labels, and on the same data as a
# spreadsheet would have them.

as_typed <- function(x, sex = "Gender", case = toupper) {
  x <- as.data.frame(x)
  if (!is.null(x$sex)) x$sex <- case(x$sex)
  names(x) <- replace(case(names(x)), names(x) == "sex", sex)
  x
}

title_case <- function(x) sub("^(.)", "\\U\\1", x, perl = TRUE)

numbers_in <- function(x) {
  unlist(Filter(is.numeric, x[names(x) != "mx_error"]), use.names = FALSE)
}

expect_any_case <- function(call, ...) {
  inputs <- lapply(list(...), as.data.frame)
  result <- function(inputs) numbers_in(suppressMessages(do.call(call, inputs)))
  expected <- result(inputs)
  expect_gt(sum(is.finite(expected)), 0)
  # No two of the inputs are typed alike.
  typed <- Map(
    as_typed, inputs, c("Gender", "SEX")[seq_along(inputs)],
    c(toupper, title_case)[seq_along(inputs)]
  )
  expect_equal(result(typed), expected)
}

one_year <- regroup(subset(france, year == 2000 & age >= 60), 60:105)
years <- subset(france, year >= 1990 & age %in% 60:89)
residents <- with(subset(boot::channing, exit > entry), data.frame(
  sex = tolower(sex), entry = entry / 12, exit = exit / 12, died = cens
))
yearly_q <- transform(
  subset(one_year, age < 100), qx = 1 - exp(-deaths / exposure)
)[c("sex", "age", "qx")]

test_that("data are known under names in any letter case", {
  calls <- list(
    \(x) life_table(close_table(x, "coale_kisker")),
    \(x) life_expectancy(x, 65, by = c("SEX", "year")),
    \(x) life_expectancy(x, 65, by = "Year"),
    \(x) tidy(fit_law(x, "gompertz", 70:90, covariates = ~sex)),
    \(x) tidy(graduate(x, ages = 60:95)),
    \(x) life_expectancy(adjust_mortality(x, 0.8), 65),
    \(x) regroup(x, seq(60, 100, 10), by = "sex"),
    \(x) as.data.frame(rates(x)[[1]]),
    \(x) plot(life_table(x))$data
  )
  for (call in calls) expect_any_case(call, one_year)
})

test_that("results keep the user's name for the sexes", {
  found <- life_expectancy(as_typed(one_year), 65)
  expect_identical(found$Gender, c("FEMALE", "MALE"))
})

test_that("one sex in two letter cases is one group", {
  mixed <- function(x) transform(x, sex = replace(sex, 2, toupper(sex[2])))
  expect_equal(
    life_expectancy(mixed(one_year), 65), life_expectancy(one_year, 65)
  )
  expect_equal(as_lives(mixed(residents)), as_lives(residents))
})

test_that("a closed table keeps its error under any letter case", {
  expect_any_case(\(x) life_expectancy(x, 65), close_table(one_year))
})

test_that("Lx stays the years lived, and Ex the exposure", {
  table <- life_table(subset(one_year, sex == "male"))
  title <- data.frame(Age = table$age, Lx = table$lx, Ex = table$ex)
  found <- life_expectancy(title, 65)$estimate
  expect_equal(found, table$ex[6], tolerance = 1e-4)
  lived <- data.frame(Age = table$age, Lx = table$Lx)
  expect_error(life_table(lived), "at least one of", class = "mortail_error")
  counts <- data.frame(Age = 60:61, Deaths = 1:2, Ex = c(90, 80))
  expect_named(with_data_names(counts), c("age", "deaths", "Ex"))
  places <- data.frame(Population = "USA", age = 60, qx = 0.1)
  expect_identical(with_data_names(places), places)
})

test_that("models pool and predict by names in any letter case", {
  for (model in c("li_lee", "cae")) {
    expect_any_case(\(x) glance(fit_model(x, model, pool = "sex")), years)
  }
  expect_any_case(\(x) glance(fit_model(x, "cae")), years)
  expect_any_case(
    \(x, at) predict(fit_model(x, "lc", by = "Sex"), at),
    years, data.frame(sex = "male", age = 70, year = 2000)
  )
})

test_that("factors and scales match a table's keys and labels", {
  cells <- data.frame(sex = c("male", "female"), age = 60, width = Inf)
  expect_any_case(
    \(x, by) life_expectancy(adjust_mortality(x, by), 65),
    one_year, cbind(cells, factor = c(0.7, 0.9))
  )
  expect_any_case(
    \(x, by) life_expectancy(adjust_mortality(x, improvement = by), 65),
    one_year, cbind(cells, year = 2001, improvement = c(0.02, 0.01))
  )
})

test_that("lives and their experience take any letter case", {
  expect_any_case(\(x) as_lives(x), transform(residents, weight = entry))
  expect_any_case(\(x) as_lives(x, entry = entry - 1), residents)
  expect_any_case(\(x) survival_curve(x, 85, from = 75, by = "sex"), residents)
  expect_any_case(\(x) count_lives(x, "sex"), residents)
  for (by in list(NULL, "sex")) {
    expect_any_case(
      \(x, y) life_expectancy(fit_experience(x, y, by = by), 75),
      residents, one_year
    )
  }
})

test_that("select tables and second lives take any letter case", {
  select <- rbind(
    transform(subset(yearly_q, age < 80), duration = 0, qx = qx / 2),
    transform(yearly_q, duration = NA)
  )
  select$qx[select$age == 99] <- 1
  expect_any_case(\(x) annuity_value(x, 65, 0.02, by = "sex"), select)
  expect_any_case(\(x) life_table(adjust_mortality(x, 0.9), ages = 65), select)
  expect_any_case(as_mortality, select)
  couple <- function(x, second) {
    annuity_value(x, 65, 0.02, second = second, second_age = 62)
  }
  expect_any_case(\(x) couple(x, c(sex = "female")), one_year)
  expect_any_case(couple, one_year, one_year)
})

test_that("deaths find their populations in any letter case", {
  deaths <- subset(years, year == 2000)[c("sex", "year", "age", "deaths")]
  people <- transform(years, population = exposure)
  people <- people[c("sex", "year", "age", "population")]
  expect_any_case(estimate_exposure, deaths, people)
})

test_that("HMD's layout takes the sexes under any name", {
  path <- withr::local_tempfile(fileext = ".txt")
  written <- function(x) read_mortality(write_life_table(x, path))
  expect_any_case(written, one_year)
})

test_that("choices are made in any letter case", {
  calls <- list(
    \(case) life_table(close_table(one_year, case("hmd"))),
    \(case) close_table(one_year, case("gompertz"), fit_method = case("nls")),
    \(case) tidy(fit_law(one_year, case("kannisto"), method = case("wls"))),
    \(case) glance(fit_model(years, case("cbd"), link = case("logit"))),
    \(case) tidy(fit_experience(residents, one_year, case("linear"))),
    \(case) insurance_value(one_year, 65, 0.02, timing = case("continuous")),
    \(case) as.data.frame(rates(one_year, case("qx"))[[1]])
  )
  for (call in calls) {
    suppressMessages(expect_equal(call(toupper), call(identity)))
  }
})

test_that("labels that differ only by case stay apart where both are known", {
  found <- match_rows(list(c("a", "A", "B", "c")), list(c("A", "a", "b")))
  expect_identical(found, c(2L, 1L, 3L, NA))
})
