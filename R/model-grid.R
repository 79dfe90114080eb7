# From long data to one age-by-year grid per population. A population is a
# combination of the keys other than time.

#' Sort data by population, year and age
#' @param data A data frame.
#' @param by Character: the keys of a population, or `NULL` for the default.
#' @return A table from `group_table()` with a group per population and year,
#'   plus `populations`, their keys, and `spans`, their first and last rows.
#' @noRd
population_table <- function(data, by) {
  data <- check_data(data)
  by <- spelt_as(by, names(data))
  columns <- c(data)
  check_year_column(columns)
  labels <- setdiff(by %||% default_keys(columns), time_keys)
  times <- intersect(c("year", "year_width"), names(data))
  usual <- is.null(by) && is.null(columns[["cohort"]])
  table <- group_table(data, if (!usual) c(labels, times), gaps = TRUE)
  report_split_counts(table$rows)
  first <- cpp_run_starts(table$keys[labels], group_count(table))
  table$populations <- take_rows(table$keys[labels], first)
  start <- first_rows(table)[first]
  table$spans <- cbind(start, c(start[-1] - 1L, length(table$origin)))
  table$stated_widths <- !is.null(columns[["width"]])
  table
}

check_year_column <- function(data) {
  year <- data[["year"]]
  if (is.null(year) && !is.null(data[["age"]])) {
    stop_mortail(c(
      "{.arg data} needs a {.field year} column: a model follows mortality
       over time.",
      i = if (is.null(data[["cohort"]])) {
        "For a single table, use {.fn fit_law}."
      } else {
        "For data by cohort, add {.code year = cohort + age}."
      }
    ))
  }
  for (name in intersect(c("year", "year_width"), names(data))) {
    x <- if (is.numeric(data[[name]])) run_values(data[[name]])
    if (is.null(x) || any(x != floor(x) | abs(x) > 1e4, na.rm = TRUE)) {
      stop_mortail(c(
        "Column {.field {name}} must hold whole numbers of years.",
        i = "{.fn as_mortality} converts labels such as {.val 2012/14}."
      ))
    }
  }
}

# Years come in long runs, so one of each run is far quicker to look through.
run_values <- function(x) x[cpp_run_starts(list(x), length(x))]

#' Deaths and central exposure of each row
#'
#' Published rates stand in as deaths on an exposure of 1.
#' @param rows List of columns.
#' @return A list: `deaths`, `exposure`, and `counted`, whether they are real.
#' @noRd
model_counts <- function(rows) {
  deaths <- rows[["deaths"]]
  exposure <- rows[["exposure"]]
  if (is.null(exposure) && !is.null(deaths) && !is.null(rows[["survivors"]])) {
    exposure <- (rows$survivors - deaths / 2) * rows$width
    exposure[is.infinite(rows$width)] <- NA
  }
  if (!is.null(deaths) && !is.null(exposure)) {
    return(list(deaths = deaths, exposure = exposure, counted = TRUE))
  }
  rate <- rows[["mx"]] %||% if (!is.null(rows[["qx"]])) published_rate(rows)
  if (is.null(rate)) {
    stop_mortail(c(
      "A model needs {.field deaths} and {.field exposure}, or else rates in
       {.field mx} or {.field qx}.",
      x = "The columns are {list_some(names(rows), 12)}."
    ))
  }
  list(deaths = rate, exposure = rep(1, length(rate)), counted = FALSE)
}

published_rate <- function(rows) {
  rate <- -log1p(-rows$qx) / rows$width
  replace(rate, rows$qx == 1 | is.infinite(rows$width), NA)
}

#' Lay one population's rows out as age-by-year matrices
#' @param table A table from `population_table()`, with `counts` and `weights`.
#' @param rows Integer: the population's rows that are wanted.
#' @param drop_open Logical: must an open age group be left out?
#' @param fill_gaps Logical: may an age be absent in all years?
#' @return A list: `age`, `width`, `year`, `year_width`, `step`; matrices
#'   `deaths`, `exposure` and `weight`; `remarks`, for a message.
#' @noRd
lay_out_grid <- function(table, rows, drop_open, fill_gaps = FALSE) {
  remarks <- NULL
  open <- is.infinite(table$rows$width[rows])
  if (any(open)) {
    age <- table$rows$age[rows]
    open <- open & (drop_open | age < max(age) | age %in% age[!open])
    remarks <- describe_open_groups(age[open])
    rows <- rows[!open]
  }
  if (length(rows) == 0) {
    fail_group("There are no data at these ages and years.")
  }
  grid <- c(grid_ages(table, rows, fill_gaps), grid_years(table, rows))
  size <- c(length(grid$age), length(grid$year))
  if (length(rows) == prod(size)) {
    as_grid <- function(x, absent) `dim<-`(x[rows], size)
  } else {
    place <- match(table$rows$age[rows], grid$age) +
      size[1] * (match(table$rows$year[rows], grid$year) - 1)
    as_grid <- function(x, absent) replace(array(absent, size), place, x[rows])
    remarks <- c(remarks, as.character(cli::pluralize(
      "{prod(size) - length(rows)} cell{?s} ha{?s/ve} no row, and no weight."
    )))
  }
  c(grid, list(
    deaths = as_grid(table$counts$deaths, NA_real_),
    exposure = as_grid(table$counts$exposure, NA_real_),
    weight = as_grid(table$weights, 0),
    remarks = remarks
  ))
}

