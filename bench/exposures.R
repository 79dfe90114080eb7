# How close estimate_exposure() comes to the HMD's exposures for Australia.
source("bench/helpers.R")

australia <- function(...) {
  read_hmd(file.path(Sys.getenv("MORTAIL_DATA"), "hmd", "AUS", c(...)))
}
published <- australia("Deaths_1x1.txt", "Exposures_1x1.txt")

for (deaths in c("Deaths_1x1.txt", "Deaths_lexis.txt")) {
  ours <- estimate_exposure(australia(deaths, "Population.txt"))
  both <- merge(ours, published, by = c("sex", "year", "age"))
  both <- both[both$exposure.y > 0, ]
  gap <- 100 * abs(both$exposure.x / both$exposure.y - 1)
  band <- cut(both$age, c(0, 1, 80, 90, 100, Inf), right = FALSE)
  cat("\nFrom", deaths, "(absolute difference, %)\n")
  print(round(sapply(split(gap, band), stats::quantile, c(0.5, 0.95)), 3))
}

cohort_expectancy <- function(data) {
  data <- data[data$cohort %in% 1860:1905 & data$age >= 65, ]
  suppressWarnings(life_expectancy(data, 65))$estimate
}
triangles <- australia("Deaths_lexis.txt", "Population.txt")
gap <- cohort_expectancy(regroup(published, type = "cohort")) -
  cohort_expectancy(estimate_exposure(triangles, type = "cohort"))
cat(sprintf(
  "\nCohort e(65), 1860-1905, by halving cells: bias %.3f, error %.3f\n",
  mean(gap), sqrt(mean(gap^2))
))
