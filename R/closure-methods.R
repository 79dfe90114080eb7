# The one registry of closures, for data and for models alike.
#
# A closure is a function of a table from `with_rates()`, `fit_ages`, `from`
# (either may be NULL), `to` and its own arguments. It returns a tail:
#
# * `from`: the first age that it replaces in each group; see `tail_start()`.
# * `ages`: single ages from `tail_ages()`, at or below every `from`.
# * `log_rate`: a matrix, ages by groups. `Inf` stands for q = 1.
# * `loadings`: a list of such matrices. The error of `log_rate` is their sum,
#   each times a standard normal variable.
# * `fitted_ages` (optional): ages whose observed log rates have the loadings
#   as their covariance with those variables, as under maximum likelihood.
# * `scale` (optional): by group, how many times Poisson's its variances are.
# * `shares_last` (optional): by group, the group whose last variable it has.
# * `line` (optional): the rates on the scale of a least-squares fit.
# * `open` (optional): the open groups that it read; see `stationary_groups()`.
# * `rescued` (optional): the groups that "auto" closed by their level alone.
# * `own_join` (optional): `TRUE` if a step at the join can only be the kept
#   rate's own noise.
# * `status` and `reason`, for each group.

#' An entry of the registry
#' @param close The closure's function.
#' @param span,from Numeric: on a model, the range of ages that it is fitted to
#'   (`NULL` for those around `from`) and the first that it replaces (`NULL` for
#'   the one after them).
#' @param scale String: the scale on which it can be fitted by least squares.
#' @param degree Integer: for such a law, its degree in age on that scale.
#' @param both_sexes Logical: does it read the other sex's rates?
#' @return A list.
#' @noRd
closure_entry <- function(close, span = c(80, 95), from = NULL, scale = NULL,
                          degree = 1, both_sexes = FALSE) {
  list(
    close = close, span = span, from = from, scale = scale, degree = degree,
    both_sexes = both_sexes
  )
}

# Any law that is not listed has the entry `closure_entry(close_by_law)`.
closure_methods <- function() {
  list(
    auto = closure_entry(close_auto, c(80, 100)),
    hmd = closure_entry(close_hmd, c(80, 110), 95, both_sexes = TRUE),
    coale_kisker = closure_entry(close_coale_kisker, NULL, 85, "log"),
    denuit_goderniaux =
      closure_entry(close_denuit_goderniaux, c(75, 100), 85, "log_q"),
    coherent_kannisto =
      closure_entry(close_coherent_kannisto, both_sexes = TRUE),
    horiuchi_coale = closure_entry(close_horiuchi_coale),
    kannisto = closure_entry(close_by_law, scale = "logit"),
    gompertz = closure_entry(close_by_law, scale = "log"),
    log_quadratic = closure_entry(close_by_law, scale = "log", degree = 2)
  )
}

# The core's `Scale` has the same three, for paths.
closure_scales <- list(
  log = list(to = log, back = exp),
  logit = list(
    to = function(m) log(m / pmax.int(1 - m, 0)),
    back = function(y) 1 / (1 + exp(-y))
  ),
  log_q = list(
    to = function(m) log(yearly_probability(m)),
    back = function(y) rate_from_probability(exp(y))
  )
)

#' Check a closure and its arguments
#' @inheritParams close_table
#' @param arguments List: the method's own.
#' @return A `mortail_closure_revision`, a plain list of them.
#' @noRd
as_closure <- function(method, fit_ages, from, to, arguments) {
  chosen <- is.null(method)
  method <- method %||% default_method(from, to, arguments)
  if (!inherits(method, "mortail_law")) {
    choices <- union(names(closure_methods()), names(law_catalogue))
    method <- check_choice(method, choices)
  }
  if (is.character(arguments[["fit_method"]])) {
    arguments$fit_method <- tolower(arguments$fit_method)
  }
  to <- check_number(to, 1, limits$age, whole = TRUE)
  name <- if (is.character(method)) method else law_title(as_law(method))
  closure <- structure(list(
    method = method, label = paste("Closed by", name), to = to,
    fit_ages = if (!is.null(fit_ages)) check_ages(fit_ages),
    from = if (!is.null(from)) check_number(from, 0, to, whole = TRUE),
    arguments = arguments, chosen = chosen
  ), class = "mortail_closure_revision")
  check_flag(arguments[["overdispersion"]] %||% TRUE, "overdispersion")
  accepted <- c(own_arguments(entry_of(closure)$close), "overdispersion")
  do.call(check_no_dots, arguments[!rlang::names2(arguments) %in% accepted])
  closure
}

