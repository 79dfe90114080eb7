counts <- subset(france, year >= 2000 & age >= 70 & age < 100)
lives <- withr::with_seed(1, simulated_lives(3000, 0.3))
lives$score <- withr::with_seed(2, round(rnorm(3000), 1))

test_that("proportional hazards on counts agree with glm()", {
  fit <- fit_law(counts, "gompertz", covariates = ~ sex + year)
  peer <- glm(
    round(deaths) ~ I(age + 0.5) + sex + year, poisson,
    transform(counts, deaths = round(deaths)),
    offset = log(exposure)
  )
  rounded <- fit_law(
    transform(counts, deaths = round(deaths)), "gompertz",
    covariates = ~ sex + year, overdispersion = FALSE
  )
  expect_equal(glance(fit)$status, "converged")
  expect_equal(unname(coef(rounded)[-1]), unname(coef(peer)[-1]))
  expect_equal(log(coef(rounded)[[1]]), coef(peer)[[1]])
  expect_relative(vcov(rounded)[-1, -1][c(1, 5, 9)], diag(vcov(peer))[-1], 1e-3)
  expect_equal(c(logLik(rounded), BIC(rounded)), c(logLik(peer), BIC(peer)))
  rows <- merge(augment(rounded), cbind(counts[1:3], peer = fitted(peer)))
  expect_equal(rows$.fitted * rows$exposure, rows$peer)

  new <- data.frame(sex = c("male", "female"), year = 2010, age = c(80, 90))
  link <- predict(peer, cbind(new, exposure = 1), se.fit = TRUE)
  found <- predict(rounded, new)
  expect_equal(found[c("sex", "year", "age")], new, ignore_attr = TRUE)
  expect_equal(found$mx, unname(exp(link$fit)))
  expect_relative(found$mx_upper, exp(link$fit + 1.96 * link$se.fit), 1e-5)
})

test_that("other keys stay keys, and numbers can tell rows apart", {
  yearly <- fit_law(counts, "kannisto", covariates = ~sex)
  one <- fit_law(subset(counts, year == 2003), "kannisto", covariates = ~sex)
  expect_equal(coef(yearly)["2003", ], coef(one))
  expect_equal(
    life_expectancy(yearly, 80, newdata = list(year = 2003, sex = "male")),
    life_expectancy(one, 80, newdata = data.frame(sex = "male")),
    ignore_attr = TRUE
  )
  coded <- transform(counts, sex = as.double(sex == "male"))
  expect_equal(
    unname(coef(fit_law(coded, "kannisto", covariates = ~sex))),
    unname(coef(yearly))
  )
  pooled <- suppressMessages(
    fit_law(counts, "gompertz", covariates = ~sex, by = character())
  )
  expect_equal(nobs(pooled), 60)
})

test_that("a covariate far from 0 changes only the law's level", {
  for (law in c("makeham", "beard", "thatcher", "gamma_gompertz")) {
    fits <- lapply(c(~year, ~ I(year - 2003)), function(formula) {
      fit_law(counts, law, covariates = formula)
    })
    expect_within(glance(fits[[1]])$logLik, glance(fits[[2]])$logLik, 1e-5)
  }
  expect_refusal(fit_law(counts, "kannisto", covariates = ~year), "far from")
})

test_that("covariates act inside the frailty, and on the constant outside it", {
  fit <- fit_law(lives, "gamma_makeham", covariates = ~sex, fixed = c(c = 0.01))
  p <- as.list(coef(fit))
  z <- exp(p$sexmale)
  men <- mortality_law(
    "gamma_makeham",
    a = z * p$a, b = p$b, c = z * p$c, variance = p$variance
  )
  women <- mortality_law("gamma_makeham", p[1:4])
  expect_equal(
    as.vector(logLik(fit)),
    lives_log_lik(men, lives[lives$sex == "male", ]) +
      lives_log_lik(women, lives[lives$sex == "female", ])
  )
  man <- data.frame(sex = "male")
  for (verb in c(hazard, death_prob, aging_rate, survival_prob)) {
    expect_equal(verb(fit, 90, newdata = man), verb(men, 90))
  }
  expect_equal(frailty_at(fit, 90, newdata = man)$q95, frailty_at(men, 90)$q95)
  expect_equal(rates(fit, ages = 90, newdata = man), rates(men, ages = 90))
  expect_equal(life_table(fit, 80, newdata = man)$ex, life_table(men, 80)$ex)
  risk <- function(x, ...) portfolio_risk(x, 80, 100, 0.02, nsim = 0, ...)$mean
  expect_equal(risk(fit, newdata = man), risk(men))
  expect_equal(
    annuity_value(adjust_mortality(fit, 0.8, newdata = man), 80, 0)$estimate,
    annuity_value(adjust_mortality(men, 0.8), 80, 0)$estimate
  )
})

