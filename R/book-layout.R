# A book as the core reads it; `book/layout.h` explains proxies and shifts.

#' Lay out a book
#' @param basis A list from `book_basis()`.
#' @param members A list from `book_members()`.
#' @param question A list from `new_question()`, with its `copula`.
#' @return A list: `members` and `people`; the `starts`, which are the proxies'
#'   tables and ages; `proxies`; `pairs`; `terms`, `copula` and `per_year`.
#' @noRd
book_layout <- function(basis, members, question) {
  people <- basis$people
  # Where mortality is steep, proxies lie closer together.
  part <- floor(people$age * ifelse(people$age < 95, 1, 4))
  cell <- group_index(list(people$source, people$table, part))
  cells <- cell_spans(people, cell)
  cells$years <- cell_years(cells, cell, basis, members, question$terms)
  people$years <- cells$years[cell]
  per_year <- grid_points(cells, members, question$terms)
  layout <- with_proxies(people, cell, cells, per_year)
  count <- length(members$age)
  married <- people$row[people$spouse]
  spouse <- replace(integer(count), married, count + seq_along(married))
  typical <- typical_proxies(layout$people, cell)[cell]
  couples <- list(first = typical[married], second = typical[spouse[married]])
  pair <- group_index(couples)
  own <- list(
    self = seq_len(count), spouse = spouse,
    pair = replace(integer(count), married, pair)
  )
  tables <- list(people$table[seq_len(count)], c(0, people$table)[spouse + 1])
  own$kind <- group_index(c(tables, members))
  c(layout, question[c("terms", "copula")], list(
    members = c(own, members), pairs = take_rows(couples, !duplicated(pair)),
    per_year = per_year
  ))
}

# Members of one `kind` are alike in everything, and are valued as one with all
# their amounts. `merged` says where each went, and `copies` how many did.
merged_members <- function(layout) {
  layout$merged <- group_index(layout$members["kind"])
  layout$copies <- tabulate(layout$merged)
  members <- take_rows(layout$members, !duplicated(layout$merged))
  sums <- c("amount", "spouse_amount")
  layout$members <- replace(
    members, sums, lapply(members[sums], `*`, layout$copies)
  )
  layout
}

# For each cell: its table, its lowest `age` and its highest, and its lowest
# `factor`.
cell_spans <- function(people, cell) {
  extreme <- function(x, sign = 1) x[lowest_in_cells(sign * x, cell)]
  c(take_rows(people[c("source", "table")], !duplicated(cell)), list(
    age = extreme(people$age), highest = extreme(people$age, -1),
    factor = extreme(people$factor)
  ))
}

# For each cell, the person with the lowest `x`.
lowest_in_cells <- function(x, cell) {
  sorted <- order_by(list(cell, x))
  sorted[!duplicated(cell[sorted])]
}

# The years until what is left of each cell's variance is below 1e-13.
cell_years <- function(cells, cell, basis, members, terms) {
  growth <- log1p(max(members$escalation)) - log1p(rev(terms$interest)[1])
  cells$growth <- rep(2 * max(growth, 0), length(cells$age))
  years <- cpp_lifespans(moved_sources(basis$sources), cells, 30, 2000)
  years <- pmin(years, ceiling(max(members$deferment + members$term)))
  refuse <- function(faulty, reason) {
    if (any(faulty)) {
      refuse_people(take_rows(basis$people, faulty[cell]), reason)
    }
  }
  refuse(is.na(years), "The law's hazard turns negative. Choose another law.")
  refuse(years > 2000, paste(
    "Mortality at the highest ages is too low to end the payments. Give a",
    "`term`, or use `close_table()`."
  ))
  years
}

# A small book that pays within the year can afford a finer grid.
grid_points <- function(cells, members, terms) {
  if (pays_yearly(members, terms) || length(cells$age) > 20) 1 else 4
}

pays_yearly <- function(members, terms) {
  terms$timing != "continuous" && (terms$frequency == 1 || terms$woolhouse) &&
    all(members$deferment == round(members$deferment))
}

# Each person lies between two ages of their cell, and between two factors.
with_proxies <- function(people, cell, cells, per_year) {
  factors <- factor_knots(people$factor)
  low <- findInterval(people$factor, factors)
  high <- pmin(low + 1, length(factors))
  towards <- function(x, from, to) {
    ifelse(to > from, (x - from) / (to - from), 0)
  }
  older <- towards(people$age, cells$age[cell], cells$highest[cell])
  heavier <- towards(people$factor, factors[low], factors[high])
  people$shares <- c(1 - older, older) *
    c(1 - heavier, 1 - heavier, heavier, heavier)
  corners <- list(
    start = rep(c(2 * cell - 1, 2 * cell), 2), knot = c(low, low, high, high)
  )
  used <- which(people$shares > 0)
  corners <- take_rows(corners, used)
  proxy <- group_index(corners)
  people$proxies <- replace(rep(1, length(people$shares)), used, proxy)
  corners <- take_rows(corners, !duplicated(proxy))
  starts <- unique(corners$start)
  own <- take_rows(cells, (starts + 1) %/% 2)
  own$age <- ifelse(starts %% 2 == 1, own$age, own$highest)
  own$length <- own$years * per_year + 2
  sorted <- order_by(own[c("source", "table", "age")])
  list(people = people, starts = take_rows(own, sorted), proxies = list(
    start = match(corners$start, starts[sorted]), factor = factors[corners$knot]
  ))
}

# A few factors are their own knots; many lie on steps of at most 20%.
factor_knots <- function(factor) {
  knots <- sort(unique(factor))
  steps <- ceiling(diff(log(range(knots))) / log(1.2))
  if (length(knots) <= max(steps + 1, 6)) {
    return(knots)
  }
  grid <- exp(seq(log(knots[1]), log(max(knots)), length.out = steps + 1))
  c(knots[1], grid[-c(1, steps + 1)], max(knots))
}

# For each cell, the nearest proxy to the person whose factor is most usual.
typical_proxies <- function(people, cell) {
  oddness <- abs(log(people$factor) - stats::median(log(people$factor)))
  person <- lowest_in_cells(oddness, cell)
  corner <- function(x) matrix(x, length(cell))[person, , drop = FALSE]
  nearest <- max.col(corner(people$shares), "first")
  corner(people$proxies)[cbind(seq_along(person), nearest)]
}
