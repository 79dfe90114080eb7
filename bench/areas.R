# Small areas and excess deaths. docs/small-areas.md has the figures.
source("bench/helpers.R")
source("bench/helper-topals.R")
set.seed(1)

quietly <- function(code) suppressWarnings(suppressMessages(code))
five_years <- c(0, 1, seq(5, 95, 5))

# Sweden's counties, thinned and scored against the rest of their deaths.

counties <- utils::read.csv(
  file.path(Sys.getenv("MORTAIL_DATA"), "regions", "sweden_counties.csv.gz")
)
counties$deaths[counties$exposure == 0] <- 0

designs <- list(
  "One period, single ages" = list(
    ages = 0:95, width = 5, years = lapply(seq(1971, 2011, 5), `+`, 0:4)
  ),
  "One period, groups" = list(
    ages = five_years, width = 5, years = lapply(seq(1971, 2011, 5), `+`, 0:4)
  ),
  "One year, groups" = list(
    ages = five_years, width = 1, years = as.list(seq(1970, 2015, 3))
  ),
  "Three periods, groups" = list(
    ages = five_years, width = 5, years = lapply(seq(1971, 2001, 15), `+`, 0:14)
  ),
  "Ten years, groups" = list(
    ages = five_years, width = 1, years = list(1976:1985, 2006:2015)
  )
)

thinned_scores <- function(counts, share, topals, expectancy) {
  thin <- rest <- as.data.frame(counts)
  thin$deaths <- stats::rbinom(nrow(counts), counts$deaths, share)
  rest$deaths <- counts$deaths - thin$deaths
  thin$exposure <- share * counts$exposure
  rest$exposure <- counts$exposure - thin$exposure
  label <- function(x) paste(x$region, x$sex, x$year)
  tables <- split(thin, label(thin))
  pool <- vapply(tables, function(x) paste(x$sex[1], x$year[1]), "")
  rates <- unsplit(lapply(split(tables, pool), topals), pool)
  pooled <- suppressMessages(mortail::graduate(thin, pool = "region"))
  do.call(rbind, lapply(c(0, 65), function(age) {
    truth <- sapply(split(rest, label(rest)), function(x) {
      expectancy(x, x$deaths / x$exposure, age)
    })
    ours <- mortail::life_expectancy(pooled, age)
    ours <- ours[match(names(tables), label(ours)), ]
    miss <- ours$estimate - truth[1, ]
    reach <- sqrt((ours$upper - ours$lower)^2 / 4 + 1.96^2 * truth[2, ])
    rival <- mapply(expectancy, tables, rates, age)[1, ] - truth[1, ]
    data.frame(age, ours = miss^2, rival = rival^2, covered = abs(miss) < reach)
  }))
}

cat("Root mean square error, over that of an empirical Bayes TOPALS:\n")
for (name in names(designs)) {
  for (share in c(0.05, 0.2)) {
    design <- designs[[name]]
    scores <- do.call(rbind, lapply(design$years, function(years) {
      counts <- quietly(regroup(
        counties[counties$year %in% years, ],
        ages = design$ages, years = design$width
      ))
      thinned_scores(counts, share, bayes_topals, plain_expectancy)
    }))
    means <- stats::aggregate(. ~ age, scores, mean)
    cat(sprintf("%-24s %3.0f%%", name, 100 * share), sprintf(
      " e(%g): %.2f years, %.2f, covered %.0f%%", means$age, sqrt(means$ours),
      sqrt(means$ours / means$rival), 100 * means$covered
    ), "\n")
  }
}

# One small area and a reference from other countries.

hmd <- read_populations()
hmd <- as.data.frame(hmd[hmd$sex != "total", ])
young <- hmd[hmd$age < 100 & hmd$year %in% seq(1970, 2015, 15), ]
young <- young[!young$country %in% c("ISL", "LUX"), ]
schedules <- split(young, young[c("country", "sex", "year")], drop = TRUE)

cat("\nMean error of log m at ages 0-99, with a reference:\n")
for (size in c(1e4, 1e5)) {
  misses <- vapply(rep(schedules, 3), function(truth) {
    others <- young[young$country != truth$country[1], ]
    others <- others[others$sex == truth$sex[1], ]
    logs <- tapply(
      log((others$deaths + 0.5) / others$exposure), others$age, mean
    )
    reference <- data.frame(age = 0:99, mx = exp(c(logs)))
    rate <- truth$deaths / truth$exposure
    area <- truth[c("country", "age", "width")]
    area$exposure <- truth$exposure * size / sum(truth$exposure)
    area$deaths <- stats::rpois(100, area$exposure * rate)
    ours <- function(...) {
      tidy(quietly(graduate(area, reference = reference, ...)))$mx[1:100]
    }
    fits <- cbind(
      topals = topals(area, reference$mx, topals_penalty)$rate,
      alone = ours(), pool = ours(pool = "country")
    )
    colMeans(abs(log(fits / rate))[rate > 0, ])
  }, double(3))
  cat(format(size, scientific = FALSE), "person-years:", sprintf(
    " %s %.3f", rownames(misses), rowMeans(misses)
  ), "\n")
}

# Excess deaths in the three years after a fit to 25, before the pandemic.

old <- hmd[hmd$age >= 60, ]
origins <- expand.grid(
  country = unique(old$country), last = seq(1984, 2014, 5),
  stringsAsFactors = FALSE
)
excess <- do.call(rbind, Map(function(country, last) {
  data <- old[old$country == country & old$year %in% (last + -24:3), ]
  if (max(data$year) < last + 3) {
    return(NULL)
  }
  held <- function(data, model) {
    fit <- quietly(fit_model(data[data$year <= last, ], model))
    later <- data[data$year > last, ]
    found <- quietly(excess_deaths(later, forecast(fit, 3), by = "year"))
    found$lower < 0 & found$upper > 0
  }
  cbind(
    auto = held(data, "auto"), lc = held(data[data$age < 100, ], "lc"),
    auto_to_85 = held(regroup(data, ages = seq(60, 85, 5)), "auto")
  )
}, origins$country, origins$last))
cat("\nOf", nrow(excess), "intervals for excess deaths, these hold zero:\n")
print(round(colMeans(excess), 3))

# Time and memory, each in a process of its own.

pool_and_tabulate <- function(areas) {
  counts <- mortail::france[mortail::france$year == 2005, ]
  one <- as.data.frame(mortail::regroup(counts, ages = c(0, 1, seq(5, 90, 5))))
  data <- data.frame(lapply(one, rep, areas))
  each <- function(x) rep(x, each = nrow(one))
  data$region <- each(sprintf("%05d", seq_len(areas)))
  share <- each(stats::rlnorm(areas, log(4e4 / 6e7), 0.5))
  level <- each(stats::rlnorm(areas, 0, 0.15))^(1 - data$age / 110)
  data$exposure <- share * data$exposure
  data$deaths <- stats::rpois(nrow(data), share * level * data$deaths)
  time <- system.time(suppressMessages(
    mortail::life_table(mortail::graduate(data, pool = "region"))
  ))
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  c(time[["elapsed"]], as.double(gsub("\\D", "", peak)) / 1024)
}

cat("\nPooling and tabulating both sexes in 20 age groups:\n")
for (areas in c(700, 3500, 7000, 14000)) {
  process <- parallel::makePSOCKcluster(1)
  parallel::clusterCall(process, .libPaths, .libPaths())
  cost <- parallel::clusterCall(process, pool_and_tabulate, areas)[[1]]
  parallel::stopCluster(process)
  cat(sprintf("%6d areas: %4.1f s, %5.0f MB\n", areas, cost[1], cost[2]))
}
