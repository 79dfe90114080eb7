# Part of projections.R: "auto" far ahead, and far past its last age.

all_ages <- backtest_counts(hmd[hmd$year >= 1960, ], 0:99)
far <- each_country(names(models), function(country) {
  found <- suppressWarnings(backtest_model(
    all_ages[all_ages$country == country, ],
    list(auto = models[[country]], lc = "lc"),
    h = 30, origins = 1989
  ))
  found <- found[found$distance > 15 & found$cells > 0, ]
  sums <- function(method) {
    own <- found[found$method == method, ]
    rowsum(cbind(own$deviance * own$cells, own$ex_bias^2), own$sex)
  }
  log(sums("auto") / sums("lc"))
})
cat(sprintf(
  "\nAges 0-99, 16 to 30 years after 1989: deviance %.2f, error %.2f\n",
  exp(mean(far[, 1])), exp(mean(far[, 2]) / 2)
))

# The closure's constants are left out too, and the model shares them.
source("data-raw/auto-closure-learning.R")
shipped <- internal$auto_constants
old <- hmd[hmd$sex != "total" & hmd$year %in% 1970:2019 & hmd$age < 105, ]
cells <- each_country(names(models), function(country) {
  others <- learn_constants(hmd[hmd$country != country, ], shipped)
  utils::assignInNamespace("auto_constants", others, "mortail")
  own <- old[old$country == country, ]
  do.call(rbind, lapply(c(89, 94, 99), function(last) {
    fit <- suppressMessages(fit_model(own, models[[country]], 60:last))
    cells <- merge(predict(fit, ages = (last + 1):104, years = 2000:2014), own)
    spans <- list(same_years = 1970:2019, scored_years = 2000:2014)
    for (name in names(spans)) {
      seen <- own[own$age %in% 60:last & own$year %in% spans[[name]], ]
      closed <- suppressWarnings(close_table(seen))
      closed[[name]] <- closed$mx
      cells <- merge(cells, closed[c("sex", "year", "age", name)])
    }
    cbind(cells, last = last)
  }))
})
utils::assignInNamespace("auto_constants", shipped, "mortail")

cat("\nThe model's tail in 2000-2014, over the deviance of the closure:\n")
print(round(sapply(split(cells, cells$last), function(cells) {
  deviance <- function(rate) {
    expected <- rate * cells$exposure
    residuals <- internal$count_residuals(cells$deaths, expected, "deviance")
    rowsum(residuals^2, paste(cells$country, cells$sex), na.rm = TRUE)
  }
  ratio <- function(rate) exp(mean(log(deviance(cells$mx) / deviance(rate))))
  miss <- abs(log(cells$deaths / cells$exposure / cells$mx))
  reach <- sqrt(log(cells$mx_upper / cells$mx)^2 + 1.96^2 / cells$deaths)
  c(
    sapply(cells[c("same_years", "scored_years")], ratio),
    covered = mean((miss < reach)[cells$deaths >= 300])
  )
}), 3))
