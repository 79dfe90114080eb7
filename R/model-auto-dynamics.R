# The "auto" model as a state-space model. A year's log rates are a usual curve
# plus B-splines in age. Their coefficients are a sum of series, one for each
# stage: the world's trend and its gap between the sexes; then how the pool, a
# sex, a place, and one sex of one place depart from that.

# Standard deviations on the log scale, in round numbers; `trend_constants` has
# the learned ones, of which `slope` and `pace` here are multiples.
# docs/auto-model.md says what each does.
trend_priors <- list(
  stages = list(
    world = c(
      level = 0.006, passing = 0.014, base = 0.5,
      slope = 0.35, pace = 1, drift = 0.03
    ),
    world_sex = c(level = 0.0015, passing = 0.002, base = 0.3, slope = 0.45),
    common = c(
      level = 0.0065, passing = 0.018, base = 0.3,
      slope = 1, pace = 1.2, drift = 0.03
    ),
    sex = c(level = 0.0015, passing = 0.002, base = 0.15, slope = 0.45),
    place = c(level = 0.0065, passing = 0.016, base = 0.3, slope = 1),
    own = c(level = 0.0015, passing = 0.002, base = 0.1, slope = 0.4)
  ),
  pace_years = 60, departure = 0.05, cohort = 0.015, age = 0.01, cell = 0.017
)

# The terms whose states have unit variance. Each `root` turns them into curves.
trend_blocks <- function(shapes, constants) {
  block <- function(root, transition) {
    noise <- diag(ncol(root)) - tcrossprod(transition)
    list(root = root, transition = transition, noise = noise)
  }
  fading <- function(root, years) block(root, diag(exp(-1 / years), ncol(root)))
  # Passing improvements follow their cohorts up the ages as they fade.
  root <- leading_root(shapes$slope)
  inverse <- t(root) / colSums(root^2)
  moved <- inverse %*% tcrossprod(shapes$moved, inverse)
  list(
    slope = block(root, exp(-1 / constants[["memory"]]) * moved),
    pace = fading(leading_root(shapes$pace), trend_priors$pace_years),
    drift = fading(leading_root(shapes$drift), Inf),
    # `scaled_dynamics()` makes it fade.
    overlay = fading(leading_root(shapes$overlay, 5e-3), Inf)
  )
}

leading_root <- function(covariance, least = 1e-3) {
  parts <- eigen(covariance, symmetric = TRUE)
  kept <- parts$values > least * parts$values[1]
  t(t(parts$vectors[, kept, drop = FALSE]) * sqrt(parts$values[kept]))
}

# The term that each element of a stage's state belongs to: the curves' lasting
# `level`; a `departure` that returns to it; the improvements; and last the
# `overlay` of the shocks. The world has no level to return to.
state_terms <- function(stage, curves, blocks) {
  own <- c(names(trend_priors$stages[[stage]]), "overlay")
  size <- c(
    level = curves, departure = curves * (stage != "world"),
    vapply(blocks[names(blocks) %in% own], function(x) ncol(x$root), 0)
  )
  rep(names(size), size)
}

#' One stage's model, over one year
#' @param stage String: a name of `trend_priors$stages`.
#' @param shapes,blocks Lists from `trend_shapes()` and `trend_blocks()`.
#' @param constants Named numbers, as `trend_constants`.
#' @return A list of each state's `term`, and of matrices. `noise` and `start`
#'   are lists of the parts that `scaled_dynamics()` scales differently.
#' @noRd
stage_dynamics <- function(stage, shapes, blocks, constants) {
  prior <- trend_priors$stages[[stage]]
  unit <- diag(nrow(shapes$level))
  term <- state_terms(stage, nrow(unit), blocks)
  none <- matrix(0, length(term), length(term))
  put <- function(whole, value, rows, columns = rows) {
    if (all(c(rows, columns) %in% term)) {
      whole[term == rows, term == columns] <- value
    }
    whole
  }
  moving <- if ("departure" %in% term) "departure" else "level"
  transition <- put(none, unit, "level") |>
    put(exp(-1 / constants[["return"]]) * unit, "departure")
  for (name in names(blocks)) {
    transition <- put(transition, blocks[[name]]$transition, name)
  }
  moves <- c(slope = moving, pace = moving, drift = "level")
  sd <- prior[names(moves)] * c(constants[c("slope", "pace")], 1)
  for (name in intersect(names(moves), term)) {
    root <- sd[[name]] * blocks[[name]]$root
    transition <- put(transition, root, moves[[name]], name)
  }
  design <- matrix(0, nrow(unit), length(term))
  design[, term %in% c("level", "departure")] <- unit
  design[, term == "overlay"] <- blocks$overlay$root
  lasting <- put(none, blocks$overlay$root, "level", "overlay")
  list(
    term = term, transition = transition, design = design,
    shock = prior[["passing"]]^2 * shapes$passing,
    lasting = lasting[term != "overlay", term == "overlay", drop = FALSE],
    noise = list(
      level = put(none, prior[["level"]]^2 * shapes$level, moving),
      slope = put(none, blocks$slope$noise, "slope"),
      pace = put(none, blocks$pace$noise, "pace")
    ),
    start = list(
      fixed = put(none, prior[["base"]]^2 * shapes$base, "level"),
      slope = put(
        diag(term == "slope"), trend_priors$departure^2 * shapes$level,
        "departure"
      ),
      pace = diag(term == "pace"), drift = diag(term == "drift")
    )
  )
}

#' The models of some stages, over one step of the data
#' @param shapes,constants As above.
#' @param clock List: the years in a `step`, and in a period (`year_width`).
#' @param stages Character: names of `trend_priors$stages`.
#' @return A list: the `stages`, the core's rule for `shocks`, and the other
#'   arguments.
#' @noRd
trend_dynamics <- function(shapes, constants, clock,
                           stages = names(trend_priors$stages)) {
  blocks <- trend_blocks(shapes, constants)
  stages <- lapply(stats::setNames(nm = stages), function(stage) {
    model <- yearly <- stage_dynamics(stage, shapes, blocks, constants)
    for (year in seq_len(clock$step - 1)) {
      model$noise <- Map(function(sum, one) {
        yearly$transition %*% tcrossprod(sum, yearly$transition) + one
      }, model$noise, yearly$noise)
      model$transition <- yearly$transition %*% model$transition
    }
    model$shock <- model$shock / clock$year_width
    c(model, clock["step"])
  })
  list(
    stages = stages, shocks = shock_rule(shapes$rough, clock$step),
    shapes = shapes, constants = constants, clock = clock
  )
}

#' A stage's model with one series' variances
#'
#' Changes from one year to the next say most of what the data say about
#' `lasting`, and when they are large it is seldom the trend that made them so.
#' @param model One of the `stages` of `trend_dynamics()`.
#' @param scales Named numbers, as `usual_scales`.
#' @return A list that the core's `read_dynamics()` reads.
#' @noRd
scaled_dynamics <- function(model, scales) {
  lasting <- scales[["lasting"]]
  slope <- min(lasting, sqrt(lasting))
  pace <- min(1, lasting) * scales[["pace"]]
  model$noise <- lasting * model$noise$level + slope * model$noise$slope +
    pace * model$noise$pace
  model$start <- model$start$fixed + slope * model$start$slope +
    pace * model$start$pace + scales[["drift"]] * model$start$drift
  model$shock <- scales[["passing"]] * model$shock
  overlay <- which(model$term == "overlay")
  model$transition[cbind(overlay, overlay)] <-
    0.5^(model$step / scales[["half_life"]])
  model
}
