# A graduation by dense linear algebra, straight from its definition. `sums`
# adds cells into the counts, and `basis` takes coefficients to cells.
dense_graduation <- function(deaths, exposure, penalty,
                             sums = diag(length(deaths)),
                             basis = diag(length(exposure))) {
  beta <- rep(log(sum(deaths) / sum(exposure)), ncol(basis))
  for (step in 1:300) {
    cells <- exposure * exp(drop(basis %*% beta))
    mean <- drop(sums %*% cells)
    slopes <- sums %*% (cells * basis)
    information <- crossprod(slopes / sqrt(mean))
    score <- crossprod(slopes, deaths / mean - 1) - penalty %*% beta
    change <- drop(solve(information + penalty, score))
    beta <- beta + change / max(1, abs(change))
    if (max(abs(change)) < 1e-9) break
  }
  covariance <- solve(information + penalty)
  roots <- eigen(penalty, TRUE, TRUE)$values
  roots <- roots[roots > 1e-11 * roots[1]]
  loss <- sum(stats::poisson()$dev.resids(deaths, mean, 1)) +
    sum(beta * penalty %*% beta)
  list(
    log_rate = drop(basis %*% beta), df = sum(covariance * information),
    covariance = basis %*% covariance %*% t(basis), loss = loss,
    volume = -c(determinant(covariance)$modulus) - sum(log(roots))
  )
}

roughness_matrix <- function(size, order = 2) {
  crossprod(diff(diag(size), differences = order))
}

surface_penalty <- function(ages, years, lambda) {
  lambda[1] * kronecker(diag(years), roughness_matrix(ages)) +
    lambda[2] * kronecker(roughness_matrix(years), diag(ages))
}

cubic_basis <- function(points, segments) {
  knots <- (-3:(segments + 3)) * (points - 1) / segments
  splines::splineDesign(knots, seq_len(points) - 1, outer.ok = TRUE)
}

# French men of 2005 at a share of their size, dying by Kannisto's law.
graduation_truth <- function() mortality_law("kannisto", a = 2e-5, b = 0.105)

thinned_counts <- function(share, groups = 1) {
  men <- france[france$year == 2005 & france$sex == "male" & france$age >= 60, ]
  data <- data.frame(
    area = sprintf("%03d", rep(seq_len(groups), each = nrow(men))),
    age = men$age, width = men$width, exposure = share * men$exposure
  )
  mean <- data$exposure * hazard(graduation_truth(), data$age + 0.5)
  data$deaths <- stats::rpois(nrow(data), mean)
  data
}
