# How well the models predict. Each population is scored with constants and a
# world's trend that were made without it.
source("bench/helpers.R")
source("data-raw/auto-model-learning.R")

hmd <- read_populations()
counts <- backtest_counts(hmd)
worlds <- worlds_without(hmd)
constants <- learn_trend_constants(counts, worlds)
cat("Constants, and their range when one population is left out:\n")
print(rbind(all = constants$all, apply(do.call(rbind, constants), 2, range)))
models <- Map(auto_with, constants[names(worlds)], worlds)

pooled_scores <- function(era) {
  each_country(names(models), function(country) {
    scores <- forecast_scores(counts, list(models[[country]]), era)
    scores[startsWith(rownames(scores), paste0(country, " ")), , drop = FALSE]
  })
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
for (name in names(backtest_eras)) {
  era <- backtest_eras[[name]]
  rivals <- if (name == "late") standard else standard["lc"]
  scores <- c(
    list(alone = lone_scores(counts, models, era)),
    if (name %in% c("late", "early")) list(pooled = pooled_scores(era)),
    lapply(rivals, forecast_scores, counts = counts, era = era)
  )
  cat("\nEra", name, "with origins", toString(era$origins), "\n")
  print(round(t(sapply(scores, summarised, scores$lc)), 3))
  ratios <- log_ratios(scores$alone, scores$lc)
  cat("Alone, by sex and by country:\n")
  for (part in c(".* ", " .*")) {
    label <- sub(part, "", rownames(ratios))
    print(round(t(exp(rowsum(ratios[, 1:2], label) / c(table(label)))), 2))
  }
}

source("bench/helper-pandemic.R")
source("bench/helper-far.R")

cat("\nSeconds to fit auto to 40 ages:\n")
swedes <- hmd[hmd$country == "SWE" & hmd$sex != "total" & hmd$age %in% 60:99, ]
set.seed(1)
for (size in list(c(30, 60), c(30, 120), c(60, 60), c(300, 60))) {
  one <- swedes[swedes$year %in% (2020 - seq_len(size[2])), -1]
  data <- one[rep(seq_len(nrow(one)), size[1] / 2), ]
  data$region <- factor(rep(seq_len(size[1] / 2), each = nrow(one)))
  data$deaths <- stats::rpois(nrow(data), data$deaths)
  cat(sprintf(
    "  %3d populations, %3d years: %.1f\n", size[1], size[2],
    seconds(function() suppressMessages(fit_model(data)), 1)
  ))
}
