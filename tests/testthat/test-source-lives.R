lives <- withr::with_seed(1, simulated_lives(1500))
lives[1:2] <- round(lives[1:2], 1)
lives <- lives[lives$exit > lives$entry, ]

peer_curve <- function(lives, ages, ...) {
  testthat::skip_if_not_installed("survival")
  summary(survival::survfit(
    survival::Surv(entry, exit, died) ~ 1, lives,
    conf.type = "log-log", ...
  ), ages)
}

test_that("survival is Kaplan and Meier's, with Greenwood's interval", {
  ages <- c(75, 80.25, 90, 97)
  peer <- peer_curve(lives, ages)
  found <- survival_curve(lives, ages)
  expect_equal(found$estimate, peer$surv)
  expect_equal(c(found$lower, found$upper), c(peer$lower, peer$upper))
  men <- survival_curve(lives, 90, from = 80.05, by = "sex")[2, ]
  peer <- peer_curve(lives[lives$sex == "male", ], 90, start.time = 80.05)
  expect_equal(c(men$estimate, men$upper), c(peer$surv, peer$upper))
})

test_that("by amounts, the variance is the infinitesimal jackknife's", {
  lives$weight <- withr::with_seed(2, rlnorm(nrow(lives)))
  estimate <- function(weight) {
    lives$weight <- weight
    suppressMessages(survival_curve(lives, 85))
  }
  skip_if_not_installed("survival")
  peer <- summary(survival::survfit(
    survival::Surv(entry, exit, died) ~ 1, lives,
    weights = weight, id = seq_along(weight), robust = TRUE
  ), 85)
  found <- estimate(lives$weight)
  expect_equal(found$estimate, peer$surv)
  spread <- log(log(found$lower) / log(found$estimate)) / qnorm(0.975)
  expect_relative(-spread * peer$surv * log(peer$surv), peer$std.err, 1e-6)
  expect_equal(estimate(1000 * lives$weight), found)
})

test_that("the life table agrees with the curve, and with its area", {
  ended <- lives
  ended$died[ended$exit > 98] <- TRUE
  table <- life_table(ended, ages = 75, radix = 1)
  curve <- survival_curve(ended, table$age[-1], from = 75)
  expect_equal(table$lx[-1], curve$estimate)
  tabled <- survival_curve(table, 90, from = 75)
  expect_equal(tabled$lower, curve$lower[curve$age == 90], tolerance = 1e-4)
  grid <- seq(75.05, 105, 0.1)
  area <- 0.1 * sum(survival_curve(ended, grid, from = 75)$estimate)
  expect_equal(life_expectancy(ended, 75)$estimate, area, tolerance = 1e-6)
  expect_equal(life_table(ended, radix = 1, from = 75), table)
})

# Turnbull's own iteration, on a matrix of lives by candidate ages.
self_consistent <- function(lives, ages) {
  upper <- fill_from(lives[["exit_upper"]], lives$exit)
  dies <- outer(upper, ages, ">=") &
    (outer(lives$exit, ages, "<") | outer(upper, ages, "=="))
  seen <- outer(lives$entry, ages, "<=") & outer(lives$last, ages, ">=")
  mass <- rep(1 / length(ages), length(ages))
  for (step in 1:3000) {
    mass <- mass * (crossprod(dies, 1 / (dies %*% mass)) +
      crossprod(!seen, 1 / (seen %*% mass)))[, 1]
    mass <- mass / sum(mass)
  }
  1 - cumsum(mass)
}

test_that("with truncation and intervals, it is Turnbull's estimate", {
  withr::local_seed(3)
  register <- truncated_lives(80)
  ages <- sort(register$exit)
  expect_within(
    survival_curve(register, ages)$estimate, self_consistent(register, ages),
    1e-6
  )
  register <- truncated_lives(300)
  register$entry <- floor(register$entry)
  register$last <- ceiling(register$last)
  register$exit_upper <- pmin(ceiling(register$exit) + 0:1, register$last)
  register$exit <- floor(register$exit)
  ages <- 93:max(register$exit_upper)
  expect_within(
    hush(survival_curve(register, ages))$estimate,
    self_consistent(register, ages - 0.5), 1e-4
  )
})

