# Every kind of record at once.
mixed <- withr::with_seed(1, {
  lives <- bind_frames(list(simulated_lives(250), truncated_lives(150)))
  lives$last[is.na(lives$last)] <- Inf
  vague <- lives$died & lives$exit + 1 < lives$last & runif(400) < 0.3
  lives$exit_upper <- ifelse(vague, lives$exit + 0.7, NA)
  lives$died[lives$last < Inf & !vague][1:10] <- FALSE
  as_lives(lives)
})

test_that("the likelihood is the documented one, for every law", {
  laws <- c(example_laws(), example_frailty_laws(), example_formula_laws())
  for (law in laws[!names(laws) %in% c("de_moivre", "rogers_planck")]) {
    held <- fit_law(mixed, law, fixed = coef(law))
    expect_equal(
      as.vector(logLik(held)), lives_log_lik(law, mixed),
      tolerance = 1e-6, label = law_title(law)
    )
  }
})

test_that("estimates and their covariance agree with optim()", {
  withr::local_seed(2)
  sets <- list(gompertz = mixed, gamma_gompertz = simulated_lives(1500, 0.5))
  for (name in names(sets)) {
    fit <- fit_law(sets[[name]], name)
    loss <- function(p) {
      p[1] <- exp(p[1] - 90 * p[2])
      -lives_log_lik(mortality_law(name, p), sets[[name]])
    }
    own <- coef(fit)
    own[1] <- log(own[1]) + 90 * own[2]
    scale <- list(parscale = c(0.1, 0.01, 0.1)[seq_along(own)], maxit = 5)
    peer <- optim(own, loss, method = "BFGS", control = scale, hessian = TRUE)
    expect_within(logLik(fit), -peer$value, 1e-6)
    errors <- sqrt(diag(solve(peer$hessian)))
    expect_relative(tidy(fit)$std.error[-1], errors[-1], 0.01)
  }
})

test_that("rounding many lives for the search does not move the optimum", {
  withr::local_seed(3)
  lives <- simulated_lives(900, 0.4)
  whole <- fit_law(lives, "beard")
  nudged <- fit_law(lives, "beard", fixed = coef(whole) * c(1, 1, 1.0001))
  expect_equal(logLik(whole)[1], lives_log_lik(as_law(whole), lives))
  expect_lt(logLik(nudged), logLik(whole))
  expect_equal(logLik(whole), logLik(fit_law(lives, "gamma_gompertz")))
})

test_that("95% intervals cover 93-97% under double truncation", {
  withr::local_seed(4)
  lives <- stacked_samples(1000, function() truncated_lives(300))
  fit <- fit_law(lives, "gompertz", by = "sample")
  for (method in c("profile", "wald")) {
    slope <- confint(fit, "b", method = method)
    expect_covered(slope$conf.low < 0.1 & 0.1 < slope$conf.high)
  }
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  found <- life_expectancy(fit, 100)
  truth <- life_expectancy(law, 100)$estimate
  expect_covered(found$lower < truth & truth < found$upper)
})

test_that("fine counts and their lives give the same fit", {
  withr::local_seed(5)
  lives <- simulated_lives(5000, 0.3)
  counts <- count_lives(lives, "sex", width = 1 / 52)
  for (law in c("gompertz", "kannisto", "gamma_gompertz")) {
    exact <- tidy(fit_law(lives, law, covariates = ~sex))
    counted <- tidy(fit_law(counts, law, covariates = ~sex))
    expect_within(
      (counted$estimate - exact$estimate) / exact$std.error, 0, 0.01
    )
    expect_relative(counted$std.error, exact$std.error, 0.01)
  }
})

