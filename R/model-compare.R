#' Compare fitted models
#'
#' Likelihood figures and errors of the fitted rates, side by side, for models
#' of the same cells.
#'
#' `ME` and `MSE` are the mean and mean square of fitted minus observed m, over
#' the cells with weight. `MPE` and `MAPE` are the mean and mean absolute value
#' of that error over the observed m, as fractions, in the cells that have
#' deaths. AICc is AIC + 2 df (df + 1) / (nobs - df - 1).
#'
#' A model is tested, by likelihood ratio, against the largest of the others
#' that is a special case of it. Both must be converged maximum likelihood fits
#' with the same link and, where it matters, the same z. So `"lc"` is tested
#' within `"atflca"`, but not against `"flca"`, `"iflca"` or `"apc"`, and
#' nothing is tested for least squares. Where the deaths are overdispersed about
#' the larger model, the p-value is that of the quasi-likelihood F test. Only
#' the models that have the first one's link are given likelihood figures.
#'
#' @param ... Results of [fit_model()], or one list of them; names label the
#'   rows. Or else data, a character vector or a list of models, and further
#'   arguments of [fit_model()].
#' @return A tibble with a row per population and model, in the order given: the
#'   keys, `model`, `method`, `logLik`, `df`, `nobs`, `deviance`, `AIC`, `AICc`,
#'   `BIC`, `ME`, `MSE`, `MPE`, `MAPE`, `against` (the nested model, or `NA`),
#'   `statistic`, `p.value` and `status`. It has a [plot][answer_plots].
#' @export
#' @examples
#' compare_models(ew_males, c("lc", "apc", "m7", "cbdx3"), ages = 60:89)
#'
#' lc <- fit_model(ew_males, "lc", ages = 60:89)
#' squares <- fit_model(ew_males, "lc", ages = 60:89, method = "svd")
#' compare_models(ml = lc, svd = squares)
compare_models <- function(...) {
  fits <- fits_to_compare(...)
  check_same_cells(fits)
  labels <- comparison_labels(fits)
  keys <- fits[[1]]$keys
  figures <- bind_frames(Map(comparison_figures, fits, labels))
  count <- length(fits[[1]]$status)
  population <- rep(seq_len(count), length(fits))
  smaller <- nested_rows(fits, figures, population)
  statistic <- 2 * (figures$logLik - figures$logLik[smaller])
  p_value <- nested_p_values(fits, figures, statistic, smaller)
  link <- rep(vapply(fits, .subset2, "", "link"), each = count)
  figures <- with_one_link(figures, link)
  columns <- c(as.list(figures)[names(figures) != "status"], list(
    against = figures$model[smaller], statistic = statistic,
    p.value = p_value, status = figures$status
  ))
  rows <- order(population)
  result <- with_keys(
    keys, population[rows], take_rows(columns, rows), "mortail_model_comparison"
  )
  described(result, c("BIC", "MSE"), NULL, "comparison")
}

# The statistic is scaled by the larger model's dispersion.
nested_p_values <- function(fits, figures, statistic, smaller) {
  dispersion <- unlist(lapply(fits, function(fit) {
    group_numbers(fit$populations, function(x) model_dispersion(x, fit))
  }))
  df <- figures$df - figures$df[smaller]
  spare <- ifelse(dispersion > 1, figures$nobs - figures$df, Inf)
  stats::pf(statistic / df / dispersion, df, spare, lower.tail = FALSE)
}

fits_to_compare <- function(...) {
  fits <- list(...)
  if (length(fits) > 0 && is.data.frame(fits[[1]])) {
    return(fit_each_model(...))
  }
  if (length(fits) == 1 && rlang::is_bare_list(fits[[1]])) {
    fits <- fits[[1]]
  }
  if (length(fits) == 0) {
    stop_mortail("There are no models to compare.")
  }
  lapply(fits, check_model_fit, arg = "...")
}

fit_each_model <- function(data, models, ...) {
  if (!missing(models) && is_own_model(models)) {
    models <- list(models)
  }
  if (missing(models) || length(models) == 0 ||
    !(is.character(models) || rlang::is_bare_list(models))) {
    stop_mortail("After data, give the names of the {.arg models} to fit.")
  }
  lapply(models, function(model) {
    rlang::inject(fit_model(data, model, !!!arguments_for(model, list(...))))
  })
}

comparison_labels <- function(fits) {
  labels <- vapply(fits, .subset2, "", "model")
  given <- rlang::names2(fits)
  make.unique(unname(ifelse(nzchar(given), given, labels)), sep = " ")
}

