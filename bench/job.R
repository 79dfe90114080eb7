# A whole job on 15 populations, each sex apart, beside a chain of peers: fit
# Lee-Carter, project it, close each year by Kannisto, and price an annuity.
source("bench/helpers.R")
need_peer("StMoMo")
need_peer("MortalityLaws")
# StMoMo's formulas need gnm on the search path.
suppressPackageStartupMessages(attachNamespace("gnm"))

ages <- 50:95
counts <- subset(
  read_populations(), sex != "total" & year %in% 1960:2010 & age %in% ages
)

# The peers keep every year, and take the drift as known.
ours <- function() {
  fit_model(counts, "lc") |>
    forecast(h = 56, drift_uncertainty = FALSE, exclude_years = integer()) |>
    close_table("kannisto") |>
    annuity_value(age = 65, interest = 0.02)
}

by_default <- function() {
  annuity_value(forecast(fit_model(counts), h = 56), age = 65, interest = 0.02)
}

closed_by_peer <- function(rate) {
  curve <- MortalityLaws::MortalityLaw(
    80:95, mx = rate[ages >= 80], law = "kannisto", opt.method = "LF2"
  )
  c(rate, stats::predict(curve, 96:120))
}

peer_price <- function(one) {
  cells <- lapply(one[c("deaths", "exposure")], function(x) {
    tapply(x, one[c("age", "year")], sum)
  })
  set.seed(1)
  fit <- StMoMo::fit(
    StMoMo::lc(),
    Dxt = cells$deaths, Ext = cells$exposure, ages = ages, verbose = FALSE
  )
  rates <- apply(forecast::forecast(fit, h = 56)$rates, 2, closed_by_peer)
  cohort <- rates[cbind(65:120 - 49, 1:56)]
  sum(cumprod((1 - cohort / 2) / (1 + cohort / 2)) / 1.02^(1:56))
}

populations <- split(counts, counts[c("sex", "country")], drop = TRUE)
quietly <- function(run) function() suppressWarnings(suppressMessages(run()))
start <- Sys.time()
peer <- quietly(function() vapply(populations, peer_price, 0))()
peer_time <- as.numeric(Sys.time() - start, units = "secs")

cat(length(populations), "populations and sexes\n")
report_ratio("The whole job", seconds(quietly(ours), 7), peer_time, 100)
gap <- max(abs(quietly(ours)()$estimate / peer - 1))
cat(sprintf("  the annuities differ by at most %.2f%%\n", 100 * gap))
stopifnot(gap < 0.005)
report_ratio(
  "The same job by the default model", seconds(quietly(by_default), 3),
  peer_time, 1
)