test_that("intervals cover under double truncation, and with grouped ages", {
  withr::local_seed(4)
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  truth <- survival_prob(law, c(95, 100), 92)
  register <- stacked_samples(600, function() truncated_lives(400))
  found <- hush(survival_curve(register, c(95, 100), by = "sample"))
  expect_covered(matrix(found$lower < truth & truth < found$upper, 2))
  grouped <- stacked_samples(600, function() {
    death <- floor(gompertz_deaths(rep(92, 300)))
    new_frame(list(exit = death, exit_upper = death + 1))
  })
  grouped <- cbind(grouped, entry = 92, died = TRUE)
  found <- life_expectancy(grouped, by = "sample")
  truth <- life_expectancy(law, 92)$estimate
  expect_covered(found$lower < truth & truth < found$upper, 0.92)
})

test_that("deaths between freely timed visits converge, and cover", {
  withr::local_seed(5)
  visits <- stacked_samples(200, function() {
    first <- 80 + runif(300, 0, 2)
    before <- first + 2 * floor((gompertz_deaths(rep(80, 300)) - first) / 2)
    new_frame(list(exit = pmax(before, 80), exit_upper = before + 2))
  })
  visits <- cbind(visits, entry = 80, died = TRUE)
  found <- expect_silent(survival_curve(visits, 90, by = "sample"))
  truth <- survival_prob(mortality_law("gompertz", a = 2e-5, b = 0.1), 90, 80)
  expect_covered(found$lower < truth & truth < found$upper, 0.9, 0.99)
})

test_that("the estimate says where it cannot be trusted", {
  few <- data.frame(entry = c(60, 70, 70), exit = c(62, 75, 80), died = 1)
  expect_caution(found <- survival_curve(few, 72), "died by 62")
  expect_equal(found$estimate, 0)
  expect_equal(expect_silent(survival_curve(few, 76, from = 70))$estimate, 0.5)
  few$late <- few$entry > 60
  expect_caution(
    found <- survival_curve(few, 76, from = 70, by = "late"), "at these ages"
  )
  expect_equal(found$estimate, c(NA, 0.5))
  few$died <- c(0, 1, 0)
  expect_caution(survival_curve(few, 76), "Nobody is seen from age 62 to 70")
  expect_message(found <- survival_curve(few, 90, from = 70), "so old")
  expect_true(is.na(found$estimate))
  expect_refusal(survival_curve(lives, 80, from = 50), "no answer at age 50")
  expect_refusal(life_expectancy(lives, 50), "no answer at age 50")
  early <- data.frame(entry = 90, exit = 91:95, died = TRUE, last = 95.5)
  expect_caution(survival_curve(early, 93), "those who die by 95.5")
  lives$died[lives$exit > 95] <- FALSE
  expect_message(life_table(lives), "ends at age 94")
})

test_that("lives that lost their class, or were stacked, are still lives", {
  joined <- merge(lives, data.frame(sex = c("female", "male"), code = 1:2))
  expect_equal(survival_curve(joined, 90), survival_curve(lives, 90))
  twice <- survival_curve(rbind(lives, lives), 90)
  expect_equal(twice, survival_curve(cbind(lives, copies = 2), 90))
  expect_refusal(survival_curve(lives[-3], 90), "no column died")
  lives$exit[5] <- 10
  expect_refusal(survival_curve(lives, 90), "Row 5")
})

test_that("Dutch centenarians give longevity's Turnbull estimate", {
  found <- survival_curve(dutch_lives(), c(106, 107, 108, 110), from = 105)
  expect_within(
    1 - found$estimate, c(0.479607, 0.723666, 0.882386, 0.970707), 1e-6
  )
})
