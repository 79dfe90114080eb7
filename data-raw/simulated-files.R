# Writes the made-up files in inst/extdata that the readers' examples use.
# Run from the package's root: Rscript data-raw/simulated-files.R

set.seed(1)
folder <- file.path("inst", "extdata")
dir.create(file.path(folder, "simulated-hmd"), FALSE, recursive = TRUE)

cells <- expand.grid(age = seq(80, 105, 5), year = 2020:2021)
labels <- paste0(cells$age, "-", cells$age + 4)
labels[cells$age == 105] <- "105+"
rate <- outer(stats::plogis(0.12 * (cells$age - 100)), c(0.9, 1.2))
exposure <- round(outer(9e4 * exp(-0.011 * (cells$age - 80)^2), c(1, 0.6)))
deaths <- matrix(stats::rpois(length(rate), rate * exposure), ncol = 2)

write_hmd <- function(values, title, name) {
  writeLines(c(
    paste0("Simulated population, ", title, " (period 5x1)"), "",
    sprintf("%6s%10s%12s%12s%12s", "Year", "Age", "Female", "Male", "Total"),
    sprintf(
      "%6d%10s%12.2f%12.2f%12.2f",
      cells$year, labels, values[, 1], values[, 2], rowSums(values)
    )
  ), file.path(folder, "simulated-hmd", name))
}
write_hmd(deaths, "Deaths", "Deaths_5x1.txt")
write_hmd(exposure, "Exposure to risk", "Exposures_5x1.txt")

age <- 95:100
qx <- outer(stats::plogis(0.1 * (age - 103)), c(1.1, 0.9))
lx <- 5000 * apply(rbind(1, 1 - qx[-length(age), ]), 2, cumprod)
german <- function(x, digits) {
  formatC(x, format = "f", digits = digits, big.mark = ".", decimal.mark = ",")
}
writeLines(c(
  "Simulated life table 2020/22;;;;", ";Males;;Females;",
  "Age;q(x);l(x);q(x);l(x)",
  paste(
    paste(age, "years"), german(qx[, 1], 5), german(lx[, 1], 0),
    german(qx[, 2], 5), german(lx[, 2], 0),
    sep = ";"
  ),
  "These numbers are made up.;;;;"
), file.path(folder, "simulated-office.csv"))

# Regions of very different size, followed one year at a time, so that the
# deaths and the populations agree. The old are a growing group.
regions <- data.frame(
  region = c("Capital", "Coast", "Hills", "Islet"),
  births = c(9000, 3000, 600, 12), level = c(0.9, 1, 1.2, 1)
)
districts <- data.frame(
  region = c(
    "Bay", "Bridge", "Cape", "Delta", "Downs", "Dunes", "Fells", "Fens", "Ford",
    "Forest", "Harbour", "Heath", "Lakes", "Marsh", "Mines", "Moor", "Plains",
    "Ridge", "Springs", "Vale"
  ),
  births = round(exp(5.2 + 1.2 * sin(1:20 * 2.4))),
  level = exp(0.13 * cos(1:20 * 1.7))
)
years <- 2010:2020
ages <- 0:110

death_rates <- function(level, year) {
  senescent <- stats::plogis(0.125 * (ages - 103))
  (0.003 * (ages == 0) + 2e-4 + senescent) * level * 0.985^(year - 2010)
}

follow_region <- function(region, births, level, sex) {
  level <- level * c(Women = 1, Men = 1.45)[[sex]]
  alive <- exp(-cumsum(death_rates(level, 1995)) - 0.015 * pmax(ages - 55, 0))
  people <- stats::rpois(length(ages), births * alive)
  rows <- NULL
  for (year in years) {
    # Half a year at one age, a birthday, and half a year at the next.
    risk <- -expm1(-death_rates(level, year) / 2)
    early <- stats::rbinom(length(ages), people, risk)
    older <- c(stats::rpois(1, births), (people - early)[-length(ages)])
    late <- stats::rbinom(length(ages), older, risk)
    rows <- rbind(rows, data.frame(
      Region = region, Sex = sex, Year = year, age = ages, people = people,
      deaths = early + late
    ))
    people <- older - late
  }
  rows
}

