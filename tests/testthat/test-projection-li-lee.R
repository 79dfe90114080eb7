test_that("the joint autoregression maximises the likelihood", {
  withr::local_seed(1)
  given <- cbind(rnorm(40))
  shocks <- matrix(rnorm(80), 40) %*% cbind(1:0, c(0.8, 0.6)) + c(given) / 2
  series <- cbind(
    stats::filter(shocks[, 1], 0.9, "recursive"),
    stats::filter(shocks[, 2] + 1, 0.4, "recursive")
  )
  loss <- function(p) {
    left <- series[-1, ] - t(t(series[-40, ]) * p[1:2]) -
      cbind(1, given[-1]) %*% matrix(p[3:6], 2)
    log(det(crossprod(left)))
  }
  best <- optim(
    double(6), loss, method = "BFGS", control = list(reltol = 1e-14)
  )
  fit <- joint_autoregression(unclass(series), given)
  expect_within(
    c(fit$memory, rbind(fit$constant, fit$response)), best$par, 1e-4
  )
})

test_that("a pool's populations are on one path of K, whenever they end", {
  data <- withr::with_seed(1, two_places())
  reference <- subset(data, place == "a", -place)
  early <- subset(data, place == "a" | year <= 2003)
  early$deaths <- early$deaths * exp(sin(early$year + early$age) / 50)
  fit <- fit_model(early, "li_lee", reference = reference)
  paths <- hush(simulate(fit, 2000, seed = 1, h = 8))
  common <- lapply(paths$surfaces, function(x) x$period$future[, 2, ])
  expect_equal(common[[3]][4:8, ], common[[1]][1:5, ])
  known <- subset(tidy(fit), term == "K" & year > 2003)$estimate
  expect_equal(common[[3]][1:3, 7], known[1:3])
  steps <- diff(matrix(subset(tidy(fit), term == "K")$estimate, 20)[, 1:2])
  expect_within(cor(common[[1]][1, ], common[[2]][1, ]), cor(steps)[1, 2], 0.02)
  cell <- subset(hush(tidy(forecast(fit, 8))), age == 75 & year == 2011)
  expect_equal(
    unname(apply(path_logs(paths, 75, 2011), 2, sd)),
    log(cell$mx_upper / cell$mx) / 1.96,
    tolerance = 0.06
  )
})

test_that("excluded years, refits and a diverging k are dealt with", {
  data <- withr::with_seed(1, two_places())
  fit <- fit_model(data, "li_lee")
  shocked <- transform(data, deaths = deaths * ifelse(year == 2006, 1.3, 1))
  ahead <- lapply(list(fit, fit_model(shocked, "li_lee")), function(x) {
    unlist(rates(hush(forecast(x, 5, exclude_years = 2006))))
  })
  expect_within(log(ahead[[1]] / ahead[[2]]), 0, 0.08)
  expect_message(refits <- bootstrap_fit(fit, 4, seed = 1), "common terms")
  paths <- hush(simulate(refits, 8, seed = 1, h = 3))$surfaces
  expect_equal(paths[[1]]$period$future[, 2, ], paths[[3]]$period$future[, 2, ])
  rising <- transform(males(), deaths = deaths * exp(1.25^(year - 2011) / 4))
  expect_caution(
    hush(fit_model(rising, "li_lee", reference = males())) |>
      forecast(1, exclude_years = integer()),
    "diverges"
  )
  expect_refusal(
    forecast(fit_model(data, "li_lee", years = 2001:2006)), "years"
  )
})

test_that("the error of k's path is that of its regression", {
  k <- withr::with_seed(1, c(arima.sim(list(ar = 0.8), 40)))
  line <- lm(k[-1] ~ k[-40])
  path <- function(p) Reduce(\(x, ...) p[1] + p[2] * x, 1:10, k[40])
  slopes <- apply(diag(2) * 1e-6, 1, function(step) {
    (path(coef(line) + step) - path(coef(line))) / 1e-6
  })
  found <- gap_path(
    list(known = k, constant = coef(line)[[1]], memory = coef(line)[[2]]), 10
  )
  expect_equal(
    found$error[10], sqrt(sum(slopes * vcov(line) %*% slopes)) / sigma(line),
    tolerance = 1e-4
  )
})
