# If estimates are a smooth function of the deaths, the delta method gives their
# covariance with no reference to constraints or to an information matrix.
test_that("covariances hold under each model's constraints", {
  z <- sin(1:7) / 20
  for (model in c("lc", "rh", "apc", "cbdx2", "flca", "iflca", "atflca")) {
    frailty <- if (model %in% c("iflca", "atflca")) 1 + z
    refit <- function(data) {
      fit_model(data, model, frailty = frailty, cohort_trend = FALSE)
    }
    data <- males(70:75, 1975:1981)
    data$deaths <- fitted(refit(data), "deaths")
    fit <- refit(data)
    slopes <- sapply(seq_len(nrow(data)), function(i) {
      data$deaths[i] <- data$deaths[i] + 0.01
      (coef(refit(data)) - coef(fit)) / 0.01
    })
    expect_equal(
      vcov(fit), slopes %*% (data$deaths * t(slopes)),
      tolerance = 5e-3, label = model
    )
  }
})
