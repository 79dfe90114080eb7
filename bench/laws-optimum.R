# Does fit_law() reach the optimum? Five laws at ages 80-109, in every
# population, sex and year, against a multi-start optimiser that shares no code
# with the package. An optional argument takes every nth group only.
source("bench/helpers.R")
source("tests/testthat/helper-optimum.R")

every <- as.integer(c(commandArgs(TRUE), 1)[1])
counts <- read_populations()
counts <- counts[counts$age %in% 80:109, ]
groups <- split(counts, counts[c("country", "sex", "year")], drop = TRUE)
groups <- groups[seq(1, length(groups), by = every)]
cores <- if (.Platform$OS.type == "unix") getOption("mc.cores", 2) else 1

for (law in c("gompertz", "makeham", "kannisto", "beard", "perks")) {
  gaps <- unlist(parallel::mclapply(groups, function(group) {
    ours <- glance(suppressWarnings(fit_law(group, law)))$logLik
    independent_optimum(group, law) - ours
  }, mc.cores = cores))
  cat(sprintf(
    "%-9s %d fits: %d short by over 0.001 (worst %.1e), %d higher by as much\n",
    law, length(gaps), sum(gaps > 0.001), max(gaps), sum(gaps < -0.001)
  ))
  if (any(gaps > 0.001)) {
    print(utils::head(sort(gaps[gaps > 0.001], decreasing = TRUE), 12))
  }
}
