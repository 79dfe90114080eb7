# Where errors come from. Every independent error is a standard normal variable,
# named when it is made: by its *origin*, such as some counts, a fit or a trend,
# and by its `index` there. Two tables share an error only if they have a
# variable of the same name.

#' Some variables of one origin
#' @param name String: what the origin is, usually from `origin_name()`.
#' @param index Numeric: which of its variables these are. For counts, ages.
#' @param counts List from `group_counts()`: the data that the origin rests on,
#'   unless its `name` covers them.
#' @param tie List or `NULL`, for an estimate: the `name` and `index` of the
#'   variables that it was made from, and its `correlation` with each of them.
#'   The first few may be `kept` as rows of its own table.
#' @return A list.
#' @noRd
new_origin <- function(name, index, counts = NULL, tie = NULL) {
  list(name = name, index = index, counts = counts, tie = tie)
}

# The same values give the same name, however R happens to hold them. Names are
# stored and give seeds, so the hash is MD5: rlang's changes with its version.
origin_name <- function(...) {
  cli::hash_raw_md5(unlist(lapply(list(...), function(part) {
    part <- unlist(part, use.names = FALSE)
    part <- if (is.numeric(part)) c(part) + 0 else enc2utf8(paste(part))
    list(writeBin(part, raw(), endian = "little", useBytes = TRUE), as.raw(10))
  })))
}

named_seed <- function(...) strtoi(substr(origin_name(...), 1, 7), 16)

#' Where a population's random numbers come from
#'
#' The fit's name is part of the seed, or one `seed` would give unrelated
#' populations the same future.
#' @param seed Integer: the user's.
#' @param x A population of a fit, or its surface.
#' @param place Integer: its place in the fit, which matters only in a pool.
#' @return Integers: a seed and a stream, for the core.
#' @noRd
own_stream <- function(seed, x, place) {
  pooled <- !is.null(x[["family"]])
  c(named_seed(seed, x[["family"]] %||% x[["name"]]), if (pooled) place else 1L)
}

# Each group's keys, as a list of labels.
group_keys <- function(keys, count) {
  labels <- lapply(keys, function(key) lower_case(as.character(key)))
  if (length(keys) > 0) .mapply(list, labels, NULL) else vector("list", count)
}

# A name for each group's rows, and for whatever the dots say was done to them.
group_names <- function(table, ...) {
  rows <- Filter(is.numeric, table$rows)
  unlist(Map(function(keys, own) {
    origin_name(keys, take_rows(rows, own), ...)
  }, group_keys(table$keys, group_count(table)), split_rows(table)))
}

#' The data of each group, as an origin knows them
#' @param table A table of groups.
#' @param response List, by row: its `count` of deaths, and their `base`.
#' @return A list, by group: its `keys`, and by row `age`, `count` and `base`.
#' @noRd
group_counts <- function(table, response = count_response(table)) {
  rows <- c(table$rows["age"], response[c("count", "base")])
  .mapply(list, c(
    list(keys = group_keys(table$keys, group_count(table))),
    lapply(rows, split_rows, table = table)
  ), NULL)
}

#' Tie some estimates to the counts that they were fitted to
#'
#' A fitted log rate's covariance with its own count's noise is its variance, as
#' under maximum likelihood. So two fits to the same counts move together.
#' @param cells List, by count: its `group`, `age`, and the `correlation` with
#'   each variable; perhaps also whether it is `kept`.
#' @param count Integer: the groups.
#' @return A list with the `tie` of each group.
#' @noRd
count_ties <- function(cells, count) {
  cells <- kept_rows(cells, is.finite(rowSums(cells$correlation)))
  table <- list(size = tabulate(cells$group, count))
  ties <- .mapply(list, list(
    name = "counts", index = split_rows(table, cells$age),
    correlation = split_rows(table, cells$correlation),
    kept = tabulate(cells$group[cells$kept], count)
  ), NULL)
  replace(ties, table$size == 0, list(NULL))
}

#' Number the variables of some origins
#' @param origins A list of origins, with no ties.
#' @return An integer vector along their variables, equal where those are one.
#' @noRd
variable_numbers <- function(origins) {
  part <- function(name) lapply(origins, .subset2, name)
  origin <- paste(unlist(part("name")), same_counts(part("counts")))
  index <- part("index")
  group_index(list(rep(match(origin, origin), lengths(index)), unlist(index)))
}