test_that("an answer's interval is that of a fit centred on its values", {
  fit <- fit_law(lives, "gamma_gompertz", covariates = ~ sex + score)
  moved <- fit_law(
    lives, "gamma_gompertz",
    covariates = ~ I(sex != "male") + I(score - 1)
  )
  at_zero <- moved
  at_zero$coefficients <- moved$coefficients[1:3, , drop = FALSE]
  at_zero$roots <- matrix(t(chol(vcov(moved)[1:3, 1:3])))
  at_zero$covariates <- NULL
  man <- data.frame(id = "A", sex = "male", score = 1)
  found <- life_expectancy(fit, 80, newdata = man)
  expect_named(found, c(names(man), "age", "estimate", "lower", "upper"))
  expect_equal(
    found$lower, life_expectancy(at_zero, 80)$lower, tolerance = 1e-4
  )
  expect_equal(
    predict(fit, man, ages = 90)$mx_upper, predict(at_zero, 90)$mx_upper,
    tolerance = 1e-4
  )
})

test_that("terms keep their meaning on new data, and in a saved fit", {
  make <- function(centre) {
    large <- runif(1e5)
    fit_law(lives, "gompertz", covariates = ~ poly(score - centre, 2) * sex)
  }
  fit <- unserialize(serialize(make(1), NULL))
  expect_equal(ls(environment(fit$covariates$terms)), "centre")
  plain <- fit_law(lives, "gompertz", covariates = ~ (score + I(score^2)) * sex)
  new <- data.frame(sex = factor("male"), score = 2)
  expect_equal(hazard(fit, 80, new), hazard(plain, 80, new), tolerance = 1e-5)
})

test_that("a centre is that of the fitted rows, and a rank is refused", {
  fit <- function(formula) fit_law(lives, "gompertz", covariates = formula)
  new <- data.frame(score = 2)
  expect_equal(
    hazard(fit(~ I((score - mean(score)) / sd(score))), 80, new),
    hazard(fit(~score), 80, new),
    tolerance = 1e-5
  )
  expect_refusal(hazard(fit(~ rank(score)), 80, new), "depend on the others")
  expect_remark(
    life_expectancy(fit(~score), newdata = cbind(new, age = 90)), "is not used"
  )
})

test_that("a level with no deaths is not called converged", {
  lives$rare <- seq_len(3000) %in% which(!lives$died)[1:5]
  fit <- fit_law(lives, "gompertz", covariates = ~rare)
  expect_equal(glance(fit)$status, "boundary")
})

test_that("bad covariates and new values are refused", {
  refused <- function(covariates, pattern, ...) {
    expect_refusal(
      fit_law(lives, "gompertz", covariates = covariates, ...), pattern
    )
  }
  lives$gap <- replace(lives$score, c(4, 9), NA)
  lives$b <- lives$score
  refused(~gap, "Row 4, 9")
  refused("sex", "one-sided formula")
  refused(~smoker, "smoker")
  refused(~exit, "cannot hold")
  refused(~ offset(score), "offset")
  refused(~b, "Rename")
  refused(~ score + I(2 * score), "cannot tell")
  refused(~ I(score > 99), "the same")
  refused(~ I(1 / score), "not finite")
  refused(~ factor(round(entry, 1)), "48 parameters")
  refused(~sex, "both", by = "sex")
  fit <- fit_law(lives, "gompertz", covariates = ~ sex + score)
  asked <- function(newdata, pattern) {
    expect_refusal(life_expectancy(fit, 80, newdata = newdata), pattern)
  }
  asked(NULL, "sex and score")
  asked(data.frame(sex = "male"), "sex and score")
  asked(data.frame(sex = "M", score = 1), "new level")
  asked(data.frame(sex = "male", score = "1"), "character")
  asked(data.frame(sex = "male", score = NA), "missing")
  expect_refusal(convert_law(fit, "beard"), "many laws")
  expect_refusal(with_frailty(fit), "many laws")
  expect_refusal(
    hazard(fit_law(lives, "gompertz"), 80, lives[1, ]), "is for a fit with"
  )
})

test_that("observed and unobserved frailty are fitted together on NHANES", {
  survey <- nhanes_survey
  survey <- subset(survey, age < 80 & !is.na(diabetes + months_followed + died))
  lives <- as_lives(
    survey,
    entry = age + 0.5, exit = age + 0.5 + months_followed / 12, weight = NULL
  )
  test <- test_deceleration(
    lives, law = "makeham", covariates = ~ sex + diabetes
  )
  fit <- fit_law(lives, "gamma_makeham", covariates = ~ sex + diabetes)
  expect_equal(test$variance, coef(fit)[["variance"]])
  expect_gt(confint(fit, "diabetes")[1], 0.3)
})
