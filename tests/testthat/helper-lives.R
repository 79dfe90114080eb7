# Gompertz lifetimes past each age of entry, under a multiple of the hazard.
gompertz_deaths <- function(entry, factor = 1, a = 2e-5, b = 0.1) {
  log(exp(b * entry) + b * stats::rexp(length(entry)) / (a * factor)) / b
}

# Late entry and censoring; men's hazard is exp(0.4) times women's.
simulated_lives <- function(n, variance = 0, years = 12) {
  entry <- stats::runif(n, 70, 92)
  sex <- sample(c("female", "male"), n, TRUE)
  factor <- exp(0.4 * (sex == "male"))
  if (variance > 0) {
    rate <- 1 / variance + factor * 2e-4 * expm1(0.1 * entry)
    factor <- factor * stats::rgamma(n, 1 / variance, rate)
  }
  death <- gompertz_deaths(entry, factor)
  end <- entry + stats::runif(n, 0, years)
  as_lives(data.frame(entry, exit = pmin(death, end), died = death < end, sex))
}

# A register of the deaths in eight years.
truncated_lives <- function(n) {
  start <- stats::runif(4 * n, 86, 104)
  entry <- pmax(start, 92)
  lives <- data.frame(
    entry, exit = gompertz_deaths(entry), died = TRUE, last = start + 8
  )
  as_lives(utils::head(lives[lives$exit < lives$last, ], n))
}

# The likelihood as `?fit_law` states it, from a law's own functions.
lives_log_lik <- function(law, lives) {
  alive <- function(age) {
    ifelse(age < Inf, survival_prob(law, pmin(age, 250), min(lives$entry)), 0)
  }
  last <- lives[["last"]] %||% rep(Inf, nrow(lives))
  upper <- fill_from(lives[["exit_upper"]], lives$exit)
  upper[!lives$died] <- last[!lives$died]
  own <- ifelse(
    upper == lives$exit, hazard(law, lives$exit) * alive(lives$exit),
    alive(lives$exit) - alive(upper)
  )
  sum(log(own) - log(alive(lives$entry) - alive(last)))
}

expect_covered <- function(covered, low = 0.93, high = 0.97) {
  testthat::expect_gte(min(rowMeans(rbind(covered))), low)
  testthat::expect_lte(max(rowMeans(rbind(covered))), high)
}

# Many samples as the groups of one set of lives.
stacked_samples <- function(count, make) {
  samples <- replicate(count, make(), simplify = FALSE)
  lives <- vctrs::vec_rbind(!!!samples)
  lives$sample <- rep(seq_len(count), vapply(samples, nrow, 0L))
  lives
}

dutch_lives <- function() {
  as_lives(
    utils::read.csv(data_path("lives", "dutch_100plus.csv")),
    entry = "ltrunc", exit = "ndays", last = "rtrunc", died = TRUE,
    unit = "days"
  )
}

annuitants <- function(sex) {
  couples <- utils::read.csv(data_path("lives", "canlifins.csv"))
  entry <- couples[[paste0("EntryAge", sex)]]
  death <- couples[[paste0("DeathTime", sex)]]
  time <- ifelse(death > 0, death, couples$AnnuityExpiredM)
  as_lives(data.frame(entry, exit = entry + time, died = death > 0))
}
