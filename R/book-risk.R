# How the risk of a book is asked for, and described.

risk_settings <- function(frailty, level, risk_level, nsim, seed, refits = 0) {
  list(
    shared = check_choice(frailty, c("shared", "independent")) == "shared",
    level = check_level(level %||% 0.95, "level"),
    risk_level = check_level(risk_level %||% level %||% 0.995, "risk_level"),
    nsim = check_number(nsim, 0, limits$paths, whole = TRUE),
    refits = check_number(refits, 0, limits$paths, whole = TRUE),
    seed = if (nsim + refits > 0) resolve_seed(seed)
  )
}

# For each table, whether its rates have no error, not even one that was lost.
known_rates <- function(tables) {
  lengths(error_covers(tables)) == 0 & !(tables[["lost"]] %||% FALSE) &
    !vapply(tables$errors, \(x) on_paths(x) && is_unknown(x$surface), NA)
}

describe_risk <- function(sources, unknown, settings) {
  covers <- unlist(lapply(sources, error_covers), recursive = FALSE)
  frail <- settings$shared && any(vapply(sources, has_frailty, NA))
  systematic <- c(
    if (frail) "the shared frailty",
    if (any(lengths(covers) > 0)) describe_errors(covers),
    if (unknown) "an error of the rates whose size is not known"
  )
  c(
    paste0(
      "Value at risk and expected shortfall at ", 100 * settings$risk_level,
      "%; intervals at ", 100 * settings$level,
      "%. Systematic risk: ", paste(systematic %||% "none", collapse = " and "),
      "."
    ),
    if (unknown) {
      "To take rates as known, keep only their keys, `age`, `width` and `mx`."
    }
  )
}

# The value at risk and the expected shortfall of some draws.
tail_measures <- function(values, level) {
  worst <- ceiling((1 - level) * length(values) - 1e-9)
  values <- sort(values, decreasing = TRUE)
  c(values[min(worst + 1, length(values))], mean(values[seq_len(worst)]))
}