own_arguments <- function(close) {
  setdiff(names(formals(close))[-(1:4)], c("law", "rescue"))
}

# "auto", unless the call asks for what only a law can do.
default_method <- function(from, to, arguments) {
  of_law <- setdiff(own_arguments(close_by_law), c("growth", "overdispersion"))
  given <- intersect(names(Filter(Negate(is.null), arguments)), of_law)
  ages <- unlist(Filter(is.numeric, list(from, to)))
  why <- if (length(given) > 0) {
    "takes no {.arg {given}}"
  } else if (isTRUE(any(ages < min(auto_ages)))) {
    "cannot start below age {min(auto_ages)}"
  } else {
    return("auto")
  }
  inform_mortail(
    paste0("Closing by {.val kannisto}, since {.val auto} ", why, "."),
    class = "mortail_closure_method"
  )
  "kannisto"
}

entry_of <- function(closure) {
  entry <- if (is.character(closure$method)) closure_methods()[[closure$method]]
  entry %||% closure_entry(close_by_law, c(lowest_fit_age(closure$method), 95))
}

#' Run a closure
#' @param table A table from `with_rates()`.
#' @param closure A list from `as_closure()`.
#' @return A tail, as described above.
#' @noRd
fit_tail <- function(table, closure) {
  close <- entry_of(closure)$close
  arguments <- c(
    closure$arguments,
    list(law = closure$method, rescue = isTRUE(closure[["chosen"]]))
  )
  tail <- rlang::inject(close(
    table, closure$fit_ages, closure$from, closure$to,
    !!!arguments[names(arguments) %in% names(formals(close))]
  ))
  used <- outer(tail$ages, tail$from, ">=")
  invalid <- used & (is.na(tail$log_rate) | tail$log_rate == -Inf)
  faulty <- !tail$from %in% tail$ages | colSums(invalid) > 0 |
    colSums(used & is.finite(tail$log_rate)) == 0
  faulty <- which(faulty & tail$status != "failed")
  tail$status[faulty] <- "failed"
  tail$reason[faulty] <- ifelse(
    tail$from[faulty] %in% tail$ages,
    "the curve gives no positive, finite rate at some ages; try another method",
    "the data's ages must be whole years"
  )
  tail
}

#' How a tail responds to the rates that it is fitted to
#'
#' The closure is run once, on the table and on a copy of it for each of some
#' waves over age. Single ages would not do: near a bound of its parameters a
#' fit responds in one direction only, and the slopes of a smooth change, which
#' is what paths make, would no longer cancel.
#' @param table A table from `with_rates()`, whose rows may have `exposure`.
#' @param basis Numeric: the ages to move.
#' @param scale An element of `closure_scales`.
#' @param close Function of a table that returns a tail.
#' @return That tail, with `centre`, its values on the scale, ages by groups;
#'   and their `slopes`, ages by groups by `basis`.
#' @noRd
tail_slopes <- function(table, basis, scale, close, step = 0.01) {
  groups <- seq_len(group_count(table))
  copy <- rep(c(0, seq_along(basis)), each = length(groups))
  table <- keep_groups(table, rep(groups, length(basis) + 1))
  table$keys$.copy <- copy
  rows <- table$rows[names(table$rows) %in% c("age", "width", "exposure")]
  waves <- cosine_waves(length(basis))
  place <- cbind(match(rows$age, basis), rep(copy, table$size))
  moved <- which(place[, 1] * place[, 2] > 0)
  rate <- table$rates$mx
  shift <- step * waves[place[moved, , drop = FALSE]]
  rate[moved] <- scale$back(scale$to(rate[moved]) - shift)
  rows[[if (is.null(rows$exposure)) "mx" else "deaths"]] <-
    rate * (rows$exposure %||% 1)
  tail <- close(with_rates(`[[<-`(table, "rows", rows)))
  values <- tail$line %||% tail$log_rate
  tail$centre <- values[, groups, drop = FALSE]
  change <- as.vector(tail$centre) - values[, -groups]
  slopes <- tcrossprod(matrix(change / step, ncol = length(basis)), waves)
  tail$slopes <- array(slopes, c(dim(tail$centre), length(basis)))
  tail
}

# Orthonormal columns, from the flattest to the roughest.
cosine_waves <- function(n) {
  waves <- cos(outer(seq_len(n) - 0.5, seq_len(n) - 1) * pi / n)
  t(t(waves) / sqrt(colSums(waves^2)))
}
