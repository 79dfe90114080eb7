# How well the models predict, and how the time of "auto" grows. Each population
# is scored with constants that were learned without it.
source("bench/helpers.R")
source("data-raw/auto-model-learning.R")

hmd <- read_populations()
counts <- backtest_counts(hmd)
constants <- learn_trend_constants(counts)
cat("Constants, and their range when one population is left out:\n")
print(rbind(all = constants$all, apply(do.call(rbind, constants), 2, range)))

left_out_scores <- function(arguments, origins) {
  do.call(rbind, lapply(setdiff(names(constants), "all"), function(country) {
    seen <- is.null(arguments$pool) | counts$country == country
    model <- c(list(auto_with(constants[[country]])), arguments)
    scores <- forecast_scores(counts[seen, ], model, origins)
    scores[startsWith(rownames(scores), paste0(country, " ")), , drop = FALSE]
  }))
}

summarised <- function(scores, baseline) {
  total <- colSums(scores)
  ratios <- log_ratios(scores, baseline)
  c(
    exp(colMeans(ratios)),
    years = sqrt(total[["squares"]] / total[["tables"]]),
    covered = total[["covered"]] / total[["tables"]],
    cells = total[["cells_covered"]] / total[["cells"]],
    better = mean(ratios[, "deviance"] < 0)
  )
}

standard <- list(
  lc = "lc", lc2 = "lc2", li_lee = "li_lee", cae = "cae", cbd = "cbd",
  known_drift = list("lc", forecast = list(drift_uncertainty = FALSE)),
  apc = list("apc", clip = 3), rh = list("rh", clip = 3),
  m6 = list("m6", clip = 3), m8 = list("m8", clip = 3),
  plat = list("plat", clip = 3), cbdx1 = list("cbdx1", clip = 3),
  cbdx2 = list("cbdx2", clip = 3), flca = "flca",
  apci = list("apci", clip = 3), cbdx3 = list("cbdx3", clip = 3),
  plat3 = list("plat3", clip = 3), m7 = list("m7", clip = 3)
)
for (era in c("late", "early")) {
  origins <- backtest_origins[[era]]
  scores <- c(
    lapply(auto_settings, left_out_scores, origins),
    lapply(standard, forecast_scores, counts = counts, origins = origins)
  )
  cat("\nOrigins", toString(origins), "\n")
  print(round(t(sapply(scores, summarised, scores$lc)), 3))
  for (setting in names(auto_settings)) {
    ratio <- exp(log_ratios(scores[[setting]], scores$lc)[, "deviance"])
    cat("The worst deviances of auto,", setting, "\n")
    print(round(utils::head(sort(ratio, decreasing = TRUE), 4), 2))
  }
}

cat("\nThe tail of the model auto, 2000-2014, beside the closure auto:\n")
old <- hmd[hmd$sex != "total" & hmd$year %in% 1970:2019 & hmd$age < 105, ]
for (last in c(89, 94, 99)) {
  fit <- suppressMessages(fit_model(old, "auto", 60:last, pool = "sex"))
  cells <- merge(predict(fit, ages = (last + 1):104, years = 2000:2014), old)
  closed <- suppressWarnings(
    close_table(old[old$age %in% 60:last & old$year %in% 2000:2014, ], "auto")
  )
  keys <- c("country", "sex", "year", "age")
  cells <- merge(cells, data.frame(closed[keys], closure = closed$mx))
  deviance <- function(rate) {
    expected <- rate * cells$exposure
    residuals <- mortail:::count_residuals(cells$deaths, expected, "deviance")
    rowsum(residuals^2, paste(cells$country, cells$sex), na.rm = TRUE)
  }
  miss <- abs(log(cells$deaths / cells$exposure / cells$mx))
  reach <- sqrt(log(cells$mx_upper / cells$mx)^2 + 1.96^2 / cells$deaths)
  cat(sprintf(
    "  data to %d: deviance ratio %.2f, cells of 300 deaths covered %.0f%%\n",
    last, exp(mean(log(deviance(cells$mx) / deviance(cells$closure)))),
    100 * mean((miss < reach)[cells$deaths >= 300])
  ))
}

cat("\nSeconds to fit auto to 40 ages (at most 10 for 30 by 60):\n")
swedes <- hmd[hmd$country == "SWE" & hmd$sex != "total" & hmd$age %in% 60:99, ]
set.seed(1)
for (size in list(c(30, 60), c(30, 120), c(60, 60), c(300, 60))) {
  one <- swedes[swedes$year %in% (2020 - seq_len(size[2])), -1]
  data <- one[rep(seq_len(nrow(one)), size[1] / 2), ]
  data$region <- factor(rep(seq_len(size[1] / 2), each = nrow(one)))
  data$deaths <- stats::rpois(nrow(data), data$deaths)
  cat(sprintf(
    "  %3d populations, %3d years: %.1f\n", size[1], size[2],
    seconds(function() suppressMessages(fit_model(data, "auto")), 1)
  ))
}
cat(sprintf(
  "  the 30 real populations:   %.1f\n",
  seconds(function() suppressMessages(fit_model(counts, "auto")), 3)
))
