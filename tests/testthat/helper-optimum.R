# The highest Poisson log-likelihood that nlminb() finds from many starts, for
# a case of Perks's law. It shares no code with the package.
independent_optimum <- function(data, law) {
  data <- data[which(data$exposure > 0), ]
  t <- data$age + 0.5 - 88
  free <- switch(law,
    makeham = 1:3,
    beard = c(1, 2, 4),
    perks = 1:4,
    1:2
  )
  # p is log a, b, c and d / a, all at age 88.
  pieces <- function(own) {
    p <- replace(c(0, 0, 0, law == "kannisto"), free, own)
    u <- exp(p[1] + p[2] * t)
    below <- 1 + p[4] * u
    list(p = p, u = u, below = below, mu = (p[3] + u) / below)
  }
  loss <- function(own) {
    mean <- pieces(own)$mu * data$exposure
    sum(mean - data$deaths * log(mean))
  }
  gradient <- function(own) {
    at <- pieces(own)
    score <- (data$exposure - data$deaths / at$mu) / at$below
    level <- score * at$u * (1 - at$p[4] * at$mu)
    c(sum(level), sum(level * t), sum(score), -sum(score * at$mu * at$u))[free]
  }
  rate <- sum(data$deaths) / sum(data$exposure)
  starts <- rbind(
    c(log(rate), 0.1, 0, 0), c(log(rate), 0.12, 0.01, 1),
    c(log(rate), 0.25, rate / 2, 2), c(-4, 0.3, rate, 0.5),
    c(-10, 0.8, rate, 1), c(-20, 1.2, rate, 0), c(1, 0.8, rate / 2, 1 / rate),
    c(-2, 1.5, 0.8 * rate, 0.5 / rate), c(-8, 2, rate, 0.5 / rate),
    c(-6, -0.3, rate, 0)
  )
  starts <- starts[seq_len(if (length(free) > 2) 10 else 3), ]
  best <- apply(starts, 1, function(p) {
    suppressWarnings(stats::nlminb(
      p[free], loss, gradient,
      lower = c(-110, -5, 0, 0)[free], upper = c(60, 5, Inf, 1e4)[free],
      control = list(iter.max = 300, eval.max = 500, rel.tol = 1e-13)
    )$objective)
  })
  -min(best) - sum(lgamma(data$deaths + 1))
}
