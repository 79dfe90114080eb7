# The age-period-cohort models beside StMoMo and demofit: whole calls, from
# each package's own form of the data. A comparison stops unless the answers
# agree.
source("bench/helpers.R")
need_peer("StMoMo")
need_peer("demofit")
# StMoMo's formulas need gnm on the search path.
suppressPackageStartupMessages(attachNamespace("gnm"))

peer_data <- StMoMo::EWMaleData
peer_fit <- function(model, ...) {
  set.seed(1)
  StMoMo::fit(model, data = peer_data, verbose = FALSE, ...)
}

# Times one slow run, and keeps what it returned.
timed <- function(code) {
  seconds <- system.time(value <- code)[["elapsed"]]
  list(value = value, seconds = seconds)
}

as_likely <- function(fit, peer) {
  gain <- as.numeric(logLik(fit)) - peer$loglik
  cat(sprintf("  log-likelihood above the peer's by %.2g\n", gain))
  stopifnot(
    fit$status == "converged", gain > -1e-4, glance(fit)$df == peer$npar
  )
}

invisible(peer_fit(StMoMo::lc(), ages.fit = 60:64))

peer <- timed(peer_fit(StMoMo::lc()))
ours <- function() fit_model(ew_males, "lc")
report_ratio(
  "Lee-Carter, 101 x 51", seconds(ours, 201), peer$seconds, 1500
)
as_likely(ours(), peer$value)

both_sexes <- subset(france, year > 1956 & age < 100)
each_sex <- function() {
  lapply(split(both_sexes, both_sexes$sex), function(one) {
    counts <- lapply(one[c("deaths", "exposure")], function(x) {
      tapply(x, one[c("age", "year")], sum)
    })
    StMoMo::fit(
      StMoMo::lc(),
      Dxt = counts$deaths, Ext = counts$exposure, verbose = FALSE
    )
  })
}
time <- in_turns(\() suppressMessages(fit_model(both_sexes)), each_sex, 5)
report_ratio("auto, beside Lee-Carter on 2 sexes", time$ours, time$peer, 30)

plcs <- function() {
  demofit::PLCS(0:100, t(peer_data$Dxt), t(peer_data$Ext), NULL, h = 50)
}
# The peers keep every year, and take the drift as known.
plain <- function(project, ...) {
  project(..., h = 50, drift_uncertainty = FALSE, exclude_years = integer())
}
ours <- function() rates(plain(forecast, fit_model(ew_males, "lc")))
report_ratio(
  "Lee-Carter and its forecast, beside demofit", seconds(ours, 201),
  seconds(plcs, 5), 15
)
# demofit chooses its own ARIMA, so only the fits can agree.
peer <- plcs()
eta <- peer$alpha + outer(peer$beta, peer$kappa)
stopifnot(max(abs(eta - log(rates(fit_model(ew_males, "lc"))))) < 1e-3)

# StMoMo's own advice: start from Lee-Carter, and clip three cohorts.
ages <- 55:89
weights <- StMoMo::genWeightMat(ages, peer_data$years, clip = 3)
peer <- timed({
  start <- peer_fit(StMoMo::lc(), ages.fit = ages, wxt = weights)
  peer_fit(
    StMoMo::rh(cohortAgeFun = "1"),
    ages.fit = ages, wxt = weights,
    start.ax = start$ax, start.bx = start$bx, start.kt = start$kt
  )
})
ours <- function() fit_model(ew_males, "rh", ages = ages, clip = 3)
report_ratio("Renshaw-Haberman, 35 x 51", seconds(ours), peer$seconds, 150)
as_likely(ours(), peer$value)

fit <- fit_model(ew_males, "lc", ages = ages)
peer_lc <- peer_fit(StMoMo::lc(), ages.fit = ages)
peer <- timed(StMoMo::bootstrap(peer_lc, nBoot = 30, type = "semiparametric"))
ours <- function() bootstrap_fit(fit, 1000, seed = 1, type = "semiparametric")
report_ratio(
  "Bootstrap of Lee-Carter, 35 x 51, per refit", seconds(ours, 5) / 1000,
  peer$seconds / 30, 1000
)
peer_errors <- apply(sapply(peer$value$bootParameters, `[[`, "kt"), 1, sd)
errors <- subset(tidy(ours()), term == "k")$std.error
stopifnot(abs(mean(peer_errors / errors) - 1) < 0.15)

peer <- function() simulate(peer_lc, nsim = 5000, h = 50)
ours <- function() rates(plain(simulate, fit, nsim = 5000, seed = 1))
# Both sides start from a collected heap; either's array can still set off a
# collection, which is then on its clock.
time <- in_turns(ours, peer, 5, 5, function(run) timed(run())$seconds)
report_ratio(
  "5,000 paths x 50 years, rates included", time$ours, time$peer, 75
)
last <- list(log(ours()["70", 50, ]), log(peer()$rates["70", 50, ]))
stopifnot(stats::ks.test(last[[1]], last[[2]])$p.value > 1e-4)
rm(peer, last)

# Both sides fit ARIMA(1,1,0) to each refit's cohort effect, and give the rates.
peer_apc <- peer_fit(StMoMo::apc(), ages.fit = ages, wxt = weights)
peer_refits <- StMoMo::bootstrap(peer_apc, nBoot = 50, type = "semiparametric")
peer <- timed(simulate(peer_refits, nsim = 1, h = 50))
refits <- fit_model(ew_males, "apc", ages = ages, clip = 3) |>
  bootstrap_fit(1000, seed = 1, type = "semiparametric")
