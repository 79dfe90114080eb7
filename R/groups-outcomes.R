# What becomes of each group. An object with groups has `keys`, and a `status`
# and `reason` for each. Work that goes group by group gives a list with an
# element for each, `NULL` where it failed.

# Ends the work on one group; `each_group()` records why.
fail_group <- function(...) {
  stop(errorCondition(paste0(...), class = "mortail_group_failure"))
}

#' Apply a function to each group, going on past those that fail
#' @param items List with one element per group; `NULL` for one that has failed
#'   already, which is passed over.
#' @param fun Function of an item and its position.
#' @return A list: `values`, `NULL` where there is none; `reason`, `NA` unless
#'   the group failed here.
#' @noRd
each_group <- function(items, fun) {
  values <- vector("list", length(items))
  reason <- rep(NA_character_, length(items))
  for (i in which(lengths(items) > 0)) {
    value <- tryCatch(fun(items[[i]], i), mortail_group_failure = identity)
    if (inherits(value, "condition")) {
      reason[i] <- value$message
    } else {
      values[i] <- list(value)
    }
  }
  list(values = values, reason = reason)
}

map_known <- function(items, fun, ...) {
  lapply(items, function(item) if (!is.null(item)) fun(item, ...))
}

group_numbers <- function(items, fun) {
  vapply(items, function(item) if (is.null(item)) NA else fun(item), 0)
}

#' Stack one frame per group, behind the keys
#' @param keys List of key columns.
#' @param items List with an element per group, `NULL` where it failed.
#' @param fun Function of an item and the dots, returning a list of columns.
#' @param blank List of columns: the rows of a group that failed.
#' @return A tibble.
#' @noRd
stack_groups <- function(keys, items, fun, ..., blank = NULL) {
  frames <- map_known(items, fun, ...)
  frames[lengths(frames) == 0] <- list(blank)
  rows <- vapply(frames, function(frame) length(frame[[1]]), 0L)
  with_keys(keys, rep(seq_along(rows), rows), bind_frames(frames))
}

# One group's result by itself; several as a list named by their keys.
named_by_group <- function(keys, results) {
  if (length(results) == 1) {
    return(results[[1]])
  }
  stats::setNames(results, group_labels(keys))
}

# The status that goes with each way in which the core says that a fit ended.
ending_status <- function(ending) {
  failed <- c("empty", "too_few_ages", "no_start", "out_of_steps", "broke_down")
  status <- ifelse(ending %in% failed, "failed", "boundary")
  replace(status, ending == "converged", "converged")
}

failure_reasons <- function(x) replace(x$reason, x$status != "failed", NA)

# Groups that fail in a later step join those that failed before.
record_failures <- function(x, reason, what) {
  alive <- x$status != "failed"
  report_failures(take_rows(x$keys, alive), reason[alive], what)
  failed <- !is.na(reason)
  x$status[failed] <- "failed"
  x$reason[failed] <- reason[failed]
  x
}

#' Report failed groups once; if all failed, as an error
#' @param keys List of key columns.
#' @param reason Character, one per group: `NA` where all went well.
#' @param what String: what was being done, as in "The fit".
#' @return Nothing.
#' @noRd
report_failures <- function(keys, reason, what) {
  if (all(is.na(reason))) {
    return(invisible())
  }
  share <- if (length(reason) > 1) {
    paste(" for", sum(!is.na(reason)), "of", length(reason), "groups")
  }
  report_groups(
    keys, reason, if (anyNA(reason)) warn_mortail else stop_mortail,
    paste0(what, " failed", share, "."), "mortail_failed_groups"
  )
}

#' Pass on what was noted about the groups, in one condition
#' @param keys List of key columns.
#' @param notes Character or list, one element per group; `NA` or `NULL` where
#'   there is nothing to say.
#' @param signal `stop_mortail`, `warn_mortail` or `inform_mortail`.
#' @param headline,advice Strings or `NULL`: the first and the last line.
#' @param class Character: further condition classes.
#' @return Nothing.
#' @noRd
report_groups <- function(keys, notes, signal, headline = NULL, class = NULL,
                          advice = NULL) {
  text <- unlist(notes)
  owner <- rep(seq_along(notes), lengths(notes))[!is.na(text)]
  text <- text[!is.na(text)]
  if (length(text) == 0) {
    return(invisible())
  }
  if (length(text) == length(notes) && length(text) > 1 &&
    all(text == text[1])) {
    text <- text[1]
  } else if (length(keys) > 0) {
    text <- paste0(group_labels(keys, owner), ": ", text)
  }
  lines <- sprintf("{text[%d]}", seq_len(min(3, length(text))))
  faulty <- !is.null(headline) && !identical(signal, inform_mortail)
  names(lines) <- rep(if (faulty) "x" else "i", length(lines))
  signal(c(
    if (!is.null(headline)) "{headline}", lines,
    i = if (length(text) > 3) "And {length(text) - 3} more.",
    i = if (!is.null(advice)) "{advice}"
  ), class = class)
}

describe_failed <- function(status) {
  failed <- sum(status == "failed")
  if (failed > 0) sprintf("; %d of %d groups failed", failed, length(status))
}

# A column of `glance()`, summed over the groups that did not fail.
fit_total <- function(fit, name) {
  figures <- glance(fit)
  sum(figures[[name]][figures$status != "failed"])
}

joint_likelihood <- function(fit) {
  structure(
    fit_total(fit, "logLik"),
    df = fit_total(fit, "df"), nobs = fit_total(fit, "nobs"), class = "logLik"
  )
}

#' The result of `confint()`
#' @param bounds A tibble: the keys, `term`, `conf.low` and `conf.high`.
#' @param fit A fit.
#' @param level Number.
#' @return `bounds`; or for a fit to one group, the usual matrix.
#' @noRd
confidence_limits <- function(bounds, fit, level) {
  labels <- list(bounds$term, paste(signif(100 * interval_ends(level), 4), "%"))
  values <- c(bounds$conf.low, bounds$conf.high)
  if (length(fit$status) > 1) bounds else array(values, lengths(labels), labels)
}
