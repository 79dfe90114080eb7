# How the constants of the "auto" closure are learned. Shared by
# data-raw/auto-closure.R and by bench/closures.R, which leaves populations out.
internal <- asNamespace("mortail")

#' The backtests to learn from
#' @param data Deaths and exposures, with a `country` key.
#' @return A list with one task for each last age that the fit may see.
learning_tasks <- function(data, years, last_ages) {
  used <- data$sex != "total" & data$year %in% years & data$age %in% 70:109
  table <- internal$group_table(data[used, ])
  counts <- internal$auto_counts(table)
  age <- table$rows$age
  lapply(last_ages, function(last) {
    hidden <- which(counts$usable & age > last)
    list(
      table = table, counts = counts, last = last,
      fitted = internal$auto_window(table, counts$usable & age <= last, NULL),
      cell = cbind(age - last, internal$group_of_row(table))[hidden, ],
      hidden = data.frame(table$rows, last = last, era = years[1])[hidden, ]
    )
  })
}

#' Predict every hidden cell
#' @param tasks From `learning_tasks()`.
#' @param constants Named numbers.
#' @return A data frame: `log_rate`; `curve_error`, its loading on the error
#'   that the constant of that name scales; `variance`, that of the others.
predict_hidden <- function(tasks, constants) {
  do.call(rbind, lapply(tasks, function(task) {
    curve <- internal$auto_curve(
      task$table, task$counts, task$fitted, (task$last + 1):109, constants
    )
    loadings <- lapply(curve$loadings, function(x) x[task$cell])
    others <- do.call(cbind, loadings[names(loadings) != "curve_error"])
    data.frame(
      log_rate = curve$log_rate[task$cell], curve_error = loadings$curve_error,
      variance = rowSums(others^2)
    )
  }))
}

# One Gauss-Newton step on the sum of the log deviances, one for each
# population, sex, era and last age, so that no large population dominates. Data
# that reach 89 are the commonest, and count most.
curve_step <- function(tasks, hidden, constants, free) {
  log_rate <- predict_hidden(tasks, constants)$log_rate
  slopes <- vapply(free, function(name) {
    constants[name] <- constants[name] + 1e-4
    (predict_hidden(tasks, constants)$log_rate - log_rate) / 1e-4
  }, log_rate)
  expected <- hidden$exposure * exp(log_rate)
  deviance <- stats::poisson()$dev.resids(hidden$deaths, expected, 1)
  series <- hidden[c("country", "sex", "last", "era")]
  worth <- ifelse(hidden$last >= 89, 1, 0.3)
  weight <- worth * expected / stats::ave(deviance, series, FUN = sum)
  stats::lm.wfit(slopes, hidden$deaths / expected - 1, weight)$coefficients
}

# The `curve_error` at which 95% intervals hold 95% of the well-measured rates.
calibrated_curve_error <- function(tasks, hidden, constants) {
  predicted <- predict_hidden(tasks, replace(constants, "curve_error", 1))
  error <- log(hidden$deaths / hidden$exposure) - predicted$log_rate
  lacking <- pmax((error / stats::qnorm(0.975))^2 - predicted$variance, 0)
  judged <- hidden$age >= 95 & hidden$deaths >= 500 & hidden$last %in% c(89, 94)
  stats::quantile((sqrt(lacking) / predicted$curve_error)[judged], 0.95)[[1]]
}

# The mean and the spread of the growth of the groups 80+ and 85+, over the ten
# years to each of 2000-2019.
usual_growth <- function(data) {
  data <- data[data$sex != "total" & data$year %in% 1990:2019, ]
  growth <- unlist(lapply(c(80, 85), function(open) {
    size <- stats::xtabs(
      exposure ~ year + paste(country, sex), data[data$age >= open, ]
    )
    diff(log(unclass(size)), 10) / 10
  }))
  growth <- growth[is.finite(growth)]
  c(growth = mean(growth), growth_sd = stats::sd(growth))
}

#' Learn the constants
#' @param data Deaths and exposures, with a `country` key.
#' @param constants Named numbers to start from.
#' @return Named numbers, as `auto_constants`.
learn_constants <- function(data, constants) {
  tasks <- c(
    learning_tasks(data, 2000:2019, c(79, 84, 89, 94, 99)),
    learning_tasks(data, 1960:1979, 84)
  )
  hidden <- do.call(rbind, lapply(tasks, `[[`, "hidden"))
  growth <- usual_growth(data)
  constants[names(growth)] <- growth
  free <- setdiff(names(constants), c("curve_error", names(growth)))
  for (round in 1:30) {
    step <- curve_step(tasks, hidden, constants, free)
    constants[free] <- constants[free] + step
    if (max(abs(step / constants[free])) < 0.003) {
      constants["curve_error"] <-
        calibrated_curve_error(tasks, hidden, constants)
      return(signif(constants, 3))
    }
  }
  stop("The constants did not settle.")
}
