# The checks behind `check_mortality()`. Each takes a table whose rows all have
# counts, and returns `findings()`, or `NULL` if the data do not allow it.

find_heaping <- function(table) {
  round_ages <- seq(60, 100, 5)
  ages <- as.vector(outer(-2:2, round_ages, "+"))
  deaths <- by_single_age(table, "deaths", ages)
  deaths[deaths < 10] <- NA
  rates <- deaths / by_single_age(table, "exposure", ages)
  contrast <- kronecker(diag(length(round_ages)), t(c(1, -4, 6, -4, 1) / 6))
  usable <- abs(contrast) %*% is.na(deaths) == 0
  if (!any(usable)) {
    return(NULL)
  }
  apply_to <- function(weights, x) weights %*% ifelse(is.na(x), 0, x)
  noise <- apply_to(contrast^2, 1 / deaths)
  # Heaping in both counts cancels in the rates, so deaths are tested too. They
  # also swing with the size of cohorts, hence their wider allowance.
  sets <- rbind(diag(length(round_ages)), round_ages %% 10 == 0, 1)
  tests <- Map(function(x, allowance) {
    weight <- usable / (noise + allowance^2)
    precision <- sets %*% weight
    excess <- sets %*% (weight * apply_to(contrast, log(x))) / precision
    list(ratio = exp(excess), z = excess * sqrt(precision))
  }, list(rates, deaths), c(0.025, 0.1))
  ratio <- rbind(tests[[1]]$ratio, tests[[2]]$ratio)
  z <- rbind(tests[[1]]$z, tests[[2]]$z)
  z[is.na(z) | ratio <= 1.05] <- 0
  worst <- cbind(max.col(t(z), "first"), seq_len(ncol(z)))
  where <- c(paste("age", round_ages), "ages ending in 0", "round ages")
  what <- paste(rep(c("Rates", "Deaths"), each = nrow(sets)), "at", where)
  findings(
    z[worst] > 4.5, worst[, 2], ratio[worst], z[worst],
    paste(what[worst[, 1]], "are", percent_off(ratio[worst]), "those nearby."),
    age = rep(c(round_ages, NA, NA), 2)[worst[, 1]]
  )
}

find_centenarians <- function(table) {
  rows <- table$rows
  lived <- function(own) sum_by_group(table, rows$exposure, own)
  counts <- auto_counts(table)
  fitted <- counts$usable & rows$age >= 80 & rows$age + rows$width <= 95
  deaths <- sum_by_group(table, rows$deaths, fitted)
  usable <- sum_by_group(table, rows$width, fitted) == 15 & deaths >= 100 &
    sum_by_group(table, rows$width, rows$age == 100) > 0
  if (!any(usable)) {
    return(NULL)
  }
  ages <- 80:119
  rate <- exp(auto_curve(table, counts, fitted, ages, auto_constants)$log_rate)
  stationary <- exp(rate / 2 - apply(rate, 2, cumsum))
  expected <- lived(rows$age >= 80 & rows$age < 100) *
    colSums(stationary[ages >= 100, , drop = FALSE]) /
    colSums(stationary[ages < 100, , drop = FALSE])
  ratio <- lived(rows$age >= 100) / expected
  # A centenarian lives about two more years, and the curve is itself estimated.
  z <- log(ratio) / sqrt(2 / expected + 150 / deaths)
  findings(
    usable & ratio > 1.5 & z > 4, seq_along(z), ratio, z,
    paste(
      "There are", signif(ratio, 2),
      "times as many centenarians as the rates at 80-94 allow."
    ),
    age = 100
  )
}

find_falling_rates <- function(table) {
  rows <- table$rows
  starts <- seq(80, 105, 5)
  band <- findInterval(rows$age, starts)
  if (length(unique(band[band > 0])) < 2) {
    return(NULL)
  }
  sums <- list(
    deaths = rows$deaths, lived = rows$exposure,
    aged = rows$exposure * middle_age(rows)
  )
  totals <- function(i) {
    lapply(sums, sum_by_group, table = table, own = band == i)
  }
  peak <- totals(1)
  found <- list()
  for (i in seq_along(starts)[-1]) {
    own <- totals(i)
    ratio <- (own$deaths / own$lived) / (peak$deaths / peak$lived)
    found[[i]] <- band_findings(own, peak, ratio, starts[i])
    higher <- which(ratio > 1 | peak$lived == 0)
    peak <- Map(function(old, new) replace(old, higher, new[higher]), peak, own)
  }
  found <- bind_frames(found)
  take_rows(found, order(found$group))
}

# Below 100, sound rates rise by at least twice this with each year of age.
least_rise <- 0.025

