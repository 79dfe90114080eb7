test_that("one population's common age effects are two Lee-Carter terms", {
  for (link in c("log", "logit")) {
    data <- males(60:74, 1980:2011)
    common <- fit_model(data, "cae", link = link)
    own <- fit_model(data, "lc2", link = link)
    expect_equal(logLik(common), logLik(own))
    expect_equal(coef(common)[names(coef(own))], coef(own), tolerance = 1e-3)
    loadings <- function(fit) subset(tidy(fit), term %in% c("b1", "b2"))
    expect_equal(loadings(common), loadings(own), tolerance = 1e-3)
    expect_equal(predict(common), predict(own), tolerance = 1e-5)
  }
})

test_that("a pool's loadings are common, and glm() cannot improve them", {
  data <- subset(withr::with_seed(1, two_places()), place == "a" | year > 1990)
  fit <- fit_model(data, "cae", pool = c("place", "sex"))
  terms <- tidy(fit)
  expect_length(unique(terms$estimate[terms$term == "b2"]), 10)
  cells <- augment(fit)
  index <- function(name) {
    own <- terms[terms$term == name, ]
    label <- function(x) paste(x$place, x$sex, x$year)
    own$estimate[match(label(cells), label(own))]
  }
  age <- dummies(cells$age)
  design <- cbind(
    dummies(paste(cells$place, cells$sex, cells$age)), index("k1") * age,
    index("k2") * age
  )
  expect_equal(glm_figures(design, cells)$deviance, deviance(fit))
  expect_equal(attr(logLik(fit), "df"), 4 * 10 + 2 * (72 - 4) + 2 * 10 - 4)
})

test_that("paths have the correlation of the fitted changes", {
  fit <- fit_model(withr::with_seed(1, two_places()), "cae")
  terms <- subset(tidy(fit), term %in% c("k1", "k2"))
  changes <- diff(matrix(terms$estimate, 20))
  paths <- hush(simulate(
    fit, 4000, seed = 1, h = 2,
    drift_uncertainty = FALSE, exclude_years = integer()
  ))
  drawn <- do.call(cbind, lapply(paths$surfaces, function(surface) {
    t(surface$period$future[1, , ])
  }))
  expect_within(cor(drawn), cor(changes), 0.06)
  expect_within(apply(drawn, 2, sd) / apply(changes, 2, sd), 1, 0.05)
})
