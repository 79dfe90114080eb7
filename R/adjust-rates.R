# Adjusting the rows of a table, and the cells of a surface.

#' Adjust the rows of a table, and their errors
#' @param table A table with `errors`, whose rows have `mx`, `qx` and `ax`.
#' @param adjustment List: `factor`, `scale` and `age_shift`.
#' @return `table`.
#' @noRd
adjust_table <- function(table, adjustment) {
  kept <- table$rows$age >= adjustment$age_shift
  if (!any(kept)) {
    stop_mortail("{.arg age_shift} leaves no age at or above 0.")
  }
  errors <- Map(slice_error, table$errors, split_rows(table, kept))
  table <- keep_rows(table, kept)
  rows <- table$rows
  cells <- c(take_rows(table$keys, group_of_row(table)), rows["age"])
  cells$age <- table$rows$age <- rows$age - adjustment$age_shift
  bands <- group_factors(adjustment$factor, cells, rows$width)
  factor <- bands$factor
  sex <- sex_column(cells)
  # Only an `ax` that is the data's own stays as it is.
  usual <- complete_rates(rows$age, rows$width, rows$mx, sex = sex)$ax
  rows$ax[which(abs(rows$ax - usual) < 1e-9)] <- NA
  adjusted <- function(mx) adjusted_rates(mx, factor, adjustment, rows, sex)
  mx <- adjusted(rows$mx)
  rates <- complete_rates(cells$age, rows$width, mx, ax = rows$ax, sex = sex)
  rates <- with_later_deaths(rates, rows, bands$later)
  ratio <- ifelse(rows$mx > 0 & !is.na(mx), rates$mx / rows$mx, factor)
  power <- log(mx / adjusted(rows$mx * exp(-1e-6))) / 1e-6
  power[!is.finite(power) | adjustment$scale == "mx"] <- 1
  table$errors <- Map(function(error, own) {
    map_error(error, power[own], rows$mx[own], rates$mx[own])
  }, errors, split_rows(table))
  bounds <- intersect(c("mx_lower", "mx_upper"), names(rows))
  table$rows[bounds] <- lapply(rows[bounds], adjusted)
  table$rows$exposure <- if (has_counts(rows)) rows$exposure / ratio
  table$rows[c("mx", "qx", "ax")] <- rates
  report_certain_death(table$keys, lapply(split_rows(table), function(own) {
    certain_ages(take_rows(table$rows, own), mx[own], adjustment)
  }))
  table
}

# A probability of death that stands for 1, and still has a finite rate.
certain_death <- 1 - 1e-9

# A table that ends in certain death still does once it improves.
is_certain_death <- function(rate) rate > rate_from_probability(1 - 1e-8)

#' Multiply rates on one scale
#' @param mx Numeric vector, or a matrix with a row per cell.
#' @param factor Numeric, by cell.
#' @param adjustment List with the `scale`.
#' @param rows List of the cells' `age` and `width`, and perhaps `ax`.
#' @param sex Character or `NULL`.
#' @return `mx`, adjusted.
#' @noRd
adjusted_rates <- function(mx, factor, adjustment, rows, sex = NULL) {
  if (adjustment$scale == "mx") {
    return(mx * factor)
  }
  open <- is.infinite(rows$width)
  cells <- length(rows$age)
  by_cell <- function(x) as.double(rep_len(x, cells))
  cpp_scale_probabilities(mx, list(
    age = by_cell(rows$age), width = by_cell(replace(rows$width, open, 1)),
    ax = by_cell(ifelse(open, NA, rows[["ax"]] %||% NA)),
    factor = by_cell(factor), sex = sex_codes(sex, cells)
  ), certain_death, workers("Adjusting"))
}

certain_ages <- function(rows, mx, adjustment) {
  if (adjustment$scale == "qx") {
    q <- complete_rates(rows$age, rows$width, mx, ax = rows[["ax"]] %||% NA)$qx
    ages <- rows$age[which(q > certain_death - 1e-9 & rows$width < Inf)]
    if (length(ages) > 0) paste0("from age ", min(ages), ".")
  }
}

report_certain_death <- function(keys, notes) {
  report_groups(
    keys, notes, inform_mortail, "The adjusted q reaches 1.",
    advice = "With `scale = \"mx\"`, some always survive."
  )
}

#' @export
revise_surface.mortail_adjustment <- function(revision, surfaces, i, x) {
  layer <- c(revision, list(keys = take_rows(x$keys, i)))
  layer$improvement <- scale_for_keys(layer$improvement, names(x$keys))
  adjusted_surface(surfaces[[i]], layer)
}

adjusted_surface <- function(surface, layer) {
  layer$rows <- which(surface$age >= layer$age_shift)
  if (length(layer$rows) == 0) {
    fail_group("`age_shift` leaves no age at or above 0.")
  }
  ages <- layer_ages(surface, layer$rows)
  ages$age <- ages$age - layer$age_shift
  add_layer(surface, layer, "adjustment", ages)
}

#' @export
layer_rates.mortail_adjustment_layer <- function(layer, below, rows, year,
                                                 paths) {
  own <- layer_ages(below, layer$rows[rows])
  cells <- c(take_rows(layer$keys, rep(1, length(rows))), list(
    year = below$year[findInterval(year, below$year)],
    age = own$age - layer$age_shift, cohort = year - own$age + layer$age_shift
  ))
  sex <- sex_column(layer$keys)
  rate <- adjusted_rates(
    surface_rates(below, layer$rows[rows], year, paths),
    group_factors(layer$factor, cells, own$width)$factor, layer, own, sex
  )
  if (is.null(layer$improvement)) {
    return(rate)
  }
  cells$age <- cells$age + ifelse(own$width < Inf, own$width %/% 2, 0)
  factor <- improvement_factors(layer$improvement, cells, year)
  factor[is_certain_death(rate[, 1])] <- 1
  adjusted_rates(rate, factor, list(scale = "qx"), own, sex)
}