test_that("`from` and `ages` keep only part of each life", {
  withr::local_seed(6)
  lives <- simulated_lives(500)
  cut <- lives[lives$exit > 80 & lives$entry < 90, ]
  cut$died <- cut$died & cut$exit < 90
  cut[c("entry", "exit")] <- list(pmax(cut$entry, 80), pmin(cut$exit, 90))
  expect_equal(
    glance(fit_law(lives, "gompertz", 80:89)), glance(fit_law(cut, "gompertz"))
  )
  rate <- coef(fit_law(lives, "exponential", from = 85))
  years <- pmax(lives$exit - pmax(lives$entry, 85), 0)
  expect_equal(rate[["a"]], sum(lives$died & lives$exit > 85) / sum(years))
  expect_refusal(fit_law(lives, "gompertz", from = 120), "no life past age 120")
  expect_refusal(fit_law(lives, "kannisto", method = "ols"), "ml")
})

test_that("a death on the day of entry counts", {
  lives <- data.frame(entry = c(90, 90, 91), exit = c(90, 92, 93), died = 1)
  expect_equal(coef(fit_law(lives, "exponential")), c(a = 3 / 4))
})

test_that("deaths in intervals are shared at the ends of the ages", {
  withr::local_seed(11)
  lives <- simulated_lives(20000, years = 1e3)
  exact <- tidy(fit_law(lives, "gompertz", 78:87))
  lives$exit <- lives$entry + 2 * floor((lives$exit - lives$entry) / 2)
  lives$exit_upper <- ifelse(lives$died, lives$exit + 2, NA)
  said <- evaluate_promise(tidy(fit_law(lives, "gompertz", 78:87)))
  expect_match(said$messages, "either side of age (78|88)")
  expect_within(said$result$estimate[2], exact$estimate[2], exact$std.error[2])

  yearly <- data.frame(entry = 100, exit = 100:104, exit_upper = 101:105)
  yearly$died <- TRUE
  fit <- expect_silent(fit_law(yearly, "exponential", from = 102))
  expect_equal(nobs(fit), 3)
})

test_that("copies are repeated rows, and amounts have their own variance", {
  withr::local_seed(7)
  lives <- simulated_lives(400)
  times <- sample(0:3, 400, TRUE)
  repeated <- fit_law(lives[rep(1:400, times), ], "gompertz")
  copied <- expect_silent(fit_law(cbind(lives, copies = times), "gompertz"))
  expect_equal(glance(copied), glance(repeated))
  expect_message(
    weighted <- fit_law(cbind(lives, weight = times), "gompertz"),
    "number of lives"
  )
  expect_equal(vcov(weighted), vcov(repeated), tolerance = 1e-5)

  lives$weight <- rlnorm(400, 9)
  expect_message(fit <- fit_law(lives, "exponential"), "amounts")
  years <- lives$weight * (lives$exit - lives$entry)
  deaths <- lives$weight * lives$died
  rate <- sum(deaths) / sum(years)
  expect_equal(coef(fit)[[1]], rate)
  expect_relative(
    vcov(fit), sum((deaths - rate * years)^2) / sum(years)^2, 1e-4
  )
  expect_refusal(confint(fit, method = "profile"), "wald")
})

test_that("residuals set deaths against those that are expected", {
  withr::local_seed(8)
  lives <- simulated_lives(2000)
  rows <- augment(fit_law(lives, "gompertz", covariates = ~sex))
  expect_equal(rowsum(rows$deaths, rows$sex), rowsum(rows$expected, rows$sex))
  expect_equal(sum(rows$deaths), sum(lives$died))
  register <- stacked_samples(200, function() truncated_lives(500))
  tests <- compare_laws(register, "gompertz", by = "sample")
  expect_within(mean(tests$chisq_p < 0.05), 0.05, 0.04)
})

test_that("one group that cannot be fitted leaves the others", {
  withr::local_seed(9)
  lives <- simulated_lives(300)
  lives$died[lives$sex == "male"] <- FALSE
  expect_caution(fit <- fit_law(lives, "gompertz", by = "sex"), "no deaths")
  expect_equal(glance(fit)$status, c("converged", "failed"))
  expect_equal(unique(augment(fit)$sex), "female")
})

