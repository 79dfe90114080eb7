# The "auto" model as a state-space model. A year's log rates are a usual curve
# plus B-splines in age. Their coefficients are a sum of series, one for each
# stage: the world's trend and its gap between the sexes; then how the pool, a
# sex, a place, and one sex of one place depart from that.

# Standard deviations on the log scale, in round numbers; `trend_constants` has
# the learned ones, of which `slope`, `pace` and `return` here are multiples.
# docs/auto-model.md says what each does.
trend_priors <- list(
  stages = list(
    world = c(
      level = 0.005, passing = 0.014, base = 0.5,
      slope = 0.35, pace = 1, drift = 0.03
    ),
    world_sex = c(
      level = 0.0015, passing = 0.002, base = 0.3, slope = 0.45, return = 0.25
    ),
    common = c(
      level = 0.009, passing = 0.018, base = 0.3,
      slope = 1, pace = 1.2, drift = 0.03, return = 1
    ),
    sex = c(
      level = 0.0015, passing = 0.002, base = 0.1, slope = 0.45, return = 0.25
    ),
    place = c(
      level = 0.008, passing = 0.016, base = 0.3, slope = 1, return = 0.5
    ),
    own = c(
      level = 0.0015, passing = 0.002, base = 0.1, slope = 0.4, return = 0.25
    )
  ),
  pace_years = 50, departure = 0.1, cohort = 0.015, age = 0.01, cell = 0.018
)

# The terms whose states have unit variance. Each `root` turns them into curves.
trend_blocks <- function(shapes, constants) {
  block <- function(root, transition) {
    noise <- diag(ncol(root)) - tcrossprod(transition)
    list(root = root, transition = transition, noise = noise)
  }
  fading <- function(root, years) block(root, diag(exp(-1 / years), ncol(root)))
  # Passing improvements follow their cohorts up the ages as they fade.
  root <- leading_root(shapes$slope, 3e-3)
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
    level = curves, departure = curves * ("return" %in% own),
    vapply(blocks[names(blocks) %in% own], function(x) ncol(x$root), 0)
  )
  rep(names(size), size)
}

# A matrix over the states, with some blocks. Each is a list of its value, and
# the terms of its rows and of its columns. A stage may lack a block's terms.
state_matrix <- function(term, ...) {
  whole <- matrix(0, length(term), length(term))
  for (block in list(...)) {
    rows <- term == block[[2]]
    columns <- term == block[[length(block)]]
    if (any(rows) && any(columns)) whole[rows, columns] <- block[[1]]
  }
  whole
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
  moving <- if ("departure" %in% term) "departure" else "level"
  only <- function(...) state_matrix(term, list(...))
  sd <- prior[c("slope", "pace", "drift")] * c(constants[c("slope", "pace")], 1)
  returned <- exp(-1 / (prior["return"] * constants[["return"]]))
  overlay <- term == "overlay"
  design <- matrix(0, nrow(unit), length(term))
  design[, term %in% c("level", "departure")] <- unit
  design[, overlay] <- blocks$overlay$root
  lasting <- only(blocks$overlay$root, "level", "overlay")
  list(
    term = term, design = design, shock = prior[["passing"]]^2 * shapes$passing,
    lasting = lasting[!overlay, overlay, drop = FALSE],
    transition = rlang::inject(state_matrix(
      term, list(unit, "level"),
      list(returned * unit, "departure"),
      list(sd[1] * blocks$slope$root, moving, "slope"),
      list(sd[2] * blocks$pace$root, moving, "pace"),
      list(sd[3] * blocks$drift$root, "level", "drift"),
      !!!Map(list, lapply(blocks, .subset2, "transition"), names(blocks))
    )),
    noise = list(
      level = only(prior[["level"]]^2 * shapes$level, moving),
      slope = only(blocks$slope$noise, "slope"),
      pace = only(blocks$pace$noise, "pace")
    ),
    start = list(
      fixed = only(prior[["base"]]^2 * shapes$base, "level"),
      selected = only(prior[["base"]]^2 * shapes$selected, "level"),
      slope = diag(term == "slope") +
        only(trend_priors$departure^2 * shapes$level, "departure"),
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
trend_dynamics <- function(shapes, constants, clock, stages) {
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
  pace <- min(1, lasting)
  model$noise <- lasting * model$noise$level + slope * model$noise$slope +
    pace * model$noise$pace
  model$start <- scales[["base"]] * model$start$fixed +
    scales[["selected"]] * model$start$selected +
    slope * model$start$slope + pace * model$start$pace +
    scales[["drift"]] * model$start$drift
  model$shock <- scales[["passing"]] * model$shock
  overlay <- which(model$term == "overlay")
  model$transition[cbind(overlay, overlay)] <-
    0.5^(model$step / scales[["half_life"]])
  model
}