weighted_cells <- function(population) {
  used <- population$weight > 0
  lapply(population[c("weight", "deaths", "exposure")], function(x) x[used])
}

check_same_cells <- function(fits) {
  first <- fits[[1]]
  for (i in seq_along(fits)[-1]) {
    both <- first$status != "failed" &
      rep_len(fits[[i]]$status, length(first$status)) != "failed"
    cells <- function(fit) lapply(fit$populations[both], weighted_cells)
    if (length(fits[[i]]$status) != length(first$status) ||
      !isTRUE(all.equal(cells(first), cells(fits[[i]])))) {
      stop_mortail(c(
        "Models 1 and {i} were fitted to different cells, so their figures
         cannot be compared.",
        i = "Give each the same data, {.arg ages}, {.arg years}, {.arg clip}
             and {.arg weights}, and leave out an open age group."
      ))
    }
  }
}

# A binomial likelihood cannot be set against a Poisson one.
with_one_link <- function(figures, link) {
  other <- link != link[1]
  if (any(other)) {
    inform_mortail(
      "Likelihoods under different links cannot be compared, so those of
       {.val {unique(figures$model[other])}} are NA. Compare the errors."
    )
    figures[other, c("logLik", "deviance", "AIC", "AICc", "BIC")] <- NA_real_
  }
  figures
}

comparison_figures <- function(fit, label) {
  figures <- as.list(glance(fit))
  errors <- vapply(fit$populations, rate_errors, double(4), fit = fit)
  spare <- figures$nobs - figures$df - 1
  figures$AICc <- figures$AIC +
    ifelse(spare > 0, 2 * figures$df * (figures$df + 1) / spare, NA)
  c(
    list(model = rep(label, ncol(errors))),
    figures[c("method", "logLik", "df", "nobs", "deviance")],
    figures[c("AIC", "AICc", "BIC")],
    list(
      ME = errors[1, ], MSE = errors[2, ], MPE = errors[3, ],
      MAPE = errors[4, ], status = fit$status
    )
  )
}

rate_errors <- function(population, fit) {
  if (is.null(population)) {
    return(rep(NA_real_, 4))
  }
  used <- population$weight > 0
  observed <- (population$deaths / population$exposure)[used]
  error <- fitted_cells(population, fit, "mx")[used] - observed
  relative <- (error / observed)[observed > 0]
  c(mean(error), mean(error^2), mean(relative), mean(abs(relative)))
}

# For each row of `figures`, the row of the largest model nested in its own.
nested_rows <- function(fits, figures, population) {
  fit <- fits[rep(seq_along(fits), each = max(population))]
  testable <- figures$method == "ml" & figures$status == "converged"
  vapply(seq_along(population), function(row) {
    i <- population[row]
    rivals <- which(
      testable[row] & testable & population == i & figures$df < figures$df[row]
    )
    rivals <- rivals[vapply(fit[rivals], is_nested, NA, fit[[row]], i)]
    c(rivals[which.max(figures$df[rivals])], NA_integer_)[1]
  }, 0L)
}

# Is one fit a special case of another? Each of its terms needs a term of the
# other that can stand for it, and no offset of the other may be left over.
is_nested <- function(small, large, population) {
  if (!is.null(c(small$spec$common, large$spec$common))) {
    return(FALSE)
  }
  loading <- function(fit) fit$populations[[population]]$cohort_loading
  z <- lapply(list(small, large), function(x) x$populations[[population]]$z)
  same_z <- isTRUE(all.equal(z[[1]], z[[2]]))
  hosts <- term_kinds(large$spec, z[[2]], "z")
  terms <- term_kinds(small$spec, z[[1]], if (same_z) "z" else "other z")
  estimated <- rowSums(hosts == "free")
  for (term in split(terms, row(terms))) {
    fits <- colSums(t(hosts) == term | t(hosts) == "free") == 2
    fits <- fits & !is.na(estimated) & (estimated < 2 | term[1] != "linear")
    if (!any(fits)) {
      return(FALSE)
    }
    estimated[which(fits)[which.min(estimated[fits])]] <- NA
  }
  !0 %in% estimated && small$link == large$link &&
    (small$spec$cohort < 0 ||
      large$spec$cohort >= 0 && identical(loading(small), loading(large)))
}

# A matrix of terms by sides, in which an estimated side is "free".
term_kinds <- function(spec, z, z_label) {
  kinds <- c(
    `1` = "1", linear = "linear", reversed = "linear", quadratic = "quadratic",
    z = if (!is.null(z)) z_label, stats::setNames(nm = names(spec$given))
  )[c(spec$age, spec$period)]
  matrix(replace(kinds, is.na(kinds), "free"), ncol = 2)
}
