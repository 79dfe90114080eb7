# Part of projections.R: what each year of the pandemic does to a projection.

years_from <- function(rate) {
  cells <- list(width = 1, group = rep(1, length(rate)))
  mortail:::years_lived(c(rate), cells)[length(rate)]
}

fit_until <- function(data, origin, model) {
  suppressMessages(fit_model(data[data$year <= origin, ], model))
}

# For each sex and origin: the years lived from 60 to 100 in 2050, and for the
# later years that are known, their error and whether the interval held them.
pandemic_rows <- function(data, model) {
  do.call(rbind, lapply(intersect(2019:2023, data$year), function(origin) {
    fit <- fit_until(data, origin, model)
    ahead <- rates(forecast(fit, 2050 - origin), ages = 60:99, years = 2050)
    scored <- if (origin %in% 2020:2022 && max(data$year) >= 2023) {
      found <- backtest_model(
        data, list(auto = model),
        h = max(data$year) - origin, origins = origin
      )
      found <- found[origin + found$distance >= 2023, ]
      data.frame(error = found$ex_bias, covered = found$ex_coverage)
    }
    vctrs::vec_rbind(scored, data.frame(
      population = names(ahead), origin = origin,
      lived = vapply(ahead, years_from, 0), error = NA, covered = NA
    ))
  }))
}

recent <- backtest_counts(hmd[hmd$year >= 1970, ], last = 2024)
rows <- each_country(names(models), function(country) {
  pandemic_rows(recent[recent$country == country, ], models[[country]])
})
moves <- abs(unlist(tapply(rows$lived, rows$population, diff)))
cat(sprintf(
  "\nYears lived from 60 in 2050 move by %.2f with each year, at worst %.2f\n",
  sqrt(mean(moves^2)), max(moves)
))
cat(sprintf(
  "From 2020-22, 2023 and 2024 are missed by %.2f, and covered %.0f%%\n",
  sqrt(mean(rows$error^2, na.rm = TRUE)), 100 * mean(rows$covered, na.rm = TRUE)
))

cat("\ne(0) in 2070, with data to 2019, ..., 2023:\n")
for (country in c("USA", "CAN")) {
  whole <- hmd[hmd$country == country & hmd$sex != "total", ]
  for (first in c(1970, min(whole$year))) {
    data <- whole[whole$year >= first, ]
    found <- vapply(2019:2023, function(origin) {
      fit <- fit_until(data, origin, models[[country]])
      life_expectancy(forecast(fit, 2070 - origin), 0, year = 2070)$estimate
    }, double(2))
    cat(country, "from", first, "\n")
    print(round(`dimnames<-`(found, list(c("female", "male"), 2019:2023)), 2))
  }
}
