# A book as the core reads it; `book/layout.h` explains proxies and shifts.

#' Lay out a book
#' @param basis A list from `book_basis()`.
#' @param members A list from `book_members()`.
#' @param question A list from `new_question()`, with its `copula` and any
#'   `year` of valuation.
#' @return A list: `members`, their `tranches` in the same order, `people`,
#'   `proxies`, `pairs`, `terms`, `rises`, `copula` and `per_year`; and the
#'   `groups` and `years` of the cash flows.
#' @noRd
book_layout <- function(basis, members, question) {
  curves <- attr(members, "curves")
  rises <- unname(Map(yearly_rises, curves, question["year"], names(curves)))
  people <- basis$people
  # Where mortality is steep, proxies lie closer together.
  part <- floor(people$age * ifelse(people$age < 95, 1, 4))
  cell <- group_index(list(people$source, people$table, part))
  cells <- cell_spans(people, cell)
  growth <- log1p(lasting_rise(members, rises)) -
    log1p(rev(question$terms$interest)[1])
  cells$years <- cell_years(cells, cell, basis, members, growth)
  people$years <- cells$years[cell]
  per_year <- grid_points(cells, basis$sources, members, question$terms)
  layout <- with_proxies(people, cell, cells, per_year)
  lives <- life_places(layout$people, cell, members$life, question$copula)
  rows <- c(members, list(row = seq_along(members$life)))
  last <- max(cells$years, members$deferment + members$guarantee)
  c(layout, lives, question[c("terms", "copula")], list(
    tranches = take_rows(rows, order(members$life)), rises = rises,
    per_year = per_year, groups = 1, years = ceiling(last) + 2
  ))
}

# The `members`, with their places among the people and among the `pairs`.
life_places <- function(people, cell, life, copula) {
  count <- max(life)
  married <- life[people$row[people$spouse]]
  spouse <- replace(integer(count), married, count + seq_along(married))
  typical <- typical_proxies(people, cell)[cell]
  pairs <- couple_pairs(typical[married], typical[spouse[married]], copula)
  members <- list(
    self = seq_len(count), spouse = spouse, pairs = matrix(0, count, 3),
    size = tabulate(life), copies = rep(1, count), group = rep(1L, count)
  )
  members$pairs[married, seq_len(ncol(pairs$of))] <- pairs$of
  list(members = members, pairs = pairs$proxies)
}

# The `proxies` of each pair, and the pairs `of` each couple: one of the two
# lives, and under a copula one of each life with itself.
couple_pairs <- function(member, spouse, copula) {
  proxies <- list(first = member, second = spouse)
  if (copula != 0) proxies <- lapply(proxies, c, member, spouse)
  pair <- group_index(proxies)
  list(
    proxies = take_rows(proxies, !duplicated(pair)),
    of = matrix(pair, ncol = if (copula != 0) 3 else 1)
  )
}

# A layout for some of its members, with only their tranches and their people.
with_members <- function(layout, kept) {
  members <- take_rows(layout$members, kept)
  tranches <- sequence(members$size, first_rows(layout$members)[kept])
  people <- unique(c(members$self, members$spouse[members$spouse > 0]))
  lives <- c("self", "spouse")
  members[lives] <- lapply(members[lives], match, people, 0)
  layout$people <- take_rows(layout$people, people)
  layout$tranches <- take_rows(layout$tranches, tranches)
  `[[<-`(layout, "members", members)
}

# Each member as one for each `group` that the rows of their tranches are in.
split_members <- function(layout, group) {
  tranches <- layout$tranches
  parts <- list(group = group[tranches$row], life = tranches$life)
  sorted <- order_by(parts)
  parts <- take_rows(parts, sorted)
  part <- group_index(parts)
  parts <- take_rows(parts, !duplicated(part))
  members <- take_rows(layout$members, parts$life)
  members[c("size", "group")] <- list(tabulate(part), parts$group)
  layout$tranches <- take_rows(tranches, sorted)
  replace(layout, c("members", "groups"), list(members, max(group)))
}

# Members who have one tranche and are alike in everything are valued as one,
# with so many `copies`. `merged` says where each went.
merged_members <- function(layout) {
  members <- layout$members
  tranches <- layout$tranches[!names(layout$tranches) %in% c("life", "row")]
  table <- c(0, layout$people$table)
  merged <- group_index(c(take_rows(tranches, first_rows(members)), list(
    table[members$self + 1], table[members$spouse + 1], members$group,
    (members$size > 1) * seq_along(members$size)
  )))
  layout <- with_members(layout, !duplicated(merged))
  layout$members$copies <- tabulate(merged)
  `[[<-`(layout, "merged", merged)
}

