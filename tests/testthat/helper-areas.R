# Simulated areas about the French rates of 2005, and their true mortality.

french_schedules <- local({
  known <- NULL
  function() {
    known <<- known %||% as.data.frame(
      hush(close_table(graduate(subset(france, year == 2005)), to = 110))
    )[c("sex", "age", "width", "exposure", "mx")]
  }
})

# Each area has a level that fades with age, and the sexes share most of it.
simulated_areas <- function(count, people = 3e4, years = 2005, sd = 0.15) {
  french <- french_schedules()
  french$exposure[is.na(french$exposure)] <- 0
  french$exposure <- french$exposure / sum(french$exposure)
  male <- french$sex == "male"
  areas <- lapply(seq_len(count), function(i) {
    level <- stats::rnorm(1, 0, sd) + stats::rnorm(2, 0, sd / 4)[1 + male]
    young <- stats::rnorm(1, 0, sd) * exp(-french$age / 30)
    own <- transform(
      french,
      region = sprintf("area %03d", i),
      exposure = french$exposure * people * exp(stats::rnorm(1, 0, 0.6)),
      mx = french$mx * exp(level * (1 - french$age / 115) + young)
    )
    merge(own[c("region", names(french))], data.frame(year = years))
  })
  truth <- do.call(rbind, areas)
  counts <- truth[names(truth) != "mx"]
  counts$deaths <- stats::rpois(nrow(truth), truth$exposure * truth$mx)
  list(counts = counts, truth = truth[names(truth) != "exposure"])
}

holds <- function(answer, truth) answer$lower < truth & truth < answer$upper

standard_error <- function(answer) {
  (answer$upper - answer$lower) / 2 / stats::qnorm(0.975)
}

root_mean_square <- function(x) sqrt(mean(x^2))

# The survival under a Gompertz law from one age to another.
gompertz_survival <- function(from, to, a = 2e-5, b = 0.1) {
  exp(-a / b * (exp(b * to) - exp(b * from)))
}

gompertz_years <- function(from, start = from, end = 130, ...) {
  alive <- function(age) gompertz_survival(from, age, ...)
  stats::integrate(alive, start, end, rel.tol = 1e-11)$value
}