#' Which of some counts are of the same people?
#'
#' Users drop rows and keys, so counts are the same if they agree in every key
#' and age that both have. A single figure could agree by chance.
#' @param counts List of elements of `group_counts()`, or `NULL`s.
#' @return An integer vector, equal where they are the same.
#' @noRd
same_counts <- function(counts) {
  number <- vctrs::vec_group_id(counts)
  distinct <- counts[!duplicated(number)]
  if (sum(lengths(distinct) > 0) < 2) {
    return(number)
  }
  facts <- count_facts(distinct)
  same <- seq_along(distinct)
  for (j in which(lengths(distinct) > 0)) {
    same[j] <- same[earlier_twin(facts, j) %||% j]
  }
  same[number]
}

# The first counts before the `j`th that are of the same people, or `NULL`.
earlier_twin <- function(facts, j) {
  # Those with the same keys and ages differ, or they would not be distinct.
  alike <- unlist(facts$kinds[-facts$kind[j]], use.names = FALSE)
  alike <- alike[alike < j]
  own <- facts$value[, j]
  for (i in which(!is.na(own))) {
    if (length(alike) == 0) break
    alike <- alike[facts$value[i, alike] %in% c(own[i], NA)]
  }
  Find(function(k) {
    both <- facts$is_count & !is.na(own + facts$value[, k])
    length(unique(own[both])) > 1
  }, alike)
}

# A matrix with a column for each of `counts`, and a row for each key and age.
# Equal numbers in a row are equal labels, or equal counts.
count_facts <- function(counts) {
  part <- function(name) lapply(counts, .subset2, name)
  figure <- function(name) signif(unlist(part(name)), 10)
  keys <- unlist(part("keys"))
  place <- c(match(names(keys), names(keys)), -1 - figure("age"))
  row <- group_index(list(place))
  size <- lengths(c(part("keys"), part("age")))
  column <- rep(rep(seq_along(counts), 2), size)
  value <- matrix(NA_integer_, max(row), length(counts))
  value[cbind(row, column)] <- c(
    match(keys, keys), group_index(list(figure("count"), figure("base")))
  )
  kind <- group_index(list(t(is.na(value))), length(counts))
  list(
    value = value, is_count = unique(place) < 0, kind = kind,
    kinds = split(seq_along(kind), kind)
  )
}

#' Put an error on independent variables
#' @param error List with `loadings` and their `origins`.
#' @return `error`, whose origins have no ties, and no variable twice.
#' @noRd
untied <- function(error) {
  origins <- error$origins
  if (length(origins) < 2 && is.null(origins[1][[1]]$tie)) {
    return(error)
  }
  size <- lengths(lapply(origins, .subset2, "index"))
  parts <- Map(function(origin, own) {
    untied_origin(origin, error$loadings[, own, drop = FALSE])
  }, origins, split_rows(list(size = size)))
  origins <- unlist(lapply(parts, .subset2, "origins"), recursive = FALSE)
  loadings <- do.call(cbind, lapply(parts, .subset2, "loadings"))
  number <- variable_numbers(origins)
  size <- lengths(lapply(origins, .subset2, "index"))
  error$loadings <- unname(t(rowsum(t(loadings), number)))
  error$origins <- Map(function(origin, first) {
    `[[<-`(origin, "index", origin$index[first])
  }, origins, split_rows(list(size = size), !duplicated(number)))
  error
}

# A tied variable is what the others explain of it, and an independent rest.
untied_origin <- function(origin, loadings) {
  tie <- origin$tie
  if (is.null(tie)) {
    return(list(loadings = loadings, origins = list(origin)))
  }
  mixing <- cpp_untie(tie$correlation, tie$kept %||% 0)
  list(loadings = loadings %*% mixing, origins = list(
    new_origin(tie$name, tie$index, origin$counts),
    new_origin(origin$name, origin$index, origin$counts)
  ))
}

#' Draw the variables of some origins
#'
#' A variable's name is its seed, so all that share it have the same draws.
#' Mirrored pairs keep the mean of a few paths near zero.
#' @param origins List of origins, with no ties.
#' @param paths Integer: which draws.
#' @return A matrix, variables by paths.
#' @noRd
origin_draws <- function(origins, paths) {
  index <- lapply(origins, .subset2, "index")
  seeds <- vapply(origins, function(x) named_seed(x$name, x$counts), 0L)
  streams <- round(1000 * unlist(index)) %% .Machine$integer.max
  cpp_named_normals(rep(seeds, lengths(index)), streams, paths)
}