# For each cell: its table, its lowest `factor`, and the lower `age` and the
# `higher` of its proxies. Among many ages they lie at Gauss's two points, where
# the errors of a line cancel.
cell_spans <- function(people, cell) {
  extreme <- function(x, sign = 1) x[lowest_in_cells(sign * x, cell)]
  low <- extreme(people$age)
  high <- extreme(people$age, -1)
  between <- cell[people$age > low[cell] & people$age < high[cell]]
  inset <- (seq_along(low) %in% between) * (high - low) * (1 - sqrt(1 / 3)) / 2
  c(take_rows(people[c("source", "table")], !duplicated(cell)), list(
    age = low + inset, higher = high - inset, factor = extreme(people$factor)
  ))
}

# For each cell, the person with the lowest `x`.
lowest_in_cells <- function(x, cell) {
  sorted <- order_by(list(cell, x))
  sorted[!duplicated(cell[sorted])]
}

# The years until what is left of each cell's variance is below 1e-13, and of
# its value under the shock below 1e-10. `growth` is that of a payment's value.
cell_years <- function(cells, cell, basis, members, growth) {
  lifespans <- function(growth) {
    cells$growth <- rep(growth, length(cells$age))
    cpp_lifespans(moved_sources(basis$sources), cells, solvency_fall, 24, 8000)
  }
  years <- lifespans(2 * max(growth, 0))
  # Where lives have no end in sight, interest may yet end what they are worth.
  if (any(years > 500, na.rm = TRUE) && growth < 0) {
    years <- pmin(years, pmax(lifespans(growth), 500))
  }
  years <- pmin(years, ceiling(max(members$deferment + members$term)))
  refuse <- function(faulty, reason) {
    if (any(faulty)) {
      refuse_people(take_rows(basis$people, faulty[cell]), reason)
    }
  }
  refuse(is.na(years), "The law's hazard turns negative. Choose another law.")
  refuse(years > 8000, paste(
    "Mortality at the highest ages is too low to end the payments. Give a",
    "`term`, or use `close_table()`."
  ))
  years
}

# For payments within the year, a small book can afford a finer grid; so can one
# on laws, which have few paths, and above all one life on a law.
grid_points <- function(cells, sources, members, terms) {
  laws <- all(vapply(sources, inherits, NA, "mortail_curves"))
  if (pays_yearly(members, terms) || length(cells$age) > 20 && !laws) {
    return(1)
  }
  if (laws && length(cells$age) == 1 && cells$years < 500) 48 else 4
}

pays_yearly <- function(members, terms) {
  starts <- c(members$deferment, members$spouse_deferment)
  on_death <- any(unlist(members[lump_sum_columns[-1]]) > 0)
  terms$timing != "continuous" && all(starts == round(starts)) &&
    (terms$frequency == 1 || terms$woolhouse && !on_death)
}

# Each person lies on a line through two ages of their cell, and between two
# factors.
with_proxies <- function(people, cell, cells, per_year) {
  factors <- factor_knots(people$factor)
  low <- findInterval(people$factor, factors)
  high <- pmin(low + 1, length(factors))
  towards <- function(x, from, to) {
    ifelse(to > from, (x - from) / (to - from), 0)
  }
  older <- towards(people$age, cells$age[cell], cells$higher[cell])
  heavier <- towards(people$factor, factors[low], factors[high])
  people$shares <- c(1 - older, older) *
    cbind(1 - heavier, 1 - heavier, heavier, heavier, deparse.level = 0)
  used <- which(people$shares != 0)
  corners <- take_rows(rows = used, list(
    start = rep(c(2 * cell - 1, 2 * cell), 2), knot = c(low, low, high, high)
  ))
  proxy <- group_index(corners)
  corners <- take_rows(corners, !duplicated(proxy))
  own <- take_rows(cells, (corners$start + 1) %/% 2)
  own$age <- ifelse(corners$start %% 2 == 1, own$age, own$higher)
  own$factor <- factors[corners$knot]
  own$length <- own$years * per_year + 2
  # In this order, the core makes each table once.
  sorted <- order_by(own[c("source", "table", "factor", "age")])
  people$proxies <- replace(1 + 0 * people$shares, used, order(sorted)[proxy])
  list(people = people, proxies = take_rows(own, sorted))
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
  nearest <- max.col(people$shares[person, , drop = FALSE], "first")
  people$proxies[cbind(person, nearest)]
}