# `own` and `peak` have the `deaths`, the years `lived`, and those years times
# their age, of a band and of the younger one that has the highest rate.
band_findings <- function(own, peak, ratio, start) {
  # Given their sum, the deaths of two bands split binomially.
  shortfall <- function(rise) {
    stats::qnorm(stats::pbeta(
      rise * own$lived / (rise * own$lived + peak$lived), own$deaths + 1,
      peak$deaths,
      lower.tail = FALSE, log.p = TRUE
    ), log.p = TRUE)
  }
  apart <- own$aged / own$lived - peak$aged / peak$lived
  below_flat <- shortfall(1)
  falls <- ratio < 0.95 & below_flat < -3
  z <- ifelse(falls, below_flat, shortfall(exp(least_rise * apart)))
  findings(
    falls | start < 100 & z < -3, seq_along(z), ratio, z,
    paste0(
      "The rate from age ", start, ifelse(falls, " is ", " stalls, at "),
      percent_off(ratio), " that of a younger band."
    ),
    age = start
  )
}

find_odd_cohorts <- function(table) {
  keys <- table$keys
  yearly <- is.numeric(keys[["year"]]) && is.null(keys[["cohort"]])
  if (!yearly || any(keys[["year_width"]] != 1)) {
    return(NULL)
  }
  ages <- 50:99
  deaths <- by_single_age(table, "deaths", ages, 0)
  expected <- smooth_deaths(deaths, by_single_age(table, "exposure", ages, 0))
  series <- group_index(keys[names(keys) != "year"], group_count(table))
  found <- lapply(split(seq_along(series), series), function(own) {
    seen <- !is.na(expected[, own])
    cohort <- outer(-ages, keys$year[own], "+")
    odd_cohorts(deaths[, own][seen], expected[, own][seen], cohort[seen], own)
  })
  if (all(lengths(found) == 0)) NULL else bind_frames(found)
}

# Each column's deaths under a polynomial for the log rate; `NA` where there
# are too few to say.
smooth_deaths <- function(deaths, exposure) {
  expected <- deaths * NA
  for (group in which(colSums(deaths >= 5) >= 10)) {
    own <- which(deaths[, group] >= 5)
    degree <- if (length(own) > 25) 4 else 2
    design <- outer((own - mean(own)) / 25, 0:degree, "^")
    beta <- least_squares(
      design, log(deaths[own, group] / exposure[own, group]), deaths[own, group]
    )
    expected[own, group] <- exposure[own, group] * exp(design %*% beta)
  }
  expected
}

odd_cohorts <- function(deaths, expected, cohort, groups) {
  if (length(deaths) == 0) {
    return(NULL)
  }
  sums <- rowsum(cbind(deaths, expected, 1), cohort)
  kept <- sums[, 3] >= 5
  if (sum(kept) < 7) {
    return(NULL)
  }
  cohort <- sort(unique(cohort))[kept]
  excess <- unname(log(sums[kept, 1] / sums[kept, 2]))
  # The first and last three lack neighbours on one side, and are let off.
  excess <- excess - as.vector(stats::runmed(excess, 7, endrule = "keep"))
  z <- excess * sqrt(unname(sums[kept, 2]))
  findings(
    abs(excess) > log(1.04) & abs(z) > 4.5, groups[1], exp(excess), z,
    paste(
      "Rates of the cohort of", cohort, "are", percent_off(exp(excess)),
      "those of its neighbours."
    ),
    cohort = cohort
  )
}

find_missing_deaths <- function(table) {
  keys <- table$keys
  series <- group_index(keys[!names(keys) %in% time_keys], group_count(table))
  if (!is.numeric(keys[["year"]]) || is_lexis(keys) || !anyDuplicated(series)) {
    return(NULL)
  }
  ages <- unique(table$rows$age)
  cell <- cbind(match(table$rows$age, ages), group_of_row(table))
  counts <- lapply(table$rows[c("deaths", "exposure")], function(x) {
    `[<-`(matrix(0, length(ages), length(series)), cell, x)
  })
  found <- lapply(split(seq_along(series), series), function(own) {
    vapply(own, function(year) {
      near <- own[order(abs(keys$year[own] - keys$year[year]))][-1]
      year_shortfall(counts, year, utils::head(near, 4))
    }, double(2))
  })
  found <- do.call(cbind, found)[, order(order(series)), drop = FALSE]
  ratio <- found[1, ]
  findings(
    ratio < 0.75 & found[2, ] < -5, seq_along(series), ratio, found[2, ],
    paste("Deaths are", percent_off(ratio), "those of the nearest years.")
  )
}

# The ratio to the other years, and its z. A year beside a war is not short of
# deaths, so the year that it is second nearest to is the one that counts.
year_shortfall <- function(counts, year, others) {
  died <- counts$deaths[, year]
  lived <- counts$exposure[, year]
  then <- counts$exposure[, others, drop = FALSE]
  both <- lived > 0 & then > 0
  weight <- ifelse(both, lived / then, 0)
  scaled <- weight * counts$deaths[, others, drop = FALSE]
  expected <- colSums(scaled)
  actual <- colSums(died * both)
  variance <- expected + colSums(weight * scaled)
  ratio <- actual / expected
  at <- order(-ratio)[1 + (length(others) > 3)]
  c(ratio[at], (actual - expected)[at] / sqrt(variance[at]))
}

find_unmarked_open <- function(table) {
  found <- table$crowded
  findings(
    !is.na(found$z), seq_along(found$z), found$ratio, found$z,
    describe_crowded(table, found$ratio), table$rows$age[last_rows(table)]
  )
}
