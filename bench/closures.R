# How well each closure predicts ages that it has not seen. Each population is
# scored with constants for "auto" that were learned without it.
source("bench/helpers.R")
source("data-raw/auto-closure-learning.R")

counts <- subset(read_populations(), sex != "total")
shipped <- internal$auto_constants
classical <- c(
  "kannisto", "gompertz", "denuit_goderniaux", "coale_kisker", "beard",
  "coherent_kannisto"
)

# A key that differs by year keeps the years from being pooled.
years_apart <- function(data) cbind(data, table = as.character(data$year))

settings <- list(
  "2000-2019, to 89" = list(years = 2000:2019, last = 89, methods = classical),
  "2000-2019, to 94" = list(years = 2000:2019, last = 94, methods = classical),
  "2000-2019, to 99" = list(years = 2000:2019, last = 99),
  "Each year alone, to 89" = list(years = 2000:2019, last = 89, apart = TRUE),
  "Each year alone, to 94" = list(years = 2000:2019, last = 94, apart = TRUE),
  "1980-1999, to 89" = list(years = 1980:1999, last = 89),
  "1980-1999, to 94" = list(years = 1980:1999, last = 94),
  "1950-1979, to 84" = list(years = 1950:1979, last = 84),
  "1950-1979, to 89" = list(years = 1950:1979, last = 89),
  "1950-1979, to 94" = list(years = 1950:1979, last = 94)
)

run_setting <- function(setting, data) {
  data <- data[data$year %in% setting$years, ]
  apart <- isTRUE(setting$apart)
  result <- suppressWarnings(backtest_closure(
    if (apart) years_apart(data) else data,
    c(if (is.null(setting$methods)) "kannisto", setting$methods, "auto"),
    fit_ages = min(80, setting$last - 9):setting$last
  ))
  result[names(result) != "table"]
}

open_methods <- c("auto", "kannisto", "hmd", "horiuchi_coale")

run_open <- function(data, years, apart = FALSE) {
  data <- data[data$year %in% years, ]
  result <- backtest_closure(
    if (apart) years_apart(data) else data, open_methods, open_age = c(85, 80)
  )
  result[names(result) != "table"]
}

results <- lapply(unique(counts$country), function(left_out) {
  own <- counts$country == left_out
  constants <- learn_constants(counts[!own, ], shipped)
  utils::assignInNamespace("auto_constants", constants, "mortail")
  c(lapply(settings, run_setting, counts[own, ]), list(
    "Open groups, 2000-2019" = run_open(counts[own, ], 2000:2019),
    "Open groups, each year alone" = run_open(counts[own, ], 2000:2019, TRUE),
    "Open groups, 1960-1979" = run_open(counts[own, ], 1960:1979)
  ))
})
utils::assignInNamespace("auto_constants", shipped, "mortail")
results <- do.call(Map, c(rbind, results))

options(width = 120)
shown <- c(
  "method", "ratio", "ex_error", "coverage", "coverage_measured", "failed"
)
for (name in names(settings)) {
  cat("\n", name, "\n", sep = "")
  print(as.data.frame(summary(results[[name]])[shown]), digits = 3)
}

for (name in names(settings)[1:2]) {
  result <- results[[name]]
  age <- settings[[name]]$last + result$distance
  old <- subset(summary(result[age >= 95, ]), method == "auto")
  each <- subset(summary(result, by = "country"), method == "auto")
  cat(sprintf(
    "\n%s: ratio %.3f\n", name,
    subset(summary(result), method == "auto")$ratio
  ))
  cat(sprintf(
    "Coverage at 95 and over: %.1f%% of %d rates\n",
    100 * old$coverage_measured, old$measured
  ))
  print(round(stats::setNames(each$ratio, each$country), 2))
}

for (name in setdiff(names(results), names(settings))) {
  cat("\n", name, ": error in e(65)\n", sep = "")
  print(as.data.frame(summary(results[[name]])), digits = 3)
}

sweden <- subset(counts, country == "SWE")
cat(sprintf(
  "\nClosing %d years of both sexes: %.2f s (target about 1 s)\n",
  length(unique(sweden$year)),
  seconds(function() suppressWarnings(close_table(sweden, "auto")), 5)
))

recent <- subset(counts, year >= 1950)
key <- paste(recent$country, recent$sex, recent$year)
batch <- recent[key %in% utils::head(unique(key), 2000), ]
for (first in c(0, 60, 80)) {
  data <- batch[batch$age >= first, ]
  report_cost(
    sprintf("2,000 groups from age %d, auto over kannisto (target 2)", first),
    function() close_table(data), function() close_table(data, "kannisto")
  )
}