describe_open_groups <- function(ages) {
  if (length(ages) > 0) {
    paste0(
      "The open group ", list_some(paste0(unique(ages), "+")),
      " is left out, since it is not one step of age."
    )
  }
}

grid_ages <- function(table, rows, fill_gaps) {
  every <- table$rows$age[rows]
  first <- vctrs::vec_unique_loc(every)
  if (is.unsorted(every[first])) {
    first <- first[order(every[first])]
  }
  age <- every[first]
  width <- cpp_infer_widths(age, length(age))
  if (table$stated_widths) {
    widths <- table$rows$width[rows]
    width <- widths[first]
    differs <- if (any(widths != widths[1])) widths != width[match(every, age)]
    if (any(differs)) {
      fail_group(
        "The width of age ", list_some(unique(every[differs])), " changes ",
        "over the years. Regroup the ages, or choose `ages` or `years`."
      )
    }
  }
  if (fill_gaps && are_single_ages(age, if (table$stated_widths) width)) {
    age <- seq(age[1], max(age), by = 1)
    width <- 1 + 0 * age
  }
  faults <- cpp_interval_faults(age, width, length(age), !table$stated_widths)
  if (length(faults$gap) + length(faults$overlap) > 0) {
    fail_group(
      "There is a gap or an overlap in the ages after age ",
      list_some(age[c(faults$gap, faults$overlap)]),
      ". Give consecutive ages, such as `ages = 60:90`."
    )
  }
  list(age = age, width = width)
}

are_single_ages <- function(age, width) {
  isTRUE(all(age == round(age), (width %||% stats::median(diff(age))) == 1))
}

grid_years <- function(table, rows) {
  year <- as.double(unique(run_values(table$rows$year[rows])))
  width <- unique(table$rows[["year_width"]][rows]) %||% 1
  if (length(width) > 1) {
    fail_group(
      "The periods differ in length (", list_some(width), " years). ",
      "Choose `years` that start periods of one length."
    )
  }
  list(year = year, year_width = width, step = common_step(year))
}

# The greatest common divisor of the differences between whole numbers.
common_step <- function(x) {
  step <- 0
  for (gap in unique(abs(x[-1] - x[-length(x)]))) {
    while (gap > 0) {
      rest <- step %% gap
      step <- gap
      gap <- rest
    }
  }
  max(step, 1)
}

#' Evenly spaced years of birth that a grid's cells are assigned to
#' @param grid A list from `lay_out_grid()`.
#' @return A list: `birth_year`, the cohorts, and `cohort_index`, a matrix with
#'   each cell's position among them.
#' @noRd
grid_cohorts <- function(grid) {
  oldest <- length(grid$age)
  width <- utils::tail(c(1, grid$width[is.finite(grid$width)]), 1)
  step <- common_step(c(0, grid$step, grid$step + round(width)))
  position <- age_position(grid$age, grid$width)
  first <- floor(grid$year[1] + (grid$year_width - 1) / 2 - position[oldest])
  index <- 1 + outer(
    floor((position[oldest] - position) / step + 0.5),
    (grid$year - grid$year[1]) / step, "+"
  )
  list(
    birth_year = first + step * (seq_len(max(index)) - 1), cohort_index = index
  )
}

# "age 101 in 1950" for some cells of a grid, marked in a logical matrix.
describe_cells <- function(grid, marked) {
  cell <- which(marked, arr.ind = TRUE)
  list_some(paste("age", grid$age[cell[, 1]], "in", grid$year[cell[, 2]]), 4)
}

#' Take the weight off the cells that cannot have any
#' @param grid A list from `lay_out_grid()`.
#' @param link String.
#' @return `grid` with `size`, the exposure that the likelihood uses, and
#'   `remarks` on the cells that have deaths but no weight.
#' @noRd
weigh_cells <- function(grid, link) {
  logit <- link == "logit"
  grid$size <- if (logit) grid$exposure + grid$deaths / 2 else grid$exposure
  if (anyNA(grid$deaths) || anyNA(grid$exposure) || min(grid$exposure) == 0) {
    unexposed <- is.na(grid$exposure) | grid$exposure == 0
    grid <- set_aside(
      grid, unexposed & grid$deaths > 0, "Deaths without exposure"
    )
    grid$weight[unexposed | is.na(grid$deaths)] <- 0
  }
  if (logit) {
    grid <- set_aside(
      grid, grid$deaths > grid$size, "Deaths above the initial exposure"
    )
  }
  grid
}

# A grid's deaths or exposure times its weights; 0 in a cell that has none.
weighted_counts <- function(grid, name) {
  ifelse(grid$weight > 0, grid$weight * grid[[name]], 0)
}

set_aside <- function(grid, marked, what) {
  marked <- !is.na(marked) & marked & grid$weight > 0
  if (any(marked)) {
    grid$weight[marked] <- 0
    grid$remarks <- c(grid$remarks, paste0(
      what, " carry no weight: ", describe_cells(grid, marked), "."
    ))
  }
  grid
}

year_columns <- function(grid, year) {
  c(
    list(year = year),
    if (grid$year_width != 1) list(year_width = grid$year_width + 0 * year)
  )
}
