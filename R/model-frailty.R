# Frailty scores, or any other outside series, as a model's z(t) or z(x).

#' Check the `frailty` argument and put it in long form
#' @param frailty A data frame, an age-by-year matrix, or a numeric vector.
#' @param side String: `"year"` or `"age"`, what the model needs it by.
#' @return A list of columns with `score`; `side` is among them unless the
#'   values came without labels.
#' @noRd
frailty_columns <- function(frailty, side) {
  if (is.data.frame(frailty)) {
    return(frailty_from_frame(frailty, side))
  }
  if (!is.numeric(frailty) || length(dim(frailty)) > 2) {
    stop_mortail(
      "{.arg frailty} must be a table from {.fn frailty_scores} or one number
       per {side}, not {.obj_type_friendly {frailty}}."
    )
  }
  columns <- list(score = check_numbers(frailty))
  if (is.matrix(frailty)) {
    columns$age <- frailty_labels(rownames(frailty), TRUE)[row(frailty)]
    columns$year <- frailty_labels(colnames(frailty), TRUE)[col(frailty)]
  } else if (stats::is.ts(frailty) && side == "year") {
    columns$year <- as.vector(stats::time(frailty))
  } else if (!is.null(names(frailty))) {
    columns[[side]] <- frailty_labels(names(frailty), FALSE)
  }
  columns
}

frailty_labels <- function(labels, is_matrix) {
  values <- suppressWarnings(as.double(labels))
  if (length(values) == 0 || anyNA(values)) {
    stop_mortail(if (is_matrix) {
      "A {.arg frailty} matrix needs ages as row names and years as column
       names."
    } else {
      "The names of {.arg frailty} must be years or ages."
    })
  }
  values
}

frailty_from_frame <- function(frailty, side) {
  columns <- with_known_names(c(check_data(frailty)), "score")
  numbers <- names(columns)[vapply(columns, is.numeric, NA)]
  value <- setdiff(numbers, c("age", "year"))
  if ("score" %in% value) {
    value <- "score"
  }
  if (!side %in% numbers || length(value) != 1) {
    stop_mortail(c(
      "{.arg frailty} needs the numeric columns {.field {side}} and
       {.field score}.",
      x = "Its columns are {list_some(names(columns), 12)}."
    ))
  }
  kept <- union(intersect(c("age", "year"), numbers), default_keys(columns))
  c(columns[kept], list(score = as.double(columns[[value]])))
}

#' One population's frailty by year or by age
#'
#' A table is averaged over the other dimension, within the fitted range.
#' @param columns A list from `frailty_columns()`.
#' @param keys List: the population's keys.
#' @param wanted List of `age` and `year`: the grid's own.
#' @param side String: `"year"` or `"age"`.
#' @return A double vector along `wanted[[side]]`.
#' @noRd
frailty_series <- function(columns, keys, wanted, side) {
  labels <- wanted[[side]]
  if (is.null(columns[[side]])) {
    if (length(columns$score) != length(labels)) {
      fail_group(
        "`frailty` has ", length(columns$score), " values, for ",
        length(labels), " ", side, "s (", format_span(labels), ")."
      )
    }
    return(columns$score)
  }
  columns <- frailty_rows(columns, keys, wanted)
  absent <- labels[!labels %in% columns[[side]]]
  if (length(absent) > 0) {
    fail_group(
      "`frailty` has no score for ", side, " ", list_some(absent, 8),
      ". This model needs one for each fitted ", side, " of each population. ",
      "Check its labels and keys, or choose `", side, "s` that it has."
    )
  }
  check_frailty_cells(columns)
  index <- match(columns[[side]], labels)
  as.vector(rowsum(columns$score, index)) / tabulate(index)
}

frailty_rows <- function(columns, keys, wanted) {
  keep <- rep(TRUE, length(columns$score))
  keys <- named_as(keys, names(columns))
  for (key in intersect(names(keys), names(columns))) {
    keep <- keep & !is.na(match_rows(columns[key], keys[key]))
  }
  if (!is.null(columns[["year"]])) {
    keep <- keep & columns$year %in% wanted$year
  }
  if (!is.null(columns[["age"]]) && !is.null(wanted$age)) {
    keep <- keep & columns$age %in% wanted$age
  }
  take_rows(columns, keep)
}

# A mean over a different set of ages each year would mix age into the trend.
check_frailty_cells <- function(columns) {
  sides <- columns[intersect(c("age", "year"), names(columns))]
  describe <- function(sides, rows) {
    parts <- Map(function(name, x) paste(name, x[rows]), names(sides), sides)
    list_some(do.call(paste, c(unname(parts), sep = ", ")), 4, "; ")
  }
  repeated <- duplicated(group_index(sides))
  if (any(repeated)) {
    fail_group(
      "`frailty` has several scores for ", describe(sides, repeated),
      ". Keep one, or give the data the key that tells them apart."
    )
  }
  known <- is.finite(columns$score)
  if (sum(known) < prod(lengths(lapply(sides, unique)))) {
    every <- as.list(expand.grid(lapply(sides, unique)))
    empty <- is.na(match_rows(every, take_rows(sides, known)))
    fail_group(
      "`frailty` has no score for ", describe(every, empty),
      ". Smooth the scores, or choose `ages` and `years` without empty cells."
    )
  }
}

#' Attach z to a grid, if the model can be identified with it
#' @param grid A list from `lay_out_grid()`.
#' @param plan A list from `model_plan()`.
#' @param keys List: the population's keys.
#' @return `grid`, with `z`.
#' @noRd
attach_frailty <- function(grid, plan, keys) {
  side <- frailty_side(plan$spec)
  grid$z <- frailty_series(plan$frailty, keys, grid[c("age", "year")], side)
  # Relative scores average to 0 in each year, but for rounding error.
  grid$z[abs(grid$z) < 1e-12 * max(abs(plan$frailty$score), na.rm = TRUE)] <- 0
  scored <- plan$frailty[[setdiff(c("age", "year"), side)]]
  other <- grid[[setdiff(c("age", "year"), side)]]
  if (!is.null(scored) && !all(other %in% scored)) {
    grid$remarks <- c(grid$remarks, paste0(
      "`frailty` has no scores for ", setdiff(c("age", "year"), side), " ",
      list_some(setdiff(other, scored)), ": z is the mean over the others."
    ))
  }
  if (side == "year") check_frailty_varies(grid, plan$spec) else grid
}

check_frailty_varies <- function(grid, spec) {
  z <- grid$z[colSums(grid$weight) > 0]
  if (stats::sd(z) > 1e-5 * max(abs(z))) {
    return(grid)
  }
  loaded <- !spec$age[spec$period == "z"] %in% given_sides
  if (loaded && ("1" %in% spec$period || all(z == 0))) {
    fail_group(
      "z(t) is constant, so its age effect is unidentified. ",
      "Give a `frailty` that changes over the years, or fit \"lc\"."
    )
  }
  grid$remarks <- c(grid$remarks, paste(
    "z(t) is constant, so its effect is unidentified: a(x) absorbs it, and",
    "the predictor is that of \"lc\"."
  ))
  grid
}
