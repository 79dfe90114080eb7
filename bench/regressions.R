# Doray's regressions and the Coale-Kisker closure on 2,000 groups, beside the
# same estimators by lm() and glm(), one group at a time.
source("bench/helpers.R")
internal <- asNamespace("mortail")

set.seed(1)
counts <- expand.grid(age = 80:99, area = sprintf("%04d", 1:2000))
counts <- within(counts, {
  area <- as.character(area)
  exposure <- 2e4 * exp(-(age - 70)^2 / 200)
  deaths <- rpois(length(age), exposure * plogis(0.11 * (age - 101))) + 0
})
groups <- split(counts, counts$area)

compare <- function(work, ours, peer, gap) {
  time <- in_turns(ours, peer, rounds = 3, each = 7)
  report_ratio(work, time$ours, time$peer, 100)
  stopifnot(max(abs(gap(ours(), peer()))) < 1e-6)
}

for (method in c("ols", "wls")) {
  compare(
    paste("Logit regression,", method, "beside lm()"),
    function() fit_law(counts, "kannisto", method = method),
    function() {
      vapply(groups, function(x) {
        mu <- x$deaths / x$exposure
        weight <- if (method == "wls") x$deaths * (1 - mu)^2
        fit <- lm(qlogis(mu) ~ I(age + 0.5), x, weights = weight)
        c(coef(fit)[[2]], vcov(fit))
      }, double(5))
    },
    function(ours, peer) coef(ours)[, "b"] - peer[1, ]
  )
}

# A Gompertz line on ages 80-89, bent from 85 to reach 0.9 at 110.
plain_closure <- function(x) {
  fit <- glm(deaths ~ age + offset(log(exposure)), poisson, x[x$age < 90, ])
  tail <- data.frame(age = 85:120, exposure = 1)
  line <- predict(fit, tail, se.fit = TRUE)$fit
  line + (log(0.9) - line[26]) * 0:35 * 1:36 / (25 * 26)
}
plain_closures <- function() vapply(groups, plain_closure, double(36))

table <- internal$with_rates(internal$group_table(counts))
compare(
  "Coale-Kisker's estimator, beside glm()",
  function() internal$close_coale_kisker(table, 80:89, 85, 120),
  plain_closures, function(ours, peer) ours$log_rate[ours$ages >= 85, ] - peer
)
compare(
  "The same with its closed tables and checks",
  function() suppressWarnings(close_table(counts, "coale_kisker", 80:89)),
  plain_closures, function(ours, peer) log(ours$mx[ours$age >= 85]) - peer
)