sexes <- data.frame(sex = c("Women", "Men"))
plan <- rbind(merge(regions, sexes), merge(districts, sexes))
counts <- do.call(rbind, do.call(Map, c(follow_region, plan)))
starts <- c(0, 1, seq(5, 85, 5))
groups <- c("Under 1", paste0(starts[2:18], "-", 1:17 * 5 - 1), "85 and over")
counts$Age <- factor(groups[findInterval(counts$age, starts)], groups)

write_wide <- function(formula, rows, title, name) {
  table <- stats::ftable(stats::xtabs(formula, rows), col.vars = "Year")
  labels <- rev(expand.grid(rev(attr(table, "row.vars"))))
  values <- matrix(table, nrow(table))
  writeLines(c(
    title, paste(c(names(labels), unique(rows$Year)), collapse = ","),
    do.call(paste, c(labels, as.data.frame(values), sep = ",")),
    "These numbers are simulated."
  ), file.path(folder, name))
}
write_wide(
  deaths ~ Region + Sex + Age + Year, counts[counts$Year < 2020, ],
  "Deaths", "simulated-regional-deaths.csv"
)
write_wide(
  people ~ Region + Sex + Age + Year, counts, "Population on 1 January",
  "simulated-regional-population.csv"
)

# A pension scheme, followed from 2002 to 2006. Its members die at 80% of the
# French rates, and those with larger pensions at less.
set.seed(3)
size <- 4000
start <- as.Date("2002-01-01")
age <- 50 + 47 * rbeta(size, 1.4, 2.2)
sex <- sample(c("female", "male"), size, TRUE, c(0.4, 0.6))
pension <- 10 * round(rlnorm(size, 9 + 0.3 * (sex == "male"), 0.7) / 10)
load(file.path("data", "france.rda"))
national <- subset(france, year %in% 2002:2006 & age < 103)
cells <- with(national, paste(sex, year, age))
lived <- rep(NA_real_, size)
for (month in 0:59) {
  at <- match(paste(sex, 2002 + month %/% 12, floor(age + month / 12)), cells)
  rate <- 0.8 * (pension / 1e4)^-0.3 * (national$deaths / national$exposure)[at]
  dies <- is.na(lived) & runif(size) < -expm1(-rate / 12)
  lived[dies] <- (month + runif(sum(dies))) / 12
}
married <- runif(size) < 1.3 - age / 110 - 0.2 * (sex == "female")
gap <- pmin(pmax(rnorm(size, ifelse(sex == "male", -3, 2), 3), -9, 46 - age), 9)
days <- function(years) round(365.25 * years)
members <- data.frame(
  id = seq_len(size), sex, born = start - days(age), joined = start,
  date_of_death = start + days(lived),
  spouse_born = replace(start - days(age + gap), !married, NA),
  band = cut(pension, c(0, 6, 15, 35, Inf) * 1e3, paste("band", 1:4))
)
# An older tranche starts at 60 and rises by 3%. A newer one starts at 65 and
# follows inflation up to 5%; it also has a lump sum for those yet to retire.
older <- 10 * round(pension * runif(size, 0.3, 0.7) / 10)
members <- rbind(
  cbind(
    members, tranche = "older", pension = older, pension_age = 60,
    escalation = 0.03, escalation_cap = NA, lump_sum = NA
  ),
  cbind(
    members, tranche = "newer", pension = pension - older, pension_age = 65,
    escalation = NA, escalation_cap = 0.05,
    lump_sum = ifelse(age + 5 < 65, 3 * (pension - older), NA)
  )
)
members <- members[order(members$id), ]
file <- gzfile(file.path(folder, "simulated-scheme.csv.gz"), "w")
write.csv(members, file, quote = FALSE, row.names = FALSE, na = "")
close(file)