test_that("a table is closed by the law of the lives themselves", {
  withr::local_seed(10)
  lives <- simulated_lives(4000)
  closed <- hush(close_table(lives, "gompertz", from = 90, by = "sex"))
  fit <- fit_law(lives, "gompertz", from = 80, by = "sex")
  expect_equal(closed$mx[closed$age == 105], predict(fit, 105)$mx)
  counts <- count_lives(lives, "sex")
  expect_equal(closed$deaths[closed$age == 85], counts$deaths[counts$age == 85])
  expect_true(all(life_expectancy(close_table(lives, "auto"), 75)$upper > 0))

  register <- truncated_lives(20000)
  closed <- close_table(register, "gompertz", from = 100)
  truth <- 2e-5 * exp(0.1 * (closed$age + 0.5))
  expect_relative(closed$mx[closed$age < 110], truth[closed$age < 110], 0.12)
})

test_that("Dutch centenarians give the published values", {
  lives <- dutch_lives()
  laws <- c("exponential", "gompertz", "pareto")
  compared <- compare_laws(lives, laws, from = 105)
  expect_equal(compared$nobs, rep(969, 3))
  expect_within(compared$logLik, c(-1214.4757, -1212.2768, -1212.5333), 1e-4)
  expect_within(coef(compared)$b[2], 0.053968, 1e-6)
  expect_within(compared$p.value[2], 0.01799, 1e-5)
  expect_within(
    compare_laws(lives, laws[-1], from = 100)$logLik, c(-28728.664, -28733.682),
    1e-3
  )
  fit <- fit_law(lives, "gompertz", from = 100, covariates = ~gender)
  expect_within(coef(fit)[-1], c(0.068347, 0.129013), 1e-6)
  expect_within(logLik(fit), -28709.343, 1e-3)
  expect_refusal(fit_law(lives, "gompertz"), "Nobody dies before age 100")
  # Where differences of hazards are rounding error, there is no optimum.
  expect_lt(logLik(fit_law(lives, "gamma_gompertz", from = 100)), -28726)
})

test_that("Sundsvall's old people give eha's values", {
  file <- data_path("lives", "oldmort.csv")
  lives <- as_lives(file, entry = "enter", died = "event")
  fit <- fit_law(lives, "gompertz", covariates = ~ I(sex == "female"))
  expect_within(coef(fit)[-1], c(0.095933, -0.195311), 1e-6)
  expect_within(tidy(fit)$std.error[3], 0.045578, 1e-6)
  expect_within(logLik(fit), -7287.3675, 1e-4)
})

test_that("Canadian annuitants give Frees, Carriere and Valdez's laws", {
  couples <- list(annuitants("M"), annuitants("F"))
  found <- vapply(
    couples, function(x) coef(fit_law(x, "gompertz_mode")), c(0, 0)
  )
  expect_within(found[1, ], c(86.369, 92.163), 1e-3)
  expect_within(1 / found[2, ], c(9.8307, 8.1120), 1e-4)

  # Frank's copula joins the two laws, given that both are alive at entry.
  loss <- function(p) {
    a <- p[5]
    part <- Map(function(x, m, scale) {
      law <- mortality_law("gompertz_mode", m = m, k = 1 / scale)
      alive <- survival_prob(law, x$exit)
      list(
        start = expm1(a * survival_prob(law, x$entry)), end = expm1(a * alive),
        density = (hazard(law, x$exit) * alive * exp(a * alive))^x$died
      )
    }, couples, p[c(1, 3)], p[c(2, 4)])
    both <- function(name) part[[1]][[name]] * part[[2]][[name]]
    copula <- function(name) log1p(both(name) / expm1(a)) / a
    below <- expm1(a) + both("end")
    own <- cbind(
      copula("end"), part[[2]]$end / below, part[[1]]$end / below,
      a * expm1(a) / below^2
    )[cbind(seq_along(below), 1 + couples[[1]]$died + 2 * couples[[2]]$died)]
    -sum(log(own * both("density") / copula("start")))
  }
  joint <- nlminb(c(86, 10, 90, 9, -3), loss)
  expect_within(joint$par[5], -3.3676, 2e-3)
})

test_that("counts that have a column called `exit` are still counts", {
  counts <- cbind(doray_cohort, exit = 1, entry = 2, died = 3)
  expect_equal(fit_law(counts, "kannisto"), fit_law(doray_cohort, "kannisto"))
})
