# Fitting laws to about 2,000 groups, beside MortalityLaws. Whole calls.
source("bench/helpers.R")
need_peer("MortalityLaws")

ages <- 80:109
counts <- read_populations()
counts <- as_mortality(counts[counts$age >= 80 & counts$sex != "total", ])
key <- paste(counts$country, counts$sex, counts$year)
batch <- counts[key %in% unique(key)[c(TRUE, FALSE)], ]

# The peer takes one schedule at a time, so a sample gives its time per fit.
groups <- split(batch, batch[c("country", "sex", "year")], drop = TRUE)
sampled <- groups[round(seq(1, length(groups), length.out = 200))]
sampled <- lapply(sampled, function(x) x[x$age %in% ages & x$exposure > 0, ])

peer_fits <- function(law) {
  lapply(sampled, function(x) {
    suppressMessages(suppressWarnings(MortalityLaws::MortalityLaw(
      x$age,
      Dx = x$deaths, Ex = x$exposure, law = law, opt.method = "poissonL"
    )))
  })
}

# The peer's own logLik() is not a likelihood, so its curve is scored here.
peer_shortfall <- function(fits, law) {
  mapply(function(fit, x, name) {
    mean <- as.vector(fitted(fit)) * x$exposure
    own <- sum(x$deaths * log(mean) - mean - lgamma(x$deaths + 1))
    logLik(fit_law(groups[[name]], law, ages)) - own
  }, fits, sampled, names(sampled))
}

cat(length(groups), "groups\n")
targets <- list(kannisto = 1000, perks = 500)
for (law in names(targets)) {
  time <- in_turns(
    function() {
      suppressWarnings(fit_law(batch, law, ages, overdispersion = FALSE))
    },
    function() peer_fits(law)
  )
  report_ratio(
    paste(law, "per fit"), time$ours / length(groups),
    time$peer / length(sampled), targets[[law]]
  )
  gaps <- peer_shortfall(peer_fits(law), law)
  cat(sprintf(
    "  our log-likelihood less the peer's: min %.1e, median %.1e, max %.1f\n",
    min(gaps), stats::median(gaps), max(gaps)
  ))
  stopifnot(min(gaps) > -0.001)
}

# A law of the whole life span, on every tenth of those years.
whole <- read_populations()
whole <- subset(whole, sex != "total" & age <= 100 & year %% 10 == 0)
schedules <- split(whole, whole[c("country", "sex", "year")], drop = TRUE)
few <- schedules[round(seq(1, length(schedules), length.out = 12))]
peer_whole <- function() {
  lapply(few, function(x) {
    x <- x[x$exposure > 0, ]
    suppressMessages(suppressWarnings(MortalityLaws::MortalityLaw(
      x$age,
      Dx = x$deaths, Ex = x$exposure, law = "HP", opt.method = "poissonL"
    )))
  })
}
time <- in_turns(function() {
  suppressWarnings(fit_law(whole, "heligman_pollard", overdispersion = FALSE))
}, peer_whole, 3, 1)
report_ratio(
  "heligman_pollard per fit", time$ours / length(schedules),
  time$peer / length(few), 100
)

for (law in names(targets)) {
  report_cost(
    paste(law, "with overdispersion"),
    function() fit_law(batch, law, ages),
    function() fit_law(batch, law, ages, overdispersion = FALSE)
  )
}

job <- function(data) {
  closed <- close_table(data)
  list(life_table(closed), life_expectancy(closed, c(65, 100)))
}
years <- france[france$year >= 1957, ]
for (copies in c(3, 30)) {
  data <- years[rep(seq_len(nrow(years)), copies), ]
  data$region <- as.character(rep(seq_len(copies), each = nrow(years)))
  before <- sum(gc(reset = TRUE)[, 2])
  job(data)
  memory <- sum(gc()[, 6]) - before
  cat(sprintf(
    "close, tabulate and answer %4d tables: %6.0f ms, %4.0f MB at the peak\n",
    100 * copies, 1000 * seconds(function() job(data), 3), memory
  ))
}
