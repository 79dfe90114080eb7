# Individual lives and formula laws: whole calls, beside longevity and flexsurv.
source("bench/helpers.R")
need_peer("longevity")
need_peer("flexsurv")

loaded <- new.env()
utils::data("dutch", package = "longevity", envir = loaded)
dutch <- as.data.frame(loaded$dutch[!is.na(loaded$dutch$ndays), ])
years <- function(column) dutch[[column]] / 365.25
dutch_lives <- function(rows) {
  as_lives(
    rows,
    entry = "ltrunc", exit = "ndays", last = "rtrunc", died = TRUE,
    unit = "days"
  )
}

timed <- function(run, times) {
  result <- NULL
  list(time = seconds(function() result <<- run(), times), result = result)
}

compare <- function(work, ours, peer, aim, figure, peer_times = 3) {
  ours <- timed(ours, 11)
  peer <- timed(peer, peer_times)
  report_ratio(work, ours$time, peer$time, aim)
  cat(sprintf("  %s\n", figure(ours$result, peer$result)))
}

likelihoods <- function(ours, peer) {
  sprintf("log-likelihood %.4f, peer %.4f", logLik(ours), logLik(peer))
}

compare(
  "Gompertz on dutch from 93",
  function() fit_law(dutch_lives(dutch), "gompertz", from = 93),
  function() {
    longevity::fit_elife(
      years("ndays"),
      ltrunc = years("ltrunc"), rtrunc = years("rtrunc"), thresh = 93,
      family = "gomp"
    )
  },
  100, likelihoods
)

oldest <- dutch[years("ndays") > 105, ]
compare(
  "Turnbull on dutch from 105",
  function() survival_curve(dutch_lives(oldest), c(106:108, 110), from = 105),
  function() {
    longevity::np_elife(
      oldest$ndays / 365.25,
      ltrunc = oldest$ltrunc / 365.25, rtrunc = oldest$rtrunc / 365.25,
      thresh = 105
    )
  },
  1000, function(ours, peer) {
    gap <- 1 - ours$estimate - peer$cdf(ours$age)
    sprintf("largest difference %.1e", max(abs(gap)))
  },
  peer_times = 1
)

# flexsurv is given the years past an origin, and refuses a death at entry.
with_sex <- function(name, lives, origin) {
  lives$entry <- pmax(lives$entry, origin)
  lives <- lives[lives$exit > lives$entry, ]
  shifted <- as.data.frame(lives)
  ages <- c("entry", "exit", "last")
  shifted[ages] <- shifted[ages] - origin
  compare(
    name,
    function() fit_law(as_lives(lives), "gompertz", covariates = ~sex),
    function() {
      suppressWarnings(flexsurv::flexsurvreg(
        survival::Surv(entry, exit, died) ~ sex,
        data = shifted, rtrunc = shifted$last, dist = "gompertz"
      ))
    },
    10, likelihoods
  )
}
dutch$sex <- dutch$gender
with_sex("Gompertz with sex, dutch from 100", dutch_lives(dutch), 100)
oldmort <- file.path(Sys.getenv("MORTAIL_DATA"), "lives", "oldmort.csv")
with_sex(
  "Gompertz with sex, oldmort",
  as_lives(oldmort, entry = "enter", died = "event", last = Inf), 60
)

# A formula against its built-in twin: at most 5 times as long.
options(cli.progress_show_after = Inf)
twins <- list(
  gompertz = mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1),
  makeham = mortality_law(
    ~ c + a * exp(b * x),
    a = 1e-5, b = 0.1, c = 1e-3, lower = c(c = 0)
  ),
  kannisto = mortality_law(
    ~ a * exp(b * x) / (1 + a * exp(b * x)),
    a = 1e-5, b = 0.1
  )
)
twins$gamma_gompertz <- with_frailty(twins$gompertz)
sets <- list(
  counts = list(read_populations(), ages = 70:100),
  lives = list(dutch_lives(dutch), from = 93),
  spells = list(as_lives(oldmort, entry = "enter", died = "event"))
)
for (set in names(sets)) {
  for (name in names(twins)) {
    time <- vapply(list(twins[[name]], name), function(law) {
      arguments <- append(sets[[set]], list(law), 1)
      seconds(function() suppressWarnings(do.call(fit_law, arguments)), 5)
    }, 0)
    cat(sprintf(
      "Formula %-15s on %-7s %8.1f ms, %4.1f x its twin (at most 5: %s)\n",
      name, set, 1000 * time[1], time[1] / time[2],
      if (time[1] <= 5 * time[2]) "met" else "MISSED"
    ))
  }
}

# Ten million members of a scheme, with dates, over ten years.
rm(list = setdiff(ls(), "seconds"))
set.seed(1)
size <- 1e7
members <- data.frame(
  sex = sample(c("female", "male"), size, TRUE),
  birth = as.Date("1915-01-01") + sample.int(14600, size, TRUE),
  entry = as.Date("2010-01-01") + sample.int(1826, size, TRUE),
  died = stats::runif(size) < 0.2
)
members$exit <- members$entry + sample.int(1826, size, TRUE)
invisible(gc(reset = TRUE))
time <- seconds(function() count_lives(as_lives(members), "sex"), 1)
memory <- sum(gc()[, 6]) / 1024
cat(sprintf(
  "Ten million lives counted: %.1f s, %.2f GB with the data (10 s, 2 GB: %s)\n",
  time, memory, if (time <= 10 && memory <= 2) "met" else "MISSED"
))
