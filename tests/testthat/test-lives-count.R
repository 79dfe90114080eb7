test_that("counts from dates are those of a count day by day", {
  withr::local_seed(1)
  birth <- c(
    as.Date(c("1920-02-29", "1896-02-29", "1919-03-01", "1920-12-31")),
    as.Date("1899-06-01") + sample(9000, 36)
  )
  entry <- as.Date("1998-01-01") + sample(900, 40)
  exit <- c(as.Date(c("2001-02-28", "2001-03-01")), entry[-(1:2)] + 30 * 1:38)
  exit[3] <- as.Date("2004-01-01")
  counts <- count_lives(as_lives(data.frame(birth, entry, exit, died = TRUE)))
  cell <- function(day, birth) {
    number <- function(x) as.double(format(x, "%Y%m%d"))
    paste(format(day, "%Y"), (number(day) - number(birth)) %/% 1e4)
  }
  days <- as.double(exit - entry)
  lived <- cell(rep(entry, days) + sequence(days) - 1, rep(birth, days))
  tally <- function(x) c(table(factor(x, paste(counts$year, counts$age))))
  expect_equal(counts$exposure * 365.25, unname(tally(lived)))
  expect_equal(counts$deaths, unname(tally(cell(exit, birth))))
  expect_equal(c(sum(counts$deaths), sum(tally(lived))), c(40, sum(days)))
})

test_that("decimal years split at birthdays and new years", {
  life <- data.frame(birth = 1920.25, entry = 79.5, exit = 81, died = TRUE)
  expect_equal(c(count_lives(life)), list(
    year = c(1999, 2000, 2000, 2001, 2001), age = c(79, 79, 80, 80, 81),
    width = rep(1, 5), deaths = c(0, 0, 0, 0, 1),
    exposure = c(0.25, 0.25, 0.75, 0.25, 0)
  ))
  cohort <- count_lives(life, "cohort")
  expect_equal(c(cohort$cohort[1], cohort$exposure), c(1920, 0.5, 1, 0))
  expect_equal(count_lives(life, years = FALSE, width = 5)$exposure, c(0.5, 1))
  expect_refusal(count_lives(life[-1], "year"), "birth")
  expect_refusal(count_lives(france), "as_lives")
})

test_that("nothing is lost, whatever the keys and widths", {
  withr::local_seed(2)
  lives <- simulated_lives(500)
  lives$birth <- runif(500, 1900, 1905)
  lives$copies <- sample(0:3, 500, TRUE)
  for (width in c(0.1, 1, 5)) {
    counts <- count_lives(lives, c("sex", "year"), width = width)
    expect_equal(
      rowsum(counts$exposure, counts$sex),
      rowsum(lives$copies * (lives$exit - lives$entry), lives$sex)
    )
    expect_equal(sum(counts$deaths), sum(lives$copies * lives$died))
  }
})

test_that("counts by amounts give right intervals everywhere", {
  withr::local_seed(3)
  lives <- stacked_samples(400, function() simulated_lives(1500))
  lives$weight <- rlnorm(nrow(lives), 9, 0.7)
  lives <- lives[lives$sex == "female", ]
  expect_message(counts <- count_lives(lives, "sample"), "amounts")
  expect_equal(sum(counts$deaths), sum(lives$weight * lives$died))
  slope <- confint(fit_law(counts, "gompertz", 70:95, by = "sample"), "b")
  expect_covered(slope$conf.low < 0.1 & 0.1 < slope$conf.high, 0.91, 0.98)

  one <- transform(lives[lives$sample < 4, ], weight = 500, birth = 1900)
  counts <- suppressMessages(count_lives(one))
  plain <- count_lives(one, amounts = FALSE)
  answer <- function(x) {
    x <- suppressMessages(regroup(x, ages = 7:9 * 10, by = character()))
    survival_curve(x, 90, from = 70)
  }
  expect_equal(hush(answer(counts)), hush(answer(plain)))
})

test_that("what counts cannot hold is reported", {
  withr::local_seed(4)
  expect_refusal(count_lives(truncated_lives(50)), "right-truncated")
  vague <- data.frame(entry = 80, exit = 80, exit_upper = 83, died = TRUE)
  expect_message(counts <- count_lives(vague), "evenly")
  expect_equal(counts$deaths, rep(1 / 3, 3))
  expect_equal(counts$exposure, c(5, 3, 1) / 6)
  vague$exit_upper <- 90
  expect_refusal(count_lives(vague), "larger `width`")
  expect_equal(hush(count_lives(vague, width = 10))$exposure, 5)
})

test_that("Canadian annuitants have the known exposure", {
  men <- count_lives(annuitants("M"))
  expect_within(sum(men$exposure), 62710.943, 1e-3)
  expect_within(sum(count_lives(annuitants("F"))$exposure), 65024.857, 1e-3)
  expect_within(unlist(men[men$age == 80, 3:4]), c(49, 907.2752), 1e-4)
})
