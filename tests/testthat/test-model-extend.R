test_that("CBDX is spliced as Dowd and Blake describe", {
  fit <- fit_model(males(50:95, 1981:2011), "cbdx3")
  extended <- hush(extend_ages(fit, 120, fit_ages = 70:95))
  x <- 70:95
  curve <- lm(effect(fit, "a")[as.character(x)] ~ poly(x, 2))
  added <- 96:120
  centred <- added - 72.5
  at <- function(term) effect(fit, term)[["2011"]]
  eta <- predict(curve, list(x = added)) + at("k1") + centred * at("k2") +
    (centred^2 - mean((50:95 - 72.5)^2)) * at("k3") +
    effect(fit, "g")[as.character(2011 - added)]
  expect_within(log(rates(extended, ages = added, years = 2011)), eta, 1e-9)
  expect_equal(rates(extended, ages = 50:95), rates(fit))
  expect_equal(glance(extended), glance(fit))
  expect_equal(tail(life_table(extended, year = 2011)$width, 2), c(1, Inf))
  expect_output(print(extended), "extended to 120")
})

test_that("the CBD models go on by their formula", {
  fit <- fit_model(males(), "cbd", link = "logit")
  q <- rates(extend_ages(fit, 150), "qx", ages = 60:149)
  expect_within(
    q, plogis(outer(60:149 - 69.5, effect(fit, "k2")) +
      rep(effect(fit, "k1"), each = 90)), 1e-9
  )
})

test_that("b(x) fades to zero, or is held", {
  fit <- fit_model(males(60:95, 1961:2011), "lc")
  slopes <- function(fit) {
    rate <- rates(fit, ages = 95:140, years = c(1961, 2011))
    unname(log(rate[, 2] / rate[, 1]) / diff(effect(fit, "k")[c(1, 51)]))
  }
  b <- effect(fit, "b")
  trend <- coef(lm(b[11:36] ~ I(70:95)))[[2]]
  expect_within(
    slopes(hush(extend_ages(fit))), pmax(0, b[[36]] + trend * 0:45), 1e-10
  )
  held <- hush(extend_ages(fit, age_terms = "hold"))
  expect_within(slopes(held), b[[36]], 1e-10)
})

test_that("the extension does not depend on how the level is identified", {
  data <- males(60:95)
  shifted <- function(z) {
    rates(extend_ages(fit_model(data, "atflca", frailty = z), 110))
  }
  expect_equal(shifted(sin(1:20)), shifted(sin(1:20) + 40))
})

test_that("thin top ages and an open group are replaced, with a message", {
  data <- france[france$sex == "male" & france$age >= 70, ]
  fit <- hush(fit_model(data, "lc"))
  expect_message(extended <- extend_ages(fit, 115), "replaces the fitted ages")
  expect_equal(rownames(rates(extended)), as.character(70:115))
  earlier <- hush(extend_ages(fit, 120, from = 96))
  expect_equal(rates(earlier, ages = 70:95), rates(fit, ages = 70:95))
  expect_gt(abs(log(rates(earlier)["96", 1] / rates(fit)["96", 1])), 1e-4)
})

test_that("paths on which mortality falls with age are counted", {
  fit <- fit_model(males(60:89, 1961:1990), "m7", clip = 3)
  extended <- hush(extend_ages(fit, 150))
  expect_warning(
    paths <- simulate(extended, 200, 1, 10),
    class = "mortail_falling"
  )
  k <- paths$surfaces[[1]]$period$future
  last_rise <- k[, 2, ] + k[, 3, ] * ((150 - 74.5)^2 - (149 - 74.5)^2)
  expect_equal(glance(paths)$falling, mean(apply(last_rise < 0, 2, any)))
  held <- extend_ages(fit, 150, degree = 1, age_terms = "hold")
  expect_equal(glance(expect_silent(simulate(held, 200, 1, 10)))$falling, 0)

  bent <- exact_counts(
    outer(-(60:80 - 100)^2 / 400, -(1:5) / 50, "+"), 60:80, 2001:2005
  )
  expect_caution(extend_ages(fit_model(bent, "lc")), "age 101")
})

test_that("age groups are extended by groups", {
  fit <- fit_model(banded_counts(males(50:94), seq(50, 90, 5)), "cbdx2")
  ages <- rownames(rates(hush(extend_ages(fit, 110))))
  expect_equal(ages, as.character(seq(50, 110, 5)))
})

test_that("bad extensions are refused", {
  fit <- fit_model(males(), "lc")
  expect_refusal(extend_ages(fit, 70), "at least 80")
  expect_refusal(extend_ages(fit, 300), "250")
  expect_refusal(extend_ages(fit, fit_ages = 78:79), "needs 3")
  expect_refusal(extend_ages(fit, from = 90), "from")
  expect_refusal(extend_ages(forecast(fit)), "before projecting")
  expect_remark(extend_ages(fit, 90, fit_ages = 70:82), "80, 81, 82")
})