ours <- function() {
  rates(plain(simulate, refits, 1000, seed = 1, cohort_order = c(1, 1, 0)))
}
report_ratio(
  "Paths from a bootstrap of APC, per refit", seconds(ours, 11) / 1000,
  peer$seconds / 50, 50
)
last <- list(log(ours()["70", 50, ]), log(peer$value$rates["70", 50, ]))
stopifnot(stats::ks.test(last[[1]], last[[2]])$p.value > 1e-4)

hinge <- function(x, ages) pmax(mean(ages) - x, 0)
slope <- function(x, ages) mean(ages) - x
further <- list(
  lc2 = StMoMo::StMoMo(periodAgeFun = c("NP", "NP")),
  m8 = StMoMo::m8(link = "log", xc = 110),
  plat3 = StMoMo::StMoMo(
    periodAgeFun = c("1", slope, hinge), cohortAgeFun = "1"
  )
)
for (name in names(further)) {
  peer <- timed(peer_fit(further[[name]], ages.fit = ages, wxt = weights))
  ours <- function() {
    fit_model(ew_males, name, ages = ages, clip = 3, xc = if (name == "m8") 110)
  }
  report_ratio(paste0(name, ", 35 x 51"), seconds(ours), peer$seconds, 1)
  as_likely(ours(), peer$value)
}

cells <- transform(
  subset(france, age %in% 60:89 & year >= 1977),
  x = factor(age), t = interaction(sex, year), own = interaction(sex, age)
)
set.seed(1)
peer <- timed(suppressWarnings(gnm::gnm(
  deaths ~ instances(Mult(x, t), 2),
  eliminate = own, offset = log(exposure), family = poisson, data = cells,
  verbose = FALSE
)))
ours <- function() fit_model(cells[names(france)], "cae", pool = "sex")
report_ratio("cae, 2 x 30 x 30, beside gnm", seconds(ours), peer$seconds, 1)
stopifnot(deviance(ours()) < deviance(peer$value) + 1e-3)

cat("\nTime of a frailty fit over Lee-Carter's, 101 x 51 (at most 3):\n")
z <- list(year = 1 + sin(1:51 / 5) / 50, age = 1 + 0:100 / 50)
for (method in c("ml", "svd", "wls")) {
  time_of <- function(model, frailty = NULL) {
    seconds(function() {
      fit_model(ew_males, model, method = method, frailty = frailty)
    }, 51)
  }
  ratios <- c(
    flca = time_of("flca", z$year), aflca = time_of("aflca", z$age),
    iflca = time_of("iflca", z$year), atflca = time_of("atflca", z$year)
  ) / time_of("lc")
  cat(sprintf(
    "  %-4s %s  (%s)\n", method,
    paste(names(ratios), sprintf("%.2f", ratios), collapse = "  "),
    if (max(ratios) <= 3) "met" else "MISSED"
  ))
}

#' Time and peak memory of some code, in a fresh R process
#' @param setup,code Quoted expressions; only `code` is timed.
#' @return Seconds and megabytes. Memory is the whole process's on Linux, and
#'   R's own heap elsewhere.
in_fresh_process <- function(setup, code) {
  script <- tempfile(fileext = ".R")
  writeLines(deparse(bquote({
    library(mortail)
    options(warn = -1)
    suppressMessages(.(setup))
    seconds <- system.time(.(code))[["elapsed"]]
    peak <- sum(gc()[, 6])
    if (file.exists("/proc/self/status")) {
      line <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
      peak <- as.numeric(gsub("\\D", "", line)) / 1024
    }
    cat(seconds, peak)
  })), script)
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE)
  scan(text = output, quiet = TRUE)
}

report_size <- function(work, setup, code) {
  cost <- in_fresh_process(setup, code)
  cat(sprintf("  %-48s %7.3f s %6.0f MB\n", work, cost[1], cost[2]))
  invisible(cost)
}

cat("\nTime, and the process's peak memory, at ten times the size:\n")
for (n in c(100, 1000)) {
  report_size(
    sprintf("Lee-Carter, 35 x 51, %d populations", n),
    bquote({
      one <- subset(ew_males, age %in% 55:89)
      data <- data.frame(
        region = factor(rep(seq_len(.(n)), each = nrow(one))),
        lapply(one, rep, .(n))
      )
    }),
    quote(fit_model(data, "lc"))
  )
}
for (n in c(1000, 10000)) {
  report_size(
    sprintf("Bootstrap of Lee-Carter, %d refits", n),
    quote(fit <- fit_model(ew_males, "lc", ages = 55:89)),
    bquote(bootstrap_fit(fit, .(n), seed = 1))
  )
}
for (n in c(10000, 100000)) {
  cost <- report_size(
    sprintf("CBDX3 annuity to age 150, %d paths", n),
    quote(fit <- extend_ages(fit_model(ew_males, "cbdx3", ages = 40:95))),
    bquote(annuity_value(simulate(fit, .(n), seed = 1, h = 80), 70, 0.01))
  )
}
cat("  100,000 paths under 1 GB:", if (cost[2] < 1000) "met\n" else "MISSED\n")
